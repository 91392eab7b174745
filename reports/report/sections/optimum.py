"""Which markets reached the optimum, and by how much the others missed it.

A verified run is at its market's own equilibrium, which need not be the cheapest outcome.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from reports.report import wording as words
from reports.report.sections.selection import NO_LOSS, groups, is_short, is_sound

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_MOST_SLACK = 1e-3
_ECONOMIES = ("walras", "tatonnement")
# Each kind of market as the subject of a sentence, and how it gets to its equilibrium.
_MARKETS = {
    "basic": ("basic shippers", "in which each ignores the congestion that it causes"),
    "carriers": ("carriers", "by charging each link’s marginal cost"),
    "arbitrageurs": ("arbitrageurs", "by joining links into journeys that shippers buy whole"),
    "nash": ("Nash shippers", "in which each minds only the congestion of its own cargo"),
    "restricted": ("partial sets of arbitrageurs", "the least cost that each set allows"),
    "solver system": ("solvers", "by algorithms other than the markets’"),
    "solver user": ("solvers of selfish routing", "by algorithms other than the markets’"),
    "traders": ("traders", "each by solving its own part of a convex program"),
    "walras": ("WALRAS", "with one auction for each good of an economy"),
    "tatonnement": ("tatonnement", "with an auctioneer who moves prices by excess demand"),
}


class Standing(NamedTuple):
    """The `runs` of one kind of market. Of the sound ones, some `reached` the goal, and the others
    `missed` it by these shares. An economy has no total cost, so its goal is its equilibrium.
    """

    name: str
    manner: str
    runs: DataFrame
    reached: int
    missed: list[float]

    @property
    def is_economy(self) -> bool:
        return self.runs.market.iloc[0] in _ECONOMIES


def above(rows: DataFrame) -> Series:
    """The share by which each run's cost exceeds the optimum, which is a program's own target."""
    return rows.system_gap.mask(rows.kind == "program", rows.optimality_gap)


def slack(rows: DataFrame) -> float:
    """A run this near counts as at the optimum. A study that asks for a rough gap gets more."""
    return min(max(NO_LOSS, rows.tolerance.fillna(0).max()), _MOST_SLACK)


def standings(rows: DataFrame) -> list[Standing]:
    """Each of the `rows` must name its target."""
    kinds = rows.market.mask(rows.market == "solver", "solver " + rows.equilibrium)
    kinds = kinds.mask(rows.equilibrium == "restricted", "restricted")
    excess = above(rows).mask(rows.market.isin(_ECONOMIES), 0).where(is_sound(rows))
    near, found = slack(rows), dict(groups(rows.assign(group=kinds, excess=excess), "group"))
    return [
        Standing(
            *_MARKETS[kind],
            runs,
            int((runs.excess <= near).sum()),
            sorted(runs.excess[runs.excess > near]),
        )
        for kind in _MARKETS
        if (runs := found.get(kind)) is not None
    ]


def headline(every: list[Standing]) -> Iterator[str]:
    """A market is named for what most of its runs did, and an economy only if it is alone."""
    costed = [one for one in every if not one.is_economy]
    goal, markets = ("the optimum", costed) if costed else ("the competitive equilibrium", every)
    if always := [one.name for one in markets if one.reached == len(one.runs)]:
        yield words.sentence(f"{words.listed(always)} reached {goal}")
        goal = "it"
    for one in markets:
        if len(one.missed) < one.reached < len(one.runs):
            tally = words.of_runs(one.reached, len(one.runs))
            rest = f", and missed it by {_most(one)} in {len(one.missed):,}" if one.missed else ""
            yield words.sentence(f"{one.name} reached {goal} in {tally}{rest}")
            goal = "it"
    if missing := [one for one in markets if one.missed and len(one.missed) >= one.reached]:
        first, *others = missing
        misses = [f"{first.name} missed {goal} by {_most(first)}"]
        misses += [f"{one.name} by {_most(one)}" for one in others]
        yield words.sentence(words.listed(misses))
    never = [one.name for one in markets if (one.runs.status != "converged").all()]
    if 0 < len(never) < len(every):
        yield words.sentence(f"{words.listed(never)} never converged")


def _most(one: Standing) -> str:
    least, most = words.share(one.missed[0]), words.share(one.missed[-1])
    return "up to " * (least != most or one.reached > 0) + most


def account(one: Standing) -> tuple[str, str]:
    """The market's name, and what became of each of its runs."""
    runs, total = one.runs, len(one.runs)
    target = words.EQUILIBRIA.get(runs.equilibrium.iloc[0], runs.equilibrium.iloc[0])
    verb = "reached" if runs.verified.all() else "sought"
    sizes = " to ".join(dict.fromkeys(map(words.share, one.missed[:1] + one.missed[-1:])))
    stopped = runs.status[runs.status != "converged"]
    statuses = ", ".join(map(words.status_name, stopped.unique()))
    counts = {
        "ended in equilibrium" if one.is_economy else "ended at the optimum": one.reached,
        f"ended {sizes} above {'it' if one.reached else 'the optimum'}": len(one.missed),
        f"did not converge ({statuses})": len(stopped),
        "could not be verified": ((runs.status == "converged") & ~runs.verified).sum(),
        "left demand unserved": (runs.verified & is_short(runs)).sum(),
        "had no optimum to compare with": (is_sound(runs) & runs.excess.isna()).sum(),
    }
    ends = {end: n for end, n in counts.items() if n}
    tally = f"of {total:,} runs, " + words.listed([f"{n:,} {end}" for end, n in ends.items()])
    if len(ends) == 1:
        tally = f"{words.of_runs(total, total)} {next(iter(ends))}"
    subject = one.name[0].upper() + one.name[1:]
    return subject, f"{verb} the {target}, {one.manner}. {words.sentence(tally)}"
