"""The built-in families and their parameters. Their libraries load only to generate one."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from instances.families.curves import with_demand_curves
from instances.families.specs import FAMILIES, POWERS, Family, Number, Parameters, Spec, Word
from instances.kinds import Instance
from instances.model.network import Network
from instances.programs.program import Program

if TYPE_CHECKING:
    from instances.economies import Economy

_SEED = Number(int, 0, 0, 1e30)
_CURVES: Parameters = {
    "max_price": Number(float, None, 1e-9),
    "elasticity": Number(float, None, 1e-3, 1e3),
    "base_price": Number(float, None, 1e-9),
    "varying": Number(float, None, 0, 1),
}
_ROADS: Parameters = {
    "shipments": Number(int, None, 1),
    "congestion": Number(float, 1.0, 1e-3, 1e3),
    "cost": Word("bpr", tuple(POWERS)),
    "power": Number(int, None, 1, 16),
    "demand": Number(float, 10.0, 1e-9, 1e9),
    **_CURVES,
    "seed": _SEED,
}
_CHAINS: Parameters = {
    "blocks": Number(int, 1, 1),
    "shipments": Number(int, 1, 1),
    "congestion": _ROADS["congestion"],
    "cost": Word("linear", tuple(POWERS)),
    "power": _ROADS["power"],
    **_CURVES,
    "seed": _SEED._replace(default=None),
}
_UNITS: Parameters = {
    **dict.fromkeys(("quantity", "money"), Number(float, 1.0, 1e-6, 1e6)),
    "seed": _SEED,
}

_PARAMETERS: dict[str, Parameters] = {
    "grid": {"rows": Number(int, 4, 1), "cols": Number(int, 4, 1), **_ROADS},
    "ring": {"nodes": Number(int, 12, 3), "chords": Number(int, None, 0), **_ROADS},
    "layered": {"layers": Number(int, 4, 2), "width": Number(int, 3, 1), **_ROADS},
    "geometric": {"nodes": Number(int, 16, 2), "degree": Number(float, 4.0, 0), **_ROADS},
    "scale-free": {"nodes": Number(int, 16, 2), "attach": Number(int, 2, 1), **_ROADS},
    "hub": {"hubs": Number(int, 3, 1), "spokes": Number(int, 4, 1), **_ROADS},
    "braess": _CHAINS,
    "pigou": {"roads": Number(int, 2, 2), **_CHAINS},
    "economy": {"goods": Number(int, 5, 2), "consumers": Number(int, 10, 1), "seed": _SEED},
    "bandwidth": {"users": Number(int, 12, 1, 1e4), "links": Number(int, 8, 1, 1e4), **_UNITS},
    "dispatch": {
        "generators": Number(int, 3, 1, 1e4),
        "towns": Number(int, 2, 1, 1e4),
        "batteries": Number(int, 1, 0, 1e4),
        "hours": Number(int, 8, 1, 1e3),
        **_UNITS,
    },
}


def register_built_in() -> None:
    others: dict[str, Callable[[Spec], Instance]] = {
        "economy": _economy,
        "bandwidth": _program,
        "dispatch": _program,
    }
    for name, parameters in _PARAMETERS.items():
        build = others.get(name) or (_chain if "blocks" in parameters else _roads)
        FAMILIES.add(name, Family(build, parameters), built_in=True)


def _economy(spec: Spec) -> Economy:
    from instances.economies import random_economy

    return random_economy(**spec.values)


def _program(spec: Spec) -> Program:
    from instances.programs import families

    return getattr(families, spec.family)(**spec.values)


def _chain(spec: Spec) -> Network:
    from instances.families.chains import chain

    return with_demand_curves(chain(spec), **{k: spec.values[k] for k in (*_CURVES, "seed")})


def _roads(spec: Spec) -> Network:
    from instances.families.traffic import road_network

    values = spec.values
    curves = {name: values.pop(name) for name in _CURVES}
    return with_demand_curves(road_network(spec.family, values), seed=spec.values["seed"], **curves)
