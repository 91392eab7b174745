"""Bars that lie across a panel, one for each name."""

from __future__ import annotations

import math
from collections.abc import Iterable

from reports.drawing.charts import Areas, Axis, Mark, Panel


def bars(starts: Iterable[float], ends: Iterable[float], colour: str) -> Areas:
    spans = list(enumerate(zip(starts, ends, strict=True)))
    x = [edge for _, (start, end) in spans for edge in (start, end, end, start, math.nan)]
    y = [n + side for n, _ in spans for side in (-0.32, -0.32, 0.32, 0.32, math.nan)]
    return Areas(x, y, colour)


def bar_panel(title: str, unit: str, names: list[str], marks: list[Mark], most: float) -> Panel:
    axes = Axis(unit, span=(0, most or 1)), Axis(names=names)
    return Panel(title, marks, axes, height=60 + (34 if len(names) < 5 else 23) * len(names))
