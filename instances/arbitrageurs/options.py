"""Which sets fix their own `reach`, and which depend on the option `goods`."""

from __future__ import annotations

from instances.arbitrageurs.specs import HIERARCHIES, hierarchy_in, parse_set
from instances.errors import InputError
from instances.model.reach import DefaultReach


def reach_of(spec: object, reach: int | None) -> int | None:
    """The reach of a set's shippers. A hierarchy has its own, and refuses any other."""
    if (term := hierarchy_in(spec)) is None:
        return None if reach is None else int(reach)
    if not isinstance(reach, DefaultReach) and not is_own_reach(spec, reach):
        raise InputError(
            f"{term.strategy} sets the reach that it needs, "
            f"{HIERARCHIES[term.strategy] or 'unlimited'}; leave reach out"
        )
    return HIERARCHIES[term.strategy]


def is_own_reach(spec: object, reach: int | None) -> bool:
    """Whether the set has a hierarchy that needs just this reach."""
    return (term := hierarchy_in(spec)) is not None and reach == HIERARCHIES[term.strategy]


def depends_on_goods(spec: object) -> bool:
    """Whether `goods` can change who is in the set."""
    if not isinstance(spec, str):
        return callable(spec)
    fixed = ("none", "backbone", "trees", "hierarchy", "sampled")
    return not all(t.hubs or t.strategy in fixed or str(t) == "selfish" for t in parse_set(spec))
