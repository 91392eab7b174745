"""Price paths with the oracle's prices marked, and the last prices of economies and programs."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import compress
from typing import TYPE_CHECKING

from instances.kinds import PLURALS
from reports.drawing.charts import Axis, Dots, Key, Line, Mark, Panel, View, in_series
from reports.drawing.scales import span
from reports.drawing.style import MUTED, Style, nth_style
from reports.report import wording as words
from reports.report.document import Block, Cell, Heading, Table
from reports.report.sections.selection import Run, examples, figure_of, flaw, groups, ran
from reports.report.wording import number_cell, text_cell
from reports.study.labels import link_labels
from reports.study.measures import is_used
from reports.study.results import StoredStudy

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_PRICES, _MOST_PANELS = 300, 3
_STILL = 1e-4
_UNITS = {"network": "G0 per unit of cargo", "economy": "prices sum to 1", "program": "per unit"}
_CAPTIONS = {
    "economy": "Where one run of each protocol ended. Each economy’s prices sum to 1.",
    "program": "Where one run ended. The oracle’s price may be one of several that clear a good.",
}
_ORACLE = Key("Oracle’s price", Style(MUTED, "dotted", "diamond", hollow=True), "both")


def blocks(results: StoredStudy) -> Iterator[Block]:
    paths = results.price_paths
    paths = paths[(paths.cycles > 0) & paths.price.notna()]
    rows = results.rows[results.rows.run.isin(paths.run)]
    yield (
        "Each auction sees only the bids for its own good. The oracle computes its prices "
        "centrally, and no agent ever sees them."
    )
    yield figure_of(
        "prices",
        "Price paths",
        "One run of up to three markets, and up to eight goods whose prices move. A path whose dot "
        "ends in its diamond has found the oracle’s price for that market’s target. A link that "
        "carries nothing at that target has no single price, so it is left out here, as it is in "
        "the tables’ price error.",
        filter(None, (_view(results, runs[:_MOST_PANELS], paths) for runs in examples(rows))),
        most=24,
    )
    yield from (_last_prices(results, kind, caption) for kind, caption in _CAPTIONS.items())


def _moving(results: StoredStudy, run: Run, paths: DataFrame) -> DataFrame:
    """The run's paths that move, of the goods that its `price_error` covers."""
    paths = paths[paths.run == run.run]
    if run.kind == "network" and (links := results.links(run.run)).oracle_flow.notna().all():
        labels = link_labels(links["from"], links["to"])
        paths = paths[paths.good.isin(list(compress(labels, is_used(links.oracle_flow))))]
    prices = paths.groupby("good").price
    moves = prices.transform("max") > (1 + _STILL) * prices.transform("min")
    # Prices that stood still for several readings, away from the oracle's, show why a run failed.
    stuck = flaw(run) and not moves.any() and not paths.good.is_unique
    return paths if stuck else paths[moves]


def _view(results: StoredStudy, runs: list[Run], paths: DataFrame) -> View | None:
    moving = {run.run: _moving(results, run, paths).index for run in runs}
    still = [words.market_name(run.variant) for run in runs if moving[run.run].empty]
    if not (runs := [run for run in runs if not moving[run.run].empty]):
        return None
    paths = paths.loc[[point for points in moving.values() for point in points]]
    styles = {good: nth_style(n) for n, good in enumerate(paths.good.unique())}
    marks = [_paths(paths[paths.run == run.run], styles) for run in runs]
    highest = span([mark for panel in marks for mark in panel], "y")[1]
    # An early spike would flatten all that follows it.
    settled = max(paths.groupby(["run", "good"]).price.last().max(), paths.oracle_price.max())
    top = min(highest, 1.7 * settled) if settled > 0 else highest
    axes = (
        Axis("Cycles (bids per agent)", log=True),
        Axis(f"Price ({_UNITS[runs[0].kind]})", span=(0, top)),
    )
    panels = [
        Panel(words.market_name(run.variant) + flaw(run), drawn, axes, 300)
        for run, drawn in zip(runs, marks, strict=True)
    ]
    legend = [*map(Key, styles, styles.values()), _ORACLE]
    note = f"Seed {words.ranges(run.seed for run in runs)}."
    if highest > top:
        note += f" Prices rose as high as {words.brief(highest)}, off the chart."
    if still:
        note += f" No price moved after the first reading under {words.listed(still)}."
    return View(runs[0].instance, panels, legend, note)


def _paths(paths: DataFrame, styles: dict[str, Style]) -> list[Mark]:
    marks: list[Mark] = []
    first, last = paths.cycles.min(), paths.cycles.max()
    for good, path in groups(paths, "good"):
        style = _ORACLE.style._replace(colour=styles[good].colour)
        oracle, end = path.oracle_price.iloc[0], path.price.iloc[-1]
        hover = [f"{good}\nMarket: {words.brief(end, 6)}\nOracle: {words.brief(oracle, 6)}"]
        exact = (
            Line([first, last], [oracle, oracle], style, 1),
            Dots([last], [oracle], style, 10, hover),
        )
        own = Line(path.cycles, path.price, styles[good], 1.8, hover=good)
        marks += in_series(
            good,
            [
                *in_series(_ORACLE.label, exact),
                own,
                Dots([last], [end], Style(style.colour), 5, hover),
            ],
        )
    return marks


def _last_prices(results: StoredStudy, kind: str, caption: str) -> Table:
    rows = ran(results.rows)
    body: list[list[Cell]] = []
    form = ".6f" if kind == "economy" else ".6g"
    for runs in examples(rows[rows.kind == kind]):
        if len(body) > _MOST_PRICES:
            break
        for run in runs:
            market = text_cell(words.market_name(run.variant) + flaw(run), "bad" * bool(flaw(run)))
            body += [
                [text_cell(run.instance), market, text_cell(str(good)), *_prices(both, form)]
                for good, *both in results.prices(run.run).itertuples(index=False)
            ]
    if len(body) > _MOST_PRICES:
        caption += f" Only the first {_MOST_PRICES} prices are listed."
    headings = [Heading(name, "name") for name in (kind.capitalize(), "Market", "Good")]
    headings += map(Heading, ("Price", "Oracle’s price", "Difference"))
    return Table(
        f"{kind}-prices", f"Prices of the {PLURALS[kind]}", caption, headings, body[:_MOST_PRICES]
    )


def _prices(both: list[float], form: str) -> list[Cell]:
    shown = (Cell(format(p, form), p) if math.isfinite(p) else number_cell(p) for p in both)
    return [*shown, number_cell(abs(both[0] - both[1]), words.gap)]
