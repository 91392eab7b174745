"""What a run's rules are: its way of bidding or searching, and the values that `params` may set."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from instances.errors import InputError
from instances.kinds import Instance
from instances.model.network import Network
from instances.programs.program import Program
from reports.rivals import solver_parameters
from walras.programs.tuning import parameters as trader_parameters
from walras.settings import Settings
from walras.transport import support
from walras.tuning import Parameter, Params, matching, named_in_full

if TYPE_CHECKING:
    from collections.abc import Mapping


LISTING = "`walras parameters INSTANCE [options]` lists those of a run"


def offered(instance: Instance, settings: Settings) -> dict[str, Parameter]:
    """The parameters of this run, by their full names."""
    if settings.solver:
        return solver_parameters(settings.solver)
    if isinstance(instance, Network):
        return support.parameters(settings)
    if isinstance(instance, Program):
        return trader_parameters(settings)
    from walras.exchange import tuning

    return tuning.parameters(instance, settings)


def checked(params: Params, known: Mapping[str, Parameter]) -> dict[str, float]:
    """`params` under their full names. The refusal of an unknown name says where to find them."""
    try:
        return named_in_full(params, known)
    except InputError as error:
        if all(matching(name, known) for name in params):
            raise
        raise InputError(f"{error} ({LISTING})") from None


def way_of(settings: Settings) -> dict[str, str]:
    """A network run's `mechanism` or `search`, named or by default; nothing if none can run it."""
    setting = support.way_setting(settings)
    way = getattr(settings, setting) or next(iter(able_ways(replace(settings, engine="auto"))), "")
    return {setting: way} if way else {}


def able_ways(settings: Settings) -> list[str]:
    """The ways that can make this network run, the default first."""
    try:
        return [] if settings.solver else support.ways(settings)
    except InputError:
        return []
