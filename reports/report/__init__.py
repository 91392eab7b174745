"""The report of a study, built from its stored rows alone.

`sections` turn the rows into a `Document` of plain text, tables and charts. `render` gives that
document its formats, so the page, the summary and a paper's tables and figures cannot disagree.
"""

from __future__ import annotations

from pathlib import Path

from instances.errors import InputError, unknown
from reports.study.results import StoredStudy

__all__ = ["check_figures", "write_report"]

_FIGURE_FORMATS = ("pdf", "svg")


def write_report(results: StoredStudy, figures: str | None = None) -> Path:
    """Write report.html, summary.md and tables/*.tex beside the stored results.

    With `figures` "pdf" or "svg", write figures/ too. Returns the path of the page.
    """
    from reports.report.render.files import write_files
    from reports.report.sections import build_document

    suffix = check_figures(figures)
    return write_files(build_document(results), results.folder, suffix)


def check_figures(figures: str | None) -> str | None:
    suffix = None if figures is None else str(figures).lower()
    if suffix not in (None, *_FIGURE_FORMATS):
        raise InputError(unknown("figure format", figures, _FIGURE_FORMATS))
    return suffix
