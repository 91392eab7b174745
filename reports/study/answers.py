"""The oracle's answers for one instance, each computed once."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from typing import TYPE_CHECKING

import oracle
from instances.model.network import Network
from instances.model.structure import Structure
from reports.run import scoring
from reports.run.outcomes import Result
from reports.run.plain import Record, plain
from reports.run.solving import ORACLE_GAP
from reports.study.plan import digest

if TYPE_CHECKING:
    from instances.economies import Economy

_KEPT = ("equilibrium", "status", "verified", "reason", "relative_gap", "seconds")


def first_answers(instance: Network | Economy) -> tuple[str, ...]:
    """The names of the answers that every run on the instance is compared with."""
    return ("system", "user") if isinstance(instance, Network) else ("competitive",)


class Answers:
    """Answers by name: those that were `known`, and the `new` ones that had to be solved."""

    def __init__(self, known: Mapping[str, Record]) -> None:
        self.known = dict(known)
        self.new: dict[str, Record] = {}

    def verified(self, name: str) -> Record | None:
        answer = self.known.get(name)
        return answer if answer and answer["verified"] else None

    def solve_first(self, instance: Network | Economy) -> None:
        for name in first_answers(instance):
            if name in self.known:
                continue
            if isinstance(instance, Network):
                self._solve_network(name, instance, name, None)
            else:
                self._solve_economy(name, instance, None)

    def restricted(self, network: Network, structure: Structure) -> str:
        """The name of the restricted optimum of a structure, whoever chose it."""
        arrays = (structure.source, structure.target, structure.output, structure.first)
        content = hashlib.sha256(b"|".join(array.tobytes() for array in arrays)).hexdigest()
        name = f"restricted-{digest(f'{content} {structure.reach}')}"
        if name not in self.known:
            self._solve_network(name, network, "system", structure)
        return name

    def near(self, economy: Economy, prices: Mapping[str, float]) -> str:
        """The name of the equilibrium that the oracle finds from `prices`, which sum to 1."""
        start = {good: float(f"{price:.4g}") for good, price in prices.items()}
        name = f"near-{digest(repr(start))}"
        if name not in self.known:
            self._solve_economy(name, economy, start)
        return name

    def _solve_network(
        self, name: str, network: Network, equilibrium: str, structure: Structure | None
    ) -> None:
        answer = oracle.solve_network(network, equilibrium, gap=ORACLE_GAP, structure=structure)
        result = scoring.network_oracle(network, answer, ORACLE_GAP, structure is not None)
        costs = {k: getattr(result, k) for k in ("total_cost", "expense", "profit", "unserved")}
        self._keep(name, result, {**costs, "flow": answer.flow, "price": answer.price})

    def _solve_economy(self, name: str, economy: Economy, start: dict[str, float] | None) -> None:
        answer = oracle.solve_economy(economy, gap=ORACLE_GAP, start_prices=start)
        result = scoring.economy_oracle(economy, answer, ORACLE_GAP)
        self._keep(name, result, {"price": [answer.prices[good] for good in economy.goods]})

    def _keep(self, name: str, result: Result, state: Record) -> None:
        if result.status == "interrupted":
            raise KeyboardInterrupt
        answer = plain({**{key: getattr(result, key) for key in _KEPT}, **state})
        self.known[name] = self.new[name] = answer
