"""Which engine makes a run."""

from __future__ import annotations

from importlib import import_module

from instances.errors import InputError
from walras.runtime.schedules import FREE
from walras.transport.engine import Engine, Setup
from walras.transport.support import terms, unmet, way_setting

# From so many shipments × links on, or arbitrageurs, kernels repay the time it takes to load them.
_LARGE_NETWORK, _LARGE_SET = 30_000, 150
# Likewise goods and shipments, for free arbitrageurs, who send many more messages.
_LARGE_FREE_MARKET = 30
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


def choose(setup: Setup) -> type[Engine]:
    """The engine asked for; under `auto`, the compiled one for a large run that it takes.

    The settings must name their way, as `support.completed` makes them.
    """
    settings, name = setup.settings, setup.settings.engine
    way = getattr(settings, way_setting(settings))
    lacking = unmet(settings, way, "compiled", bool(setup.start), setup.listener is not None)
    if name == "compiled" and lacking:
        named = f" with the {way_setting(settings)} {way}"
        raise InputError(
            f"the compiled engine does not run {lacking}{named}; use the reference engine"
        )
    compiled = name == "compiled" or (name == "auto" and not lacking and _is_large(setup))
    path = _ENGINES.get((way, compiled, settings.schedule == FREE)) or _ENGINES[way, compiled, None]
    if settings.prices_resource:
        path = "routing.resource.ReferenceResource"
    module, _, engine = path.rpartition(".")
    return getattr(import_module(f"walras.transport.{module}"), engine)


def _is_large(setup: Setup) -> bool:
    network, settings = setup.network, setup.settings
    if settings.market != "arbitrageurs":
        return network.shipment_count * network.link_count >= _LARGE_NETWORK
    if setup.structure is None or terms(settings) & {"greedy", "entry"}:
        return True
    if settings.schedule == FREE:
        return setup.structure.good_count + network.shipment_count >= _LARGE_FREE_MARKET
    return setup.structure.arbitrageur_count >= _LARGE_SET
