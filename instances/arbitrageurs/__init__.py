"""The arbitrageur market's goods and agents (paper §4.3), in full or in part (§4.4)."""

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
