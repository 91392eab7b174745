"""Bars that lie across a panel, one for each name."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from reports.drawing.charts import Annotations, Axis, Bars, Key, Mark, Panel
from reports.drawing.scales import LETTER, rows_height

# The pixels that the bars and their notes have at least, beside the names.
_ROOM = 590


def bars(starts: ArrayLike, ends: ArrayLike, key: Key) -> Bars:
    rows = range(np.size(ends))
    return Bars(ends, rows, starts, key.style.colour, key.label, series=(key.label,))


def bar_panel(
    title: str,
    unit: str,
    names: list[str],
    marks: list[Mark],
    ends: ArrayLike,
    notes: Sequence[str],
) -> Panel:
    """Each row's note stands at its end, and the axis is long enough to hold it."""
    notes = [f"  {note}" for note in notes]
    left = np.maximum([1 - len(note) * LETTER / _ROOM for note in notes], 0.25)
    axes = Axis(unit, span=(0, float(np.max(np.asarray(ends) / left)) or 1)), Axis(names=names)
    marks = [*marks, Annotations(ends, range(len(names)), notes, side="right")]
    return Panel(title, marks, axes, rows_height(names, 34 if len(names) < 5 else 23))
