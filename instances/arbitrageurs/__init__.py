"""Which goods and arbitrageurs a market has: all (paper §4.3), or only some (§4.4).

The good G(i,k) is transport from node i to node k. Arbitrageur A(i,j,k) makes it from G(i,j) and
G(j,k). `build_structure` is the way in, and docs/partial-sets.md describes each set.

    layout.py                    the paper's rule for the full set
    rankings.py, hubs.py         sets chosen from the map
    equilibria.py                sets chosen by equilibria
    hierarchy.py, orderings.py   contraction hierarchies and hub labels
    specs.py, strategies.py      the names of sets, and what each name stands for
    selection.py, assembly.py    from a name to triples (i, j, k), and from those to a `Structure`
"""

from instances.arbitrageurs.assembly import extend_structure, list_arbitrageurs, reduce_structure
from instances.arbitrageurs.options import depends_on_goods, is_own_reach
from instances.arbitrageurs.selection import build_structure, most_arbitrageurs, with_candidates
from instances.arbitrageurs.sizes import StructureSize, count_structure, share_of_full
from instances.arbitrageurs.specs import (
    needs_equilibria,
    opening_set,
    ordering_of,
    parse_set,
    planner_assisted,
    set_names,
    set_parameters,
    split_entry,
    split_greedy,
    strategy_name,
)
from instances.arbitrageurs.strategies import StrategyError
from instances.arbitrageurs.watching import Watched, goods_watched, watched_goods

__all__ = [
    "StrategyError",
    "StructureSize",
    "Watched",
    "build_structure",
    "count_structure",
    "depends_on_goods",
    "extend_structure",
    "goods_watched",
    "is_own_reach",
    "list_arbitrageurs",
    "most_arbitrageurs",
    "needs_equilibria",
    "opening_set",
    "ordering_of",
    "parse_set",
    "planner_assisted",
    "reduce_structure",
    "set_names",
    "set_parameters",
    "share_of_full",
    "split_entry",
    "split_greedy",
    "strategy_name",
    "watched_goods",
    "with_candidates",
]
