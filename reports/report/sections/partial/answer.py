"""The headline: which sets are enough, and whether one strategy needs fewer than the others."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from reports.report import wording as words
from reports.report.document import Finding
from reports.report.sections.partial import details
from reports.report.sections.partial.needs import Choice, Demand, enough_in_most, in_order_of_need
from reports.report.sections.partial.pairs import Match
from reports.report.sections.partial.sets import NEAR, by_case, is_ranked, leading
from reports.report.sections.selection import PAIR, groups, on_common_instances
from reports.report.statistics import FEWEST_SEEDS, SIGNIFICANT

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_NAMED = 4


def answer(demand: Demand, matches: Sequence[Match]) -> tuple[Finding, list[str]]:
    """With the sets that its headline names. `matches` are the paired tests of need."""
    compared = on_common_instances(next(by_case(demand.needed, "strategy"))[1], "strategy")
    runs = demand.runs[demand.runs.instance.isin(compared.instance)]
    parts = {s: part for s, part in in_order_of_need(leading(compared)) if len(part) > 1}
    goal = f"For unseen demand ({demand.name})" if demand.name else ""
    if not parts:
        cannot = "run of each set cannot say how many arbitrageurs are enough."
        return Finding(f"{goal}, one {cannot}" if goal else f"One {cannot}"), []
    choices = {s: enough_in_most(part) for s, part in groups(runs, "strategy") if s in parts}
    ranked = [s for s, part in parts.items() if is_ranked(part).all()]
    beaten = {m.outcome for m in matches if m.p_value < SIGNIFICANT}
    # One that ran on fewer networks cannot be named, but is a rival all the same.
    every = leading(demand.needed[is_ranked(demand.needed)])
    aid = dict(zip(every.strategy, every.planned, strict=True))
    rivals = [s for s in dict.fromkeys([*ranked, *aid]) if s in aid]
    kinds = [{s: choices.get(s) for s in rivals if aid[s] == kind} for kind in (False, True)]
    rival = "rival of its kind" if all(kinds) else "rival"
    (unaided, plain), (aided, planned) = (_contest(kind, beaten, rival) for kind in kinds)
    headline, most = f"{goal or f'To come within {NEAR:.0%} of the optimum'}, ", _most(compared)
    if unaided:
        most += " without a planner" * bool(kinds[1])
        headline += f"{_shares(unaided)} of the arbitrageurs are enough {most}: {plain}."
        headline += f" With a planner, {_shares(aided)} are: {planned}." if aided else ""
        headline += " No set tried with one is." * bool(kinds[1] and not aided)
    elif aided:
        headline += f"{_shares(aided)} of the arbitrageurs are enough {most} if a planner "
        headline += f"chooses them: {planned}."
        headline += " No set tried without a planner is." * bool(kinds[0])
    else:
        chained = any(choices[s] and part.chains.any() for s, part in parts.items())
        headline += f"no partial set that was tried is enough {most}"
        headline += ", unless shippers chain goods" * chained + "."
    # The headline says in words which sets a planner chose.
    headline, named = headline.replace(words.PLANNED, ""), unaided | aided
    missed = [s for s in ranked if not choices[s] and s not in ("backbone", "none")]
    points = details.points(demand, list(named), missed)
    return Finding(headline, points), [choice.set for choice in named.values()]


def _contest(
    choices: dict[str, Choice | None], beaten: set[tuple[str, str]], rival: str
) -> tuple[dict[str, Choice], str]:
    """The winner or those that tie, and the words for it. `beaten` has each winner and loser."""
    reached = {strategy: choice for strategy, choice in choices.items() if choice}
    if not reached:
        return {}, ""
    # Wins on different networks can run in a circle, and then nobody is ahead.
    unbeaten = [s for s in reached if not any((other, s) in beaten for other in reached)]
    if len(unbeaten) == 1:
        unbeaten = [s for s in reached if (unbeaten[0], s) not in beaten]
    tied = {s: reached[s] for s in unbeaten or reached}
    if len(tied) > 1:
        names = [f"{choice.set} ({words.share(choice.share)})" for choice in tied.values()]
        return tied, f"{_some(names)}, whose strategies tie"
    ((leader, choice),) = tied.items()
    rivals = [s for s in choices if s not in (leader, "backbone", "none")]
    if untested := [s for s in rivals if (leader, s) not in beaten]:
        return tied, f"{choice.set}, though no paired test puts it ahead of {_some(untested)}"
    return tied, choice.set + f", whose strategy needs fewer than each {rival}" * bool(rivals)


def _some(names: list[str]) -> str:
    if len(names) > _MOST_NAMED + 1:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} others"]
    return words.listed(names)


def _shares(choices: dict[str, Choice]) -> str:
    shares = [choice.share for choice in choices.values()]
    return " to ".join(dict.fromkeys(map(words.share, (min(shares), max(shares)))))


def _most(runs: DataFrame) -> str:
    count, seeds = runs.instance.nunique(), len(runs.drop_duplicates(PAIR))
    networks = words.counted(count, "network")
    if count >= FEWEST_SEEDS or count == seeds:
        return f"on most of {networks}"
    return f"in most of {seeds:,} runs on {networks}"
