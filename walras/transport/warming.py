"""Getting a market's kernels ready, so that no run is timed with that."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from instances.compiling import preparing
from instances.errors import InputError
from instances.families.classics import harker
from instances.model.network import Network
from walras.runtime.schedules import FREE
from walras.settings import CHOICES, Settings
from walras.transport.chooser import engine_class
from walras.transport.engine import Setup
from walras.transport.following import follow, result
from walras.transport.kernels.sizes import good_type
from walras.transport.support import completed, unmet, way_setting

# About what compiling one market takes. A process spends so long in Python before it compiles,
# which is then never more than twice the best that it could have done (the rule for renting skis).
COMPILING_SECONDS = 10.0
_EAGER: ContextVar[bool] = ContextVar("eager", default=False)
_READY: set[Kernels] = set()


class Kernels(NamedTuple):
    """All that decides which kernels a run calls. It is `wide` if its goods are very many."""

    market: str
    schedule: str
    mechanism: str | None = None
    warm: bool = False
    limited: bool = False
    wide: bool = False

    @classmethod
    def of(cls, setup: Setup) -> Kernels:
        network, settings = setup.network, setup.settings
        routes = settings.market != "arbitrageurs"
        wide = routes and good_type(network.link_count) is np.uint32
        variant = bool(setup.start), network.limit is not None, wide
        return cls(settings.market, settings.schedule, settings.mechanism, *variant)

    def load(self) -> bool:
        """Read them from disk, if they are all there."""
        if self in _READY or preparing.load(self._warm_up):
            _READY.add(self)
        return self in _READY

    def prepare(self) -> None:
        """Read them from disk, or else compile them."""
        if self not in _READY:
            preparing.prepare(f"{self.mechanism or 'routing'}-{self.schedule}", self._warm_up)
            _READY.add(self)

    def _warm_up(self) -> None:
        named = {"market": self.market, "schedule": self.schedule, "mechanism": self.mechanism}
        settings, network = completed(Settings(gap=1e-2, **named)), harker()  # type: ignore[arg-type]
        if self.wide:
            network = _widened(network)
        if self.limited:
            network = network.with_limits([10.0] * network.link_count)
        setup = Setup(network, settings)
        if self.market == "arbitrageurs":
            from walras.transport.arbitrage.building import build

            setup = replace(setup, structure=build(network, replace(settings, reach=2), "compiled"))
        for _ in range(1 + self.warm):
            engine = engine_class(settings, compiled=True)(setup)
            setup = replace(setup, start=(run := result(engine, follow(engine, None))))
        run.find_routes()


def _widened(network: Network) -> Network:
    """With so many links between new nodes that its goods take the wider type."""
    first, side = len(network.nodes), 257
    tail, head = np.divmod(np.arange(side * side), side)
    return replace(
        network,
        nodes=tuple(range(first + side)),
        tail=np.append(network.tail, first + tail),
        head=np.append(network.head, first + head),
        curves=(*network.curves, *network.curves[:1] * len(tail)),
        through=np.ones(first + side, dtype=bool),
        coordinates=None,
    )


def compile_ahead(market: str | None = None, schedule: str | None = None) -> list[str]:
    """Compile the transport markets and keep them on disk, so that no later run waits for that.

    Returns what is now ready, in words.

    Parameters
    ----------
    market, schedule : only this market, or only for `agent` or `free`; by default all.
    """
    markets = CHOICES["market"] if market is None else [Settings(market=market).market]
    schedules = ("agent", FREE) if schedule is None else [Settings(schedule=schedule).schedule]
    ready = []
    for name, when in product(markets, schedules):
        settings, routes = Settings(market=name, schedule=when), name != "arbitrageurs"
        for way in (
            w for w in CHOICES[way_setting(settings)] if not unmet(settings, w, "compiled")
        ):
            warm = not unmet(settings, way, "compiled", start=True)
            for limited in {False, name in ("basic", "carriers")}:
                Kernels(name, when, None if routes else way, warm, limited).prepare()
            ready.append(f"{name} market, {when} schedule" + f", {way} mechanism" * (not routes))
    if not ready:
        raise InputError(f"the compiled engine does not run the {schedule} schedule")
    return ready


@contextmanager
def eagerly() -> Iterator[None]:
    """Here `auto` compiles whatever is large enough, as it should where many runs will follow."""
    token = _EAGER.set(True)
    try:
        yield
    finally:
        _EAGER.reset(token)


class Patience:
    """The `seconds` that this process may yet spend in Python on runs that it would compile."""

    seconds = COMPILING_SECONDS

    @classmethod
    def is_left(cls) -> bool:
        return cls.seconds > 0 and not _EAGER.get()
