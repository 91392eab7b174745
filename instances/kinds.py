"""The three kinds of instance."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeAlias

from instances.model.network import Network
from instances.programs.program import Program

if TYPE_CHECKING:
    from instances.economies import Economy

Instance: TypeAlias = "Network | Economy | Program"
PLURALS = {"network": "networks", "economy": "economies", "program": "programs"}


def kind_of(instance: Instance) -> str:
    if isinstance(instance, Network):
        return "network"
    return "program" if isinstance(instance, Program) else "economy"


def a_kind(instance: Instance) -> str:
    """Its kind with the article, for a message."""
    kind = kind_of(instance)
    return f"an {kind}" if kind == "economy" else f"a {kind}"
