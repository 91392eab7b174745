"""Tables of links: plain ones with BPR, polynomial or constant costs, and GMNS's `link.csv`."""

from __future__ import annotations

import math
import re
from collections.abc import Container

from instances.errors import InputError
from instances.model.costs import BPR, Constant, Curve, Polynomial
from instances.model.limits import check_size
from instances.readers.builder import NetworkBuilder, bpr_or_closed, spelling
from instances.readers.names import MOST_DEGREE, key
from instances.readers.sheets import Sheet

_TERMS = [f"a{degree}" for degree in range(MOST_DEGREE + 1)]
_BPR = ("free_flow_time", "capacity", "b", "power", "vdf_fftt", "vdf_cap", "vdf_alpha", "vdf_beta")
_NUMBERS = (*_BPR, *_TERMS, "length", "speed", "toll", "fixed", "cost")
_DEFAULTS = {"b": 0.15, "power": 4.0}
_FOR_CARS = re.compile(r"(?i)auto|car|all|drive|sov|hov|truck|vehicle|^[ap]\b")


def is_gmns(sheet: Sheet) -> bool:
    return key(sheet.title("from")) == "fromnodeid"


def read_links(
    builder: NetworkBuilder,
    sheet: Sheet,
    minutes: float = 60.0,
    listed: Container[str] | None = None,
) -> None:
    """Add a table's links, whose ends must be among those `listed`, if any are.

    A unit of length at a unit of speed takes `minutes`.
    """
    check_size("links", len(sheet.rows), sheet.file)
    sheet.check_named()
    sheet.settle_mark(_NUMBERS)
    builder.check_factors(set(sheet.columns), sheet.file)
    costs = _Costs(builder, sheet, minutes)
    with sheet.located():
        for line in sheet.each():
            tail, head = sheet.label("from"), sheet.label("to")
            for end in (tail, head):
                if listed is not None and spelling(end) not in listed:
                    raise InputError(f"unknown node {end!r}: the node file does not list it")
            curve = costs.curve()
            builder.add_link(tail, head, curve, sheet.file, line)
            if not sheet.flag("directed", True) or sheet.flag("two_way", False):
                builder.add_link(head, tail, curve, sheet.file, line)
            if sheet.has("uses") and not _FOR_CARS.search(sheet.text("uses")):
                cause = f"this link is for {sheet.text('uses')!r}, but all links are open to all"
                sheet.warn_once(cause, "uses")


