"""The shapes of the road families: who is linked to whom, and where.

Each function returns a directed graph over the nodes 0, 1, …, each with a `pos`. Sizes are checked
before anything is built.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.random import Generator

from instances.errors import InputError
from instances.model.limits import check_size


class Map(NamedTuple):
    """A graph in which each of `origins` has a route to every other node of `destinations`."""

    graph: nx.DiGraph
    origins: Sequence[int]
    destinations: Sequence[int]


def grid(rng: Generator, *, rows: int, cols: int) -> Map:
    """Two-way streets between the neighbours of a rectangle of crossings."""
    _check(rows * cols, 2 * (2 * rows * cols - rows - cols))
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, cols))
    return _two_way(graph, [complex(n % cols, -(n // cols)) for n in graph])


def ring(rng: Generator, *, nodes: int, chords: int | None) -> Map:
    """A two-way circle, crossed by random chords: by default one for every four nodes."""
    room = nodes * (nodes - 3) // 2
    chords = min(nodes // 4, room) if chords is None else chords
    _check(nodes, 2 * (nodes + chords))
    if chords > room:
        raise InputError(f"a ring of {nodes} nodes has room for {room} chords, not {chords}")
    graph = nx.cycle_graph(nodes)
    # Chord c leaves node c mod n and spans c div n + 2 steps, which lists each chord once.
    for chord in rng.choice(room, chords, replace=False).tolist():
        span, start = divmod(chord, nodes)
        graph.add_edge(start, (start + span + 2) % nodes)
    return _two_way(graph, [_on_circle(n / nodes) for n in graph])


def layered(rng: Generator, *, layers: int, width: int) -> Map:
    """One-way links from each layer to all of the next; cargo goes from the first to the last."""
    nodes = layers * width
    _check(nodes, (layers - 1) * width**2)
    graph = nx.DiGraph()
    graph.add_nodes_from((n, {"pos": (width * (n // width), n % width)}) for n in range(nodes))
    graph.add_edges_from(
        (n, (n // width + 1) * width + k) for n in range(nodes - width) for k in range(width)
    )
    return Map(graph, range(width), range(nodes - width, nodes))


def geometric(rng: Generator, *, nodes: int, degree: float) -> Map:
    """Random points in a square, with two-way roads between the near ones.

    The radius gives about `degree` neighbours. The shortest spanning tree joins any islands.
    """
    from scipy.spatial import Delaunay

    _check(nodes, round(nodes * min(max(degree, 2), nodes - 1)))
    points = rng.random((nodes, 2))
    radius = math.sqrt(degree / (math.pi * nodes))
    graph = nx.random_geometric_graph(nodes, radius, pos=dict(enumerate(points)))
    # The shortest spanning tree of points in a plane lies within their Delaunay triangulation.
    cells = Delaunay(points).simplices.tolist() if nodes > 3 else [list(range(nodes))]
    near = nx.Graph()
    sides = sorted({(a, b) for cell in cells for a in cell for b in cell if a < b})
    near.add_weighted_edges_from((a, b, math.dist(points[a], points[b])) for a, b in sides)
    graph.add_edges_from(nx.minimum_spanning_edges(near, data=False))
    return _two_way(graph, [complex(*point) for point in points])


def scale_free(rng: Generator, *, nodes: int, attach: int) -> Map:
    """Preferential attachment, on a spiral with the oldest and best linked nodes in the middle."""
    if attach >= nodes:
        raise InputError(f"attach must be below the number of nodes, {nodes}")
    _check(nodes, 2 * attach * (nodes - attach))
    graph = nx.barabasi_albert_graph(nodes, attach, seed=int(rng.integers(2**31)))
    golden = (3 - math.sqrt(5)) / 2
    return _two_way(graph, [math.sqrt(n) * _on_circle(n * golden) for n in range(nodes)])


def hub(rng: Generator, *, hubs: int, spokes: int) -> Map:
    """Hubs all linked to each other, each with its spokes; a slow rim joins the spokes' ends."""
    ends = hubs * spokes
    _check(hubs + ends, hubs * (hubs - 1) + 4 * ends)
    graph = nx.complete_graph(hubs)
    graph.add_edges_from((end // spokes, hubs + end) for end in range(ends))
    if ends > 1:
        nx.add_cycle(graph, range(hubs, hubs + ends), slowness=2.0)
    inner = [(hubs > 1) * _on_circle((h + 0.5) / hubs) for h in range(hubs)]
    return _two_way(graph, inner + [2 * _on_circle((end + 0.5) / ends) for end in range(ends)])


MAPS: dict[str, Callable[..., Map]] = {
    "grid": grid,
    "ring": ring,
    "layered": layered,
    "geometric": geometric,
    "scale-free": scale_free,
    "hub": hub,
}


def _check(nodes: int, links: int) -> None:
    check_size("nodes", nodes)
    check_size("links", links)
    if nodes < 2:
        raise InputError("a network needs at least two nodes")


def _on_circle(turns: float) -> complex:
    return cmath.rect(1.0, 2 * np.pi * turns)


def _two_way(graph: nx.Graph, places: Sequence[complex]) -> Map:
    nx.set_node_attributes(graph, {n: (z.real, z.imag) for n, z in enumerate(places)}, "pos")
    return Map(nx.DiGraph(graph), range(len(graph)), range(len(graph)))
