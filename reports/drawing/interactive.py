"""A panel as the data and layouts that the page's script hands to plotly.js."""

from __future__ import annotations

import html
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reports.drawing.charts import Annotations, Areas, Axis, Bars, Dots, Key, Line, Mark, Panel
from reports.drawing.scales import LETTER, LINE, Scale, layers, scales, span
from reports.drawing.style import DASHES, FAINT, GRID, INK, MARKERS, MUTED, PAPER
from reports.drawing.text import mark_powers, wrap

Json = dict[str, Any]

_HALO = ", ".join(["0 0 2px var(--paper)"] * 6)
_CLEAR = "rgba(0,0,0,0)"
# On a phone: the letters in a line across a chart or under its plot, and the plot's pixels.
_CHART_LETTERS, _PLOT_LETTERS, _PLOT_WIDTH = 40, 30, 230
# A chart of fewer pixels takes its narrow layout. Bars need more, for the text at their ends.
_NARROW, NARROW_BARS = 480, 880
_BAR = 14  # pixels, in the narrow layout


def plotly_chart(panel: Panel, legend: Sequence[Key] = ()) -> Json:
    """`narrow` is what changes in the `layout` at widths `below` so many pixels.

    A trace's `meta` has the numbers of the legend's entries that hide it. From `axes` the script
    writes the values in hover text.
    """
    x, y = scales(panel)
    marks = layers(panel, x, y)
    layout: Json = {
        "height": panel.height,
        "showlegend": False,
        "font": {"size": 12.5, "color": MUTED},
        "paper_bgcolor": _CLEAR,
        "plot_bgcolor": _CLEAR,
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": PAPER, "bordercolor": FAINT, "font": {"color": INK}},
    }
    chart: Json = {"layout": layout, "narrow": {}, "below": _NARROW}
    if panel.axes:
        across, up = panel.axes
        layout["margin"] = {"l": 76, "r": 26, "t": 8, "b": 46}
        layout["xaxis"] = _axis(across, x, 100)
        layout["yaxis"] = _axis(up, y, int(panel.height / LETTER))
        chart["axes"] = [_reading(axis) for axis in panel.axes]
        chart["narrow"]["xaxis"] = _axis(
            across, x if across.names else _thinned(x, across.log), _PLOT_LETTERS
        )
        if up.names:
            notes = [mark for mark in marks if isinstance(mark, Annotations)]
            marks = [mark for mark in marks if not isinstance(mark, Annotations)]
            layout |= {"barmode": "overlay", "bargap": 0.36, "annotations": _beside_rows(notes)}
            chart["narrow"] |= _above_rows(y.labels, notes)
            if notes:
                chart["below"] = NARROW_BARS
                bare = across._replace(span=(0, span(marks, "x")[1]))
                scale, _ = scales(Panel("", marks, (bare, up)))
                chart["narrow"]["xaxis"] = _axis(across, _thinned(scale, False), _CHART_LETTERS)
    else:
        layout["margin"] = dict.fromkeys("lrtb", 0)
        layout["xaxis"] = {"visible": False, "range": x.ends}
        layout["yaxis"] = {"visible": False, "range": y.ends, "scaleanchor": "x"}
    chart["data"] = [
        _trace(mark) | {"meta": [n for n, key in enumerate(legend) if key.covers(mark)]}
        for mark in marks
    ]
    return chart


def _text(text: str, most: int = _CHART_LETTERS) -> str:
    """Plotly reads a few HTML tags, links among them, in any text that it shows."""
    escaped = html.escape(wrap(text, most), quote=False)
    return mark_powers(escaped, "<sup>%s</sup>").replace("\n", "<br>")


def _numbers(values: ArrayLike) -> list[float | None]:
    """Six digits are finer than a screen, and keep the page small."""
    rounded = (float(f"{value:.6g}") for value in np.asarray(values, float).tolist())
    return [(int(v) if v.is_integer() else v) if math.isfinite(v) else None for v in rounded]


