"""Which links are open to the mode that is being assigned."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cache

from instances.errors import InputError, unknown
from instances.readers.conventions.dialects import Dialect
from instances.readers.conventions.modes import (
    EVERY_USE,
    MODE_LETTERS,
    MODES,
    ROAD_CLASSES,
    USE_GROUPS,
)
from instances.readers.names import key
from instances.readers.tables.sheets import NOTHING, Sheet

_MODE_OF = {word: mode for mode, words in MODES.items() for word in words.split()}


def mode_of(word: str) -> str:
    """The usual name of a mode, or else the key of the word itself."""
    return MODE_LETTERS.get(word) or _MODE_OF.get(key(word), key(word))


class ModeFilter:
    """`groups` are the file's own names for sets of uses, each with its members."""

    def __init__(self, sheet: Sheet, dialect: Dialect, groups: Mapping[str, str]) -> None:
        self.sheet, self.dialect, self.groups = sheet, dialect, groups
        self.given = sheet.reading.options.mode
        self.mode = mode_of(self.given or "car")
        self.reason = f"it excludes {self.given or 'car'} (--mode chooses the mode)"
        self._modes = cache(self._listed)
        cells = set(sheet.values(sheet.column("uses"))) if "uses" in sheet else set()
        named = set().union(*map(self._modes, cells))
        # Words that are not known close a link only in a table that has a word for our mode.
        self._understood = self.mode in named
        if self.mode not in (*MODES, *EVERY_USE, *named):
            raise InputError(unknown("mode", self.given, sorted({*MODES, *named, "all"})))
        if self.given and not (cells or "road_class" in sheet):
            sheet.reading.warn("no column lists modes, so --mode changes nothing", sheet.file)

    def excludes(self) -> bool:
        """Whether the current row's link is closed to the mode."""
        sheet = self.sheet
        if self.mode in EVERY_USE:
            return False
        if "uses" in sheet and (modes := self._modes(text := sheet.text("uses"))):
            if self.mode in modes or not modes.isdisjoint(EVERY_USE):
                return False
            if self._understood or modes <= {*MODES, ""}:
                return True
            cause = f"{sheet.title('uses')} has the unknown mode {text!r}, so such links stay open"
            sheet.warn_once(f"{cause}; --mode names the one to keep", "uses")
        elif sheet.has("road_class") and self.mode in MODES:
            classes = [ROAD_CLASSES.get(key(word)) for word in sheet.text("road_class").split(",")]
            return any(modes and self.mode not in modes for modes in classes)
        return False

    def _listed(self, cell: str, within: tuple[str, ...] = ()) -> frozenset[str]:
        """The modes that a cell names. A link that is for none has the mode ""."""
        modes: set[str] = set()
        for word in re.findall(r"\w+", cell):
            name = key(word)
            if name in self.groups and name not in within:
                modes |= {mode_of(word), *self._listed(self.groups[name], (*within, name))}
            elif name in USE_GROUPS:
                modes |= {*USE_GROUPS[name]} or {""}
            elif self._is_letters(word):
                modes |= {MODE_LETTERS.get(letter, key(letter)) for letter in word}
            elif cell.lower() not in NOTHING:
                modes.add(mode_of(word))
        return frozenset(modes)

    def _is_letters(self, word: str) -> bool:
        if len(word) > 1 and (key(word) in _MODE_OF or key(word) in EVERY_USE):
            return False
        distinct = word.isalpha() and len(set(word)) == len(word) > 1
        return distinct and (self.dialect.mode_letters or set(word) <= set(MODE_LETTERS))
