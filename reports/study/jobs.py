"""The work of a study, in pieces that need no files and so can be sent anywhere."""

from __future__ import annotations

import gc
from collections.abc import Sequence
from contextlib import AbstractContextManager
from time import perf_counter
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from instances.model.network import Network
from reports.run import provenance, scoring
from reports.run.endings import ending, naming
from reports.run.limits import time_limit
from reports.run.outcomes import Result
from reports.run.plain import Record, plain
from reports.run.plugins import Plugin, install
from reports.run.solving import is_partial
from reports.study import measures, pictures
from reports.study.answers import Answers, first_answers
from walras.settings import Settings
from walras.transport.solve import solve_network

if TYPE_CHECKING:
    from instances.economies import Economy

_FROM_RESULT = (
    *("status", "verified", "reason", "equilibrium", "relative_gap", "engine"),
    *("bids", "cycles", "seconds", "rounds", "clearings", "good_count"),
)
# Verified prices further than this from the oracle's may belong to another equilibrium.
_ELSEWHERE = 1e-4


class Job(NamedTuple):
    """A market to run or, without `settings`, the oracle's answers that are `wanted`."""

    instance: Network | Economy
    settings: Settings | None
    known: dict[str, Record]
    timeout: float | None = None
    oracle_seconds: float | None = None
    wanted: tuple[str, ...] = ()
    plugins: tuple[Plugin, ...] = ()
    measures: tuple[str, ...] = ()


class Done(NamedTuple):
    """A run's record, and the oracle's answers that were found on the way."""

    record: Record
    answers: dict[str, Record]


def perform(job: Job) -> Done:
    """Do a job. Whatever goes wrong becomes its record."""
    started, answers = perf_counter(), Answers(job.known, job.oracle_seconds)
    try:
        install(job.plugins)
        if job.settings is None:
            answers.solve_first(job.instance, job.wanted)
            record: Record = {"row": {}}
        elif isinstance(job.instance, Network):
            record = _network_run(job, job.instance, job.settings, answers)
        else:
            record = _economy_run(job, job.instance, job.settings, answers)
    except (Exception, SystemExit) as error:
        record = failure(**ending(error, job.plugins))
    record["row"] |= {
        "work_seconds": perf_counter() - started,
        "version": provenance.code_version(),
        "libraries": provenance.in_words(provenance.libraries()),
        "hardware": provenance.in_words(provenance.hardware()),
    }
    # Our processes seldom collect by themselves, and a finished market can be large.
    gc.collect(1)
    return Done(record, answers.new)


def failure(status: str, reason: str, plugins: Sequence[Plugin] = ()) -> Record:
    """The record of a run without a result. It is not final, so a rerun tries it again."""
    row = {"status": status, "verified": False, "reason": naming(reason, plugins)}
    return {"row": row, "final": False}


def facts(instance: Network | Economy | None, settings: Settings) -> Record:
    """The columns that are known before a run."""
    if instance is None:
        return {}
    names = ["schedule", "loss", "delay"]
    if isinstance(instance, Network):
        names += ["policy", *["goods", "reach", "leave"] * (settings.market == "arbitrageurs")]
        sizes = {
            "kind": "network",
            "node_count": len(instance.nodes),
            "link_count": instance.link_count,
            "shipment_count": instance.shipment_count,
            "demand": instance.total_demand,
        }
    else:
        sizes = {
            "kind": "economy",
            "good_count": len(instance.goods),
            "consumer_count": len(instance.consumers),
            "producer_count": len(instance.producers),
        }
    chosen = {name: getattr(settings, name) for name in names}
    return plain({**sizes, **chosen, "tolerance": scoring.tolerance_of(instance, settings)})


def _limit(job: Job, settings: Settings) -> AbstractContextManager[object]:
    """Under a timeout alone, a plug-in's long call is for the timeout to end."""
    watched = job.plugins if settings.max_seconds or not job.timeout else ()
    return time_limit(settings.max_seconds, watched, doing="running the market")


def _network_run(job: Job, network: Network, settings: Settings, answers: Answers) -> Record:
    with _limit(job, settings):
        run = solve_network(network, settings)
    result = scoring.network_market(network, settings, run)
    name = result.equilibrium
    if run.structure and name == "restricted" and result.status != "interrupted":
        name = answers.restricted(network, run.structure)
    target, system, user = map(answers.verified, (name, "system", "user"))
    costs = ("total_cost", "imbalance", "unserved", "expense", "profit")
    row = {key: getattr(result, key) for key in costs}
    row |= measures.losses(result, network.total_demand, target, system)
    if target:
        row["price_error"] = measures.price_error(run.price, target)
        row["restricted_optimum"] = target["total_cost"] if is_partial(settings) else None
        row |= measures.settling(network, run.outcome.trace, target)
    if system and user:
        loss = measures.excess(user["total_cost"], system["total_cost"], system["total_cost"])
        row["price_of_anarchy"] = None if loss is None else 1 + loss
    if run.structure:
        from instances.arbitrageurs import share_of_full

        whole = not is_partial(settings)
        share = 1.0 if whole else share_of_full(network, run.structure, settings.goods)
        row["arbitrageur_share"] = share
    for kind in ("carrier", "arbitrageur"):
        row[f"{kind}_count"] = run.agents.get(kind, 0)
    for kind, mean in run.goods_per_agent.items():
        row[f"goods_per_{kind}"] = mean
    weight = np.array(target["flow"]) * target["price"] if target else run.flow * run.price
    trace = pictures.thinned(
        run.outcome.trace, weight, lambda link: pictures.link_label(network, link), target
    )
    state = {"flow": plain(run.flow), "price": plain(run.price), "trace": trace}
    record = _record(result, row, answers, name, first_answers(network, settings))
    return record | state | {"diagram": pictures.diagram(network, run)}


def _economy_run(job: Job, economy: Economy, settings: Settings, answers: Answers) -> Record:
    from walras.exchange import solve_economy

    with _limit(job, settings):
        run = solve_economy(economy, settings)
    result = scoring.economy_market(economy, settings, run)
    price = np.array([run.prices[good] for good in economy.goods])
    price /= price.sum() or 1.0

    def error(name: str) -> float:
        answer = answers.verified(name)
        return (measures.price_error(price, answer) or 0.0) if answer else np.inf

    name, row = "competitive", {}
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


def _record(
    result: Result, row: Record, answers: Answers, name: str, others: Sequence[str] = ()
) -> Record:
    """`name` is that of the oracle's answer for the run's target."""
    agents, goods = result.agents or {}, result.goods_per_agent or {}
    count = sum(agents.values())
    row = {
        **{key: getattr(result, key) for key in _FROM_RESULT},
        "agent_count": count,
        "goods_per_agent": sum(goods[kind] * n for kind, n in agents.items() if n) / (count or 1),
        **row,
    }
    if result.status != "interrupted":
        row["oracle_fault"] = answers.faults([name, *others])
        row["reason"] = "; ".join(filter(None, (row["reason"], row["oracle_fault"])))
    final = result.status != "interrupted" and not row["oracle_fault"]
    return {"row": plain(row), "answer": name, "final": final}
