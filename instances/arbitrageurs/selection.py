"""Choosing a market's arbitrageurs: by name, by a predicate, or from a list."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import islice
from numbers import Integral

import numpy as np

from instances import deadline
from instances.arbitrageurs.assembly import assemble, extend_structure, triples_of
from instances.arbitrageurs.equilibria import Equilibria, Solver
from instances.arbitrageurs.hubs import through_hubs
from instances.arbitrageurs.layout import Layout
from instances.arbitrageurs.numbering import first_seen, pieces
from instances.arbitrageurs.options import reach_of
from instances.arbitrageurs.sizes import bound
from instances.arbitrageurs.specs import ENTERING, HIERARCHIES, Term, parse_set
from instances.arbitrageurs.strategies import (
    STRATEGIES,
    Choice,
    Construction,
    Design,
    Ranking,
    StrategyError,
    candidates,
    declared_by,
    keywords_of,
)
from instances.errors import InputError, unknown
from instances.model.arrays import Ints
from instances.model.network import Label, Network
from instances.model.reach import DEFAULT_REACH
from instances.model.structure import Structure

Triple = tuple[Label, Label, Label]
Predicate = Callable[[Label, Label, Label], bool]


def build_structure(
    network: Network,
    arbitrageurs: str | Predicate | Iterable[Triple] = "all",
    *,
    goods: str = "destinations",
    reach: int | None = DEFAULT_REACH,
    seed: int = 0,
    params: Mapping[str, float] | None = None,
    solve: Solver | None = None,
) -> Structure:
    """The goods and arbitrageurs of a market on `network`.

    An arbitrageur is left out if nobody in the set can supply one of its inputs.

    Parameters
    ----------
    arbitrageurs : a name such as `backbone+random:0.25`; a predicate on the node labels (i, j, k),
        which is asked about each member of the full set; or a list of any triples of labels.
    goods : which nodes k the full set makes goods toward: `all`, as in the paper, or only the
        `destinations` of shipments.
    reach : how many goods a shipper may join end to end, or None for any number. The default is 1.
        A hierarchy has its own reach, and refuses any other that is given.
    seed : the seed of the random sets.
    params : values for the parameters of strategies, each named `strategy.keyword`.
    solve : `oracle.solve_network`, for a set that is chosen by equilibria.
    """
    if reach is not None:
        _check_whole("reach", reach, 1)
    _check_whole("seed", seed, 0)
    layout, reach = Layout.of(network, goods), reach_of(arbitrageurs, reach)
    if isinstance(arbitrageurs, str):
        choice = _named(layout, parse_set(arbitrageurs), seed, params or {}, solve)
    elif callable(arbitrageurs):
        choice = _accepted(layout, arbitrageurs)
    elif isinstance(arbitrageurs, Iterable):
        choice = Choice(_listed(network, arbitrageurs))
    else:
        raise InputError(
            f"arbitrageurs must be a name, a predicate or a list of triples, not {arbitrageurs!r}"
        )
    structure = assemble(network, choice.triples, reach, choice.complete, choice.rank)
    return replace(structure, coordination=choice.coordination)


def with_candidates(
    network: Network, structure: Structure, goods: str = "destinations"
) -> Structure:
    """`structure` with every absent member of the full set appended; old numbers stay valid."""
    full = candidates(Layout.of(network, goods))
    present = np.isin(_keys(network, full), _keys(network, triples_of(structure)))
    return extend_structure(network, structure, full[~present])


def most_arbitrageurs(network: Network, spec: object, goods: str = "destinations") -> int:
    """An upper bound on the size of a set, found without building the full set.

    It counts those that might enter. It leaves out the members of a list, and of `backbone`,
    `trees`, plain `selfish` and `sampled`, which follow a few routes.
    """
    layout = Layout.of(network, goods)
    share, others = float(callable(spec)), 0
    for term in parse_set(spec) if isinstance(spec, str) else ():
        if term.hubs or term.strategy in HIERARCHIES:
            others += len(_chosen(layout, term, 0, {}, None).triples)
        elif term.strategy != "sampled":
            share += 1.0 if term.strategy in ("all", *ENTERING) else term.amount
    return others + round(min(share, 1.0) * bound(layout).arbitrageurs)


def _named(
    layout: Layout, terms: list[Term], seed: int, params: Mapping[str, float], solve: Solver | None
) -> Choice:
    choices = [_chosen(layout, term, seed, params, solve) for term in terms]
    ranked = any(map(_is_ranked, terms))
    if len(terms) == 1 and not ranked and not terms[0].hubs:
        return choices[0]
    triples = layout.in_order(np.concatenate([choice.triples for choice in choices]))
    complete = any(choice.complete for choice in choices)
    if ranked and not complete and len(triples) == layout.full.sum():
        complete = np.array_equal(triples, candidates(layout))
    leading = next((choice for choice in choices if choice.rank is not None), choices[0])
    known = tuple(dict.fromkeys(words for choice in choices for words in choice.coordination))
    return Choice(triples, complete, leading.rank, known)


def _is_ranked(term: Term) -> bool:
    return not term.bare and (callable(STRATEGIES[term.strategy]) or term.strategy == "selfish")


def _chosen(
    layout: Layout, term: Term, seed: int, params: Mapping[str, float], solve: Solver | None
) -> Choice:
    if term.hubs:
        return Choice(through_hubs(layout, term.hubs))
    name, strategy = term.strategy, STRATEGIES.find(term.strategy)
    if isinstance(strategy, Construction):
        if strategy.build is None:
            raise InputError(f"{name} follows the going prices, so only a market run can use it")
        return strategy.build(layout, term.amount, term.ordering)
    asked = Equilibria(name, layout.network, solve)
    keywords = keywords_of(name, params, asked)
    if isinstance(strategy, Design):
        triples = strategy.choose(layout, None if term.bare else term.amount, seed, **keywords)
    else:
        triples = _top(layout, term, partial(strategy, **keywords), seed)
    known = (*asked.coordination, *declared_by(name))
    return Choice(triples, coordination=tuple(f"the set {name} {words}" for words in known))


def _top(layout: Layout, term: Term, strategy: Ranking, seed: int) -> Ints:
    """The first of a strategy's ranking, up to the term's share. A user's may be malformed."""
    network, full = layout.network, candidates(layout)
    size, name = round(term.amount * len(full)), f"the set strategy {term.strategy!r}"
    lent = network.copy()
    try:
        ranking = strategy(lent, full, seed)
        if isinstance(ranking, Iterable) and not isinstance(ranking, np.ndarray):
            ranking = list(islice(ranking, size))
    except (deadline.OutOfTime, MemoryError):
        raise
    except Exception as error:
        raise StrategyError(f"{name} raised {type(error).__name__}: {error}") from error
    if lent.fingerprint() != network.fingerprint():
        raise StrategyError(f"{name} changed the network, which is read-only; change a copy")
    try:
        rows = np.asarray(ranking)[:size]
    except (IndexError, ValueError):
        rows = np.zeros(1)
    if not len(rows):
        return full[:0]
    numbers = rows.dtype.kind in "iu" and rows.shape[1:] == (3,)
    if not (numbers and 0 <= rows.min() <= rows.max() < len(network.nodes)):
        raise StrategyError(f"{name} must return rows (i, j, k) of node numbers, best first")
    try:
        return _checked(network, rows.astype(np.int64))
    except InputError as error:
        raise StrategyError(f"{name}: {error}") from None


