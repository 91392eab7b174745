"""Running a solver under the markets' observer, and stating the result as a market's."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from instances import deadline
from instances.errors import InputError
from instances.model.network import Network
from instances.readers.reach import check_reachable
from reports.rivals.course import Course
from reports.rivals.gauge import Gauge
from reports.rivals.problem import Problem
from reports.rivals.search import best_step
from reports.rivals.stepper import Stepper
from walras.protocol.actors import AgentError
from walras.rules import SOLVERS
from walras.runtime.observer import Observer, Progress
from walras.runtime.records import Outcome, Status
from walras.settings import NETWORK_GAP, Settings
from walras.transport.run import NetworkRun
from walras.tuning import Parameter, Params, with_params

# Under a time limit, the search for a step size leaves at least this share to the run itself.
RUN_SHARE = 0.4


def run(
    network: Network,
    settings: Settings,
    name: str,
    offered: Mapping[str, Parameter],
    given: Params,
    progress: Progress | None,
) -> NetworkRun:
    """Run the solver `name`, which has the `offered` parameters, with the `given` values."""
    if network.demand_curves is not None:
        raise InputError(f"a solver needs fixed demand, and {network.name} has demand curves")
    if network.limit is not None:
        cause = f"{network.name} has limits on its links, which a solver does not take"
        raise InputError(f"{cause}; use the basic or the carrier market")
    check_reachable(network)
    gauge, target = Gauge(network, settings.equilibrium), settings.gap or NETWORK_GAP
    course, observer = Course(gauge, target), settings.observer(NETWORK_GAP, progress)
    params = {key: float(parameter.default) for key, parameter in offered.items()} | dict(given)
    step, searched = f"{name}.step", list[str]()

    def start(values: Params) -> Stepper:
        problem = Problem(network, settings.equilibrium, settings.seed)
        return Stepper(name, with_params(SOLVERS[name], name, values), network, problem)

    # The first round includes the search, so that the clock and Ctrl-C cover it.
    @cache
    def stepper() -> Stepper:
        if step in offered and step not in given:
            params[step], words = _search(
                lambda size: start(params | {step: size}), params[step], gauge, observer, course
            )
            searched.append(words)
        return start(params)

    def play_round() -> bool:
        try:
            return course.advance(stepper())
        except deadline.OutOfTime:
            observer.end(Status.TIME_LIMIT)
            return True

    with deadline.within(settings.max_seconds):
        outcome = observer.follow(play_round, lambda: course.reading, course.tally)
    outcome = replace(
        outcome,
        message=_explain(outcome, course),
        rounds=course.tally.steps,
        coordination=(*course.coordination, *searched),
    )
    return _result(network, settings.equilibrium, outcome, course, params)


def _search(
    start: Callable[[float], Stepper],
    default: float,
    gauge: Gauge,
    observer: Observer,
    course: Course,
) -> tuple[float, str]:
    """The best step size, and the entry of `coordination` that declares the search."""
    reserve = RUN_SHARE * deadline.remaining()

    def gaps_with(size: float) -> Iterator[float]:
        trial = start(size)
        # A size at which the solver fails just loses. If all do, the run itself says why.
        with suppress(AgentError, InputError):
            while (step := trial.advance()) is not None and np.isfinite(step.flow).all():
                yield gauge.read(step.flow).gap or 0.0
            if step is None:
                return
        yield np.inf

    def must_stop() -> bool:
        return deadline.remaining() < reserve or observer.due(course.tally) is not None

    target = observer.gap or NETWORK_GAP
    choice = best_step(gaps_with, default or 1.0, target, observer.max_cycles, must_stop)
    words = "the step was chosen by a search on this instance, whose trials are not counted"
    return choice.step, words if choice.complete else f"{words}; the search was cut short"


def _explain(outcome: Outcome, course: Course) -> str:
    message = outcome.message.replace("the market", "the solver").replace("cycle", "step")
    if outcome.status == Status.DIVERGED:
        return f"the flows of step {course.tally.steps:,}, or their costs, are not finite numbers"
    if course.unrouted:
        cause = "no routes were found that take each shipment to its destination on these flows"
        return f"{message}: {cause}"
    return message


@np.errstate(all="ignore")
def _result(
    network: Network, equilibrium: str, outcome: Outcome, course: Course, params: Params
) -> NetworkRun:
    _, price, flow = course.reading
    expense = float(np.maximum(flow, 0.0) @ price)
    return NetworkRun(
        outcome=outcome,
        engine="solver",
        equilibrium=equilibrium,
        flow=flow,
        price=price,
        shipped=network.amount * (course.tally.steps > 0),
        expense=expense,
        profit=expense - network.total_cost(np.maximum(flow, 0.0)),
        resource_balance=0.0,
        goods=0,
        agents={},
        goods_per_agent={},
        find_routes=course.routes,
        network=network,
        params=params,
    )
