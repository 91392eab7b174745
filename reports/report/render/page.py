"""The report as one HTML file that needs no network."""

from __future__ import annotations

import base64
import html
import json
import re
import zlib
from collections.abc import Sequence
from importlib.resources import files

from markupsafe import Markup

from reports.drawing.charts import Dots, Figure, Line
from reports.drawing.interactive import plotly_chart
from reports.drawing.style import (
    DASHES,
    FAINT,
    GRID,
    INK,
    MARKERS,
    MUTED,
    PAPER,
    WASH,
    on_dark,
    rgb,
)
from reports.drawing.templates import templates
from reports.drawing.text import mark_powers
from reports.report.document import Document, Table


def page(document: Document) -> str:
    pages = templates("reports.report", "reports.watch")
    pages.filters |= {"typeset": _typeset, "breakable": _breakable, "chart": plotly_chart}
    pages.filters["kind"] = lambda block: type(block).__name__
    pages.filters |= {"estimate": _estimate, "rgb": _rgb, "on_dark": on_dark, "packed": _packed}
    pages.globals |= {"dashes": DASHES, "markers": MARKERS, "colours": _colours(document)}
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


def _estimate(text: str) -> Markup:
    """A number, whose interval may wrap to a line of its own."""
    parts = re.split(r" (?=\()", text)
    if len(parts) == 1:
        return _typeset(text)
    return Markup(" ").join(Markup("<span>%s</span>") % _typeset(part) for part in parts)


def _packed(lines: Sequence[str]) -> str:
    """As compressed JSON, since a row of results has over a thousand letters."""
    return base64.b64encode(zlib.compress(json.dumps(lines).encode())).decode()


def _colours(document: Document) -> list[str]:
    """Those of all charts, for the style sheet to replace on a dark screen."""
    found = {INK, MUTED, FAINT, GRID, PAPER, WASH}
    for view in (view for figure in document.every(Figure) for view in figure.views):
        found.update(key.style.colour for key in view.legend)
        for mark in (mark for panel in view.panels for mark in panel.marks):
            found.add(mark.style.colour if isinstance(mark, Line | Dots) else mark.colour)
    return sorted(found)


def _rgb(colour: str) -> str:
    """As a browser writes the colour in an element's style."""
    return f"rgb{rgb(colour)}"
