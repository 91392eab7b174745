import re
import unicodedata

import pytest

from instances import BPR, Constant, Polynomial
from instances.loading import load
from instances.model.limits import LIMITS
from tests.instances.readers.samples import (
    DEMAND,
    LINKS,
    MATRIX,
    NET,
    TABLES,
    edited,
    is_town,
    read,
    refusal,
    save,
    warned,
)


def european(text):
    return text.replace(",", ";").replace(".", ",")


FORMS = {
    "clean": lambda text: text,
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", " | "),
    "decimal commas": european,
    "quoted decimal commas": lambda text: re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', text),
    "thousands": lambda text: re.sub(r"\b1([25]00)", r'"1,\1"', text),
    "European thousands": lambda text: re.sub(r"\b1([25]00)", r"1.\1", european(text)),
    "spaced thousands": lambda text: re.sub(r"\b1([25]00)", "1\xa0\\1", text),
    "all quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>" ', text),
    "padded": lambda text: text.replace(",", " , "),
    "upper case": str.upper,
    "title": lambda text: "Town, 2020 (from the survey)\n\n" + text,
    "separator line": lambda text: "sep=;\n" + european(text),
    "blank rows": lambda text: text.replace("\n", "\n,,\n\n"),
    "empty columns": lambda text: re.sub(r"(?m)^(.+)$", r",\1,,", text),
    "comments": lambda text: text + "# checked, twice\n",
    "Markdown fence": lambda text: f"```csv\n{text}```\n",
    "ids saved as floats": lambda text: re.sub(r"(?m)^(\d),", r"\1.0,", text),
    "CR": lambda text: text.replace("\n", "\r"),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
}


@pytest.mark.parametrize("demand", [DEMAND, MATRIX], ids=["list", "matrix"])
@pytest.mark.parametrize("form", FORMS)
def test_forms(tmp_path, form, demand):
    change = FORMS[form]
    assert is_town(read(tmp_path, {"links.csv": change(LINKS), "demand.csv": change(demand)}))


@pytest.mark.parametrize(
    "header",
    [
        "From Node,To Node,Capacity (veh/h),Free-flow time [min],Alpha,Beta",
        "source,target,cap,fft,B,Power",
        "A,B,CAPACITY,T0,B,POWER",
        "init_node,term_node,capacity_vph,time_min,bpr_alpha,bpr_beta",
        'u,v,capacity,"free flow\ntime",alpha,power',
    ],
)
def test_usual_names(tmp_path, header):
    assert is_town(read(tmp_path, edited(TABLES, LINKS.split()[0], header)))


@pytest.mark.parametrize(
    "matrix",
    [
        "O\\D,3,2\n2,50,-\n1,1200,40.5\n",
        "origin,1,2,3,Total\n1,,40.5,1200,1240.5\n2,,,50,50\n3,,,,0\nTotal,0,40.5,1250,1290.5\n",
    ],
)
def test_matrices(tmp_path, matrix):
    network = read(tmp_path, TABLES | {"demand.csv": matrix})
    assert sorted(zip(network.origin, network.destination, network.amount, strict=True)) == [
        (0, 1, 40.5),
        (0, 2, 1200),
        (1, 2, 50),
    ]


def test_a_matrix_that_may_be_transposed(tmp_path):
    files = TABLES | {"demand.csv": "to\\from,1,2\n2,40.5,0\n3,1200,50\n"}
    assert "--columns origin=rows" in refusal(tmp_path, files)
    assert is_town(load(tmp_path, columns="origin=columns"))


