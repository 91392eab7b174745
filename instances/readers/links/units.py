"""The units of a table's lengths and speeds, and so the time that a link takes."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from statistics import mean, median
from typing import NamedTuple

from instances.errors import InputError
from instances.readers.conventions.dialects import Dialect
from instances.readers.conventions.units import (
    FIELD_UNITS,
    KILOMETRE,
    LENGTHS,
    METRE,
    MINUTE,
    SPEEDS,
    TAG_SPEEDS,
    USUAL_SPEED,
    Unit,
)
from instances.readers.distances import Place, Ruler, far_apart, length_per_metre, shown_unit
from instances.readers.labels import spelling
from instances.readers.names import key, split_unit, unit_key
from instances.readers.numbers import read_signed
from instances.readers.tables.sheets import NOTHING, Sheet

_SAMPLE = 2000
# A network's longest link is over 50 m, and its typical speed under 45 m/s.
_SHORTEST, _FASTEST = 50, 45 * 3600
_MEND = "if not, give --length-unit and --speed-unit"
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d_]\D*)")
_TAG = re.compile(r"(\d+\.?\d*) ?([a-z/]*)")


class _Claim(NamedTuple):
    unit: Unit
    source: str


class LinkUnits:
    """A unit is the first of the option's, the header's, `config.csv`'s and the dialect's.

    Coordinates check the unit of length, and stand in for one that is missing. A cell may have a
    unit of its own, as `30 mph` does.
    """

    def __init__(
        self,
        sheet: Sheet,
        dialect: Dialect,
        config: Mapping[str, Unit],
        places: Mapping[str, Place],
    ) -> None:
        self.sheet, self.dialect, self.config, self.places = sheet, dialect, config, places
        # The unit of each field as it is reported, with its source.
        self.described: dict[str, str] = {}
        self._factors: dict[tuple[str, str], float] = {}
        self._units: dict[str, Unit] = {}
        self.time = MINUTE
        for field in FIELD_UNITS:
            if field in sheet and (claim := self._claim(field)):
                self.described[field] = f"{claim.unit.name} ({claim.source})"
                self._units[field] = claim.unit
                if field in ("free_flow_time", "vdf_fftt"):
                    self.time = claim.unit

    def factor(self, length: str, speed: str) -> float:
        """The time that one unit of the field `length` takes at one unit of the field `speed`."""
        if (length, speed) not in self._factors:
            self._factors[length, speed] = self._minutes(length, speed) / self.time.size
        return self._factors[length, speed]

    def value(self, field: str, infinite: bool = False) -> float:
        """The current row's length, speed or time, in the unit of its column."""
        sheet, text = self.sheet, self.sheet.text(field)
        if text[-1:].isdigit() or not (stated := _with_unit(text, field)):
            return sheet.number(field, infinite)
        title, (number, unit) = sheet.title(field), stated
        if field not in self._units:
            cause = f"{title} is {text!r}, but the unit of its other cells is not known; "
            raise InputError(f"{cause}add it to the header, as in '{title} ({unit.name})'")
        return sheet.amount(number, title) * (unit.size / self._units[field].size)

    def speed(self, field: str) -> float | None:
        """The current row's speed, if it has one. Several in one tag give their mean."""
        if not self.sheet.has(field):
            return None
        text = self.sheet.text(field).lower()
        if not (self.dialect.speed_tags and text.strip("+-0123456789.,e")):
            return self.value(field, infinite=True)
        own, tags = self._units.get(field, SPEEDS["kmh"]), _TAG.findall(text)
        known = TAG_SPEEDS | {"": own}
        if not tags or not all(unit_key(unit) in known for _, unit in tags):
            return None
        return mean(float(n) * (known[unit_key(unit)].size / own.size) for n, unit in tags)

    def measured(self) -> float:
        """The current row's length on the map, in the unit of the others."""
        sheet = self.sheet
        ends = [self.places.get(spelling(sheet.label(end))) for end in ("from", "to")]
        line = next((sheet.cells[n] for n in self._geometries), "")
        metres = self._ruler.length(line, ends)
        lack = f"{sheet.title('length')} is empty" if "length" in sheet else "there is no length"
        if metres is None:
            raise InputError(
                f"{lack}; give the link a length or a free_flow_time, or give its nodes "
                "coordinates in degrees, or in metres with a UTM crs in config.csv"
            )
        if "length" not in self._units:
            raise InputError(f"{lack}; give --length-unit and --speed-unit to have it measured")
        sheet.warn_once(f"{lack}, so it is measured on the map, as for any other such link")
        return metres / self._units["length"].size

    @cached_property
    def _ruler(self) -> Ruler:
        return Ruler(self.places, self.sheet.reading.crs)

    @cached_property
    def _geometries(self) -> list[int]:
        return [n for n, name in enumerate(self.sheet.header) if key(name) in ("geometry", "wkt")]

    def warn(self) -> None:
        """Name a unit of cost other than minutes, and options that had nothing to act on."""
        options = self.sheet.reading.options
        if self.time != MINUTE:
            self._say(f"free-flow times are in {self.time.name}, and so costs are too")
        timed_by = {field for fields in self._factors for field in fields}
        for field in ("length", "speed"):
            if getattr(options, f"{field}_unit") and field not in timed_by:
                self._say(f"no time is found from the {field}, so --{field}-unit changes nothing")

    def _claim(self, field: str) -> _Claim | None:
        known = FIELD_UNITS[field]
        if option := getattr(self.sheet.reading.options, f"{field}_unit", None):
            return _Claim(known[unit_key(option)], f"--{field}-unit")
        name, stated = split_unit(self.sheet.first_title(field), "links")
        if stated in known:
            return _Claim(known[stated], "the header")
        if field in self.config:
            return _Claim(self.config[field], "config.csv")
        usual = self.dialect.units.get(name.removesuffix("ab").removesuffix("ba"))
        if usual:
            return _Claim(known[unit_key(usual)], self.dialect.name)
        return self._in_cells(field) if field in self.sheet else None

    def _in_cells(self, field: str) -> _Claim | None:
        """The unit of a column's first cell, if every cell has one."""
        first = None
        for cell in self.sheet.values(self.sheet.columns[field][0]):
            if cell.lower() not in NOTHING:
                if not (stated := _with_unit(cell, field)):
                    return None
                first = first or _Claim(stated[1], "the cells")
        return first

    def _minutes(self, length_field: str, speed_field: str) -> float:
        length, speed = self._claim(length_field), self._claim(speed_field)
        lengths = self._sample(length_field)
        ratio = self._ratio(lengths)
        if self._belied(length, ratio, lengths, speed_field):
            length, speed = (None if self._is_usual(c) else c for c in (length, speed))
        length = self._checked(length, ratio) if length else _implied(speed, ratio)
        if length is None:
            fields = length_field, speed_field
            self.described |= dict.fromkeys(fields, "assumed to agree")
            self._units = {f: u for f, u in self._units.items() if f not in fields}
            self._say_agree(lengths, speed_field)
            return 60.0
        speed = speed or _Claim(SPEEDS[USUAL_SPEED[length.unit.name]], "assumed")
        self._units |= {length_field: length.unit, speed_field: speed.unit}
        said = {
            f: f"{c.unit.name} ({c.source})"
            for f, c in ((length_field, length), (speed_field, speed))
        }
        self.described |= said
        if any(
            self._is_usual(c) or c.source in ("assumed", "the coordinates") for c in (length, speed)
        ):
            units = (
                f"lengths are taken to be in {said[length_field]} and speeds in {said[speed_field]}"
            )
            self._say(f"{units}; {_MEND}")
        return 60 * (length.unit.size / speed.unit.size)

    def _is_usual(self, claim: _Claim | None) -> bool:
        return claim is not None and claim.source == self.dialect.name

    def _belied(
        self, length: _Claim | None, ratio: float | None, lengths: dict[int, float], speed: str
    ) -> bool:
        """Whether a table has been changed from its dialect's units, or only looks like its."""
        if length is None or not self._is_usual(length):
            return False
        if shown := shown_unit(ratio):
            return far_apart(shown, length.unit)
        claim = self._claim(speed)
        fast = claim is not None and _typical(self._sample(speed)) * claim.unit.size > _FASTEST
        return self.dialect.doubtful and (max(lengths.values(), default=0) < _SHORTEST or fast)

    def _checked(self, length: _Claim, ratio: float | None) -> _Claim:
        shown = shown_unit(ratio)
        if shown is None or not far_apart(shown, length.unit):
            return length
        short = self.config.get("short_length")
        cause = f"{length.source} has lengths in {length.unit.name}, but the coordinates suggest"
        if length.source == "config.csv" and short and not far_apart(shown, short):
            self._say(f"{cause} its short_length")
            return _Claim(short, "the coordinates")
        self._say(f"{cause} {shown.name}; if they are right, give --length-unit {shown.name}")
        return length

    def _say_agree(self, lengths: dict[int, float], speed_field: str) -> None:
        cause = "length and speed have no known units, and are taken to agree, as km and km/h do: "
        cause += "free-flow time is 60 × length ÷ speed, in minutes"
        if (speed := _typical(self._sample(speed_field))) and _typical(lengths) > 4 * speed:
            cause += f". A typical link then takes {_typical(lengths) / speed:,.0f} hours"
        self._say(f"{cause}; {_MEND}")

    def _say(self, cause: str) -> None:
        self.sheet.reading.warn(cause, self.sheet.file)

    def _sample(self, field: str) -> dict[int, float]:
        """Positive values of a field, by row, spread over the table."""
        sheet, values = self.sheet, {}
        for row in range(0, len(sheet.rows), 1 + len(sheet.rows) // _SAMPLE):
            with suppress(InputError, IndexError):
                values[row] = read_signed(
                    sheet.rows[row][1][sheet.column(field)], field, sheet.mark
                )
        return {row: value for row, value in values.items() if 0 < value < math.inf}

    def _ratio(self, lengths: dict[int, float]) -> float | None:
        tails, heads = (list(self.sheet.values(self.sheet.column(end))) for end in ("from", "to"))
        links = ((spelling(tails[n]), spelling(heads[n]), size) for n, size in lengths.items())
        return length_per_metre(links, self.places)


def _with_unit(cell: str, field: str) -> tuple[str, Unit] | None:
    parts = _WITH_UNIT.fullmatch(cell[:80])
    unit = parts and FIELD_UNITS[field].get(unit_key(parts[2]))
    return (parts[1], unit) if parts and unit else None


def _typical(values: dict[int, float]) -> float:
    return median(values.values()) if values else 0.0


def _implied(speed: _Claim | None, ratio: float | None) -> _Claim | None:
    """The unit of lengths that have none: the speed's, unless the coordinates are far from it."""
    shown = shown_unit(ratio) or (METRE if ratio and 0.1 < ratio < 10 else None)
    usual = speed and LENGTHS[speed.unit.name.partition("/")[0]]
    if shown and far_apart(shown, usual or KILOMETRE):
        return _Claim(shown, "the coordinates")
    return usual and _Claim(usual, "assumed")
