"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import walras
from reports.study.columns import COLUMNS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def named(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@named([page for page in PAGES if BLOCK.search(page.read_text(encoding="utf-8"))])
def test_examples_run(page, tmp_path, monkeypatch):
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


@named(PAGES)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_manual_explains_every_column():
    page = (ROOT / "docs" / "experiments.md").read_text(encoding="utf-8")
    assert [name for name, c in COLUMNS.items() if f"| `{name}` | {c.meaning} |" not in page] == []


def test_the_public_names_exist():
    table = (ROOT / "docs" / "api.md").read_text(encoding="utf-8").split("## Public names")[1]
    rows = re.findall(r"^\| `([\w.]+)`[^|]*\|(.*)", table, re.MULTILINE)
    public = [(module, name) for module, names in rows for name in re.findall(r"`(\w+)`", names)]
    assert {name for module, name in public if module == "walras"} == set(walras.__all__)
    assert [(m, name) for m, name in public if not hasattr(import_module(m), name)] == []
