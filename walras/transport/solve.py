"""Running a transport market: checking it, building it, and choosing its engine."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from time import perf_counter

from instances import deadline
from instances.errors import InputError
from instances.model.network import Network
from instances.model.structure import Structure
from instances.readers.reach import check_reachable
from walras.runtime.observer import Progress
from walras.runtime.records import Listener, Status
from walras.settings import Settings
from walras.transport import plain_rules
from walras.transport.chooser import choose, engine_class, is_quick_in_python
from walras.transport.engine import Engine, Setup
from walras.transport.following import follow, result, unopened
from walras.transport.memory import check_memory
from walras.transport.run import NetworkRun
from walras.transport.support import completed
from walras.transport.warming import Kernels, Patience

_NOT_YET = "this market is not compiled yet; `walras compile` makes later runs much quicker"


def solve_network(
    network: Network,
    settings: Settings | None = None,
    progress: Progress | None = None,
    *,
    listener: Listener | None = None,
    start: NetworkRun | None = None,
    structure: Structure | None = None,
) -> NetworkRun:
    """Run the market that `settings` names. The answer is a claim, for the certificate to score.

    Demand that cannot fit within the links' limits raises an `InputError` that names them.

    Parameters
    ----------
    progress : called with a `Snapshot` after each round.
    listener : called with each `Event`; it needs the reference engine.
    start : an earlier run on a like network. Each agent begins from its own part in that run.
    structure : the arbitrageur market's opening set, if it has been built for this network already.
    """
    if settings and settings.solver:
        raise InputError("walras runs markets only; give the solver to reports.solve")
    if structure is not None:
        _check_structure(network, settings or Settings(), structure)
    setup = Setup(network, completed(settings or Settings(), bool(start)), None, listener, start)
    clock = _Clock()
    check_reachable(network)
    _check_limits(network, setup.settings)
    try:
        if setup.settings.market == "arbitrageurs":
            setup = replace(setup, structure=_build(setup, structure, clock))
        with clock.stopped():
            engine, note = choose(setup)
        if setup.structure is None:
            check_memory(network, setup.settings, engine.name)
        if engine.name == "compiled":
            with clock.stopped():
                if run := _before_compiling(setup, progress, clock.seconds()):
                    return run
                Kernels.of(setup).prepare()
        return replace(_run(engine, setup, progress, clock), engine_note=note)
    except deadline.OutOfTime:
        return unopened(setup, clock.seconds())


class _Clock:
    """A run's seconds, which leave out the time that imports and kernels take."""

    def __init__(self, seconds: float = 0.0) -> None:
        self._began = perf_counter() - seconds

    def seconds(self) -> float:
        return perf_counter() - self._began

    @contextmanager
    def stopped(self) -> Iterator[None]:
        seconds = self.seconds()
        yield
        self._began = perf_counter() - seconds


def _build(setup: Setup, given: Structure | None, clock: _Clock) -> Structure:
    with clock.stopped():
        # Its libraries would slow the start of every other market.
        from walras.transport.arbitrage.building import build

        # The engine that a large market would get decides what fits in memory.
        engine = choose(setup)[0].name
    with deadline.within(setup.settings.max_seconds):
        return build(setup.network, setup.settings, engine, given)


def _run(kind: type[Engine], setup: Setup, progress: Progress | None, clock: _Clock) -> NetworkRun:
    limit = setup.settings.max_seconds
    with deadline.within(limit and limit - clock.seconds()), plain_rules.blaming(setup.settings):
        engine = kind(setup)
        outcome = follow(engine, progress)
    outcome = replace(outcome, seconds=clock.seconds(), coordination=engine.coordination)
    return result(engine, outcome)


def _before_compiling(setup: Setup, progress: Progress | None, spent: float) -> NetworkRun | None:
    """The run in the reference engine, if it ends in less time than compiling would take."""
    settings = setup.settings
    # A limit would end the two engines' runs at different points.
    is_limited = settings.max_seconds or settings.max_cycles or deadline.remaining() < math.inf
    may_wait = settings.engine == "auto" and not is_limited and Patience.is_left()
    if not (may_wait and is_quick_in_python(setup)) or Kernels.of(setup).load():
        return None
    clock = _Clock(spent)
    try:
        with deadline.within(Patience.seconds):
            run = _run(engine_class(settings, compiled=False), setup, progress, clock)
    except deadline.OutOfTime:
        return None
    finally:
        Patience.seconds -= clock.seconds() - spent
    return None if run.outcome.status == Status.TIME_LIMIT else replace(run, engine_note=_NOT_YET)


def _check_structure(network: Network, settings: Settings, structure: Structure) -> None:
    if settings.market != "arbitrageurs":
        raise InputError("a structure is for the arbitrageur market")
    if not (isinstance(structure, Structure) and structure.fits(network)):
        raise InputError(f"the structure must be one that build_structure made for {network.name}")


def _check_limits(network: Network, settings: Settings) -> None:
    if network.limit is None:
        return
    cause = f"{network.name} has limits on its links, which"
    if settings.market not in ("basic", "carriers"):
        mend = "use the basic or the carrier market"
        raise InputError(f"{cause} the {settings.market} market does not take; {mend}")
    if settings.prices_resource:
        raise InputError(
            f"{cause} a market with an auction for G0 does not take; keep the numeraire"
        )
