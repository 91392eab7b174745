"""Which engine makes a run."""

from __future__ import annotations

from instances.errors import InputError
from walras.rules import RULES
from walras.runtime.schedules import FREE
from walras.settings import Settings
from walras.transport.engine import Engine, Setup
from walras.transport.routing.objects import ReferenceRouting

# From so many shipments × links on, or arbitrageurs, kernels repay the time it takes to load them.
_LARGE_NETWORK, _LARGE_SET = 30_000, 150
# Likewise goods and shipments, for arbitrageurs under `free`, who send many more messages.
_LARGE_FREE_MARKET = 30


def choose(setup: Setup) -> type[Engine]:
    """The engine asked for; under `auto`, the compiled one for a large run that it takes."""
    settings, wanted = setup.settings, setup.settings.engine
    if settings.market == "arbitrageurs":
        _check_schedule(setup)
    if wanted == "reference" or (wanted == "auto" and not _is_large(setup)):
        return _reference(settings)
    obstacle = _needs_objects(setup)
    if not obstacle:
        compiled = _compiled(settings)
        if not (obstacle := compiled.obstacle(setup)):
            return compiled
    if wanted == "compiled":
        raise InputError(f"the compiled engine does not run {obstacle}; use the reference engine")
    return _reference(settings)


def _check_schedule(setup: Setup) -> None:
    settings, terms = setup.settings, _terms(setup.settings)
    if setup.start and not settings.takes_turns:
        raise InputError("arbitrageurs start from an earlier run only when a scheduler calls them")
    if "entry" in terms and settings.schedule != FREE:
        raise InputError("under entry:C outsiders go by their own clocks; use the free schedule")
    if "greedy" in terms and settings.schedule == FREE:
        raise InputError("greedy needs a planner, and the free schedule has none; use entry:C")


def _terms(settings: Settings) -> set[str]:
    """The strategies that the set of arbitrageurs names."""
    terms = settings.arbitrageurs.lower().split("+") if type(settings.arbitrageurs) is str else []
    return {term.partition(":")[0].strip() for term in terms}


def _is_large(setup: Setup) -> bool:
    network, settings = setup.network, setup.settings
    if settings.market != "arbitrageurs":
        return network.shipment_count * network.link_count >= _LARGE_NETWORK
    if setup.structure is None or _terms(settings) & {"greedy", "entry"}:
        return True
    if settings.schedule == FREE:
        return setup.structure.good_count + network.shipment_count >= _LARGE_FREE_MARKET
    return setup.structure.arbitrageur_count >= _LARGE_SET


def _needs_objects(setup: Setup) -> str | None:
    """What no compiled engine runs."""
    settings = setup.settings
    obstacles = {
        **{
            f"the {registry.kind} {getattr(settings, name)}": not settings.follows_default(name)
            for name, (registry, _, _) in RULES.items()
        },
        f"the auction {settings.auction}": settings.auction != "clearing",
        f"the {settings.schedule} schedule": settings.schedule in ("bid", "synchronous"),
        "given endowments or shares": (settings.endowment, settings.shares) != (None, None),
        "a log of events": setup.listener is not None,
        "in several processes": settings.spread,
    }
    return next((name for name, present in obstacles.items() if present), None)


def _reference(settings: Settings) -> type[Engine]:
    # scipy's graph routines are slow to import, and only this market needs them.
    if settings.market != "arbitrageurs":
        return ReferenceRouting
    from walras.transport.arbitrage.objects import ReferenceArbitrage
    from walras.transport.arbitrage.pro_rata.objects import (
        ReferenceFreeArbitrage,
        ReferenceSelfTimed,
    )

    if settings.mechanism == "waves":
        return ReferenceArbitrage
    return ReferenceFreeArbitrage if settings.schedule == FREE else ReferenceSelfTimed


def _compiled(settings: Settings) -> type[Engine]:
    # numba takes half a second to import.
    if settings.market == "arbitrageurs" and settings.schedule == FREE:
        from walras.transport.arbitrage.pro_rata.arrays.engine import CompiledFreeArbitrage

        return CompiledFreeArbitrage
    if settings.market == "arbitrageurs":
        from walras.transport.arbitrage.waves.arrays.engine import CompiledArbitrage

        return CompiledArbitrage
    from walras.transport.routing.arrays.engine import CompiledRouting

    return CompiledRouting
