"""A finished run as a record: its row, scored against the oracle, and its trace and last state."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from instances.arbitrageurs import share_of_full
from instances.kinds import Instance, kind_of
from instances.model.network import Network
from instances.programs.program import Program
from reports.run import scoring
from reports.run.options import implied_market, taken
from reports.run.outcomes import NetworkResult, Result
from reports.run.parameters import way_of
from reports.run.plain import Record, plain
from reports.run.solving import is_partial
from reports.study import decentralization, measures, pictures, robustness, unseen
from reports.study.answers import Answers, first_answers
from reports.study.columns import MOMENTS, UNITS
from reports.study.grids import Measures, Unseen
from reports.study.labels import link_labels
from walras.programs.run import ProgramRun
from walras.settings import Settings
from walras.transport.run import NetworkRun

if TYPE_CHECKING:
    from instances.economies import Economy
    from walras.exchange import EconomyRun

_FROM_RESULT = (
    *("status", "verified", "reason", "equilibrium", "relative_gap", "engine"),
    *("bids", "cycles", "seconds", "rounds", "clearings", "good_count", "messages", "elapsed"),
    *("mechanism", "search", "numbers", "depth", "busiest", "busiest_share", "counts"),
)
_FROM_NETWORK = ("total_cost", "imbalance", "unserved", "expense", "profit", "shipped", "surplus")
_SETTINGS = (
    *("schedule", "loss", "delay", "auction", "processes", "stop"),
    *("policy", "carrier", "split", "goods", "arbitrageur_rule", "reach", "leave"),
)
# Verified prices further than this from the oracle's may belong to another equilibrium.
_ELSEWHERE = 1e-4


def facts(instance: Instance | None, settings: Settings) -> Record:
    """The columns that are known before a run."""
    if instance is None:
        return {}
    bearing = taken(implied_market(kind_of(instance), vars(settings)), vars(settings))
    if isinstance(instance, Network):
        sizes = {
            "kind": "network",
            "node_count": len(instance.nodes),
            "link_count": instance.link_count,
            "shipment_count": instance.shipment_count,
            "demand": instance.total_demand,
            "ordering": scoring.ordering(settings),
            **way_of(settings),
        }
    elif isinstance(instance, Program):
        counts = {"good_count": len(instance.goods), "agent_count": len(instance.traders)}
        sizes = {"kind": "program", **counts}
    else:
        sizes = {
            "kind": "economy",
            "good_count": len(instance.goods),
            "consumer_count": len(instance.consumers),
            "producer_count": len(instance.producers),
        }
    chosen = {name: bearing[name] for name in _SETTINGS if name in bearing}
    return plain({**sizes, **chosen, "tolerance": scoring.tolerance_of(instance, settings)})


def network_record(
    network: Network, settings: Settings, run: NetworkRun, answers: Answers, extras: Measures
) -> Record:
    """`extras` name the measures that are taken only on request."""
    result = scoring.network_market(network, settings, run)
    first = first_answers(network, settings, extras)
    name = f"nash-{settings.split}" if result.equilibrium == "nash" else result.equilibrium
    if run.structure and name == "restricted" and result.status != "interrupted":
        name = answers.restricted(network, run.structure)
    target, system, user = map(answers.verified, (name, "system", "user"))
    if target and result.equilibrium == "restricted":
        result = _checked_against(result, target)
    # A set that strands cargo may well cost less than the system optimum.
    if system and result.unserved <= 1e-9 * result.shipped:
        result = _checked_against(result, system)
    row = {key: getattr(result, key) for key in (*_FROM_NETWORK, "total_rent", "full_links")}
    row |= measures.losses(network, result, target, system, user)
    if not settings.solver:
        row |= _shape(network, settings, run)
        row |= decentralization.columns(network, run, result.unserved)
    if target:
        row["price_error"] = measures.price_error(run.price, target)
        partial = run.structure and is_partial(settings)
        row["restricted_optimum"] = target["total_cost"] if partial else None
        row |= {} if settings.solver else measures.settling(network, run.outcome.trace, target)
    if run.groups:
        row["groups"] = json.dumps(plain([group._asdict() for group in run.groups]))
    if "robustness" in extras and run.structure and result.status != "interrupted":
        row |= robustness.columns(network, run.structure, settings.seed)
    for draws in (extra for extra in extras if isinstance(extra, Unseen)):
        if result.status != "interrupted":
            row |= unseen.columns(network, settings, run, draws)
    if "smallest" in extras and (smallest := answers.verified(f"smallest-{settings.goods}")):
        row |= smallest["columns"]
    weight = np.array(target["flow"]) * target["price"] if target else run.flow * run.price
    ends = ([network.nodes[n] for n in end.tolist()] for end in (network.tail, network.head))
    labels = link_labels(*ends)
    return _record(result, row, answers, name, first) | {
        "flow": plain(run.flow),
        "price": plain(run.price),
        **pictures.rents(network, run.flow, run.rent),
        "trace": pictures.thinned(run.outcome.trace, weight, labels.__getitem__, target),
        "diagram": None if settings.solver else pictures.diagram(network, run),
        "replay": pictures.replay(network, settings, result),
    }


def _checked_against(result: NetworkResult, best: Record) -> NetworkResult:
    return scoring.checked_against(result, best["total_cost"], best["surplus"], best["expense"])


def _shape(network: Network, settings: Settings, run: NetworkRun) -> Record:
    row: Record = {f"goods_per_{kind}": mean for kind, mean in run.goods_per_agent.items()}
    row |= {f"{kind}_count": run.agents.get(kind, 0) for kind in ("carrier", "arbitrageur")}
    if run.structure:
        whole = not is_partial(settings)
        share = 1.0 if whole else share_of_full(network, run.structure, settings.goods)
        row |= {"arbitrageur_share": share, "reach": run.structure.reach}
        row |= decentralization.shares(network, settings, run, share)
    return row


def economy_record(
    economy: Economy, settings: Settings, run: EconomyRun, answers: Answers
) -> Record:
    result = scoring.economy_market(economy, settings, run)
    price = np.array([run.prices[good] for good in economy.goods])
    price /= price.sum() or 1.0

    def error(name: str) -> float:
        answer = answers.verified(name)
        return (measures.price_error(price, answer) or 0.0) if answer else np.inf

    name = "competitive"
    row: Record = {}
    if result.verified and error(name) > _ELSEWHERE:
        other = answers.near(economy, dict(zip(economy.goods, price.tolist(), strict=True)))
        if error(other) < error(name) / 2:
            if answers.verified(name):
                row["reason"] = "one of several equilibria; the oracle finds another one first"
            name = other
    target = answers.verified(name)
    weight = np.array(target["price"]) if target else price
    trace = pictures.thinned(run.outcome.trace, weight, economy.goods.__getitem__, target)
    record = _record(result, {**row, "price_error": error(name)}, answers, name)
    return record | {"price": plain(price), "trace": trace}


def program_record(
    program: Program, settings: Settings, run: ProgramRun, answers: Answers
) -> Record:
    result = scoring.program_market(program, settings, run)
    price, target = np.array([*run.prices.values()]), answers.verified("competitive")
    row = {key: getattr(result, key) for key in ("total_cost", "imbalance", "solves")}
    volume = run.outcome.trace[-1].flows
    if target:
        best = target["total_cost"]
        # A cost that holds benefits may be near 0, or negative.
        unit = max(abs(best), target["money"])
        row["optimality_gap"] = scoring.excess(result.total_cost, best, unit)
        row |= {"target_cost": best, "price_error": measures.price_error(price, target)}
    trace = pictures.thinned(run.outcome.trace, volume * price, program.goods.__getitem__, target)
    return _record(result, row, answers, "competitive") | {
        "price": plain(price),
        "trace": trace,
        "replay": pictures.replay(program, settings, result),
    }


def _record(
    result: Result, row: Record, answers: Answers, name: str, others: Sequence[str] = ()
) -> Record:
    """`name` is that of the oracle's answer for the run's target."""
    agents, goods = result.agents or {}, result.goods_per_agent or {}
    count = sum(agents.values())
    row = {
        **{key: getattr(result, key) for key in _FROM_RESULT},
        "messages_by_kind": json.dumps(plain(result.messages_by_kind)),
        "coordination": "; ".join(result.coordination or ()),
        **{
            f"{unit}_{moment}": counts[unit]
            for moment in MOMENTS
            if (counts := getattr(result, moment))
            for unit in UNITS
        },
        "params": json.dumps(plain(result.params)),
        **row,
    }
    if not result.solver:
        traded = sum(goods[kind] * n for kind, n in agents.items() if n)
        row |= {"agent_count": count, "goods_per_agent": traded / (count or 1)}
    if result.status != "interrupted":
        row["oracle_fault"] = answers.faults([name, *others])
        row["reason"] = "; ".join(filter(None, (row["reason"], row["oracle_fault"])))
    final = result.status not in ("interrupted", "worker_lost") and not row["oracle_fault"]
    return {"row": plain(row), "answer": name, "final": final}