@pytest.mark.parametrize(
    ("columns", "values", "curve"),
    [
        ("a0,a1,a2", "20,1,0", Polynomial((20, 1))),
        ("c0,c4", "1,2", Polynomial((1, 0, 0, 0, 2))),
        ("intercept,slope", "5,2", Polynomial((5, 2))),
        ("coefficients", '"[5, 2, 0.5]"', Polynomial((5, 2, 0.5))),
        ("cost", "3", Constant(3)),
        ("capacity,time,power,beta", "9,3,2,2.0", BPR(3, 9, power=2)),
        ("capacity,time,toll,vdf_toll,volume,flow", "9,3,,0,1,2", BPR(3, 9)),
        ("capacity,time", "9,3", BPR(3, 9)),
        ("capacity per lane,lanes,length,speed", "9,2,10,30", BPR(20, 18)),
    ],
)
def test_curves(tmp_path, columns, values, curve):
    files = {"a.csv": f"from,to,{columns}\nx,y,{values}\n", "b.csv": "from,to,trips\nx,y,1\n"}
    assert read(tmp_path, files, links="a.csv").curves == (curve,)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("800", "", "links.csv, line 3: capacity is empty"),
        ("800", "n/a", "line 3: capacity is not a number: 'n/a'"),
        ("800", "8_00", "line 3: capacity is not a number"),
        ("0.5,2", "0.5,-2", "line 3: power is negative (-2), so the cost would fall"),
        ("0.5,2", ",2", "line 3: b is empty"),
        ("2.5", "2,5", "line 2: this row has 7 cells where the header has 6"),
        ("800,4", "800", "line 3: this row has 5 cells"),
        ("1,0.15,4\n", "1", "line 5: this row has 4 cells where the header has 6; the file may"),
        ("2,3,800", '"2,3,800', "line 3: a quote"),
        ("2,3,800", ",3,800", "line 3: from is empty"),
        ("power\n", "power\n,,veh/h,min,,\n", "line 2: from is empty; if this is a row of units"),
        ("capacity", "capacty", "line 1: there is no capacity column"),
        ("power", "cap", "'capacity' and 'cap' could each be capacity; choose with --columns"),
        ("power", "a0", "line 2: this link has both a polynomial and a BPR cost"),
        ("from,to", "von,nach", "--columns from=NAME,to=NAME"),
        ("2,3,50", "2,9,50", "demand.csv, line 4: unknown node '9'"),
        ("2,3,50", "2,3,-50", "line 4: demand is negative"),
        ("origin,destination,demand\n", "", "demand.csv: no header row"),
        (DEMAND, "origin,destination,demand\n", "there are no rows below the header"),
        (DEMAND, "origin,destination,demand\n1,2,0", "there is no demand between different nodes"),
        (DEMAND, MATRIX[:-3], "line 4: this row has 3 cells"),
        (DEMAND, MATRIX + "2,0,0,1\n", "more than one row for '2'"),
        (DEMAND, "PK\x03\x04", "save each sheet as CSV"),
    ],
)
def test_refusals(tmp_path, old, new, message):
    assert message in refusal(tmp_path, edited(TABLES, old, new))


@pytest.mark.parametrize(("cell", "point", "comma"), [("1,500", 1500, 1.5), ("1.500", 1.5, 1500)])
def test_an_ambiguous_number_needs_the_option(tmp_path, cell, point, comma):
    files = {"links.csv": "from;to;cost\n1;2;1\n", "od.csv": f"o;d;trips\n1;2;{cell}\n"}
    assert f"line 2: trips '{cell}' is ambiguous" in refusal(tmp_path, files)
    assert load(tmp_path, decimal="point").total_demand == point
    assert load(tmp_path, decimal="comma").total_demand == comma


def test_unusual_names_take_an_option(tmp_path):
    files = edited(TABLES, "from,to,capacity", "von,nach,Kapazität")
    assert is_town(read(tmp_path, files, columns="from=Von, to=nach, capacity=kapazität"))
    assert "did you mean 'capacity'" in refusal(tmp_path, files, columns="capacty=x")
    assert "did you mean 'Kapazität'" in refusal(
        tmp_path, files, columns="from=von,to=nach,capacity=Kapazitat"
    )


def test_a_default_that_a_misspelling_may_cause_is_reported(tmp_path):
    network = read(tmp_path, edited(TABLES, "power", "pwoer"))
    assert "no power is given, so it is 4 (not read: pwoer" in warned(network)


def places(*names):
    first, second, third = names
    links = f"from;to;cost\n{first};{second};1\n{second};{third};1\n"
    return {"links.csv": links, "demand.csv": f"from;to;trips\n{first};{third};1\n"}


@pytest.mark.parametrize(
    "names", [("007", "7", "8"), ("NA", "St. Mary, North", "#3"), ("1.10", "1.1", "東京")]
)
def test_labels_come_back_as_typed(tmp_path, names):
    assert read(tmp_path, places(*names)).nodes == names


def test_accents_match_however_they_are_composed(tmp_path):
    files = places("Köln", "Bonn", "Zürich")
    files["demand.csv"] = unicodedata.normalize("NFD", files["demand.csv"])
    assert read(tmp_path, files).nodes == ("Köln", "Bonn", "Zürich")


