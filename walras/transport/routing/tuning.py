"""The tuned values of the routing markets: the groups `shipper` and `scheduler` of `params`."""

from typing import Annotated, NamedTuple

from walras.tuning import Value

_CALLED, _FREE = "finder, agent", "finder, free"


class ShipperTuning(NamedTuple):
    """The tuned shipper's values. `rule` and `momentum` say how each is used."""

    overshoot: Annotated[float, Value("A move has overshot above this regret ÷ promise.")] = 0.5
    step_kept: Annotated[float, Value("The share of the step kept after overshooting.", most=1)] = (
        0.5
    )
    step_growth: Annotated[float, Value("The step's growth after any other move.", 0)] = 0.15
    radius_growth: Annotated[
        float, Value("The radius's growth after a move that fell short.", 0)
    ] = 0.5
    nash_regret: Annotated[float, Value("The regret ÷ promise that shortens a Nash step.", 0)] = (
        0.05
    )
    reentry: Annotated[float, Value("The share of withdrawn cargo that may return.", most=1)] = 0.25
    threshold: Annotated[
        float,
        Value("A move needs this share of the last move's excess cost.", 0, 1, "finder"),
    ] = 0.5
    threshold_kept: Annotated[
        float, Value("The share of the threshold kept after a skipped move.", 0, 0.99, "finder")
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
    shortest_pause: Annotated[float, Value("The least mean time between moves.", only=_FREE)] = 5.0
    longest_pause: Annotated[float, Value("The greatest mean time between moves.", only=_FREE)] = (
        150.0
    )
    pause_cut: Annotated[
        float, Value("The pause's cut after a move that did not overshoot.", 0, 1, _FREE)
    ] = 0.1
    longest_linger: Annotated[
        float, Value("A settled shipper sleeps once its wait reaches this.", 0, only=_FREE)
    ] = 100.0
    streak: Annotated[
        float, Value("The moves in one direction before momentum begins.", 1, 1e9, _FREE)
    ] = 30.0
    forgetting: Annotated[float, Value("The weight of a move in the mean move.", 0, 1, _FREE)] = 0.2
    goods_per_turn: Annotated[
        float, Value("At most goods ÷ this turns pass between searches.", only="alone")
    ] = 10.0
    most_turns: Annotated[float, Value("The most turns between searches.", 0, only="alone")] = 20.0


class SchedulerTuning(NamedTuple):
    """The scheduler's values. A short round that does not halve the excess is *fruitless*."""

    settled_share: Annotated[
        float, Value("Trading pauses at this share of the last search's excess cost.", 0)
    ] = 0.003
    most_passes: Annotated[float, Value("The most passes between two searches.", 1)] = 2000.0
    crowd: Annotated[float, Value("Above so many traders, those with a small excess wait.", 0)] = (
        20_000.0
    )
    small_excess_share: Annotated[
        float, Value("The share of the mean excess cost below which a trader is small.", 0, 1)
    ] = 0.1
    few_passes: Annotated[float, Value("The most passes of a fruitless round.", 0)] = 4.0
    fruitless_rounds: Annotated[
        float, Value("After so many fruitless rounds, origins search in groups.", 0)
    ] = 2.0
    groups: Annotated[float, Value("The number of groups in which origins search.", 0, 1000)] = 32.0
