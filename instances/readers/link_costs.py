"""The cost curve of a row of links: BPR, polynomial or constant."""

from __future__ import annotations

import math
import re
from statistics import mean

from instances.errors import InputError
from instances.model.costs import Constant, Curve, Polynomial
from instances.readers.builder import NetworkBuilder, bpr_or_closed, with_rebate
from instances.readers.conventions.columns import MOST_DEGREE
from instances.readers.conventions.dialects import Dialect
from instances.readers.conventions.units import SPEEDS
from instances.readers.link_units import LinkUnits
from instances.readers.names import unit_key
from instances.readers.sheets import Sheet
from instances.readers.usage import is_neutral

TERMS = [f"a{degree}" for degree in range(MOST_DEGREE + 1)]
_BPR = ("free_flow_time", "capacity", "b", "power", "vdf_fftt", "vdf_cap", "vdf_alpha", "vdf_beta")
_DEFAULTS = {"b": 0.15, "power": 4.0}
_NO_CAPACITY = "give --default-capacity N for links without one (inf for no congestion)"


class LinkCosts:
    """The curve of a sheet's current row. A `vdf_` column wins wherever it has a value."""

    def __init__(
        self, builder: NetworkBuilder, sheet: Sheet, dialect: Dialect, units: LinkUnits
    ) -> None:
        self.builder, self.sheet, self.dialect, self.units = builder, sheet, dialect, units
        self.options = builder.options
        # What was assumed for want of a column, which may only be misspelt.
        self.assumptions: list[str] = []
        self.terms = [term for term in TERMS if term in sheet]
        self.polynomial = [field for field in (*self.terms, "coefficients") if field in sheet]
        self.bpr = [field for field in _BPR if field in sheet]
        self.per_lane = bool(dialect.per_lane)
        if "capacity" in sheet:
            title = sheet.first_title("capacity").lower()
            whole = "total" in title or "link" in title
            self.per_lane = "lane" in title or "hpl" in title or (self.per_lane and not whole)
        self._check_columns()

    def described(self) -> dict[str, str]:
        """The units of capacities, where they are not simply the link's."""
        hours = self.builder.hours
        period = [f"an hour, × {hours:g} hours"] * (hours != 1)
        lane = ["a lane"] * self.per_lane
        return {"capacity": " ".join(lane + period), "vdf_cap": " ".join(period)}

    def curve(self) -> Curve | str:
        sheet = self.sheet
        bpr = [field for field in self.bpr if sheet.has(field)]
        if polynomial := [field for field in self.polynomial if sheet.has(field)]:
            if {"capacity", "vdf_cap"} & set(bpr):
                raise InputError(
                    "this link has both a polynomial and a BPR cost; leave one out with "
                    f"--columns capacity= or --columns {'=,'.join(polynomial)}="
                )
            for field in bpr + ["cost"] * sheet.has("cost"):
                self._pass_over(field, ", as the cost is a polynomial")
            self._assume(f"the cost is given by {', '.join(self.polynomial)}")
            return self._polynomial()
        if not bpr and sheet.has("cost") and not (self.dialect.zoned and self.bpr):
            if not (self.bpr or self.polynomial):
                self._assume(f"every cost is constant, at {sheet.title('cost')}")
            return Constant(with_rebate(sheet.number("cost"), self._fixed()))
        if not bpr and self.polynomial:
            return self._polynomial()
        if not self.bpr and "cost" in sheet:
            return Constant(sheet.number("cost"))
        if "cost" in sheet and not is_neutral(sheet.peek("cost")):
            self._pass_over("cost", "; --columns fixed=NAME would add it")
        return bpr_or_closed(self._time, self._capacity, self._shape_and_fixed)

    def _check_columns(self) -> None:
        sheet = self.sheet
        if self.polynomial or {"capacity", "vdf_cap"} & set(self.bpr):
            return
        timed = "length" in sheet and ("speed" in sheet or self.dialect.units)
        if "cost" in sheet and not self.bpr:
            return
        if not (self.bpr or timed or self.options.default_speed):
            cause = "no column gives a cost: add free_flow_time and capacity (BPR), a0, a1, ... "
            cause += (
                "(polynomial) or cost (constant), or name them with --columns capacity=NAME,..."
            )
        elif not self.options.default_capacity:
            cause = "there is no capacity column; add one, or name it with --columns capacity=NAME"
            cause += f", or make costs constant with --columns cost=NAME, or {_NO_CAPACITY}"
        else:
            return
        raise InputError(cause, sheet.file, sheet.header_line)

    def _polynomial(self) -> Polynomial:
        sheet = self.sheet
        if sheet.has("coefficients") or not self.terms:
            values = self._listed(sheet.text("coefficients"))
        else:
            sheet.column("a0")
            last = TERMS.index(self.terms[-1])
            values = [sheet.number(term) if term in sheet else 0.0 for term in TERMS[: last + 1]]
        while len(values) > 1 and not values[-1]:
            values.pop()
        return Polynomial([with_rebate(values[0], self._fixed()), *values[1:]])

    def _listed(self, text: str) -> list[float]:
        """Coefficients in one cell, as `20 1`, `20; 1` or `[20, 1]`."""
        if re.fullmatch(r"[\d.]+(,[\d.]+)+", text):
            raise InputError(f"the coefficients {text!r} are ambiguous; put spaces between them")
        between = r"[\s;,]+" if text.startswith(("[", "(")) else r",?[\s;]+"
        cells = re.split(between, text.strip("[](), "))
        return [self.sheet.amount(cell, f"a{degree}") for degree, cell in enumerate(cells)]

    def _time(self) -> float:
        sheet = self.sheet
        for field in ("vdf_fftt", "free_flow_time"):
            if sheet.has(field):
                return sheet.number(field, infinite=True)
        length, speed = (f"vdf_{f}" if sheet.has(f"vdf_{f}") else f for f in ("length", "speed"))
        stated = "vdf_fftt" if "vdf_fftt" in sheet else "free_flow_time"
        by_speed = length in sheet and (speed in sheet or self.options.default_speed)
        if "free_flow_time" in sheet and not self.dialect.sparse:
            return sheet.number(stated)
        if not by_speed and (stated in sheet or length not in sheet):
            return sheet.number(stated)
        distance, factor = sheet.number(length), self.units.factor(length, speed)
        rate = self._speed(speed)
        return factor * distance / rate if rate else math.inf

    def _speed(self, field: str) -> float:
        sheet = self.sheet
        text = sheet.text(field).lower() if sheet.has(field) else ""
        if text and not (self.dialect.speed_tags and text.strip("+-0123456789.,e")):
            return sheet.number(field, infinite=True)
        if tags := re.findall(r"(\d+\.?\d*) ?([a-z/]*)", text):
            own = self.units.speed
            return mean(float(n) * (SPEEDS.get(unit_key(u), own).size / own.size) for n, u in tags)
        return self._default("speed", "give --default-speed N for links without one")

    def _capacity(self) -> float:
        sheet = self.sheet
        peak = sheet.number("peak_factor") if sheet.has("peak_factor") else 1.0
        if not peak:
            raise InputError(
                f"{sheet.title('peak_factor')} is 0; --columns peak_factor= leaves it out"
            )
        if sheet.has("vdf_cap"):
            return sheet.number("vdf_cap", infinite=True) * self.builder.hours * peak
        lanes = 1.0
        if self.per_lane and sheet.has("lanes"):
            if not (lanes := sheet.number("lanes")):
                return 0.0
        elif self.per_lane and "lanes" in sheet:
            sheet.warn_once(f"{sheet.title('lanes')} is empty, so one lane is assumed")
        elif self.dialect.per_lane is None and sheet.has("lanes") and sheet.peek("lanes") != "1":
            sheet.warn_once("capacity is for the whole link; if not, head it capacity_per_lane")
        field = "capacity" if "capacity" in sheet else "vdf_cap"
        capacity = (
            sheet.number(field, infinite=True)
            if sheet.has(field)
            else self._default(field, _NO_CAPACITY)
        )
        return lanes * capacity * self.builder.hours * peak

    def _default(self, field: str, mend: str) -> float:
        sheet, name = self.sheet, "speed" if field == "speed" else "capacity"
        if (value := getattr(self.options, f"default_{name}")) is not None:
            sheet.warn_once(f"where there is no {name}, it is {value:g}, by --default-{name}")
            return value
        if field not in sheet:
            raise InputError(f"there is no {name} column; {mend}")
        fault = f"not a number: {text[:40]!r}" if (text := sheet.peek(field)) else "empty"
        raise InputError(f"{sheet.title(field)} is {fault}; {mend}")

    def _shape_and_fixed(self) -> tuple[float, float, float]:
        return self._shape("b", "vdf_alpha"), self._shape("power", "vdf_beta"), self._fixed()

    def _shape(self, field: str, vdf: str) -> float:
        sheet = self.sheet
        if sheet.has(vdf):
            return sheet.number(vdf)
        # An edge of a graph lacks the attributes that it does not need.
        optional = self.dialect.sparse or not sheet.is_text
        if field in sheet and (sheet.has(field) or not optional):
            return sheet.number(field)
        assumption = f"no {field} is given, so it is {_DEFAULTS[field]:g}"
        if field not in sheet and vdf not in sheet:
            self._assume(assumption)
        elif not self.dialect.zoned:
            sheet.warn_once(assumption)
        return _DEFAULTS[field]

    def _fixed(self) -> float:
        sheet = self.sheet

        def value(field: str) -> float:
            if field == "length":
                return sheet.number(field) if field in sheet else 0.0
            return sheet.signed(field) if sheet.has(field) else 0.0

        fixed = value("fixed") + self.builder.surcharge(value)
        if not math.isfinite(fixed):
            raise InputError("the cost is too large to compute with")
        return fixed

    def _pass_over(self, field: str, why: str) -> None:
        self.sheet.accounted.add(self.sheet.column(field))
        self.sheet.warn_once(f"{self.sheet.title(field)} is not read{why}")

    def _assume(self, assumption: str) -> None:
        if assumption not in self.assumptions:
            self.assumptions.append(assumption)
