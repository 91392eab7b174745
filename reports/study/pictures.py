"""What is stored for the report to draw: outlines, thinned traces, and small markets' agents."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from instances.kinds import Instance, kind_of
from instances.model.arrays import Floats, Ints
from instances.model.network import Network
from instances.programs.program import Program
from reports.run.designer import designed
from reports.run.outcomes import Result
from reports.run.plain import Record, plain
from reports.watch.log import AgentNames
from reports.watch.recording import Recording
from reports.watch.replay import scene
from walras.programs.run import solve_program
from walras.runtime.records import Snapshot
from walras.settings import Settings
from walras.transport.names import name_of
from walras.transport.run import NetworkRun
from walras.transport.solve import solve_network

MOST_POINTS, MOST_PATHS, MOST_SHIPMENTS = 64, 8, 200
SMALL_NETWORK, FEW_ARBITRAGEURS = 24, 40
TINY_NETWORK, FEW_BIDS = 8, 2000
_RESOURCE = "G0"


def outline(instance: Instance) -> Record:
    if not isinstance(instance, Network):
        return {"kind": kind_of(instance), "goods": list(instance.goods)}
    nodes, places = instance.nodes, instance.coordinates
    largest = _largest(instance.amount, MOST_SHIPMENTS)
    return plain(
        {
            "kind": "network",
            "nodes": nodes,
            "x": None if places is None else places[:, 0],
            "y": None if places is None else places[:, 1],
            "through": instance.through,
            "tail": instance.tail,
            "head": instance.head,
            **({} if instance.limit is None else {"limit": instance.limit}),
            "shipments": {
                "origin": [nodes[n] for n in instance.origin[largest]],
                "destination": [nodes[n] for n in instance.destination[largest]],
                "amount": instance.amount[largest],
            },
        }
    )


def rents(network: Network, flow: Floats, rent: Floats | None) -> Record:
    """Each link's rent and whether it is full, if the network has limits."""
    return {} if rent is None else plain({"rent": rent, "full": network.is_full(flow, rent)})


def thinned(
    trace: Sequence[Snapshot], weight: Floats, label: Callable[[int], str], answer: Record | None
) -> Record:
    """The trace at points evenly spread on a log axis, with the prices that matter most.

    Those are the ones whose relative movement, times the good's `weight`, is greatest.
    """
    if len(trace) > MOST_POINTS:
        # A solver sends no bids.
        sent = np.array([max(p.bids if trace[-1].bids else p.numbers, 1) for p in trace])
        picks = np.searchsorted(sent, np.geomspace(sent[0], sent[-1], MOST_POINTS)[1:-1])
        trace = [trace[n] for n in sorted({0, *picks.tolist(), len(trace) - 1})]
    goods = _largest(weight * _movement(np.array([p.prices for p in trace])), MOST_PATHS)
    numbers = _rounded(np.array([[p.cycles, p.seconds, p.gap, *p.prices[goods]] for p in trace]).T)
    cycles, seconds, gap, *prices = numbers
    return {
        "bids": [int(point.bids) for point in trace],
        "messages": [int(point.messages) for point in trace],
        "numbers": [int(point.numbers) for point in trace],
        "depth": [float(point.depth) for point in trace],
        "elapsed": plain([point.elapsed for point in trace]),
        "cycles": cycles,
        "seconds": seconds,
        "gap": gap,
        "paths": [
            {"good": label(g), "price": path, "oracle_price": answer and answer["price"][g]}
            for g, path in zip(goods.tolist(), prices, strict=True)
        ],
    }


def replay(instance: Network | Program, settings: Settings, result: Result) -> Record | None:
    """A short run on a very small instance, played again so that listening slows no timed run."""
    if isinstance(instance, Network):
        network, size = instance, max(instance.link_count, instance.shipment_count)
    else:
        network, size = None, max(len(instance.goods), len(instance.traders))
    small = size <= TINY_NETWORK
    short = result.verified and (result.bids or 0) <= FEW_BIDS
    repeatable = result.engine == "reference" and "processes" not in result.settings
    if not (small and short and repeatable and settings.seed == 0):
        return None
    recording = Recording(AgentNames())
    solve: Callable[..., Any] = solve_program
    if network is not None:
        solve = partial(solve_network, structure=designed(network, settings))
    again = solve(instance, settings, listener=recording)
    return scene(result, recording, network) if again.outcome.bids == result.bids else None


def diagram(network: Network, run: NetworkRun) -> list[Record] | None:
    """The agents of a small market (paper, Figures 3 to 5), with what each buys and sells.

    A shipper that routes by itself is shown with the goods on its routes at the end.
    """
    structure = run.structure
    if max(network.link_count, network.shipment_count) > SMALL_NETWORK:
        return None
    if structure and (structure.arbitrageur_count > FEW_ARBITRAGEURS or structure.reach != 1):
        return None

    def name(letter: str, *ends: int) -> str:
        return name_of(letter, network, *ends)

    def agent(kind: str, ends: Sequence[int], buys: Iterable[str], sells: str) -> Record:
        bought = list(dict.fromkeys(buys))
        return {
            "kind": kind,
            "name": name(kind[0].upper(), *ends),
            "buys": bought,
            "sells": [sells],
        }

    links = list(zip(network.tail.tolist(), network.head.tolist(), strict=True))
    pairs = list(zip(network.origin.tolist(), network.destination.tolist(), strict=True))
    if structure:
        wants = [[p] * int(g >= 0) for p, g in zip(pairs, structure.shipment_good, strict=True)]
    else:
        routes = run.routes
        owner = np.repeat(routes.shipment, np.diff(routes.start))
        wants = [[links[e] for e in sorted(routes.links[owner == m])] for m in range(len(pairs))]
    agents = [
        agent("shipper", pair, (name("G", *good) for good in goods), _RESOURCE)
        for pair, goods in zip(pairs, wants, strict=True)
    ]
    if "carrier" in run.agents:
        agents += [agent("carrier", link, [_RESOURCE], name("G", *link)) for link in links]
    if structure:
        first, second = structure.first, structure.second
        triples = structure.source[first], structure.target[first], structure.target[second]
        agents += [
            agent("arbitrageur", (i, j, k), [name("G", i, j), name("G", j, k)], name("G", i, k))
            for i, j, k in zip(*triples, strict=True)
        ]
    return agents


def _movement(prices: Floats) -> Floats:
    """Each price's range over its highest, and a little, so that weight breaks ties."""
    prices = np.nan_to_num(prices, posinf=0)
    return np.ptp(prices, axis=0) / np.maximum(prices.max(axis=0), 1e-300) + 1e-9


def _largest(values: Floats, count: int) -> Ints:
    return np.sort(np.argsort(-values, kind="stable")[:count])


def _rounded(values: Floats) -> list[list[float | None]]:
    """To six digits, which is all that a plot can show and a third of the text."""
    with np.errstate(all="ignore"):
        shift = 10.0 ** (5 - np.floor(np.log10(np.abs(values))))
        rounded = np.round(values * shift) / shift
    return plain(np.where(np.isfinite(rounded), rounded, values))