def _axis(axis: Axis, scale: Scale, letters: int) -> Json:
    label = "" if axis.shared else _text(axis.label, letters)
    return {
        "title": {"text": label, "standoff": 8, "font": {"size": 13, "color": INK}},
        "type": "log" if axis.log else "linear",
        "range": [math.log10(end) for end in scale.ends] if axis.log else scale.ends,
        "tickvals": list(scale.ticks),
        "ticktext": [_text(label) for label in scale.labels],
        "showticklabels": not (axis.shared and axis.names),
        "exponentformat": "power",
        "minorloglabels": "complete",
        "separatethousands": True,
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
        "fixedrange": bool(axis.names),
    }


def _reading(axis: Axis) -> Json:
    return {"label": _text(axis.label), "least": axis.least, "names": [*map(_text, axis.names)]}


def _thinned(scale: Scale, log: bool) -> Scale:
    """With as many of its ticks as a phone has room for."""
    places = np.array([*scale.ticks, *scale.ends], float)
    *ticks, left, right = np.log(places) if log else places
    pixels = np.array(ticks) * _PLOT_WIDTH / abs(right - left)
    reach = np.array([len(label) + 1 for label in scale.labels]) * LETTER / 2
    step = 1
    while (np.diff(pixels[::step]) < reach[::step][1:] + reach[::step][:-1]).any():
        step += 1
    return scale._replace(ticks=scale.ticks[::step], labels=scale.labels[::step])


def _beside_rows(notes: Sequence[Annotations]) -> list[Json]:
    return [
        _note(_text(text, 100), x=x, y=y)
        for mark in notes
        for x, y, text in zip(_numbers(mark.x), _numbers(mark.y), mark.text, strict=True)
    ]


def _above_rows(names: Sequence[str], notes: Sequence[Annotations]) -> Json:
    """The layout in which each row's name and note stand above it, and leave it the whole width."""
    texts = [name.replace("\n", "") for name in names]
    for mark in notes:
        for row, text in zip(np.asarray(mark.y, int), mark.text, strict=True):
            fits = len(texts[row] + text) <= _CHART_LETTERS
            texts[row] += (": " if fits else "\n") + text.strip()
    texts = [_text(text) for text in texts]
    pitch = LINE * max(text.count("<br>") + 1 for text in texts) + _BAR + 12
    foot = _BAR / pitch
    place = {"xref": "paper", "x": 0, "yanchor": "bottom", "yshift": _BAR / 2, "align": "left"}
    return {
        "height": pitch * len(texts) + 50,
        "margin": {"l": 8, "r": 26, "t": 4, "b": 46},
        "bargap": 1 - foot,
        "yaxis": {"visible": False, "fixedrange": True, "range": [len(texts) - 1 + foot, foot - 1]},
        "annotations": [_note(text, y=row, **place) for row, text in enumerate(texts)],
    }


def _note(text: str, **place: Any) -> Json:
    font = {"size": 12, "color": INK}
    return {"text": text, "showarrow": False, "xanchor": "left", "font": font, **place}


def _trace(mark: Mark) -> Json:
    trace: Json = {"x": _numbers(mark.x), "y": _numbers(mark.y), "hoverinfo": "skip"}
    if isinstance(mark, Dots) and len(mark.hover):
        trace |= {"hoverinfo": "text", "hovertext": [_text(text) for text in mark.hover]}
    elif isinstance(mark, Line | Bars) and mark.hover:
        trace |= {"hoverinfo": "text", "hovertext": _text(mark.hover)}
    return trace | _look(mark)


def _look(mark: Mark) -> Json:
    match mark:
        case Line(style=style):
            dash = ",".join(f"{length}px" for length in DASHES[style.dash]) or "solid"
            line = {"color": style.colour, "width": mark.width, "dash": dash}
            return {"mode": "lines", "line": line, "opacity": mark.opacity}
        case Dots(style=style):
            edge = (style.colour, 1.5) if style.outlined else (PAPER, 0.6)
            marker = {
                "symbol": style.marker,
                "size": (mark.size or 8) * MARKERS[style.marker].scale,
                "opacity": mark.opacity if mark.size else 0,
                "color": PAPER if style.hollow else style.colour,
                "line": dict(zip(("color", "width"), edge, strict=True)),
            }
            return {"mode": "markers", "marker": marker, "cliponaxis": False}
        case Bars():
            lengths = _numbers(np.subtract(mark.x, mark.starts))
            bars = {"type": "bar", "orientation": "h", "base": _numbers(mark.starts), "x": lengths}
            return bars | {"marker": {"color": mark.colour}}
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
