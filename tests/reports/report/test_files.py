"""The files of a report, and the escaping of users' names in each."""

import re
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import pandas as pd
import pytest
from markdown_it import MarkdownIt

import reports
from instances.errors import InputError
from instances.model.costs import Polynomial
from instances.model.network import Network
from reports import rebuild
from reports.drawing.charts import Figure
from reports.drawing.printed import write_figure
from reports.report.document import Cell, Heading, Table
from reports.report.render.latex import latex_table
from reports.report.render.page import page
from reports.report.sections import build_document
from reports.report.sections.runs import csv_rows
from reports.study.folder import FIGURES, TABLES
from tests import programs


def copy_rows(results, folder):
    made = shutil.ignore_patterns("report.html", "summary.md", "tables", "results.csv")
    return shutil.copytree(results.folder, folder, ignore=made, dirs_exist_ok=True)


def test_the_stored_rows_alone_give_the_same_files(flawed, tmp_path):
    assert rebuild(copy_rows(flawed, tmp_path)) == tmp_path / "report.html"
    for name in ("report.html", "summary.md", "tables/verdict.tex", "tables/failures.tex"):
        assert (tmp_path / name).read_bytes() == (flawed.folder / name).read_bytes()
    assert not (tmp_path / "figures").exists()


def test_bad_requests_are_refused(flawed, tmp_path):
    with pytest.raises(InputError, match="no results are stored"):
        rebuild(tmp_path)
    with pytest.raises(InputError, match="did you mean 'pdf'"):
        rebuild(flawed.folder, "pdff")


def test_an_earlier_reports_tables_go_but_the_users_stay(flawed, tmp_path):
    tables = shutil.copytree(flawed.folder, tmp_path, dirs_exist_ok=True) / "tables"
    shutil.copy(tables / "failures.tex", tables / "kept.tex")
    for key in flawed.rows.key[1:]:
        (tmp_path / "runs" / f"{key}.json").unlink()
    rebuild(tmp_path)
    assert not (tables / "failures.tex").exists()
    assert (tables / "kept.tex").exists()


@pytest.mark.slow
def test_figures_are_written_on_request(tmp_path):
    reports.compare("scarf_exchange_10", markets="walras", out=tmp_path)
    rebuild(tmp_path, "PDF")
    drawn = (tmp_path / "figures" / "convergence-scarf-exchange-10.pdf").read_bytes()
    assert drawn.startswith(b"%PDF")
    assert b"/Type3" not in drawn


@pytest.mark.slow
def test_every_kind_of_figure_can_be_printed(document, tmp_path):
    figures = list(document.every(Figure))
    for figure in figures:
        write_figure(replace(figure, views=figure.views[:1]), tmp_path, "svg")
    roots = [ElementTree.parse(path).getroot() for path in tmp_path.iterdir()]
    assert len(roots) == len(figures) == 11
    assert all(len(root.findall(".//{*}path")) > 10 for root in roots)


@pytest.mark.slow
def test_names_make_neither_paths_nor_formulas_in_printed_figures(hostile, tmp_path):
    prices = next(f for f in build_document(hostile).every(Figure) if f.name == "prices")
    views = [replace(prices.views[0], name=name, note="$\\bad{$") for name in ("../a", "A")]
    write_figure(replace(prices, views=views), tmp_path, "svg")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["prices-a.svg", "prices-a_2.svg"]


@pytest.mark.slow
def test_names_stay_text_in_markdown(hostile, hostile_names):
    summary = (hostile.folder / "summary.md").read_text("utf-8")
    tokens = MarkdownIt("gfm-like", {"linkify": False}).parse(summary)
    inline = [child for token in tokens for child in token.children or ()]
    assert {child.type for child in inline} == {"text", "strong_open", "strong_close"}
    assert set(hostile_names) <= {child.content for child in inline}


def test_names_and_powers_in_latex():
    rows = [[Cell("[a]_b & 5% \\x{$}"), Cell("−1.2×10⁻¹²")]] * 50
    text = latex_table(Table("t", "T", "O(V²)", [Heading("A", "name"), Heading("B")], rows))
    row = r"{[}a{]}\_b \& 5\% \textbackslash{}x\{\$\} & $-$1.2$\times$10\textsuperscript{$-$12} \\"
    assert text.splitlines().count(row) == 50
    assert text.count(r"\begin{table}") == 2
    assert text.isascii()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_tables_compile(full, flawed, hostile, tmp_path):
    files = [path for r in (full, flawed, hostile) for path in (r.folder / "tables").iterdir()]
    body = "\\clearpage\n".join(path.read_text("utf-8") for path in files)
    start = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    (tmp_path / "paper.tex").write_text(f"{start}\n{body}\\end{{document}}", "utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]


@pytest.mark.slow
def test_a_study_of_a_thousand_instances_gives_a_small_page(flawed):
    class Many:
        """The same runs under a thousand names."""

        rows = pd.concat([flawed.rows] * 1000, ignore_index=True)
        rows["case"] = (rows.index // 3).map("case {}".format)
        about = flawed.about | {"planned": len(rows)}

        def records(self):
            return flawed.records() * 1000

        def __getattr__(self, name):
            return getattr(flawed, name)

    text = page(build_document(Many()))
    assert len(text.encode()) < 10e6
    assert re.search(r"first 2,000 of 3,000 rows", text)
    assert "Only the first 40 are drawn" in text


@pytest.mark.slow
def test_a_study_knows_before_its_runs_which_files_its_report_may_have(document, flawed):
    for one in (document, *map(build_document, (flawed, reports.compare([programs.line()])))):
        assert {table.name for table in one.every(Table) if not table.appendix} <= {*TABLES}
        assert {figure.name for figure in one.every(Figure)} <= {*FIGURES}


def test_the_summary_and_the_latex_tables_say_what_the_page_does(full, document):
    summary, latex = (
        (full.folder / name).read_text("utf-8") for name in ("summary.md", "tables/verdict.tex")
    )
    assert f"**{document.verdict.headline}**" in summary
    assert "| Basic shippers (coordinated) | up to 33.33% | user equilibrium |" in summary
    assert r"Basic shippers (coordinated) & up to 33.33\% & user equilibrium &" in latex
    assert "- **backbone**: Just enough" in summary


def test_the_rows_for_download_are_those_of_results_csv_and_hold_no_formula(tmp_path):
    network = Network.build([(1, 2, Polynomial((1, 1)))], [(1, 2, 1)], name='=1+1,"\n')
    lines = csv_rows(reports.compare(network, markets="basic,carriers", out=tmp_path))
    assert len(lines) == 3
    assert "".join(lines).encode() == (tmp_path / "results.csv").read_bytes()
    assert lines[1].startswith("0,\"'=1+1")
