"""Running a user's code on each case, and saying which condition it breaks."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from instances.errors import InputError, unknown
from instances.model.network import Network
from oracle.network.certificate import certify, price_curves
from oracle.network.splitting import split_by_origin
from reports.run.outcomes import NetworkResult
from reports.run.solving import solve
from reports.testing.cases import cases
from reports.testing.shrinking import BuildArguments, shrink
from walras.protocol.actors import AgentError
from walras.rules import AUCTIONS, RULES

_REGISTRIES = {**{name: rule[0] for name, rule in RULES.items()}, "auction": AUCTIONS}


class _Finding(NamedTuple):
    fault: str
    equilibrium: str = ""
    total_cost: float = math.nan


def check_market(*, seeds: int = 2, gap: float = 1e-6, **settings: Any) -> None:
    """Assert that a market is verified on the paper's example, closed forms and seeded families.

    Parameters
    ----------
    seeds : how many networks to draw from each family.
    gap : the certificate's tolerance.
    settings : those of `reports.solve`. `policy`, `carrier`, `arbitrageur_rule` and `auction` take
        a registered name, or the class itself. `max_seconds` is 20 for each run unless given.
    """
    __tracebackhide__ = True
    with _named(settings) as named:

        def judge(network: Network) -> _Finding:
            try:
                result = solve(network, **{"max_seconds": 20, **named}, gap=gap)
            except AgentError as error:
                return _Finding(str(error))
            assert isinstance(result, NetworkResult)
            fault = "" if result.verified else f"{result.status}: {result.reason}"
            return _Finding(fault, result.equilibrium, result.total_cost)

        _check(judge, seeds, gap)


def check_solver(
    solver: Callable[[Network], ArrayLike],
    equilibrium: str = "user",
    *,
    seeds: int = 2,
    gap: float = 1e-6,
) -> None:
    """Assert that a solver's link flows are an equilibrium, on the networks of `check_market`.

    Parameters
    ----------
    solver : takes a `Network`, and returns one flow for each link, in their order.
    equilibrium : `user` or `system`.
    seeds, gap : as for `check_market`.
    """
    __tracebackhide__ = True
    if equilibrium not in ("user", "system"):
        raise InputError(unknown("equilibrium", equilibrium, ("user", "system")))

    def judge(network: Network) -> _Finding:
        try:
            flow = np.asarray(solver(network.copy()), dtype=float)
        except Exception as error:
            return _Finding(f"the solver raised {type(error).__name__}: {error}")
        if flow.shape != (network.link_count,) or not np.isfinite(flow).all():
            return _Finding(f"{network.link_count} finite flows are needed, not {flow!r}")
        score = certify(network, flow, equilibrium)
        faults = score.faults(gap)
        price = price_curves(network, equilibrium).unit_cost(flow)
        if (
            not faults
            and split_by_origin(network, flow, network.amount, price, gap).splits is False
        ):
            faults = ["the flows do not take each origin's cargo to its own destinations"]
        return _Finding("; ".join(faults), equilibrium, score.total_cost)

    _check(judge, seeds, gap)


def _check(judge: Callable[[Network], _Finding], seeds: int, gap: float) -> None:
    __tracebackhide__ = True
    for network, costs in cases(seeds):
        fault, equilibrium, total_cost = judge(network)
        smallest = network
        if fault:
            smallest, fault = shrink(network, fault, lambda smaller: judge(smaller).fault)
        # At a user equilibrium, total cost may be off by the root of the gap.
        elif abs(total_cost / costs.get(equilibrium, total_cost) - 1) > 2 * math.sqrt(gap):
            fault = f"the total cost is {total_cost:.9g}, and should be {costs[equilibrium]:.9g}"
        if fault:
            cut = "" if smallest is network else ", cut down"
            where = f"The smallest network found to break it ({network.name}{cut})"
            raise AssertionError(f"{fault}\n\n{where}:\n\n{BuildArguments.of(smallest)}")


@contextmanager
def _named(settings: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The settings with each class registered, for the time being, under a name."""
    named = dict(settings)
    with ExitStack() as stack:
        for setting, registry in _REGISTRIES.items():
            if callable(settings.get(setting)):
                registry.add("under-test", settings[setting])
                stack.callback(registry.remove, "under-test")
                named[setting] = "under-test"
        yield named
