"""The report as one HTML file that needs no network."""

from __future__ import annotations

import html
import re
from importlib.resources import files

from markupsafe import Markup

from reports.drawing.charts import Figure
from reports.drawing.interactive import plotly_chart
from reports.drawing.style import DASHES, MARKERS
from reports.drawing.templates import templates
from reports.drawing.text import mark_powers
from reports.report.document import Document, Table


def page(document: Document) -> str:
    pages = templates("reports.report", "reports.watch")
    pages.filters |= {"typeset": _typeset, "breakable": _breakable, "chart": plotly_chart}
    pages.filters["kind"] = lambda block: type(block).__name__
    pages.globals |= {"dashes": DASHES, "markers": MARKERS}
    pages.globals["numbers"] = {
        "Table": {table.name: n for n, table in enumerate(document.every(Table), 1)},
        "Figure": {figure.name: n for n, figure in enumerate(document.every(Figure), 1)},
    }
    # The library is a third of the allowed size, and a report of failures alone draws nothing.
    library = files("plotly") / "package_data" / "plotly.min.js"
    plotly = library.read_text(encoding="utf-8") if any(document.every(Figure)) else ""
    return pages.get_template("page.html").render(document=document, plotly=Markup(plotly))


def _typeset(text: str) -> Markup:
    return Markup(mark_powers(html.escape(text), "<sup>%s</sup>"))


def _breakable(text: str) -> Markup:
    """A name such as grid:rows=4,cols=4, which may wrap after its punctuation."""
    return Markup("<wbr>").join(map(_typeset, re.split(r"(?<=[,/])(?=[^\W\d])", text)))