class _Costs:
    """The cost curve of a sheet's current row."""

    def __init__(self, builder: NetworkBuilder, sheet: Sheet, minutes: float) -> None:
        self.builder, self.sheet, self.minutes = builder, sheet, minutes
        self.gmns = is_gmns(sheet)
        self._assumed: set[str] = set()
        self.terms = [term for term in _TERMS if term in sheet]
        self.polynomial = [field for field in (*self.terms, "coefficients") if field in sheet]
        self.bpr = [field for field in _BPR if field in sheet]
        if not (self.polynomial or self.bpr or "cost" in sheet):
            raise InputError(
                "no column gives a cost: add free_flow_time and capacity (BPR), a0, a1, ... "
                "(polynomial) or cost (constant), or name them with --columns capacity=NAME,...",
                sheet.file,
                sheet.header_line,
            )
        if self.bpr == ["free_flow_time"] and not self.polynomial:
            cause = "there is no capacity column; add one, or name it with --columns capacity=NAME"
            cause += ", or make costs constant with --columns cost=NAME"
            raise InputError(cause, sheet.file, sheet.header_line)

    def curve(self) -> Curve | str:
        sheet = self.sheet
        bpr = [field for field in self.bpr if sheet.has(field)]
        if polynomial := [field for field in self.polynomial if sheet.has(field)]:
            if {"capacity", "vdf_cap"} & set(bpr):
                raise InputError(
                    "this link has both a polynomial and a BPR cost; leave one out with "
                    f"--columns capacity= or --columns {'=,'.join(polynomial)}="
                )
            if unused := bpr + ["cost"] * sheet.has("cost"):
                sheet.warn_once(
                    f"{sheet.title(unused[0])} is not read, as the cost is a polynomial"
                )
            self._assume(f"the cost is given by {', '.join(self.polynomial)}", only_unread=True)
            return self._polynomial()
        if not bpr and sheet.has("cost") and not (self.gmns and self.bpr):
            if not (self.bpr or self.polynomial):
                self._assume(f"every cost is constant, at {sheet.title('cost')}", only_unread=True)
            return Constant(sheet.number("cost") + self._fixed())
        if not bpr and self.polynomial:
            return self._polynomial()
        if not self.bpr:
            return Constant(sheet.number("cost"))
        if not self.gmns and sheet.has("cost") and "free_flow_time" in sheet:
            sheet.warn_once(f"{sheet.title('cost')} is not read; --columns fixed=NAME would add it")
        return self._bpr()

    def _polynomial(self) -> Polynomial:
        sheet = self.sheet
        if sheet.has("coefficients") or not self.terms:
            values = self._listed(sheet.text("coefficients"))
        else:
            sheet.column("a0")
            last = _TERMS.index(self.terms[-1])
            values = [sheet.number(term) if term in sheet else 0.0 for term in _TERMS[: last + 1]]
        while len(values) > 1 and not values[-1]:
            values.pop()
        return Polynomial([values[0] + self._fixed(), *values[1:]])

    def _listed(self, text: str) -> list[float]:
        """Coefficients in one cell, as `20 1`, `20; 1` or `[20, 1]`."""
        if re.fullmatch(r"[\d.]+(,[\d.]+)+", text):
            raise InputError(f"the coefficients {text!r} are ambiguous; put spaces between them")
        between = r"[\s;,]+" if text.startswith(("[", "(")) else r",?[\s;]+"
        cells = re.split(between, text.strip("[](), "))
        return [self.sheet.amount(cell, f"a{degree}") for degree, cell in enumerate(cells)]

    def _bpr(self) -> BPR | str:
        return bpr_or_closed(
            self._time,
            self._capacity,
            lambda: (
                self._shape("b", "vdf_alpha"),
                self._shape("power", "vdf_beta"),
                self._fixed(),
            ),
        )

    def _time(self) -> float:
        sheet = self.sheet
        for field in ("vdf_fftt", "free_flow_time"):
            if sheet.has(field):
                return sheet.number(field, infinite=True)
        by_speed = "length" in sheet and "speed" in sheet
        if not by_speed or ("free_flow_time" in sheet and not self.gmns):
            if self.gmns and "length" in sheet and "vdf_fftt" not in sheet:
                sheet.column("speed")
            return sheet.number("vdf_fftt" if "vdf_fftt" in sheet else "free_flow_time")
        if not self.gmns:
            self._assume("free-flow time is 60 × length ÷ speed")
        length, speed = sheet.number("length"), sheet.number("speed")
        return self.minutes * length / speed if speed else math.inf

    def _capacity(self) -> float:
        sheet = self.sheet
        if sheet.has("vdf_cap") or ("vdf_cap" in sheet and "capacity" not in sheet):
            return sheet.number("vdf_cap", infinite=True)
        capacity = sheet.number("capacity", infinite=True)
        if self.gmns or "lane" in sheet.title("capacity").lower():
            if sheet.has("lanes"):
                lanes = sheet.number("lanes")
                return lanes and lanes * capacity
            if "lanes" in sheet:
                sheet.warn_once(f"{sheet.title('lanes')} is empty, so one lane is assumed")
        elif sheet.has("lanes") and sheet.text("lanes") != "1":
            sheet.warn_once("capacity is for the whole link; if not, head it capacity_per_lane")
        return capacity

    def _shape(self, field: str, vdf: str) -> float:
        if self.sheet.has(vdf):
            return self.sheet.number(vdf)
        # An edge of a graph lacks the attributes that it does not need.
        optional = self.gmns or not self.sheet.separator
        if field in self.sheet and (self.sheet.has(field) or not optional):
            return self.sheet.number(field)
        if not self.gmns:
            assumption = f"no {field} is given, so it is {_DEFAULTS[field]:g}"
            self._assume(assumption, only_unread=field not in self.sheet)
        return _DEFAULTS[field]

    def _fixed(self) -> float:
        def value(field: str) -> float:
            needed = field == "length" and field in self.sheet
            return self.sheet.number(field) if needed or self.sheet.has(field) else 0.0

        return value("fixed") + self.builder.surcharge(value)

    def _assume(self, assumption: str, only_unread: bool = False) -> None:
        """Own up to an assumption that a misspelt column could have caused."""
        if assumption in self._assumed:
            return
        self._assumed.add(assumption)
        unread = [name for name in self.sheet.unread() if not _HARMLESS.fullmatch(key(name))]
        if unread:
            names = ", ".join(unread[:12])
            self.sheet.warn_once(f"{assumption} (not read: {names}; see --columns)")
        elif not only_unread:
            self.sheet.warn_once(assumption)


_HARMLESS = re.compile(r"(link|edge|road|street)?(id|name|type|no|key|geometry|notes?|comments?)?")
