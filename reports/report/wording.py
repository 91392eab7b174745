"""Numbers and names as a reader wants them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from reports.drawing.text import brief, number
from reports.report.document import BLANK, TOO_FEW, Cell
from reports.report.statistics import SIGNIFICANT, Estimate

if TYPE_CHECKING:
    from pandas import Series

MARKETS = {
    "basic": "Basic shippers",
    "carriers": "Carriers",
    "arbitrageurs": "Arbitrageurs",
    "nash": "Nash shippers",
    "walras": "WALRAS",
    "tatonnement": "Tatonnement",
    "traders": "Traders",
}
EQUILIBRIA = {
    "user": "user equilibrium",
    "system": "system equilibrium",
    "nash": "Nash equilibrium",
    "restricted": "restricted optimum",
    "competitive": "competitive equilibrium",
}

SCHEDULES = {"agent": "coordinated", "bid": "random bids"}
PLANNED = " [planner-assisted]"


def gap(value: float) -> str:
    return number(value, 2)


def cost(value: float) -> str:
    if 10 <= abs(value) < 1e6:
        return f"{value:,.2f}".replace("-", "−")
    return number(value)


def count(value: float) -> str:
    return f"{value:,.0f}" if math.isfinite(value) else number(value)


def cycles(value: float) -> str:
    return f"{value:,.1f}" if math.isfinite(value) else number(value)


def seconds(value: float) -> str:
    return f"{value:,.3f}" if value >= 0.0005 else "<0.001"


def percent(share: float) -> str:
    """A share to a hundredth of a percent."""
    if not math.isfinite(share):
        return number(share)
    return f"{round(100 * share, 2) + 0.0:,.2f}%".replace("-", "−")


def share(part: float) -> str:
    """A share to two digits, or to the percent if that is finer."""
    return brief(100 * part, 2) + "%" * math.isfinite(part) if not abs(part) < 5e-5 else "0%"


def times(ratio: float) -> str:
    return brief(ratio, 2) + "×" * math.isfinite(ratio)


def with_interval(found: Estimate, form: Callable[[float], str]) -> str:
    """Such as "15% (12% to 20%)", or the median alone where an interval says no more."""
    if math.isnan(found.low) or form(found.low) == form(found.high):
        return form(found.median)
    return f"{form(found.median)} ({form(found.low)} to {form(found.high)})"


def estimate_cell(found: Estimate, form: Callable[[float], str]) -> Cell:
    return BLANK if math.isnan(found.median) else Cell(with_interval(found, form), found.median)


def p_cell(p_value: float) -> Cell:
    if math.isnan(p_value):
        return TOO_FEW
    text = "<0.001" if p_value < 0.001 else f"{p_value:.3f}"
    return Cell(text, float(p_value), "" if p_value < SIGNIFICANT else "quiet")


def number_cell(value: float, form: Callable[[float], str] = number) -> Cell:
    return BLANK if math.isnan(value) else Cell(form(value), float(value))


def text_cell(text: str, tone: str = "") -> Cell:
    return Cell(text, text, tone) if text else BLANK


def tally_cell(part: int, whole: int, stress: bool = True) -> Cell:
    tone = "bad" if part < whole else "good" if stress else ""
    return Cell(f"{part:,} of {whole:,}", float(part / whole), tone)


def alarm_cell(amount: int) -> Cell:
    """A count of what should not happen."""
    return Cell(f"{amount:,}", int(amount), "bad") if amount else BLANK


def counted(amount: int, noun: str) -> str:
    return f"{amount:,} {noun if amount == 1 else noun + 's'}"


def listed(words: Sequence[str]) -> str:
    """The words as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def ranges(numbers: Iterable[int]) -> str:
    """The numbers as in "0–9, 12"."""
    steps = groupby(enumerate(sorted(set(numbers))), lambda pair: pair[1] - pair[0])
    spans = [[value for _, value in step] for _, step in steps]
    return ", ".join(f"{span[0]}–{span[-1]}" if len(span) > 1 else f"{span[0]}" for span in spans)


def market_name(variant: str) -> str:
    """A variant such as "carriers policy=paper" as "Carriers (coordinated, policy=paper)"."""
    market, settings = settings_in(variant)
    if market == "solver":
        name = settings.pop("name", "Solvers")
        others = (f"{key.removeprefix(f'param.{name}.')}={x}" for key, x in settings.items())
        return f"{name} ({', '.join(['stated counts', *others])})"
    # Tatonnement has an auctioneer in place of a scheduler, so it names only another schedule.
    schedule = settings.pop("schedule", "agent")
    timing = [schedule_name(schedule)] * (market != "tatonnement" or schedule != "agent")
    words = [set_name(settings.pop("arbitrageurs"))] if "arbitrageurs" in settings else []
    words += [f"{name}={value}" for name, value in settings.items()]
    words = timing + words
    return MARKETS.get(market, market) + f" ({', '.join(words)})" * bool(words)


def markets_of(markets: Iterable[str], schedules: Iterable[str]) -> list[str]:
    """The names of runs by market and schedule alone."""
    pairs = zip(markets, schedules, strict=True)
    return [market_name(market + f" schedule={name}" * bool(name)) for market, name in pairs]


def settings_in(variant: str) -> tuple[str, dict[str, str]]:
    """A variant's market, and the settings that it names."""
    market, *words = re.split(r" (?=[a-z_]+=|param\.[^\s=]+=)", variant)
    return market, dict(word.split("=", 1) for word in words)


def schedule_name(schedule: str) -> str:
    return SCHEDULES.get(schedule, schedule)


def set_name(spec: str) -> str:
    """A set or a strategy, with a warning if a planner helps to choose it."""
    return spec + PLANNED * is_planner_assisted(spec)


def is_planner_assisted(spec: str) -> bool:
    """By its name alone, since a stored study is reported without its plug-ins."""
    return bool(re.search(r"(?:^|\+)\s*(?:greedy|selfish|sampled)(?![\w-])", spec.lower()))


def has_planned_set(coordination: Series) -> Series:
    """Whether each run says that global knowledge chose its set, as a user's strategy may."""
    return coordination.str.contains("(?:^|; )the set ")


def of_runs(part: int, total: int) -> str:
    """Such as "3 of 5 runs", "all 5 runs" or "the run"."""
    if part < total:
        return f"{part:,} of {total:,} runs"
    return {1: "the run", 2: "both runs"}.get(total, f"all {total:,} runs")


def sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def status_name(status: str) -> str:
    return status.replace("_", " ")
