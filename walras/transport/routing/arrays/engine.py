"""The basic, carrier and Nash markets in the compiled engine."""

from __future__ import annotations

from functools import cache

from instances.families.classics import harker
from instances.model.routes import Routes
from walras.runtime.observer import Observer
from walras.runtime.schedules import FREE
from walras.settings import Settings
from walras.transport.engine import Engine, Setup, State
from walras.transport.routing.arrays.coordinated import Coordinated
from walras.transport.routing.arrays.free import Free
from walras.transport.routing.parallel import over_links


class CompiledRouting(Engine):
    """One market, as arrays, under the scheduler or free."""

    name = "compiled"

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._market = Free(setup) if setup.settings.schedule == FREE else Coordinated(setup)
        self.tally, self.link_good = self._market.tally, self._market.link_map.link_good
        self.coordination = self._market.coordination

    @classmethod
    def load(cls, setup: Setup) -> None:
        _load_kernels(setup.settings.schedule, setup.settings.market == "nash", bool(setup.start))

    def play_round(self, observer: Observer) -> bool:
        return self._market.play_round(observer)

    def state(self) -> State:
        return self._market.read(final=False)

    def final_state(self, converged: bool) -> State:
        return self._market.read(final=True)

    def routes(self, state: State) -> Routes:
        return over_links(self._market.routes(), self.link_good, state.flow)

    def goods_per_shipper(self) -> float:
        return self._market.link_map.good_count + 1.0


@cache
def _load_kernels(schedule: str, nash: bool, warm: bool) -> None:
    """Compile the kernels, or read them from disk, so that no run is timed with that."""
    settings = Settings(schedule=schedule, market="nash" if nash else "carriers")
    engine = CompiledRouting(Setup(harker(), settings))
    if warm:
        engine._market.start_from(Routes.of([]))
    for _ in range(3):
        engine.play_round(Observer())
    engine.final_state(False)
