"""However a file is damaged, reading ends in an instance or an `InputError`."""

import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instances import InputError
from instances.files.documents import read_document
from reports.verification import verify_flows
from tests.instances.readers.samples import GMNS, MATRIX, TABLES, TNTP, TOWN, is_town, read, save

FOLDERS = {
    "tntp": TNTP | {"town_node.tntp": "node x y ;\n1 0 0 ;\n2 1 1 ;\n3 2 0 ;\n4 1 -1 ;\n"},
    "list": TABLES | {"nodes.csv": "node,x,y,through\n1,0,0,no\n2,1,1,\n3,2,0,\n4,1,-1,\n"},
    "matrix": {"links.csv": "from,to,a0,a1\n1,2,1,0.5\n2,3,0,2\n", "demand.csv": MATRIX},
    "gmns": GMNS | {"config.csv": "long_length,speed\nkm,kph\n"},
}
FILES = {
    "flow.tntp": "<NUMBER OF LINKS> -1\n<END OF METADATA>\nFrom\tTo\tVolume\n\t1\t2\t5.5\t;\n",
    "flow.csv": "from,to,flow,cost\n1,2,5.5,1\n2,3,4,1\n",
    "flow.txt": "(1,2) 5.5\n5.5\n(2,3) 4\n4\n",
    "economy.json": '{"goods": ["a", "b"], "rate": 0.5}',
    "economy.toml": 'goods = ["a", "b"]\n[[consumers]]\nrate = 0.5\n',
}
JUNK = [*"\n\r\t ,;:~#<>\"'=-.0\0²٣é(", "", "nan", "inf", "1e999", "1e308", "9" * 5000, "Origin"]


def damaged(text, random):
    for _ in range(random.integers(1, 4)):
        parts = re.split(r"([\s,;]|$)" if random.random() < 0.7 else "", text)
        at, junk = random.integers(len(parts)), JUNK[random.integers(len(JUNK))]
        kept = [junk, *parts[at + 1 :]], [junk, *parts[at:]], parts[at + 3 :], [], parts[at // 2 :]
        text = "".join(parts[:at] + kept[random.choice(5, p=[0.5, 0.2, 0.1, 0.1, 0.1])])
    data = text.encode(["utf-8", "utf-8", "utf-16"][random.integers(3)])
    return data[: -1 if random.random() < 0.1 else None]


@pytest.mark.slow_except(form="list")
@pytest.mark.parametrize("form", FOLDERS)
@settings(max_examples=100)
@given(seed=st.integers(0, 2**32))
def test_a_damaged_network(tmp_path_factory, form, seed):
    random, files = np.random.default_rng(seed), FOLDERS[form]
    name = list(files)[random.integers(len(files))]
    folder = tmp_path_factory.getbasetemp() / f"damaged {form}"
    try:
        network = read(folder, files | {name: damaged(files[name], random)}, toll_factor=1)
    except InputError as error:
        assert folder.name in str(error)
    else:
        assert np.isfinite(network.amount).all() and (network.amount > 0).all()
        assert np.isfinite(network.costs.constant).all() and (network.costs.coefficient >= 0).all()


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=50)
@given(seed=st.integers(0, 2**32))
def test_other_damaged_files(tmp_path_factory, name, seed):
    content = damaged(FILES[name], np.random.default_rng(seed))
    path = save(tmp_path_factory.getbasetemp() / "damaged", {name: content}) / name
    try:
        if name.startswith("flow"):
            assert not verify_flows(TOWN, path).verified
        else:
            assert isinstance(read_document(path), dict)
    except InputError as error:
        assert name in str(error)


@pytest.mark.slow_for(name="town_net.tntp")
@pytest.mark.parametrize("name", TNTP)
def test_no_cut_of_a_tntp_file_is_misread(tmp_path, name):
    whole = []
    for length in range(len(TNTP[name]) + 1):
        with suppress(InputError):
            whole.append(is_town(read(tmp_path, TNTP | {name: TNTP[name][:length]})))
    assert whole and all(whole)
