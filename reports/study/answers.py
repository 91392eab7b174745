"""The oracle's answers for one instance, each computed once."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

import oracle
from instances.kinds import Instance
from instances.model.network import Network
from instances.model.structure import Structure
from instances.programs.program import Program
from reports.run import scoring
from reports.run.endings import ending
from reports.run.limits import GRACE_SECONDS, time_limit
from reports.run.plain import Record, plain
from reports.run.scoring import ORACLE_GAP
from reports.study import pictures
from reports.study.grids import Measures
from reports.study.labels import digest
from walras.settings import Settings

if TYPE_CHECKING:
    from instances.economies import Economy

_KEPT = ("equilibrium", "status", "verified", "reason", "relative_gap", "seconds")
_ACCOUNTS = ("total_cost", "expense", "profit", "unserved", "surplus")


def first_answers(
    instance: Instance | None, settings: Settings, measures: Measures = ()
) -> tuple[str, ...]:
    """The names of the answers that a run is compared with, as far as they are known before it."""
    if not isinstance(instance, Network):
        return () if instance is None else ("competitive",)
    nash = [f"nash-{settings.split}"] * (settings.market == "nash")
    smallest = [f"smallest-{settings.goods}"] * ("smallest" in measures)
    return ("system", "user", *nash, *smallest)


def unanswered(name: str, ending: Record) -> Record:
    """What stands for an answer that the oracle did not give. `ending` has a status and reason."""
    kept = {key: ending[key] for key in ("status", "reason")}
    return {"equilibrium": name.partition("-")[0], "verified": False, **kept}


class Answers:
    """Answers by name: those that were `known`, and the `new` ones that had to be solved.

    Together the new ones may take `seconds`, and the grace that any limit has.
    """

    def __init__(self, known: Mapping[str, Record], seconds: float | None = None) -> None:
        self.known = dict(known)
        self.new: dict[str, Record] = {}
        self._seconds = seconds and seconds + GRACE_SECONDS

    def verified(self, name: str) -> Record | None:
        answer = self.known.get(name)
        return answer if answer and answer["verified"] else None

    def faults(self, names: Iterable[str]) -> str:
        """Why some of these answers cannot be compared with, or "" if all can."""
        causes: dict[str, list[str]] = {}
        for name in sorted(set(names)):
            answer = self.known.get(name, {})
            if not answer.get("verified"):
                cause = answer.get("reason") or answer.get("status", "it was not run")
                causes.setdefault(cause, []).append(name.partition("-")[0])
        return "; ".join(
            f"the oracle has no verified answer ({', '.join(kinds)}): {cause}"
            for cause, kinds in causes.items()
        )

    def solve_first(self, instance: Instance, names: Iterable[str]) -> None:
        for name in names:
            kind, _, detail = name.partition("-")
            if isinstance(instance, Program):
                self._find(name, partial(_program_answer, instance))
            elif not isinstance(instance, Network):
                self._find(name, partial(_economy_answer, instance, None))
            elif kind == "smallest":
                self._find(name, partial(_smallest_answer, instance, detail))
            else:
                self._find(name, partial(_network_answer, instance, kind, None, int(detail or 1)))

    def restricted(self, network: Network, structure: Structure) -> str:
        """The name of the restricted optimum of a structure, whoever chose it."""
        parts = (getattr(structure, field.name) for field in fields(structure))
        content = hashlib.sha256()
        for part in parts:
            content.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
            content.update(b"|")
        name = f"restricted-{content.hexdigest()[:24]}"
        return self._find(name, partial(_network_answer, network, "system", structure, 1))

    def near(self, economy: Economy, prices: Mapping[str, float]) -> str:
        """The name of the equilibrium that the oracle finds from `prices`, which sum to 1."""
        start = {good: float(f"{price:.4g}") for good, price in prices.items()}
        return self._find(f"near-{digest(repr(start))}", partial(_economy_answer, economy, start))

    def _find(self, name: str, solve: Callable[[float | None], Record]) -> str:
        """A failure of the oracle is an answer too, so that it costs no market its row."""
        if name in self.known:
            return name
        try:
            with time_limit(self._seconds, doing="solving centrally") as clock:
                try:
                    answer = plain(solve(clock.left()))
                finally:
                    self._seconds = clock.left()
        except Exception as error:
            answer = unanswered(name, ending(error))
        if answer["status"] == "interrupted":
            raise KeyboardInterrupt
        self.known[name] = self.new[name] = answer
        return name


def _network_answer(
    network: Network,
    equilibrium: str,
    structure: Structure | None,
    split: int,
    seconds: float | None,
) -> Record:
    answer = oracle.solve_network(
        network, equilibrium, gap=ORACLE_GAP, structure=structure, split=split, max_seconds=seconds
    )
    result = scoring.network_oracle(network, answer, ORACLE_GAP, structure is not None)
    kept = {key: getattr(result, key) for key in (*_KEPT, *_ACCOUNTS)}
    kept["split"] = split if equilibrium == "nash" else None
    kept |= pictures.rents(network, answer.flow, answer.rent)
    return {**kept, "flow": answer.flow, "price": answer.price}


def _smallest_answer(network: Network, goods: str, _: float | None) -> Record:
    # It imports cvxpy, which a study's own process can do without.
    from reports.study import smallest

    found = smallest.answer(network, goods)
    verdict = {key: found.get(key) for key in ("verified", "reason")}
    status = "converged" if found["verified"] else "refused"
    return {"status": status, **verdict, "columns": smallest.columns(found)}


def _program_answer(program: Program, seconds: float | None) -> Record:
    answer = oracle.solve_program(program, max_seconds=seconds)
    result = scoring.program_oracle(program, answer)
    kept = {key: getattr(result, key) for key in (*_KEPT, "total_cost")}
    return {**kept, "price": list(result.prices.values()), "money": answer.certificate.money}


def _economy_answer(
    economy: Economy, start: dict[str, float] | None, seconds: float | None
) -> Record:
    answer = oracle.solve_economy(economy, gap=ORACLE_GAP, start_prices=start, max_seconds=seconds)
    result = scoring.economy_oracle(economy, answer, ORACLE_GAP)
    kept = {key: getattr(result, key) for key in _KEPT}
    return {**kept, "price": [answer.prices[good] for good in economy.goods]}
