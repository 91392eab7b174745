"""Networks drawn with their flows and prices, and user against system flows."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from instances.model.arrays import Floats, Ints
from reports.drawing.charts import Axis, Dots, Figure, Key, Line, Mark, Panel, View
from reports.drawing.flows import IDLE, Traffic, flow_view
from reports.drawing.maps import MOST_LINKS, FlowMap
from reports.drawing.style import BLUE, FAINT, GUIDE, ORANGE, Style
from reports.report import wording as words
from reports.report.document import Block
from reports.report.sections.selection import Run, examples, flaw, ran
from reports.study.results import Drawing, StoredStudy

if TYPE_CHECKING:
    from pandas import DataFrame

# A link costs the page about 400 bytes, over all the panels that show it.
_LINK_BUDGET, _MOST_NETWORKS = 9000, 16
# A smaller share of the largest flow is no difference.
_SAME = 1e-3
_MOST_NAMED = 4
_STANDS_FOR = {"user": "nash", "system": "restricted"}
_SIDES = [
    Key("Less under selfish routing", Style(BLUE), "area"),
    Key("The same", Style(FAINT), "area"),
    Key("More under selfish routing", Style(ORANGE), "area"),
]


def blocks(results: StoredStudy) -> Iterator[Block]:
    rows = ran(results.rows)
    cases = examples(rows[rows.kind == "network"])
    flows: list[View] = []
    contrasts: dict[str, View | None] = {}
    budget = _LINK_BUDGET
    for runs in cases:
        run = runs[0]
        name, links = run.instance, min(run.link_count, MOST_LINKS)
        if links > budget or len(flows) == _MOST_NETWORKS:
            continue
        if (drawing := results.network(name)) is None:
            continue
        budget -= links
        states = list(_states(results, name, drawing, runs))
        nodes, lines, shipments = drawing
        # Only the largest shipments are stored, and to mark some ends would mislead.
        whole = len(shipments) == run.shipment_count
        ends = {*shipments.origin, *shipments.destination} if whole else set()
        chart = FlowMap(nodes, lines, np.max([state.flow for state in states], axis=0), ends)
        flows.append(flow_view(name, chart, states))
        if _solved(results, name) >= {"user", "system"}:
            contrasts[name] = _contrast(name, chart, drawing)
    some = f" {len(flows)} of the {len(cases):,} networks are drawn." * (len(flows) < len(cases))
    yield Figure(
        "flows",
        "Flows and prices",
        "A link’s width is its flow, and its colour its price in G0 per unit of cargo. Traffic "
        "keeps to the right." + some,
        flows,
    )
    yield Figure(
        "user-system",
        "User against system flows",
        "Both are the oracle’s. On the map, width is the size of the difference. Where a link’s "
        "cost is constant, its flow need not be unique.",
        list(filter(None, contrasts.values())),
    )
    if alike := [name for name, view in contrasts.items() if view is None]:
        yield f"The user and system equilibria have the same flows on {words.listed(alike)}."


def _solved(results: StoredStudy, instance: str) -> set[str]:
    oracle = results.oracle
    return set(oracle.equilibrium[(oracle.instance == instance) & oracle.verified])


def _states(
    results: StoredStudy, name: str, drawing: Drawing, runs: list[Run]
) -> Iterator[Traffic]:
    """A market with each kind of pricing, or the oracle's answer where no such market ran."""
    for target in ("user", "system"):
        alike = [run for run in runs if run.equilibrium in (target, _STANDS_FOR[target])]
        if alike:
            run = min(alike, key=lambda run: bool(flaw(run)))
            links = results.links(run.run)
            reached = flaw(run) or f": {words.EQUILIBRIA[run.equilibrium]}"
            title = words.market_name(run.variant) + reached
            flow = np.nan_to_num(links.flow, posinf=0)
            yield Traffic(title, flow, links.price.to_numpy(), _rents(links, ""))
        elif target in _solved(results, name):
            flow, price = (drawing.links[f"{target}_{of}"].to_numpy() for of in ("flow", "price"))
            rent = _rents(drawing.links, f"{target}_")
            yield Traffic(f"Oracle: {words.EQUILIBRIA[target]}", flow, price, rent)


def _rents(links: DataFrame, prefix: str) -> Floats | None:
    """Those of the full links. Only a network with limits has these columns."""
    if f"{prefix}rent" not in links:
        return None
    return np.where(links[f"{prefix}full"], links[f"{prefix}rent"], np.nan)


def _contrast(name: str, chart: FlowMap, drawing: Drawing) -> View | None:
    """None if no link's flow differs visibly."""
    user, system = drawing.links.user_flow.to_numpy(), drawing.links.system_flow.to_numpy()
    most = max(user.max(), system.max())
    user, system = (np.where(flow > IDLE * most, flow, 0) for flow in (user, system))
    change = np.where(np.abs(user - system) > _SAME * most, user - system, 0)
    if not change.any():
        return None
    sides, size = np.sign(change).astype(int) + 1, np.abs(change)
    hover = [
        f"User flow: {words.brief(x, 4)} units\nSystem flow: {words.brief(y, 4)} units"
        for x, y in zip(user, system, strict=True)
    ]
    labels = [("+" * bool(x > 0) + words.brief(x)) * bool(x) for x in change]
    difference = chart.panel("Difference", size, size.max(), sides, _SIDES, hover, labels)
    marks = [Line([0, most], [0, most], GUIDE, 1), *_scatter(chart, system, user, sides)]
    axes = Axis("System flow (units of cargo)"), Axis("User flow (units of cargo)")
    scatter = Panel("Link by link", marks, axes, min(difference.height, 480))
    scale = f"The largest difference is {words.brief(size.max())}."
    notes = [scale, *chart.notes("user − system flow")]
    return View(name, [difference, scatter], _SIDES, " ".join(notes))


def _scatter(chart: FlowMap, system: Floats, user: Floats, sides: Ints) -> Iterator[Mark]:
    size, opacity = (9, 0.85) if len(chart.shown) <= 200 else (4, 0.55)
    for side, key in enumerate(_SIDES):
        # Links with the same two flows share a marker.
        spots: dict[tuple[str, str], list[int]] = {}
        for link in chart.shown[sides[chart.shown] == side]:
            spots.setdefault((f"{system[link]:.4g}", f"{user[link]:.4g}"), []).append(link)
        links = [alike[0] for alike in spots.values()]
        names = [_links([chart.names[link] for link in alike]) for alike in spots.values()]
        yield Dots(system[links], user[links], key.style, size, names, opacity, series=(key.label,))


def _links(names: list[str]) -> str:
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1:,} more"]
    return f"{'Links' if names[1:] else 'Link'} {words.listed(names)}"
