"""Small stored studies, each run once."""

from types import SimpleNamespace

import pandas as pd
import pytest

import reports
from instances.model.costs import Polynomial
from instances.model.network import Network
from reports.report.document import Finding, has_content
from reports.report.sections import build_document
from reports.study.columns import COLUMNS

HOSTILE = [
    "</script><script>window.hacked=1</script>",
    '<img src="missing.png" onerror="window.hacked=1">',
    "<a href='page'>$x^2$ & 50%_#|</a>",
    "`{{ 7 * 7 }}` \\input{x} [a](b) ~*",
]


@pytest.fixture(scope="session")
def hostile_names():
    return HOSTILE


@pytest.fixture(scope="session")
def full(tmp_path_factory):
    """A study with data for every section."""
    sets = ["backbone", "backbone+random:0.5", "backbone+nearest:0.5", "all"]
    grids = [
        {"instances": ["harker"], "seeds": 2, "options": {"goods": "all"}},
        {"instances": ["pigou", "braess"], "markets": ["basic", "carriers"]},
        {"instances": ["ring:nodes=4", "ring:nodes=8"], "markets": ["carriers"], "seeds": 2},
        {"instances": ["scarf_exchange_10"], "markets": ["walras"]},
        {
            "instances": ["grid:rows=2,cols=3,congestion=2,seed=1"],
            "markets": ["arbitrageurs"],
            "options": {"arbitrageurs": sets},
        },
    ]
    study = {"title": "All", "markets": ["basic", "carriers", "arbitrageurs"], "grid": grids}
    return reports.sweep(study, tmp_path_factory.mktemp("full"), jobs=1)


@pytest.fixture(scope="session")
def document(full):
    return build_document(full)


@pytest.fixture(scope="session")
def blocks(document):
    return by_name(block for section in document.sections for block in section.blocks)


@pytest.fixture(scope="session")
def flawed(tmp_path_factory):
    """On one network: a good run, one that is stopped early, and one too poor to ship it all."""
    grids = [
        {"options": {}},
        {"options": {"schedule": "bid", "max_cycles": 4}},
        {"markets": ["basic"], "options": {"endowment": 200}},
    ]
    study = {"instances": ["harker"], "markets": ["carriers"], "grid": grids}
    return reports.sweep(study, tmp_path_factory.mktemp("flawed"), jobs=1)


@pytest.fixture(scope="session")
def hostile(tmp_path_factory):
    """A network whose name and nodes are markup in every format that the report writes."""
    a, b, c, d = HOSTILE
    road, lane = Polynomial((2, 1)), Polynomial((1, 3))
    links = [(a, b, road), (a, c, lane), (b, d, lane), (c, d, road), (b, c, road)]
    networks = [Network.build(links, [(a, d, 3 + n)], name=name) for n, name in enumerate(HOSTILE)]
    return reports.compare(networks, markets="basic,carriers", out=tmp_path_factory.mktemp("names"))


def by_name(blocks):
    """A table as a list of {heading: cell}, and a figure as its views by name."""
    found = {}
    for block in filter(has_content, blocks):
        if hasattr(block, "rows"):
            names = [heading.text for heading in block.headings]
            rows = [dict(zip(names, row, strict=True)) for row in block.rows]
            found[f"table {block.name}"] = rows
        elif hasattr(block, "views"):
            found[f"figure {block.name}"] = {view.name: view for view in block.views}
        elif isinstance(block, Finding):
            found["answer"] = " ".join([block.headline, *block.points])
            found.setdefault("answers", []).append(found["answer"])
    return found


@pytest.fixture(scope="session")
def read():
    """Results -> their report's blocks by name."""
    return lambda results: by_name(b for s in build_document(results).sections for b in s.blocks)


@pytest.fixture(scope="session")
def study_of():
    """Rows with known answers -> a study of them. Other columns are blank."""
    blanks = {"str": "", "bool": True, "int64": 0, "float64": None}
    usual = {name: blanks[column.dtype] for name, column in COLUMNS.items()}
    usual |= {"schedule": "agent", "bids": 100, "demand": 10, "unserved": 0}

    def study(rows, **frames):
        filled = [usual | row | {"run": n} for n, row in enumerate(rows)]
        typed = {
            name: pd.array([row[name] for row in filled], column.dtype)
            for name, column in COLUMNS.items()
        }
        others = pd.DataFrame([{n: x for n, x in row.items() if n not in typed} for row in rows])
        frame = pd.DataFrame(typed | dict(others.items()))
        return SimpleNamespace(rows=frame, about={"planned": len(rows)}, **frames)

    return study


@pytest.fixture(scope="session")
def invented(study_of):
    """A section and rows with known answers -> its blocks by name."""
    return lambda section, rows, **frames: by_name(section.blocks(study_of(rows, **frames)))
