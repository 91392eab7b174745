"""The capacity of a row of links, for all its lanes and for the period of the demand."""

from __future__ import annotations

import re

from instances.errors import InputError
from instances.readers.builder import NetworkBuilder
from instances.readers.conventions.dialects import Dialect
from instances.readers.tables.sheets import Sheet

NO_CAPACITY = "give --default-capacity N for links without one (inf for no congestion)"

_CLOCK = re.compile(r"(\d{1,6}):(\d\d?)(?::(\d\d?(?:\.\d*)?))?")


class Capacities:
    """A `vdf_cap` is the whole link's, and wins wherever it has a value."""

    def __init__(self, builder: NetworkBuilder, sheet: Sheet, dialect: Dialect) -> None:
        self.builder, self.sheet, self.dialect = builder, sheet, dialect
        title = sheet.first_title("capacity").lower()
        by_lane, whole = "lane" in title or "hpl" in title, "total" in title or "link" in title
        # Whether the format's capacities, and so `--default-capacity`, are a lane's.
        self.per_lane = by_lane or (bool(dialect.per_lane) and not whole)
        self.written_whole = dialect.whole_link and not (by_lane or whole)
        self._other_periods: set[float] = set()

    def described(self) -> dict[str, str]:
        """The units of capacities, where they are not simply the link's."""
        hours = self.builder.hours
        period = [f"an hour, × {hours:g} hours"] * (hours != 1)
        if self._other_periods:
            period = [f"in {max(self._other_periods):g} hours"]
        lane = ["a lane"] * (self.per_lane and not self.written_whole)
        return {"capacity": " ".join(lane + period), "vdf_cap": " ".join(period)}

    def value(self) -> float:
        sheet = self.sheet
        peak = sheet.number("peak_factor") if sheet.has("peak_factor") else 1.0
        if not peak:
            raise InputError(
                f"{sheet.title('peak_factor')} is 0; --columns peak_factor= leaves it out"
            )
        if sheet.has("vdf_cap"):
            return sheet.number("vdf_cap", infinite=True) * self._periods() * peak
        if not (lanes := self._lanes()):
            return 0.0
        field = "capacity" if "capacity" in sheet else "vdf_cap"
        capacity = (
            sheet.number(field, infinite=True)
            if sheet.has(field)
            else default_for(sheet, field, "capacity", NO_CAPACITY)
        )
        return lanes * capacity * self._periods() * peak

    def warn(self) -> None:
        if self._other_periods and not self._is_period_given():
            cause = f"capacities are for {max(self._other_periods):g} hours, by "
            cause += f"{self.sheet.title('capacity_period')}, and the demand is taken to be too; "
            self.builder.warn(f"{cause}if not, give --period-hours", self.sheet.file)

    def _lanes(self) -> float:
        """What the row's capacity is multiplied by."""
        sheet = self.sheet
        if self.written_whole and sheet.has("capacity"):
            if self._has_other_lanes():
                cause = f"capacity is for the whole link, as {self.dialect.name} writes it"
                sheet.warn_once(f"{cause}; if not, head it capacity_per_lane")
        elif self.per_lane and sheet.has("lanes"):
            return sheet.number("lanes")
        elif self.per_lane and "lanes" in sheet:
            sheet.warn_once(f"{sheet.title('lanes')} is empty, so one lane is assumed")
        elif self.dialect.per_lane is None and self._has_other_lanes():
            sheet.warn_once("capacity is for the whole link; if not, head it capacity_per_lane")
        return 1.0

    def _has_other_lanes(self) -> bool:
        return self.sheet.has("lanes") and self.sheet.peek("lanes") not in ("1", "1.0")

    def _is_period_given(self) -> bool:
        return self.builder.options.period_hours is not None or self.builder.hours != 1

    def _periods(self) -> float:
        """How many of the periods that the capacity is stated for make up the demand's."""
        if not self.sheet.has("capacity_period"):
            return self.builder.hours
        if (stated := self._stated_hours()) != 1:
            self._other_periods.add(stated)
        return self.builder.hours / stated if self._is_period_given() else 1.0

    def _stated_hours(self) -> float:
        """MATSim writes a time as hh:mm:ss or hh:mm, or as a number of seconds."""
        text = self.sheet.text("capacity_period")
        if clock := _CLOCK.fullmatch(text):
            hours = sum(float(part or 0) / 60**n for n, part in enumerate(clock.groups()))
        else:
            hours = float(text) / 3600 if re.fullmatch(r"\d{1,9}(\.\d*)?", text) else 0.0
        if not hours:
            title = self.sheet.title("capacity_period")
            raise InputError(f"{title} must be a time such as 01:00:00, not {text[:40]!r}")
        return hours


def default_for(sheet: Sheet, field: str, name: str, mend: str) -> float:
    """The option `--default-NAME`, for a row that has no value in `field`."""
    if (value := getattr(sheet.reading.options, f"default_{name}")) is not None:
        sheet.warn_once(f"where there is no {name}, it is {value:g}, by --default-{name}")
        return value
    if field not in sheet:
        raise InputError(f"there is no {name} column; {mend}")
    fault = f"not a number: {text[:60]!r}" if (text := sheet.peek(field)) else "empty"
    raise InputError(f"{sheet.title(field)} is {fault}; {mend}")
