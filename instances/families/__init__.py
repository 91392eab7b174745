"""Seeded families of instances, named by a short spec such as `grid:rows=5,cols=5,seed=1`.

The same spec always gives the same instance. A user's family is a function that returns an
instance of any kind, registered as a `family`. Its keyword arguments are the spec's keys.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from instances.deadline import OutOfTime
from instances.errors import InputError
from instances.families.built_in import register_built_in
from instances.families.specs import FAMILIES, Family, is_family, parse
from instances.kinds import Instance
from instances.model.network import Network
from instances.programs.program import Program

__all__ = ["FAMILIES", "generate", "is_family"]

register_built_in()


def generate(spec: str) -> Instance:
    """The member of a family that `spec` names: `NAME`, or `NAME:KEY=VALUE,...`."""
    parsed = parse(spec)
    family = FAMILIES[parsed.family]
    try:
        made = family.build(parsed) if isinstance(family, Family) else _call(family, parsed.given)
    except InputError as error:
        raise InputError(f"{parsed}: {error}") from error.__cause__
    return replace(made, name=str(parsed))


def _call(function: Callable[..., Any], arguments: dict[str, Any]) -> Instance:
    from instances.economies import Economy

    try:
        made = function(**arguments)
    except (InputError, OutOfTime):
        raise
    except Exception as error:
        raise InputError(f"the family's function raised {error!r}") from error
    if not isinstance(made, Network | Economy | Program):
        kinds = "a Network, an Economy or a Program"
        raise InputError(f"the family gave a {type(made).__name__}, not {kinds}")
    return made
