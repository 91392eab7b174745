"""The arbitrageur market's goods and agents (paper §4.3), in full or in part (§4.4)."""

from instances.arbitrageurs.assembly import extend_structure, list_arbitrageurs, reduce_structure
from instances.arbitrageurs.selection import build_structure
from instances.arbitrageurs.sizes import StructureSize, count_structure, share_of_full
from instances.arbitrageurs.specs import parse_set, split_greedy

__all__ = [
    "StructureSize",
    "build_structure",
    "count_structure",
    "extend_structure",
    "list_arbitrageurs",
    "parse_set",
    "reduce_structure",
    "share_of_full",
    "split_greedy",
]
