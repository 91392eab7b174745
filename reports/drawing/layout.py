"""Places for a network's nodes: its own coordinates, or else a layout by distance in links."""

from __future__ import annotations

import networkx as nx
import numpy as np

from instances.model.arrays import Floats, Ints

_PIVOTS, _MOST_REFINED = 30, 120


def place_nodes(given: Floats, tail: Ints, head: Ints) -> tuple[Floats, bool]:
    """An (x, y) a node, and whether these are mostly the `given` ones, which may hold NaN."""
    graph = nx.empty_graph(len(given))
    graph.add_edges_from(zip(tail.tolist(), head.tolist(), strict=True))
    known = np.isfinite(given.sum(axis=1))
    if 2 * len(np.unique(given[known], axis=0)) <= len(given):
        return _lay_out(graph), False
    places = given.copy()
    for node in np.flatnonzero(~known):
        near = [other for other in graph[node] if known[other]]
        places[node] = given[near or known].mean(axis=0)
    return places, True


def _lay_out(graph: nx.Graph) -> Floats:
    # Unseen links hold the separate pieces together.
    pieces = [min(piece) for piece in nx.connected_components(graph)]
    nx.add_star(graph, pieces)
    places = _scale_by_pivots(graph)
    if len(graph) > _MOST_REFINED:
        return places
    # Nodes that the pivots cannot tell apart must not start in one spot.
    places += np.random.default_rng(0).normal(0, 0.02, places.shape)
    refined = nx.kamada_kawai_layout(graph, pos=dict(enumerate(places)))
    return _on_main_axes(np.array([refined[node] for node in graph]))


def _scale_by_pivots(graph: nx.Graph) -> Floats:
    """Classical scaling on the distances to a few far-flung nodes (Brandes and Pich's method)."""
    distances: list[list[int]] = []
    pivot = 0
    for _ in range(min(_PIVOTS, len(graph))):
        hops = nx.single_source_shortest_path_length(graph, pivot)
        distances.append([hops[node] for node in graph])
        pivot = int(np.min(distances, axis=0).argmax())
    squares = np.square(distances, dtype=float).T
    places = _on_main_axes(squares - squares.mean(axis=1, keepdims=True))
    # The projection squares the ratio of the two axes, which this takes back.
    places /= np.sqrt(places.std(axis=0) + 1e-12)
    return places / np.abs(places).max()


def _on_main_axes(points: Floats) -> Floats:
    """The points along their two widest directions, the widest across the page."""
    left, sizes, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    places = left[:, :2] * sizes[:2]
    return places * np.where(places[0] > 0, -1, 1)
