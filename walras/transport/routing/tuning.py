"""The tuned values of the routing markets: the groups `shipper` and `scheduler` of `params`."""

from typing import Annotated, NamedTuple

from walras.tuning import Value

_CALLED, _FREE = "finder, agent", "finder, free"


class ShipperTuning(NamedTuple):
    overshoot: Annotated[float, Value("")] = 0.5
    step_cut: Annotated[float, Value("", most=1.0)] = 0.5
    step_growth: Annotated[float, Value("", 0.0)] = 0.15
    radius_growth: Annotated[float, Value("", 0.0)] = 0.5
    nash_regret: Annotated[float, Value("", 0.0)] = 0.05
    least_saving: Annotated[float, Value("", 0.0)] = 0.1
    reentry: Annotated[float, Value("", most=1.0)] = 0.25
    threshold: Annotated[float, Value("", 0.0, only="finder")] = 0.5
    threshold_fading: Annotated[float, Value("", most=1.0, only="finder")] = 0.3
    threshold_cap: Annotated[float, Value("", only="finder")] = 50.0
    momentum_period: Annotated[float, Value("", 2.0, only=_CALLED)] = 5.0
    route_threshold: Annotated[float, Value("", 0.0, only=_CALLED)] = 0.1
    first_pause: Annotated[float, Value("", only=_FREE)] = 30.0
    shortest_pause: Annotated[float, Value("", only=_FREE)] = 5.0
    longest_pause: Annotated[float, Value("", only=_FREE)] = 150.0
    pause_cut: Annotated[float, Value("", 0.0, 1.0, _FREE)] = 0.1
    linger: Annotated[float, Value("", 0.0, only=_FREE)] = 100.0
    streak: Annotated[float, Value("", 1.0, only=_FREE)] = 30.0
    forgetting: Annotated[float, Value("", 0.0, 1.0, _FREE)] = 0.1
    straightness: Annotated[float, Value("", 0.0, 1.0, _FREE)] = 0.5
    goods_per_turn: Annotated[float, Value("", only="alone")] = 10.0
    most_turns: Annotated[float, Value("", 0.0, only="alone")] = 20.0


class SchedulerTuning(NamedTuple):
    settled_share: Annotated[float, Value("", 0.0)] = 0.003
    settled_growth: Annotated[float, Value("", 0.0)] = 0.00002
    most_passes: Annotated[float, Value("", 1.0)] = 2000.0
    crowd: Annotated[float, Value("", 0.0)] = 20_000.0
    small_excess_share: Annotated[float, Value("", 0.0, 1.0)] = 0.1
    many_traders: Annotated[float, Value("", 0.0)] = 4000.0
    early_passes: Annotated[float, Value("", 0.0)] = 8.0
    large_excess_share: Annotated[float, Value("", 0.0)] = 0.3
    favoured_share: Annotated[float, Value("", 0.0)] = 0.15
    few_passes: Annotated[float, Value("", 0.0)] = 4.0
    fruitless_rounds: Annotated[float, Value("", 0.0)] = 2.0
    groups: Annotated[float, Value("", 0.0)] = 32.0
