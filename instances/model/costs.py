"""Link cost curves.

A curve gives the *unit* (average) cost of a link at a flow x. The paper's c(x) is x times that.
Every curve here has the form

    constant + Σ coefficient × (x / scale) ** power,    coefficient ≥ 0, power > 0,

so it never falls with flow, and its marginal cost has the same form.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import NamedTuple

import numpy as np

from instances.errors import InputError
from instances.model.arrays import Bools, Floats
from instances.model.read_only import ReadOnlyArrays


class Terms(NamedTuple):
    """One curve in the common form; `rising` holds its (coefficient, power) pairs."""

    constant: float
    scale: float
    rising: tuple[tuple[float, float], ...]


def _check(name: str, value: float, least: float = 0.0) -> None:
    if not isinstance(value, float | int | Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    if value < least:
        raise InputError(f"{name} is {value:g}: a cost may not be negative or fall with flow")


@dataclass(frozen=True, slots=True)
class Constant:
    """The same unit cost at any flow."""

    cost: float

    def __post_init__(self) -> None:
        _check("cost", self.cost)

    def terms(self) -> Terms:
        return Terms(self.cost, 1.0, ())


@dataclass(frozen=True, slots=True)
class Polynomial:
    """Unit cost a0 + a1 x + a2 x² + …, from `coefficients` (a0, a1, a2, …)."""

    coefficients: Sequence[float]

    def __post_init__(self) -> None:
        object.__setattr__(self, "coefficients", tuple(self.coefficients))
        if not self.coefficients:
            raise InputError("a polynomial cost needs at least one coefficient")
        for degree, value in enumerate(self.coefficients):
            _check(f"coefficient a{degree}", value)

    def terms(self) -> Terms:
        rising = tuple((a, float(n)) for n, a in enumerate(self.coefficients) if n and a)
        return Terms(self.coefficients[0], 1.0, rising)


@dataclass(frozen=True, slots=True)
class BPR:
    """Unit cost free_flow_time × (1 + b × (x / capacity) ** power) + fixed.

    `fixed` may be a rebate, of at most the free-flow time.
    """

    free_flow_time: float
    capacity: float
    b: float = 0.15
    power: float = 4.0
    fixed: float = 0.0

    def __post_init__(self) -> None:
        _check("free-flow time", self.free_flow_time)
        _check("B", self.b)
        _check("power", self.power)
        _check("fixed cost", self.fixed, least=-self.free_flow_time)
        if not isinstance(self.capacity, float | int | Real) or not self.capacity > 0:
            raise InputError(f"capacity must be a positive number, not {self.capacity!r}")

    def terms(self) -> Terms:
        base, delay = self.free_flow_time + self.fixed, self.free_flow_time * self.b
        if self.power == 0:
            return Terms(base + delay, 1.0, ())
        if delay == 0 or math.isinf(self.capacity):
            return Terms(base, 1.0, ())
        return Terms(base, self.capacity, ((delay, self.power),))


Curve = Constant | Polynomial | BPR


@dataclass(frozen=True, eq=False)
class CostTable(ReadOnlyArrays):
    """The curves of all links as arrays: one row per link, one column per rising term.

    Unused terms have coefficient 0 and power 1. Negative flows are read as 0.
    """

    constant: Floats
    scale: Floats
    coefficient: Floats
    power: Floats

    def __post_init__(self) -> None:
        for name, values in vars(self).copy().items():
            self._keep(name, values)

    @classmethod
    def of(cls, curves: Sequence[Curve]) -> CostTable:
        terms = [curve.terms() for curve in curves]
        width = max([1, *(len(t.rising) for t in terms)])
        padded = [t.rising + ((0.0, 1.0),) * (width - len(t.rising)) for t in terms]
        rising = np.array(padded, dtype=float).reshape(len(terms), width, 2)
        return cls(
            np.array([t.constant for t in terms], dtype=float),
            np.array([t.scale for t in terms], dtype=float),
            rising[:, :, 0],
            rising[:, :, 1],
        )

    @property
    def rises(self) -> Bools:
        """Which links' costs strictly increase; only there is the equilibrium flow unique."""
        return np.asarray((self.coefficient > 0).any(axis=1))

    def marginal(self) -> CostTable:
        """The table whose unit cost is this one's marginal cost, d(x × unit cost)/dx."""
        return replace(self, coefficient=self.coefficient * (self.power + 1))

    def unit_cost(self, flow: Floats) -> Floats:
        return self.constant + (self.coefficient * self._load(flow) ** self.power).sum(axis=1)

    def external(self, flow: Floats) -> Floats:
        """Marginal less unit cost: what one more unit costs those that are already there."""
        return (self.coefficient * self.power * self._load(flow) ** self.power).sum(axis=1)

    def slope(self, flow: Floats) -> Floats:
        """The derivative of unit cost, kept finite at zero flow for powers below 1."""
        load = np.maximum(self._load(flow), np.where(self.power < 1, 1e-12, 0.0))
        return (self.coefficient * self.power * load ** (self.power - 1)).sum(axis=1) / self.scale

    def integral(self, flow: Floats) -> Floats:
        """Unit cost integrated from 0 to the flow: each link's term of Beckmann's objective."""
        mean = replace(self, coefficient=self.coefficient / (self.power + 1))
        return np.maximum(flow, 0.0) * mean.unit_cost(flow)

    def _load(self, flow: Floats) -> Floats:
        return (np.maximum(flow, 0.0) / self.scale)[:, None]