def test_a_misspelt_place(tmp_path):
    files = places("Köln", "Bonn", "Zürich")
    assert "did you mean 'Zürich'" in refusal(
        tmp_path, files | {"demand.csv": "o,d,trips\nKöln,Zurich,1"}
    )
    links = files["links.csv"] + "bonn;Köln;1\n"
    assert "'Bonn' and 'bonn'" in warned(read(tmp_path, files | {"links.csv": links}))


def test_code_pages(tmp_path):
    def saved(names, encoding):
        return {name: text.encode(encoding) for name, text in places(*names).items()}

    western, polish = ("Köln", "Bonn", "Œuilly"), ("Łódź", "Kraków", "Gdańsk")
    network = read(tmp_path, saved(western, "cp1252"))
    assert network.nodes == western and "--encoding" in warned(network)
    assert read(tmp_path, saved(polish, "cp1250"), encoding="cp1250").nodes == polish


def test_a_node_table(tmp_path):
    nodes = "id,name,lon,lat,through\n1,a,0,1,no\n2,b,2,3,\n3,c,4,5,yes\n"
    network = read(tmp_path, places(*"abc") | {"nodes.csv": nodes})
    assert network.through.tolist() == [False, True, True]
    assert network.coordinates.tolist() == [[0, 1], [2, 3], [4, 5]]


@pytest.mark.parametrize("demand", [DEMAND, MATRIX], ids=["list", "matrix"])
def test_files_are_known_by_their_headers(tmp_path, demand):
    save(tmp_path, {"Sheet1.csv": demand, "Sheet2.csv": LINKS, "link_flows.csv": "from,to,flow\n"})
    assert all(is_town(load(tmp_path / name)) for name in ("", "Sheet1.csv", "Sheet2.csv"))


def test_formats_mix(tmp_path):
    assert is_town(read(tmp_path, {"town_net.tntp": NET, "demand.csv": MATRIX}))


def test_a_matrix_whose_nodes_are_named_like_columns(tmp_path):
    files = places("A", "B", "Sink") | {"demand.csv": "zone,A,B\nA,0,5\nB,0,0\n"}
    assert read(tmp_path, files).amount.tolist() == [5]


@pytest.mark.parametrize(
    ("links", "message"),
    [
        ("from\tto\tcost\nA\tB\t1.500\n", "links.csv: '1.500' is ambiguous"),
        ("from,to,cost,name\nA,B,1,500,\nB,A,900,\n", "line 2: this row has 5 cells"),
        ("from,to,time\nA,B,1\n", "make costs constant with --columns"),
        ("from,to,time,capacity,b\nA,B,1e200,1,1e200\n", "line 2: the cost is too large"),
    ],
)
def test_doubtful_links_are_refused(tmp_path, links, message):
    files = {"links.csv": links, "demand.csv": "o\td\ttrips\nA\tB\t5,5\n"}
    assert message in refusal(tmp_path, files)


@pytest.mark.parametrize("column", ["power", "al"])
def test_what_a_polynomial_leaves_unread_is_reported(tmp_path, column):
    files = {"links.csv": f"from,to,a0,{column}\nA,B,5,2\n", "demand.csv": "o,d,trips\nA,B,1\n"}
    assert re.search(f"not read: {column}|{column} is not read", warned(read(tmp_path, files)))


def test_too_many_rows(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "links", 3)
    for rows in (1, 200):
        files = TABLES | {"links.csv": LINKS + "1,2,1,1,1,1\n" * rows}
        assert f"links.csv: {4 + rows} links are over the limit of 3" in refusal(tmp_path, files)


def test_times_can_be_read_as_constant_costs(tmp_path):
    files = {"links.csv": "from,to,time\nA,B,5\n", "demand.csv": "o,d,trips\nA,B,1\n"}
    assert read(tmp_path, files, columns="cost=time").curves == (Constant(5),)


def test_max_price(tmp_path):
    demand = "o,d,trips,Max price\n1,2,60,110\n3,1,9,5\n1,3,7,\n1,2,40,110\n2,3,1,inf\n"
    network = read(tmp_path, TABLES | {"demand.csv": demand}, drop_unreachable=True, demand_scale=2)
    assert network.amount.tolist() == [200, 14, 2]
    assert network.demand_curves.max_price.tolist() == [110, float("inf"), float("inf")]
    for old, new, message in [
        ("40,110", "40,120", "the pair 1 → 2 is repeated with another demand curve"),
        ("40,110", "40,0", "line 5: a demand curve's max_price must be a positive number"),
        ("40,110", "40,-1", "line 5: Max price is negative"),
    ]:
        assert message in refusal(tmp_path, {"demand.csv": demand.replace(old, new)})
