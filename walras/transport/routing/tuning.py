"""The tuned values of the routing markets: the groups `shipper` and `scheduler` of `params`."""

from typing import Annotated, NamedTuple

from walras.tuning import Value

_CALLED, _FREE = "finder, agent", "finder, free"


class ShipperTuning(NamedTuple):
    """The tuned shipper's values. A move's *regret* is its loss, as a share of what it promised."""

    overshoot: Annotated[float, Value("The regret above which a move has overshot.")] = 0.5
    step_kept: Annotated[float, Value("The share of the step kept after that.", most=1)] = 0.5
    step_growth: Annotated[float, Value("How much the step grows after other moves.", 0)] = 0.15
    radius_growth: Annotated[float, Value("How much the radius grows after a gain.", 0)] = 0.5
    nash_regret: Annotated[float, Value("The regret that shortens a Nash step.", 0)] = 0.05
    reentry: Annotated[float, Value("The share of cargo given up that may return.", most=1)] = 0.25
    threshold: Annotated[
        float,
        Value("The share of the last move's excess cost that the next needs.", 0, 1, "finder"),
    ] = 0.5
    threshold_kept: Annotated[
        float, Value("The share of that threshold kept after a skipped move.", 0, 0.99, "finder")
    ] = 0.4
    momentum_period: Annotated[
        float, Value("One in so many turns is for momentum.", 2, only=_CALLED)
    ] = 5.0
    route_threshold: Annotated[
        float, Value("A new route's least saving ÷ the change in the least cost.", 0, only=_CALLED)
    ] = 0.1
    first_pause: Annotated[float, Value("The mean time between moves, at first.", only=_FREE)] = (
        30.0
    )
    shortest_pause: Annotated[float, Value("The least that it falls to.", only=_FREE)] = 5.0
    longest_pause: Annotated[float, Value("The most that it rises to.", only=_FREE)] = 150.0
    pause_cut: Annotated[float, Value("How much it falls after a good move.", 0, 1, _FREE)] = 0.1
    longest_linger: Annotated[
        float, Value("One with no move to make looks again for up to so long.", 0, only=_FREE)
    ] = 100.0
    streak: Annotated[float, Value("The moves one way before it adds momentum.", 1, 1e9, _FREE)] = (
        30.0
    )
    forgetting: Annotated[float, Value("The weight of a move in the mean move.", 0, 1, _FREE)] = 0.2
    goods_per_turn: Annotated[
        float, Value("Searches come a turn apart for so many goods.", only="alone")
    ] = 10.0
    most_turns: Annotated[float, Value("The most turns between searches.", 0, only="alone")] = 20.0


class SchedulerTuning(NamedTuple):
    """The routing scheduler's values. A round is *fruitless* if it does not halve the excess."""

    settled_share: Annotated[
        float, Value("Trading pauses at this share of the last search's excess cost.", 0)
    ] = 0.003
    most_passes: Annotated[float, Value("The most passes between two searches.", 1)] = 2000.0
    crowd: Annotated[float, Value("Above so many traders, the small ones wait.", 0)] = 20_000.0
    small_excess_share: Annotated[
        float, Value("The share of the mean excess cost below which a trader is small.", 0, 1)
    ] = 0.1
    few_passes: Annotated[float, Value("The most passes of a fruitless round.", 0)] = 4.0
    fruitless_rounds: Annotated[float, Value("After so many, origins search in groups.", 0)] = 2.0
    groups: Annotated[float, Value("The number of those groups.", 0, 1000)] = 32.0
