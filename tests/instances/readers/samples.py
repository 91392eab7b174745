"""One small network in each format, and the means to save it in other ways."""

import io
import zipfile
from xml.sax.saxutils import escape

import pytest

from instances import BPR, InputError, Network
from instances.loading import load

NET = """<NUMBER OF ZONES> 3
<NUMBER OF NODES> 4
<FIRST THRU NODE> 1
<NUMBER OF LINKS> 4
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\tpower\tspeed\ttoll\tlink_type\t;
\t1\t2\t1500\t3\t2.5\t0.15\t4\t60\t10\t1\t;
\t2\t3\t800\t5\t4\t0.5\t2\t60\t0\t1\t;
\t1\t4\t900\t7\t6\t0.15\t4\t60\t0\t1\t;
\t4\t3\t700\t2\t1\t0.15\t4\t60\t0\t1\t;
"""
TRIPS = """<NUMBER OF ZONES> 3
<TOTAL OD FLOW> 1290.5
<END OF METADATA>

Origin 1
  2 : 40.5;  3 : 1200.0;
Origin 2
  3 : 50.0;
"""
LINKS = """from,to,capacity,free_flow_time,b,power
1,2,1500,2.5,0.15,4
2,3,800,4,0.5,2
1,4,900,6,0.15,4
4,3,700,1,0.15,4
"""
DEMAND = "origin,destination,demand\n1,2,40.5\n1,3,1200\n2,3,50\n"
MATRIX = ",1,2,3\n1,0,40.5,1200\n2,0,0,50\n3,0,0,0\n"

TNTP = {"town_net.tntp": NET, "town_trips.tntp": TRIPS}
TABLES = {"links.csv": LINKS, "demand.csv": DEMAND}
GMNS = {
    "link.csv": """link_id,from_node_id,to_node_id,directed,length,free_speed,lanes,capacity,VDF_alpha1,VDF_beta1
a,1,2,,2.5,60,2,750,,
b,2,3,true,2,30,1,800,0.5,2
c,1,4,1,6,60,3,300,,
d,4,3,,1,60,1,700,,
""",  # noqa: E501
    "node.csv": "node_id,zone_id,x_coord,y_coord\n1,10,0,0\n2,20,1,1\n3,30,2,0\n4,0,1,-1\n",
    "demand.csv": "o_zone_id,d_zone_id,volume\n10,20,40.5\n10,30,1200\n20,30,50\n",
}

TOWN = Network.build(
    [(1, 2, BPR(2.5, 1500)), (2, 3, BPR(4, 800, 0.5, 2)), (1, 4, BPR(6, 900)), (4, 3, BPR(1, 700))],
    [(1, 2, 40.5), (1, 3, 1200), (2, 3, 50)],
)


OFFICE = "http://schemas.openxmlformats.org"


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def workbook(extent="A1", hidden=(), merged=(), **sheets):
    """An .xlsx file from CSV texts, in which `=` is a formula without a value.

    The `merged` ranges are on the first sheet.
    """

    def cell(value, place):
        if value.startswith("#"):
            return f'<c r="{place}" t="e"><v>{value}</v></c>'
        if value == "=":
            return f'<c r="{place}"><f>1+1</f><v/></c>'
        if value.replace(".", "").isdecimal():
            return f'<c r="{place}"><v>{value}</v></c>'
        return f'<c r="{place}" t="inlineStr"><is><t>{escape(value)}</t></is></c>' * bool(value)

    parts, names, targets = {}, "", ""
    for n, (name, table) in enumerate(sheets.items(), 1):
        rows = "".join(
            f'<row r="{r}">'
            + "".join(cell(v, f"{chr(65 + c)}{r}") for c, v in enumerate(line.split(",")))
            + "</row>"
            for r, line in enumerate(table.splitlines(), 1)
        )
        sheet = f'<dimension ref="{extent}"/><sheetData>{rows}</sheetData>'
        spans = "".join(f'<mergeCell ref="{span}"/>' for span in merged if n == 1)
        sheet += spans and f"<mergeCells>{spans}</mergeCells>"
        state = "hidden" if name in hidden else "visible"
        parts[f"xl/worksheets/sheet{n}.xml"] = f"<worksheet>{sheet}</worksheet>"
        names += f'<sheet name="{name}" sheetId="{n}" state="{state}" r:id="r{n}"/>'
        kind = f"{OFFICE}/officeDocument/2006/relationships/worksheet"
        targets += f'<Relationship Id="r{n}" Type="{kind}" Target="worksheets/sheet{n}.xml"/>'
    space = f'xmlns:r="{OFFICE}/officeDocument/2006/relationships"'
    parts["xl/workbook.xml"] = f"<workbook {space}><sheets>{names}</sheets></workbook>"
    parts["xl/_rels/workbook.xml.rels"] = f"<Relationships>{targets}</Relationships>"
    kind = f"{OFFICE}/officeDocument/2006/relationships/officeDocument"
    main = f'<Relationship Id="r" Type="{kind}" Target="xl/workbook.xml"/>'
    return zipped(parts | {"_rels/.rels": f"<Relationships>{main}</Relationships>"})


def save(folder, files):
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def read(folder, files, **options):
    return load(save(folder, files), **options)


def edited(files, old, new):
    """The files with the first `old` of the first file that has it replaced."""
    name = next(name for name, text in files.items() if old in text)
    return files | {name: files[name].replace(old, new, 1)}


def is_town(network):
    return network.fingerprint() == TOWN.fingerprint()


def refusal(folder, files, **options):
    with pytest.raises(InputError) as caught:
        read(folder, files, **options)
    return str(caught.value)


def warned(network):
    return "\n".join(network.notes.warnings)
