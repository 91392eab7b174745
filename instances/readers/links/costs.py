"""The cost curve of a row of links: BPR, polynomial or constant."""

from __future__ import annotations

import math
import re

from instances.errors import InputError
from instances.model.costs import Constant, Curve, Polynomial
from instances.readers.builder import NetworkBuilder, bpr_or_closed, with_rebate
from instances.readers.conventions.columns import MOST_DEGREE
from instances.readers.conventions.dialects import Dialect
from instances.readers.links.capacities import NO_CAPACITY, Capacities, default_for
from instances.readers.links.units import LinkUnits
from instances.readers.tables.sheets import Sheet
from instances.readers.tables.usage import is_neutral

TERMS = [f"a{degree}" for degree in range(MOST_DEGREE + 1)]
_BPR = ("free_flow_time", "capacity", "b", "power", "vdf_fftt", "vdf_cap", "vdf_alpha", "vdf_beta")
_DEFAULTS = {"b": 0.15, "power": 4.0}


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
        self.capacities = Capacities(builder, sheet, dialect)
        self._check_columns()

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
        return bpr_or_closed(self._time, self.capacities.value, self._shape_and_fixed)

    def _check_columns(self) -> None:
        sheet = self.sheet
        if self.polynomial or {"capacity", "vdf_cap"} & set(self.bpr):
            return
        timed = ("length" in sheet or self.dialect.optional_length) and (
            "speed" in sheet or self.dialect.units
        )
        if "cost" in sheet and not self.bpr:
            return
        if not (self.bpr or timed or self.options.default_speed):
            cause = "no column gives a cost: add free_flow_time and capacity (BPR), a0, a1, ... "
            cause += (
                "(polynomial) or cost (constant), or name them with --columns capacity=NAME,..."
            )
        elif not self.options.default_capacity:
            cause = "there is no capacity column; add one, or name it with --columns capacity=NAME"
            cause += f", or make costs constant with --columns cost=NAME, or {NO_CAPACITY}"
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
        sheet, units = self.sheet, self.units
        for field in ("vdf_fftt", "free_flow_time"):
            if sheet.has(field):
                return units.value(field, infinite=True)
        length, speed = (f"vdf_{f}" if sheet.has(f"vdf_{f}") else f for f in ("length", "speed"))
        stated = "vdf_fftt" if "vdf_fftt" in sheet else "free_flow_time"
        optional = self.dialect.optional_length
        by_speed = (length in sheet or optional) and (speed in sheet or self.options.default_speed)
        if "free_flow_time" in sheet and not self.dialect.sparse:
            return sheet.number(stated)
        if not by_speed and (stated in sheet or length not in sheet):
            return sheet.number(stated)
        factor = units.factor(length, speed)
        distance = units.measured() if optional and not sheet.has(length) else units.value(length)
        rate = units.speed(speed)
        if rate is None:
            rate = default_for(
                sheet, speed, "speed", "give --default-speed N for links without one"
            )
        return factor * distance / rate if rate else math.inf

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
