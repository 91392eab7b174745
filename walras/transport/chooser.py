"""Which engine makes a run."""

from __future__ import annotations

import math
from importlib import import_module

from instances.errors import InputError
from instances.model.network import Network
from walras.runtime.schedules import FREE
from walras.settings import Settings
from walras.transport import plain_rules
from walras.transport.engine import Engine, Setup
from walras.transport.support import named_way, terms, unmet, way_setting

# From so many shipments × links on, or arbitrageurs, kernels repay the time it takes to load them.
_LARGE_NETWORK, _LARGE_SET = 30_000, 150
# Likewise goods and shipments, for free arbitrageurs, who send many more messages.
_LARGE_FREE_MARKET = 30
# Up to so many times those sizes, the reference engine takes only a few seconds.
_MOST_QUICK_SIZE = 10
# By way, whether the engine is compiled, and whether it runs free; None stands for either. Each is
# imported when it is chosen, since scipy and numba are slow to load.
_ENGINES = {
    ("finder", True, False): "routing.arrays.coordinated.Coordinated",
    ("finder", True, True): "routing.arrays.free.Free",
    ("finder", False, None): "routing.objects.ReferenceRouting",
    ("alone", False, None): "routing.objects.ReferenceRouting",
    ("waves", True, False): "arbitrage.waves.arrays.engine.CompiledWaves",
    ("waves", False, False): "arbitrage.waves.objects.ReferenceWaves",
    ("pro-rata", True, True): "arbitrage.pro_rata.arrays.engine.CompiledProRata",
    ("pro-rata", False, True): "arbitrage.pro_rata.objects.ReferenceFreeProRata",
    ("pro-rata", False, False): "arbitrage.pro_rata.objects.ReferenceProRata",
    ("paper", False, None): "arbitrage.pro_rata.objects.ReferencePaper",
    ("proximal", True, True): "arbitrage.proximal.arrays.engine.CompiledProximal",
    ("proximal", False, None): "arbitrage.proximal.objects.ReferenceProximal",
}


def choose(setup: Setup) -> tuple[type[Engine], str | None]:
    """The engine asked for; under `auto`, the compiled one for a large run that it takes.

    Where it does not take such a run, a note says why. The settings must name their way, as
    `support.completed` makes them.
    """
    settings, name = setup.settings, setup.settings.engine
    if name == "reference" or (name == "auto" and not is_large(setup)):
        return engine_class(settings, compiled=False), None
    if (lacking := obstacle(setup)) and name == "compiled":
        raise InputError(f"{lacking}; use the reference engine")
    return engine_class(settings, compiled=not lacking), lacking


def obstacle(setup: Setup) -> str | None:
    """Why the compiled engine cannot make this run, if that is so."""
    settings, way = setup.settings, named_way(setup.settings)
    if need := unmet(settings, way, "compiled", bool(setup.start), setup.listener is not None):
        cause: str | None = f"{need} with the {way_setting(settings)} {way}"
    else:
        cause = plain_rules.obstacle(settings)
    return cause and f"the compiled engine does not run {cause}"


def engine_class(settings: Settings, compiled: bool) -> type[Engine]:
    way = named_way(settings)
    path = _ENGINES.get((way, compiled, settings.schedule == FREE)) or _ENGINES[way, compiled, None]
    if settings.prices_resource:
        path = "routing.resource.ReferenceResource"
    module, _, engine = path.rpartition(".")
    return getattr(import_module(f"walras.transport.{module}"), engine)


def is_large(setup: Setup) -> bool:
    """Whether the run is large enough for kernels to repay their loading."""
    return _size(setup) >= 1


def may_be_large(network: Network, settings: Settings) -> bool:
    """`is_large` before any arbitrageurs are chosen, by about the size of their full set."""
    if settings.market == "arbitrageurs":
        return network.link_count * len(network.nodes) >= _LARGE_SET
    return is_large(Setup(network, settings))


def is_quick_in_python(setup: Setup) -> bool:
    """Whether the reference engine is likely to end the run before kernels could be compiled."""
    return _size(setup) < _MOST_QUICK_SIZE


def _size(setup: Setup) -> float:
    """As a multiple of the size from which kernels repay their loading."""
    network, settings, structure = setup.network, setup.settings, setup.structure
    if settings.market != "arbitrageurs":
        return network.shipment_count * network.link_count / _LARGE_NETWORK
    if structure is None or terms(settings) & {"greedy", "entry"}:
        return math.inf
    if settings.schedule == FREE:
        return (structure.good_count + network.shipment_count) / _LARGE_FREE_MARKET
    return structure.arbitrageur_count / _LARGE_SET
