"""Shippers who allow for their own effect on prices, as they are split up (paper, footnote 4)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from reports.drawing.charts import Axis, Dots, Key, Line, Mark, Panel, View
from reports.drawing.style import BLUE, INK, ORANGE, PINK, UNVERIFIED, Style
from reports.report import wording as words
from reports.report.document import Block
from reports.report.sections.selection import PAIR, figure_of, groups, plainest, ran, seeds_note
from reports.report.sections.trends import trend
from reports.study.results import StoredStudy

if TYPE_CHECKING:
    from pandas import DataFrame

_MARKET, _ORACLE = Style(PINK), Style(INK, marker="diamond", hollow=True)
_EXACT = "Oracle’s Nash equilibrium"


def blocks(results: StoredStudy) -> Iterator[Block]:
    rows = ran(results.rows[results.rows.market == "nash"])
    rows = plainest(rows, [*PAIR, "split"])
    yield (
        "A large shipper knows that its own cargo raises the price, and holds back. The paper’s "
        "footnote 4 says that the Nash equilibrium of such shippers tends to the user equilibrium "
        "as they grow many and small."
    )
    yield figure_of(
        "split",
        "Cost as each shipment is split among more shippers",
        "Links are priced at average cost, and points are medians of verified runs. The cost need "
        "not rise with N, nor stay between the two lines."
        + " With demand curves, the loss is in surplus."
        * int(rows.surplus.count() > 0),
        (_view(case, runs) for case, runs in groups(rows, "case") if runs.split.nunique() > 1),
    )


def _view(case: str, runs: DataFrame) -> View:
    runs = runs.assign(market_loss=100 * runs.system_gap, oracle_loss=100 * runs.structural_loss)
    ends = runs.split.min(), runs.split.max()
    selfish = runs.drop_duplicates("instance").price_of_anarchy.median() - 1
    limits = {
        f"User equilibrium: {words.percent(selfish)}": (100 * selfish, Style(ORANGE, "dashed")),
        "System optimum": (0, Style(BLUE, "dashed")),
    }
    oracle = runs.groupby("split").oracle_loss.median()
    marks: list[Mark] = [
        Line(ends, [y, y], style, 1.6, series=(label,)) for label, (y, style) in limits.items()
    ]
    marks.append(Dots(oracle.index, oracle, _ORACLE, 12, [_EXACT] * len(oracle), series=(_EXACT,)))
    marks += trend(runs, "split", "market_loss", _MARKET, "Nash shippers")
    legend = [Key("Nash shippers", _MARKET, "both"), Key(_EXACT, _ORACLE, "dot")]
    legend += [Key(label, style) for label, (_, style) in limits.items()]
    legend += [Key("Unverified run", UNVERIFIED, "dot")] * (not runs.verified.all())
    axes = Axis("Shippers to a shipment, N", log=True), Axis("Cost above the system optimum (%)")
    return View(case, [Panel("Cost against N", marks, axes)], legend, seeds_note(runs))
