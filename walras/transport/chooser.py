"""Which engine makes a run."""

from __future__ import annotations

from instances.errors import InputError
from walras.rules import RULES
from walras.transport.engine import Engine, Setup
from walras.transport.routing import ReferenceRouting

# From so many shipments × links on, or arbitrageurs, kernels repay the time it takes to load them.
_LARGE_NETWORK, _LARGE_SET = 30_000, 150


def choose(setup: Setup) -> type[Engine]:
    """The engine asked for; under `auto`, the compiled one for a large run that it takes."""
    arbitrage, wanted = setup.settings.market == "arbitrageurs", setup.settings.engine
    if wanted == "reference" or (wanted == "auto" and not _is_large(setup)):
        return _reference(arbitrage)
    obstacle = _needs_objects(setup)
    if not obstacle:
        compiled = _compiled(arbitrage)
        if not (obstacle := compiled.obstacle(setup)):
            return compiled
    if wanted == "compiled":
        raise InputError(f"the compiled engine does not run {obstacle}; use the reference engine")
    return _reference(arbitrage)


def _is_large(setup: Setup) -> bool:
    network, settings = setup.network, setup.settings
    if settings.market != "arbitrageurs":
        return network.shipment_count * network.link_count >= _LARGE_NETWORK
    if setup.structure is None or "greedy" in str(settings.arbitrageurs).lower():
        return True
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


def _reference(arbitrage: bool) -> type[Engine]:
    # scipy's graph routines are slow to import, and only this market needs them.
    if arbitrage:
        from walras.transport.arbitrage.reference import ReferenceArbitrage

        return ReferenceArbitrage
    return ReferenceRouting


def _compiled(arbitrage: bool) -> type[Engine]:
    # numba takes half a second to import.
    if arbitrage:
        from walras.transport.compiled.arbitrage import CompiledArbitrage

        return CompiledArbitrage
    from walras.transport.compiled.market import CompiledRouting

    return CompiledRouting
