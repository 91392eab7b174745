"""The files of a report."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from instances.errors import InputError
from instances.files.output import remove, write_text
from reports.drawing.charts import Figure
from reports.report.document import Document, Table
from reports.report.render.latex import HEADER, latex_table
from reports.report.render.markdown import summary
from reports.report.render.page import page


def write_files(document: Document, folder: Path, figures: str | None) -> Path:
    path = write_text(folder / "report.html", page(document))
    write_text(folder / "summary.md", summary(document))
    _write_tables(document, folder / "tables")
    if figures:
        # Only this needs matplotlib, which is slow to load.
        from reports.drawing.printed import write_figure

        for figure in document.every(Figure):
            write_figure(figure, folder / "figures", figures)
    return path


def _write_tables(document: Document, folder: Path) -> None:
    """Also remove the tables of an earlier report, such as its failures, but no one else's."""
    tables = (table for table in document.every(Table) if not table.appendix)
    written = {write_text(folder / f"{table.name}.tex", latex_table(table)) for table in tables}
    for path in set(folder.glob("*.tex")) - written:
        with suppress(InputError, OSError):
            # A copy under another name is the user's, and so is a table that was edited.
            if path.read_bytes().startswith(HEADER.format(name=path.stem).encode()):
                remove(path)
