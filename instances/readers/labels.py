"""Node labels: which spellings are one label, and which labels are integers."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence

from instances.model.network import Label

# The start of the label of a node that is added for a zone of several.
CENTROID = "zone "

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


def spelling(label: str) -> str:
    """What two spellings of one label share: accents composed or not, 7 saved as 7.0, and so on."""
    if label.isdecimal():
        return label
    label = unicodedata.normalize("NFC", label).replace("\xa0", " ").replace("’", "'")
    return whole[1] if (whole := re.fullmatch(r"(-?\d+)[.,]00?", label)) else label


def final_labels(typed: Sequence[str], warn: Callable[[str], None]) -> tuple[Label, ...]:
    """Integers if all labels are, and otherwise text. `warn` hears of text among numbers."""
    spellings = list(map(spelling, typed))
    if all(map(_INTEGER.fullmatch, spellings)):
        return tuple(map(int, spellings))
    words = [label for label in typed if not label.isdecimal()]
    if 0 < len(words) <= min(2, len(typed) / 4) and not words[0].startswith(CENTROID):
        warn(f"the node {words[0]!r} is text, where nearly all others are whole numbers")
    return tuple(typed)


def some_nodes(labels: Sequence[Label]) -> str:
    return f"node {labels[0]!r}" + (f" and {len(labels) - 1:,} more" if labels[1:] else "")