def _accepted(layout: Layout, accepts: Predicate) -> Choice:
    nodes, triples = layout.network.nodes, candidates(layout)
    chosen = np.empty(len(triples), dtype=bool)
    for part in pieces(len(triples), 100):
        rows = triples[part].tolist()
        chosen[part] = [bool(accepts(nodes[i], nodes[j], nodes[k])) for i, j, k in rows]
    return Choice(triples[chosen], bool(chosen.all()))


def _listed(network: Network, listed: Iterable[Triple]) -> Ints:
    number = {label: n for n, label in enumerate(network.nodes)}
    rows = np.array([_numbers(triple, number) for triple in listed], dtype=np.int64).reshape(-1, 3)
    keys = first_seen(_keys(network, _checked(network, rows)))
    return np.column_stack(np.unravel_index(keys, (len(number),) * 3))


def _checked(network: Network, triples: Ints) -> Ints:
    i, j, k = triples.T
    for row in np.flatnonzero((i == j) | (j == k) | (i == k) | ~network.through[j])[:1]:
        a, b, c = (network.nodes[n] for n in triples[row])
        cause = f"zone {b} cannot be crossed" if len({a, b, c}) == 3 else "its nodes must differ"
        raise InputError(f"there can be no arbitrageur {(a, b, c)}: {cause}")
    return triples


def _keys(network: Network, triples: Ints) -> Ints:
    return np.ravel_multi_index(tuple(triples.T), (len(network.nodes),) * 3)


def _numbers(triple: Triple, number: dict[Label, int]) -> list[int]:
    if isinstance(triple, str) or not isinstance(triple, Iterable) or len(list(triple)) != 3:
        raise InputError(f"an arbitrageur is three nodes (i, j, k), not {triple!r}")
    for label in triple:
        if not isinstance(label, str | int | Integral) or label not in number:
            raise InputError(f"arbitrageur {tuple(triple)}: {unknown('node', label, number)}")
    return [number[label] for label in triple]


def _check_whole(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number ≥ {least}, not {value!r}")
