"""Scoring a network's flows."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import oracle
from instances import deadline, threads
from instances.model.network import Network
from instances.readers.reference import disagreement
from oracle.network import fit
from oracle.network.limits import certify_in_time
from oracle.network.measures import share
from reports.run.options import SOLVER
from reports.run.outcomes import NetworkResult
from reports.run.plain import Record
from reports.run.scoring.verdict import ORACLE_GAP, effort, excess, tolerance_of, verdict
from walras.settings import Settings

if TYPE_CHECKING:
    from walras.transport.run import NetworkRun


# Flows farther than this from equilibrium are not worth comparing with those that a file states.
_NEAR = 1e-2
# Each of the certificate's conditions lets a little cargo go missing. So many tolerances cover it.
_STRAYS = 10
# Shippers with smooth curves stop just short of their demand; this share still counts as all.
_SHORTFALL = 1e-6
# An unfinished market's flows may strand cargo, and so cost less than any that deliver it.
_BALANCED = 1e-4


def ordering(settings: Settings) -> str | None:
    """What ranks the nodes, if the market has a hierarchy."""
    if settings.market != "arbitrageurs":
        return None
    from instances.arbitrageurs import ordering_of

    return ordering_of(settings.arbitrageurs)


def check_fit(network: Network, seconds: float | None = None) -> None:
    """Refuse demand that cannot fit within the limits, if half of the time allows.

    The market is told nothing of this.
    """
    if network.limit is not None:
        with suppress(deadline.OutOfTime), deadline.within(seconds and seconds / 2):
            fit.check_fit(network)


def network_market(network: Network, settings: Settings, run: NetworkRun) -> NetworkResult:
    tolerance, outcome = tolerance_of(network, settings), run.outcome
    restricted = run.structure is not None and not run.structure.complete
    # Only a run that has ended is worth tracing to its routes, unless its gap needs them.
    traced = outcome.status in ("converged", "settled_elsewhere") or run.equilibrium == "nash"

    def certify() -> oracle.Certificate:
        return oracle.certify(
            network,
            run.flow,
            run.equilibrium,
            shipped=run.shipped,
            structure=run.structure,
            routes=run.routes if traced else None,
            statement=_statement(run) if traced else None,
            split=settings.split,
            rent=run.rent,
        )

    left = None if settings.max_seconds is None else settings.max_seconds - outcome.seconds
    with threads.using(settings.threads):
        score, status = certify_in_time(certify, outcome.status, left)
    return NetworkResult(
        **verdict(status, outcome.message, score.faults(tolerance), tolerance),
        **effort(run, settings),
        **_flows(network, score, run, restricted),
        market=SOLVER if settings.solver else settings.market,
        solver=settings.solver,
        engine=run.engine,
        engine_note=run.engine_note,
        mechanism=run.mechanism,
        search=run.search,
        ordering=ordering(settings),
        good_count=None if settings.solver else run.goods,
        expense=run.expense,
        profit=run.profit,
        resource_balance=run.resource_balance,
        groups=tuple(group._asdict() for group in run.groups),
        _run=run,
    )


def network_oracle(
    network: Network, answer: oracle.NetworkSolution, gap: float, restricted: bool
) -> NetworkResult:
    score, expense = answer.certificate, float(answer.flow @ answer.price)
    faults = score.faults(gap) if answer.status == "converged" else []
    rents = 0.0 if answer.rent is None else float(answer.flow @ answer.rent)
    return NetworkResult(
        **verdict(answer.status, answer.message, faults, gap),
        **_flows(network, score, answer, restricted),
        seconds=answer.seconds,
        method=answer.method,
        rounds=answer.rounds,
        expense=expense,
        profit=expense - score.total_cost if answer.equilibrium == "system" else rents,
    )


def checked_against(
    result: NetworkResult, total_cost: float, surplus: float | None, expense: float
) -> NetworkResult:
    """The result, no longer verified if it does better than a verified optimum with these figures.

    The two then solved different problems, or one of them is wrong. A lead is allowed as far as
    the result's stray cargo could explain it, at the prices that make up the optimum's `expense`.
    """
    name, own, best = "total cost", result.total_cost, total_cost
    lead = best - own
    if surplus is not None and result.surplus is not None:
        name, own, best = "surplus", result.surplus, surplus
        lead = own - best
    allowed = _STRAYS * max(result.tolerance, ORACLE_GAP) * expense + 1e-12 * abs(best)
    if not (result.verified and lead > allowed):
        return result
    reason = f"its {name}, {own:.8g}, beats that of the verified optimum, {best:.8g}"
    return replace(result, verified=False, reason=reason)


def loss(network: Network, state: Record, best: Record) -> float | None:
    """How much worse one state is than another: in `total_cost` or, if they have one, `surplus`."""
    if state["surplus"] is None or best["surplus"] is None:
        return excess(state["total_cost"], best["total_cost"], best["total_cost"])
    return surplus_loss(network, state["surplus"], best["surplus"], best["total_cost"])


def slack(result: NetworkResult) -> float:
    """So much cargo may be left behind, and the rest still count as all."""
    return (result.shipped + result.unserved) * _SHORTFALL


def is_complete(network: Network, result: NetworkResult) -> bool:
    """Cargo left behind lowers a cost, which would flatter; but it also lowers a finite surplus."""
    return has_finite_surplus(network) or result.unserved <= slack(result)


def is_delivered(result: NetworkResult) -> bool:
    return result.imbalance <= max(result.tolerance, _BALANCED)


def has_finite_surplus(network: Network) -> bool:
    curves = network.demand_curves
    return curves is not None and bool((curves.is_linear | (curves.elasticity > 1)).all())


def surplus_loss(
    network: Network, surplus: float, best_surplus: float, best_total_cost: float
) -> float | None:
    """The surplus that is lost, as a share of the greatest.

    Where some shipment is fixed, or has an elasticity up to 1, surplus has no natural zero. The
    loss is then a share of the optimum's total cost, as it is when all demand is fixed.
    """
    unit = best_surplus if has_finite_surplus(network) else best_total_cost
    lost = share(best_surplus - surplus, unit)
    return lost if math.isfinite(lost) else None


def _statement(run: NetworkRun) -> oracle.Statement:
    return oracle.Statement(
        good_price=None if run.structure is None else run.good_price,
        levels=run.levels,
        arbitrageur_profit=run.arbitrageur_profit,
        price=run.price,
        expense=run.expense,
        profit=run.profit,
        resource_balance=run.resource_balance,
    )


def _flows(
    network: Network,
    score: oracle.Certificate,
    state: NetworkRun | oracle.NetworkSolution,
    restricted: bool,
) -> dict[str, Any]:
    warnings = network.notes.warnings
    if score.equilibrium == "user" and abs(score.relative_gap) < _NEAR:
        warnings += tuple(disagreement(network, state.flow))
    if score.unservable:
        warnings += (
            f"this set of arbitrageurs has no route for {score.unservable:g} of the demand of "
            f"{score.wanted + score.unservable:g}, so its cost is not that of shipping everything",
        )
    limits = {}
    if (rent := state.rent) is not None:
        full = int(network.is_full(state.flow, rent).sum())
        limits = {"total_rent": float(state.flow @ rent), "full_links": full, "_rent": rent}
    return {
        **limits,
        "instance": network.name,
        "equilibrium": "restricted" if restricted else score.equilibrium,
        "relative_gap": score.relative_gap,
        "total_cost": score.total_cost,
        "imbalance": score.imbalance,
        "unserved": score.unserved,
        "shipped": score.shipped,
        "surplus": score.surplus,
        "beckmann": score.beckmann,
        "warnings": warnings,
        "_inputs": network.notes.files,
        "_network": network,
        "_flow": state.flow,
        "_price": state.price,
        "_shipped": state.shipped,
        "_routes": lambda: state.routes,
    }
