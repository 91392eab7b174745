"""Seeded families of instances, named by a short spec such as `grid:rows=5,cols=5,seed=1`.

The same spec always gives the same instance. networkx is imported only to generate one.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from instances.errors import InputError
from instances.families.specs import FAMILIES, Spec, is_family, parse

if TYPE_CHECKING:
    from instances.economies import Economy
    from instances.model.network import Network

__all__ = ["FAMILIES", "generate", "is_family"]


def generate(spec: str) -> Network | Economy:
    """The member of a family that `spec` names."""
    parsed = parse(spec)
    try:
        return _build(parsed)
    except InputError as error:
        raise InputError(f"{parsed}: {error}") from None


def _build(spec: Spec) -> Network | Economy:
    if spec.family == "economy":
        from dataclasses import replace

        from instances.economies import random_economy

        return replace(random_economy(**spec.values), name=str(spec))
    if spec.family in ("braess", "pigou"):
        from instances.families.chains import chain

        return chain(spec)
    from instances.families.traffic import road_network

    return road_network(spec)
