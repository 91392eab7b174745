"""Figures as PDF or SVG files, drawn by matplotlib without a screen."""

from __future__ import annotations

import io
import math
import re
import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from instances.files.output import replacing
from reports.drawing.charts import (
    Annotations,
    Areas,
    Bars,
    Dots,
    Figure,
    Key,
    Line,
    Mark,
    Panel,
    View,
)
from reports.drawing.scales import layers, scales
from reports.drawing.style import DASHES, FAINT, GRID, INK, MARKERS, PAPER, Style

_WIDTH = 7.0  # inches: the text of a two-column paper
_POINT = 0.56  # points to a pixel of the page
_LINE = 130  # letters across the sheet
_SETTINGS: Any = {
    "font.size": 7,
    "text.color": INK,
    "text.parse_math": False,  # a name with dollar signs is no formula
    "text.usetex": False,
    "axes.titlesize": 7.5,
    "axes.edgecolor": FAINT,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "lines.scale_dashes": False,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "walras",  # with no date either, the same rows give the same file
}
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def write_figure(figure: Figure, folder: Path, suffix: str) -> None:
    """Write each view to a file that is named after the figure and the view."""
    taken: set[str] = set()
    for n, view in enumerate(figure.views, 1):
        words = re.findall("[a-z0-9]+", view.name.lower())
        stem = "-".join([figure.name, *words])[:100]
        stem += f"_{n}" * (stem in taken)
        taken.add(stem)
        with replacing(folder / f"{stem}.{suffix}") as unfinished:
            draw_view(view).savefig(unfinished, format=suffix, metadata=_UNDATED[suffix])


class PrintedFigure(matplotlib.figure.Figure):
    """A matplotlib figure that shows itself in a notebook, and is saved fit for a publisher."""

    def savefig(self, *args: Any, **options: Any) -> None:
        with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            super().savefig(*args, **options)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=130)
        return picture.getvalue()


@matplotlib.rc_context(_SETTINGS)
def draw_view(view: View) -> PrintedFigure:
    rows = [view.panels[n : n + view.columns] for n in range(0, len(view.panels), view.columns)]
    heights = [max(panel.height for panel in row) * _POINT / 72 + 0.2 for row in rows]
    across = _legend_columns(view.legend)
    text_lines = math.ceil(len(view.legend) / across) + math.ceil(len(view.note) / _LINE)
    sheet = PrintedFigure(figsize=(_WIDTH, sum(heights) + 0.14 * text_lines), layout="constrained")
    grid = sheet.add_gridspec(len(rows), view.columns, height_ratios=heights)
    for n, panel in enumerate(view.panels):
        axes = sheet.add_subplot(grid[n])
        axes.set_title(textwrap.fill(panel.title, 105 // view.columns), loc="left")
        _draw_panel(axes, panel)
    if view.legend:
        handles, labels = [_handle(key) for key in view.legend], [k.label for k in view.legend]
        sheet.legend(handles, labels, loc="outside upper left", ncols=across, frameon=False)
    if view.note:
        sheet.supxlabel(textwrap.fill(view.note, _LINE), fontsize=6.5)
    return sheet


def _legend_columns(legend: Sequence[Key]) -> int:
    """The most columns that fit, if each is as wide as one of the longest entries."""
    widths = np.cumsum(sorted((len(key.label) + 8 for key in legend), reverse=True))
    return max(1, int((widths <= _LINE).sum()))


def _draw_panel(axes: Axes, panel: Panel) -> None:
    x, y = scales(panel)
    if panel.axes:
        for name, axis, scale in zip("xy", panel.axes, (x, y), strict=True):
            axes.set(**{f"{name}scale": "log" if axis.log else "linear"})
            drawn = getattr(axes, f"{name}axis")
            drawn.set_ticks(scale.ticks, scale.labels)
            drawn.set_label_text("" if axis.shared else axis.label)
            if axis.shared and axis.names:
                drawn.set_ticklabels([])
            if not axis.names:
                drawn.grid(color=GRID, linewidth=0.5)
        axes.minorticks_off()
        axes.tick_params(color=FAINT, length=2)
    else:
        axes.set_axis_off()
        axes.set_aspect("equal", anchor="N")
    axes.set(xlim=x.ends, ylim=y.ends)
    for layer, mark in enumerate(layers(panel, x, y), 2):
        _draw(axes, mark, layer)


def _draw(axes: Axes, mark: Mark, layer: int) -> None:
    x, y = np.asarray(mark.x, float), np.asarray(mark.y, float)
    match mark:
        case Line():
            axes.plot(x, y, zorder=layer, alpha=mark.opacity, **_stroke(mark.style, mark.width))
        case Dots() if mark.size:
            # A marker at the edge is drawn whole, unless some lie beyond it.
            (left, right), (bottom, top) = sorted(axes.get_xlim()), sorted(axes.get_ylim())
            beyond = ((x < left) | (x > right) | (y < bottom) | (y > top)).any()
            look = _marker(mark.style, mark.size)
            look.update(clip_on=beyond, in_layout=False)
            axes.plot(x, y, zorder=layer, linestyle="none", alpha=mark.opacity, **look)
        case Areas():
            parts = np.split(np.column_stack([x, y]), np.flatnonzero(np.isnan(x)))
            polygons = [part[~np.isnan(part[:, 0])] for part in parts]
            fill: Any = {"facecolor": mark.colour, "edgecolor": mark.outline or "none"}
            axes.add_collection(
                PolyCollection(polygons, zorder=layer, alpha=mark.opacity, linewidth=0.5, **fill)
            )
        case Bars():
            starts = np.asarray(mark.starts, float)
            axes.barh(y, x - starts, 0.64, starts, color=mark.colour, zorder=layer)
        case Annotations():
            align = {"left": "right", "right": "left"}.get(mark.side, "center")
            font: Any = {"color": mark.colour, "size": mark.size * 0.5, "ha": align, "va": "center"}
            if mark.halo:
                font["bbox"] = {"facecolor": PAPER, "edgecolor": "none", "alpha": 0.8, "pad": 0.5}
            for left, bottom, text in zip(x, y, mark.text, strict=True):
                axes.text(left, bottom, text, zorder=layer, in_layout=False, **font)


def _stroke(style: Style, width: float) -> dict[str, Any]:
    dashes = [length * _POINT for length in DASHES[style.dash]]
    pattern = (0, dashes) if dashes else "solid"
    return {"color": style.colour, "linewidth": width * _POINT, "linestyle": pattern}


def _marker(style: Style, size: float) -> dict[str, Any]:
    return {
        "marker": MARKERS[style.marker].code,
        "markersize": size * _POINT * MARKERS[style.marker].scale,
        "markerfacecolor": PAPER if style.hollow else style.colour,
        "markeredgecolor": style.colour if style.outlined else PAPER,
        "markeredgewidth": 0.8 if style.outlined else 0.3,
    }


def _handle(key: Key) -> Line2D | Patch:
    if key.shown_as == "area":
        return Patch(color=key.style.colour)
    look = {"linestyle": "none"} if key.shown_as == "dot" else _stroke(key.style, 2)
    return Line2D([], [], **look, **({} if key.shown_as == "line" else _marker(key.style, 8)))
