"""A solver's final run, after any search: its steps, counted and measured for the observer."""

from __future__ import annotations

import math

import numpy as np

from instances.model.routes import Routes
from reports.rivals.gauge import Gauge
from reports.rivals.splitting import candidate_routes
from reports.rivals.step import Step
from reports.rivals.stepper import Stepper
from walras.runtime.records import Reading, Tally

UNDECLARED = "undeclared: the solver does not say what global knowledge it uses"


class StepTally(Tally):
    """A solver has no bids, and each of its steps is a cycle."""

    steps = 0

    @property
    def cycles(self) -> float:
        return float(self.steps)

    def add(self, step: Step) -> None:
        self.steps += 1
        self.count_messages("stated", step.messages)
        self.numbers += step.numbers or 0
        self.chain += step.depth or 0
        for actor, load in (step.loads or {}).items():
            self.loads[actor] += load


class Course:
    """Flows count as within the `target` only once routes have been found that add up to them.

    `unrouted` is true while the flows are within it, but their routes are not.
    """

    def __init__(self, gauge: Gauge, target: float) -> None:
        self._gauge, self._target = gauge, target
        self.tally, self.unrouted = StepTally(0), False
        self.coordination: dict[str, None] = {}
        flow = np.zeros(gauge.network.link_count)
        self.reading = Reading(1.0, gauge.curves.unit_cost(flow), flow)
        self._latest: tuple[Stepper, Step] | None = None
        self._routes: Routes | None = None
        # When routes last failed: the step, the gap of the flows, and the error with the routes.
        self._failed = 0, math.inf, math.nextafter(target, 1.0)

    def advance(self, stepper: Stepper) -> bool:
        """Take one step. Returns false if the solver has ended instead."""
        step = stepper.advance()
        if step is None:
            if self.unrouted and self._routes is None:
                self._check_routes()
            return False
        self.reading = self._gauge.read(step.flow)
        self._latest, self._routes = (stepper, step), None
        self.tally.add(step)
        words = (UNDECLARED,) if step.coordination is None else step.coordination
        self.coordination |= dict.fromkeys(words)
        gap, (failed_at, failed_gap, error) = self.reading.gap or 0.0, self._failed
        self.unrouted = gap <= self._target
        if self.unrouted:
            self.reading = self.reading._replace(gap=error)
            # Finding routes is slow, so after a failure it waits until something has changed.
            if gap < failed_gap / 2 or stepper.steps >= 2 * failed_at:
                self._failed = stepper.steps, gap, self._check_routes()
        return True

    def routes(self) -> Routes:
        """Those of the latest step. They are empty if none add up to its flows."""
        if self._routes is None:
            self._routes = self._find_routes()[0]
        return self._routes

    def _check_routes(self) -> float:
        self._routes, error = self._find_routes()
        self.reading, self.unrouted = self.reading._replace(gap=error), error > self._target
        return error

    def _find_routes(self) -> tuple[Routes, float]:
        """The routes, and the certificate's largest error with them."""
        (_, price, flow), gauge, least = self.reading, self._gauge, 1.0
        if self._latest is None or not np.isfinite([flow, price]).all():
            return Routes.of([]), least
        stepper, step = self._latest
        if (stated := stepper.routes(step)) is not None:
            return stated, max(gauge.errors_with(flow, stated))
        near = float(np.clip(gauge.read(flow).gap or 0.0, self._target, 1.0))
        for routes in candidate_routes(gauge.network, flow, price, near):
            gap, fault = gauge.errors_with(flow, routes)
            if fault <= self._target:
                return routes, max(gap, fault)
            least = min(least, fault)
        return Routes.of([]), least
