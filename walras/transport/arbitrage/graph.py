"""Loops over the graph of who sells what, for the scheduler and the observer. No agent runs them.

Good g has the sellers `begin[g]` to `begin[g + 1]`, and seller s buys `first[s]` and `second[s]`.
Sequences are lists in the reference engine and arrays in the compiled one.
"""

from typing import Any, NamedTuple

from instances.compiling.jit import subroutine


class Standing(NamedTuple):
    """Which sellers have an offer in: for good g, `queue[begin[g] : end[g]]`.

    The rest is room for `list_supply`. A good's `mark` is the number of the last list that it was
    on, and `lists[0]` counts the lists.
    """

    begin: Any
    end: Any
    queue: Any
    first: Any
    second: Any
    listed: Any
    mark: Any
    lists: Any
    stack: Any
    cursor: Any


@subroutine
def list_supply(standing: Standing, goods: Any) -> int:
    """List these goods and all that their standing offers buy, inputs first. Returns how many."""
    begin, end, queue = standing.begin, standing.end, standing.queue
    first, second, listed, mark = standing.first, standing.second, standing.listed, standing.mark
    lists, stack, cursor = standing.lists, standing.stack, standing.cursor
    lists[0] += 1
    count = 0
    for root in goods:
        depth = -1
        if mark[root] != lists[0]:
            depth, mark[root], stack[0], cursor[0] = 0, lists[0], root, 2 * begin[root]
        while depth >= 0:
            good, at = stack[depth], cursor[depth]
            if at == 2 * end[good]:
                listed[count] = good
                count, depth = count + 1, depth - 1
                continue
            cursor[depth] += 1
            needed = second[queue[at // 2]] if at % 2 else first[queue[at // 2]]
            if mark[needed] != lists[0]:
                depth += 1
                mark[needed], stack[depth], cursor[depth] = lists[0], needed, 2 * begin[needed]
    return count


def best_outsider(standing: Standing, good: int, price: Any, least: float, place: Any) -> int:
    """The place in the queue of the outsider whose inputs cost least, if under `least`; else -1.

    An outsider is a seller with no offer in. It is passed over unless both its inputs have an
    earlier `place` than its output, since it might otherwise close a circle.
    """
    best = -1
    for at in range(standing.end[good], standing.begin[good + 1]):
        first, second = standing.first[standing.queue[at]], standing.second[standing.queue[at]]
        if price[first] + price[second] < least and max(place[first], place[second]) < place[good]:
            best, least = at, price[first] + price[second]
    return best


def set_standing(standing: Standing, good: int, at: int, stands: bool) -> None:
    """Move the seller at this place of the queue in or out."""
    edge = standing.end[good] - (not stands)
    standing.queue[at], standing.queue[edge] = standing.queue[edge], standing.queue[at]
    standing.end[good] = edge + stands


def cheapen(order: Any, begin: Any, first: Any, second: Any, cost: Any) -> bool:
    """Lower each good's `cost` to that of its inputs, in one pass. Says whether any fell."""
    lowered = False
    for good in order:
        for seller in range(begin[good], begin[good + 1]):
            made = cost[first[seller]] + cost[second[seller]]
            if made < cost[good]:
                cost[good], lowered = made, True
    return lowered
