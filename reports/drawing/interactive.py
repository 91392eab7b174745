"""A panel as the data and layout that plotly.js draws."""

from __future__ import annotations

import html
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reports.drawing.charts import Annotations, Areas, Axis, Dots, Line, Mark, Panel
from reports.drawing.scales import Scale, layers, scales
from reports.drawing.style import DASHES, FAINT, GRID, INK, MARKERS, MUTED, PAPER
from reports.drawing.text import mark_powers

Json = dict[str, Any]

_HALO = ", ".join([f"0 0 2px {PAPER}"] * 6)


def plotly_chart(panel: Panel) -> Json:
    x, y = scales(panel)
    layout: Json = {
        "height": panel.height,
        "showlegend": False,
        "font": {"size": 12.5, "color": MUTED},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": PAPER, "bordercolor": FAINT, "font": {"color": INK}},
        "dragmode": "zoom" if panel.zoom else False,
    }
    if panel.axes:
        layout["margin"] = {"l": 76, "r": 14, "t": 8, "b": 46}
        layout["xaxis"], layout["yaxis"] = _axis(panel.axes[0], x), _axis(panel.axes[1], y)
    else:
        layout["margin"] = dict.fromkeys("lrtb", 0)
        layout["xaxis"] = {"visible": False, "range": x.ends}
        layout["yaxis"] = {"visible": False, "range": y.ends, "scaleanchor": "x"}
    return {"data": [_trace(mark) for mark in layers(panel)], "layout": layout, "zoom": panel.zoom}


def _text(text: str) -> str:
    """Plotly reads a few HTML tags, links among them, in any text that it shows."""
    return mark_powers(html.escape(text, quote=False), "<sup>%s</sup>").replace("\n", "<br>")


def _numbers(values: ArrayLike) -> list[float | None]:
    """Six digits are finer than a screen, and keep the page small."""
    rounded = (float(f"{value:.6g}") for value in np.asarray(values, float).tolist())
    return [(int(v) if v.is_integer() else v) if math.isfinite(v) else None for v in rounded]


def _axis(axis: Axis, scale: Scale) -> Json:
    return {
        "title": {"text": _text(axis.label), "standoff": 8, "font": {"size": 13, "color": INK}},
        "type": "log" if axis.log else "linear",
        "range": [math.log10(end) for end in scale.ends] if axis.log else scale.ends,
        "tickvals": list(scale.ticks),
        "ticktext": [_text(label) for label in scale.labels],
        "tickangle": 0,
        "ticks": "outside",
        "ticklen": 4,
        "tickcolor": FAINT,
        "showline": True,
        "linecolor": FAINT,
        "showgrid": not axis.names,
        "gridcolor": GRID,
        "zeroline": False,
        "automargin": True,
        "fixedrange": True,
    }


def _trace(mark: Mark) -> Json:
    trace: Json = {"x": _numbers(mark.x), "y": _numbers(mark.y), "hoverinfo": "skip"}
    if isinstance(mark, Dots) and len(mark.hover):
        trace |= {"hoverinfo": "text", "hovertext": [_text(text) for text in mark.hover]}
    return trace | _look(mark)


def _look(mark: Mark) -> Json:
    match mark:
        case Line(style=style):
            dash = ",".join(f"{length}px" for length in DASHES[style.dash]) or "solid"
            line = {"color": style.colour, "width": mark.width, "dash": dash}
            return {"mode": "lines", "line": line, "opacity": mark.opacity}
        case Dots(style=style):
            marker = {
                "symbol": style.marker,
                "size": (mark.size or 8) * MARKERS[style.marker].scale,
                "opacity": mark.opacity if mark.size else 0,
                "color": PAPER if style.hollow else style.colour,
                "line": {"color": style.colour, "width": 1.5 * style.outlined},
            }
            return {"mode": "markers", "marker": marker}
        case Areas():
            line = {"color": mark.outline or mark.colour, "width": int(bool(mark.outline))}
            fill = {"fill": "toself", "fillcolor": mark.colour, "opacity": mark.opacity}
            return {"mode": "lines", "line": line | {"simplify": False}, **fill}
        case Annotations():
            return {
                "mode": "text",
                "text": [_text(text) for text in mark.text],
                "textposition": f"middle {mark.side}",
                "textfont": {
                    "color": mark.colour,
                    "size": mark.size,
                    "shadow": _HALO if mark.halo else "none",
                },
                "cliponaxis": False,
            }
