"""The files beside a network's tables: units, periods and classes, and those that are not read."""

from __future__ import annotations

import re
from typing import NamedTuple

from instances.errors import InputError, unknown
from instances.readers.builder import NetworkBuilder
from instances.readers.conventions.side_files import NOT_READ, READ, TEXT_SUFFIXES
from instances.readers.conventions.units import LENGTHS, SPEEDS, Unit
from instances.readers.distances import crs_name
from instances.readers.formats.input_file import InputFile
from instances.readers.names import key, unit_key
from instances.readers.roles import is_about_links, parse_name
from instances.readers.tables.sheets import Sheet, find_sheet
from instances.readers.tables.usage import is_neutral, report_columns
from instances.readers.tntp.text import split_metadata

_SUFFIXES = (*TEXT_SUFFIXES, ".yml", ".yaml")


class VehicleClass(NamedTuple):
    """A row of TAPLite's `mode_type.csv`. One of its vehicles counts as `pce` cars."""

    name: str
    demand_file: str
    pce: float


class SideFiles:
    """Reads each kind of side table on request, and in the end names those that were not."""

    def __init__(self, builder: NetworkBuilder, files: list[InputFile]) -> None:
        self.builder = builder
        self.unread = [file for file in files if file.suffix in _SUFFIXES]

    def units(self, expected: bool) -> dict[str, Unit]:
        """The `length`, `speed` and `short_length` of any GMNS `config.csv`. Notes its `crs`."""
        sheet = self._sheet("config")
        if sheet is None or not (expected or "length" in sheet or "crs" in sheet):
            return {}
        units = {}
        with sheet.located():
            next(sheet.each())
            if sheet.has("crs") and not self.builder.crs:
                self.builder.crs = crs_name(sheet.text("crs"))
            for field, known in (("length", LENGTHS), ("speed", SPEEDS)):
                if sheet.has(field) and not getattr(self.builder.options, f"{field}_unit"):
                    if (word := unit_key(sheet.text(field))) not in known:
                        cause = unknown(f"{field} unit", sheet.text(field), ())
                        raise InputError(f"{cause}; name it with --{field}-unit")
                    units[field] = known[word]
            if (
                sheet.has("short_length")
                and unit_key(short := sheet.peek("short_length")) in LENGTHS
            ):
                units["short_length"] = LENGTHS[unit_key(short)]
        report_columns(sheet, {field: unit.name for field, unit in units.items()})
        return units

    def take_settings(self) -> str | None:
        """Set the period's hours from TAPLite's `settings.csv`. Return its first through node."""
        if (sheet := self._sheet("settings")) is None:
            return None
        first = None
        if len(sheet.rows) > 1:
            self.builder.warn("only the first row of settings is read", sheet.file)
        with sheet.located():
            next(sheet.each())
            if sheet.has("period_start") or sheet.has("period_end"):
                hours = sheet.number("period_end") - sheet.number("period_start")
                if self.builder.options.period_hours is None:
                    self._set_hours(hours + 24 * (hours < 0), sheet)
            if sheet.has("first_through") and sheet.signed("first_through") >= 0:
                first = sheet.label("first_through")
        report_columns(sheet, {"period_start": "h", "period_end": "h"})
        return first

    def classes(self) -> list[VehicleClass]:
        sheet = self._sheet("classes")
        if sheet is None or "class" not in sheet or "demand_file" not in sheet:
            return []
        sheet.settle_mark(["pce"])
        with sheet.located():
            classes = [
                VehicleClass(
                    sheet.text("class"),
                    sheet.text("demand_file"),
                    sheet.number("pce") if "pce" in sheet else 1.0,
                )
                for _ in sheet.each()
            ]
        report_columns(sheet)
        return classes

    def use_groups(self) -> dict[str, str]:
        """The members of each group of GMNS's `use_group.csv`."""
        sheet = self._sheet("use_groups")
        if sheet is None or "group" not in sheet or "members" not in sheet:
            return {}
        with sheet.located():
            groups = {key(sheet.text("group")): sheet.text("members") for _ in sheet.each()}
        report_columns(sheet)
        return groups

    def warn_of_unread(self, links: InputFile) -> None:
        taken = {use.file for use in self.builder.columns}
        names = []
        for file in self.unread:
            if str(file.path) in taken:
                continue
            if what := self._holds(file, links):
                names.append(f"{file.path.name} ({what})")
                self.builder.note_column(file.path, "")
        if names:
            cause = f"not read, but could change the answer: {', '.join(names)}"
            self.builder.warn(cause, links.on_disk.parent)

    def _holds(self, file: InputFile, links: InputFile) -> str | None:
        """What a file that is not read holds, if that could matter."""
        stem, encoding = key(file.name.stem), self.builder.options.encoding
        for pattern, what in NOT_READ.items():
            if re.fullmatch(pattern, stem):
                return what
        if "param" in stem:
            tags = split_metadata(file.head(encoding), file.path)[0]
            ours = tags.all("NETWORK FILE") == [links.path.name]
            if ours and not all(is_neutral(v, "1") for v in tags.all("DEMAND MULTIPLIER")):
                return "a <DEMAND MULTIPLIER>, which counts if this file is given as the instance"
        elif parse_name(file).role is None and is_about_links(file, encoding):
            return "values for links"
        return None

    def _set_hours(self, hours: float, sheet: Sheet) -> None:
        if not hours > 0:
            raise InputError("the period has no length; mend it, or give --period-hours")
        self.builder.hours = hours
        if hours != 1:
            cause = f"the period lasts {hours:g} hours, so hourly capacities are multiplied by that"
            sheet.warn_once(f"{cause}; --period-hours changes it")

    def _sheet(self, kind: str) -> Sheet | None:
        """The table of a kind, if there is one with rows under a header that is known."""
        for file in self.unread:
            if key(file.name.stem) == READ[kind] and file.suffix in TEXT_SUFFIXES:
                head = file.head(self.builder.options.encoding)
                # DTALite's settings are several tables, each under a name in brackets.
                if head and not head.lstrip().startswith("["):
                    sheet = find_sheet(self.builder, self.builder.read(file), file.path, kind)
                    if sheet and sheet.rows:
                        sheet.settle_mark(sheet.columns)
                        return sheet
        return None
