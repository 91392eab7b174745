"""What all instances' scores share: the verdict, and the effort."""

from __future__ import annotations

from dataclasses import fields
from typing import TYPE_CHECKING, Any

from instances.kinds import Instance, kind_of
from reports.run.options import changed
from walras.programs.tuning import PROGRAM_GAP
from walras.settings import ECONOMY_GAP, NETWORK_GAP, Settings

if TYPE_CHECKING:
    from walras.exchange import EconomyRun
    from walras.programs.run import ProgramRun
    from walras.transport.run import NetworkRun


ORACLE_GAP = 1e-10
_GAPS = {"network": NETWORK_GAP, "economy": ECONOMY_GAP, "program": PROGRAM_GAP}


def tolerance_of(instance: Instance, settings: Settings) -> float:
    return settings.gap or _GAPS[kind_of(instance)]


def described(settings: Settings) -> dict[str, Any]:
    """The settings that are not defaults, in a form that JSON can hold."""
    given = changed({field.name: getattr(settings, field.name) for field in fields(settings)})
    # No result depends on it.
    given.pop("threads", None)
    if callable(given.get("arbitrageurs")):
        given["arbitrageurs"] = "(a predicate)"
    for name in ("endowment", "shares"):
        if hasattr(given.get(name), "items"):
            given[name] = [[*pair, value] for pair, value in given[name].items()]
    return given


def excess(value: float, over: float, unit: float) -> float | None:
    """(value − over) ÷ unit, where nothing of nothing is 0."""
    if unit == 0:
        return 0.0 if value == over else None
    return (value - over) / unit


def verdict(status: str, message: str, faults: list[str], tolerance: float) -> dict[str, Any]:
    objection = "the certificate objects: " + "; ".join(faults) if faults else ""
    return {
        "status": str(status),
        "verified": status == "converged" and not faults,
        "reason": "; ".join(filter(None, (message, objection))),
        "tolerance": tolerance,
    }


def effort(run: NetworkRun | EconomyRun | ProgramRun, settings: Settings) -> dict[str, Any]:
    counts: tuple[str, ...] = ("seconds", "bids", "cycles", "rounds", "clearings", "bids_by_kind")
    counts += ("messages", "messages_by_kind", "elapsed", "coordination")
    counts += ("numbers", "depth", "busiest", "busiest_share")
    moments = {name: getattr(run.outcome, name) for name in ("first_touch", "held_from", "at_rest")}
    return {
        **{name: getattr(run.outcome, name) for name in counts},
        **{name: moment and moment._asdict() for name, moment in moments.items()},
        # A solver has no auctions.
        **dict.fromkeys(("bids", "cycles", "clearings", "bids_by_kind") if settings.solver else ()),
        "counts": "stated" if settings.solver else "measured",
        "agents": run.agents,
        "goods_per_agent": run.goods_per_agent,
        "params": dict(run.params),
        "settings": described(settings),
        "_snapshots": run.outcome.trace,
    }
