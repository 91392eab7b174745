"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import reports
import walras
from reports.run.options import DEFAULTS
from reports.study.columns import COLUMNS
from walras.exchange.tuning import EconomyTuning
from walras.programs.tuning import TraderTuning
from walras.transport import support

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def named(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.mark.slow
@named([page for page in PAGES if BLOCK.search(page.read_text(encoding="utf-8"))])
def test_examples_run(page, tmp_path, monkeypatch, forgetting_plugins):
    """In order, in an empty folder: each Python block, and each `$ walras` line."""
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for line in re.findall(r"^\$ walras (.*)", code.replace("\\\n", " "), re.MULTILINE):
            command = [Path(sys.executable).with_name("walras"), *shlex.split(line, comments=True)]
            done = subprocess.run(command, capture_output=True, text=True)
            assert done.returncode == 0, f"walras {line}\n{done.stdout}{done.stderr}"


def leads_somewhere(page, file, anchor):
    target = page.parent / file if file else page
    if not (anchor and target.is_file()):
        return target.exists()
    headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
    return anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


@named(PAGES)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not leads_somewhere(page, *link)] == []


def test_the_manual_explains_every_key_and_setting():
    keys = {
        key
        for name in ("pigou", "kehoe_1985", "bandwidth:users=1,links=1")
        for key in reports.solve(name, max_cycles=1).to_dict()
    }
    for name, words in (("cli.md", keys), ("api.md", DEFAULTS)):
        page = (ROOT / "docs" / name).read_text(encoding="utf-8")
        assert [word for word in words if f"`{word}`" not in page] == []


def test_the_manual_explains_every_column():
    page = (ROOT / "docs" / "experiments.md").read_text(encoding="utf-8")
    assert [name for name, c in COLUMNS.items() if f"| `{name}` | {c.meaning} |" not in page] == []


def test_the_manuals_table_of_what_runs_where_is_the_codes():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    words = {"B": "both", "R": "reference", "-": ""}
    rows = [[need, *map(words.get, marks)] for need, marks in support.SUPPORT.items()]
    head = ["A run with", *(f"`{way}`" for way in support.WAYS)]
    lines = [f"| {' | '.join(row)} |\n" for row in (head, *rows)]
    assert "".join([lines[0], "|" + "---|" * len(head) + "\n", *lines[1:], "\n"]) in page


@pytest.mark.parametrize(
    ("file", "records"),
    [
        ("tuning.md", {**support.RECORDS, "economy": EconomyTuning}),
        ("programs.md", {"trader": TraderTuning}),
    ],
)
def test_the_manual_lists_every_tuned_value(file, records):
    page = (ROOT / "docs" / file).read_text(encoding="utf-8")
    listed = re.findall(r"^\| `([\w-]+\.\w+)` \| ([\d.,e]+) \|", page, re.MULTILINE)
    assert {name: float(default.replace(",", "")) for name, default in listed} == {
        f"{group}.{name}": default
        for group, record in records.items()
        for name, default in record._field_defaults.items()
    }


def test_the_public_names_exist():
    table = (ROOT / "docs" / "api.md").read_text(encoding="utf-8").split("## Public names")[1]
    rows = re.findall(r"^\| `([\w.]+)`[^|]*\|(.*)", table, re.MULTILINE)
    public = [(module, name) for module, names in rows for name in re.findall(r"`(\w+)`", names)]
    for package in (reports, walras):
        assert {name for m, name in public if m == package.__name__} == set(package.__all__)
    assert [(m, name) for m, name in public if not hasattr(import_module(m), name)] == []


def test_dask_is_started_with_no_port_open_to_other_machines():
    text = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    commands = re.findall(r"^dask .*", text, re.MULTILINE)
    assert commands
    for command in commands:
        assert "--host 127.0.0.1" in command and "--dashboard-address 127.0.0.1:0" in command
