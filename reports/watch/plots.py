"""One result in a notebook: its summary as HTML, and its plots."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from instances.errors import InputError
from instances.model.arrays import Floats
from instances.model.network import Network
from reports.drawing.charts import Axis, Dots, Key, Line, Mark, Panel, View
from reports.drawing.flows import Traffic, flow_view
from reports.drawing.maps import FlowMap
from reports.drawing.printed import PrintedFigure, draw_view
from reports.drawing.style import BLUE, CROSS, GUIDE, Style
from reports.drawing.text import ASKED, READING

if TYPE_CHECKING:
    from pandas import DataFrame


def convergence(trace: DataFrame, tolerance: float, title: str, verified: bool) -> PrintedFigure:
    points = trace[np.isfinite(trace.gap) & (trace.bids > 0)]
    if points.empty:
        raise InputError("there is no convergence to plot: no market has sent a bid")
    least, style = tolerance / 10, Style(BLUE)
    bids, gap = points.bids.to_numpy(), points.gap.abs().clip(least).to_numpy()
    end = style if verified else style._replace(marker=CROSS)
    marks: list[Mark] = [Line(bids[[0, -1]], [tolerance] * 2, GUIDE, 1), Line(bids, gap, style)]
    axes = Axis("Bids sent to auctions", log=True), Axis(READING, log=True, least=least)
    panel = Panel(title, [*marks, Dots(bids[-1:], gap[-1:], end)], axes)
    return draw_view(View("", [panel], [Key(ASKED, GUIDE)]))


def flows(
    network: Network, flow: Floats, price: Floats, title: str, rent: Floats | None = None
) -> PrintedFigure:
    from pandas import DataFrame

    labels = np.array(network.nodes, dtype=object)
    places = (
        np.full((len(labels), 2), np.nan) if network.coordinates is None else network.coordinates
    )
    nodes = DataFrame({"node": labels, "x": places[:, 0], "y": places[:, 1]})
    tail, head = network.tail, network.head
    links = DataFrame({"from": labels[tail], "to": labels[head], "tail": tail, "head": head})
    flow = np.nan_to_num(flow, posinf=0)
    chart = FlowMap(nodes, links, flow, {*labels[network.origin], *labels[network.destination]})
    if rent is not None:
        rent = np.where(network.is_full(flow, rent), rent, np.nan)
    return draw_view(flow_view("", chart, [Traffic(title, flow, price, rent)]))
