"""From triples of nodes to a market's goods and arbitrageurs, and changes to a running market."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from instances import deadline
from instances.arbitrageurs.numbering import Numbering
from instances.model.arrays import Bools, Ints
from instances.model.network import Label, Network
from instances.model.structure import Structure


def assemble(
    network: Network, triples: Ints, reach: int | None, complete: bool, rank: Ints | None = None
) -> Structure:
    """The structure with the arbitrageurs `triples`, less any whose input nobody can supply.

    Arbitrageurs keep their order. The links' goods are numbered first, and each other good when an
    arbitrageur first makes it. So appending triples leaves all earlier numbers as they were.
    """
    count, links = len(network.nodes), network.link_count
    i, j, k = triples.T
    # Pairs are keyed by their target first, as the full set is listed, which keeps searches local.
    numbers = Numbering(np.concatenate([network.head * count + network.tail, k * count + i]))
    good, output = numbers.of_values[:links], numbers.of_values[links:]
    first, second = numbers.find(j * count + i), numbers.find(k * count + j)
    supplied = _supplied(len(numbers.values), good, output, first, second)
    if not supplied.all():
        return assemble(network, triples[supplied], reach, complete, rank)
    target, source = np.divmod(numbers.values, count)
    return Structure(
        source=source,
        target=target,
        link_good=good,
        shipment_good=numbers.find(network.destination * count + network.origin),
        output=output,
        first=first,
        second=second,
        reach=reach,
        # No route without a loop has more links than there are other nodes.
        complete=complete or (rank is None and (reach is None or reach >= count - 1)),
        rank=rank,
    )


def list_arbitrageurs(network: Network, structure: Structure) -> list[tuple[Label, Label, Label]]:
    """A structure's arbitrageurs as labels (i, j, k), which `build_structure` takes back."""
    nodes = network.nodes
    return [(nodes[i], nodes[j], nodes[k]) for i, j, k in triples_of(structure).tolist()]


def extend_structure(network: Network, structure: Structure, triples: Ints) -> Structure:
    """`structure` with rows (i, j, k) of node numbers appended; old numbers stay valid."""
    joined = np.concatenate([triples_of(structure), np.reshape(triples, (-1, 3))])
    return reassemble(network, structure, joined, structure.complete)


def reduce_structure(network: Network, structure: Structure, staying: Bools) -> Structure:
    """`structure` with only the `staying` arbitrageurs that can still buy inputs, renumbered."""
    complete = structure.complete and bool(staying.all())
    return reassemble(network, structure, triples_of(structure)[staying], complete)


def reassemble(network: Network, structure: Structure, triples: Ints, complete: bool) -> Structure:
    """The structure of these `triples`, with the reach, rank and coordination of another."""
    changed = assemble(network, triples, structure.reach, complete, structure.rank)
    return replace(changed, coordination=structure.coordination)


def triples_of(structure: Structure) -> Ints:
    """A structure's arbitrageurs as rows (i, j, k) of node numbers."""
    source, target = structure.source, structure.target
    first, second = structure.first, structure.second
    return np.column_stack([source[first], target[first], target[second]])


def _supplied(goods: int, link_good: Ints, output: Ints, first: Ints, second: Ints) -> Bools:
    """Whether each arbitrageur can get both inputs, from links or from others that can."""
    on_sale = np.zeros(goods + 1, dtype=bool)  # The last stands for good -1.
    on_sale[link_good] = True
    waiting = np.arange(len(output))
    while (ready := on_sale[first[waiting]] & on_sale[second[waiting]]).any():
        deadline.check()
        on_sale[output[waiting[ready]]] = True
        waiting = waiting[~ready]
    return on_sale[first] & on_sale[second]
