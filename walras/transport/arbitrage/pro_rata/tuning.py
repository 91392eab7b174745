"""The tuned values of the pro rata mechanism."""

from typing import Annotated, NamedTuple

from walras.tuning import Value


class ProRataTuning(NamedTuple):
    """How arbitrageurs and shippers without a scheduler pace themselves."""

    period: Annotated[float, Value("The mean time between a seller's moves, in round trips.")] = (
        30.0
    )
    idle_period: Annotated[float, Value("The same where its good is not traded yet.")] = 2.0
    calm_time: Annotated[
        float, Value("The round trips without news after which the dead band narrows.")
    ] = 200.0
    slowing_moves: Annotated[float, Value("The moves after which the period has doubled.")] = 100.0
    longest_period_factor: Annotated[float, Value("The most that the period grows by.")] = 30.0
    newton_share: Annotated[float, Value("The share of Newton's step that a move takes.")] = 0.45
    longest_move: Annotated[float, Value("The largest share of the volume that a move takes.")] = (
        0.5
    )
    momentum: Annotated[
        float, Value("The momentum while the profit agrees with the last move.")
    ] = 0.75
    opposed_momentum: Annotated[
        float, Value("The momentum while the profit opposes the last move.")
    ] = 0.25
    momentum_periods: Annotated[float, Value("The periods for which momentum lasts.")] = 15.0
    creep_momentum: Annotated[
        float, Value("The momentum after a run of moves that hardly change the profit.")
    ] = 1.35
    creep_moves: Annotated[float, Value("The length of such a run.")] = 4.0
    creep_profit_change: Annotated[
        float, Value("The largest relative change of the profit in such a run.")
    ] = 0.6
    stiffening: Annotated[float, Value("The factor by which the stiffness rises.")] = 2.5
    relaxing: Annotated[float, Value("The factor by which the stiffness falls.")] = 1.6
    most_stiffness: Annotated[float, Value("The most stiffness, as a multiple of the least.")] = (
        100.0
    )
    widest_band: Annotated[float, Value("The widest dead band, in tolerances.")] = 15000.0
    narrowest_band: Annotated[float, Value("The narrowest dead band, in ticks.")] = 24.0
    band_narrowing: Annotated[float, Value("The factor by which the dead band narrows.")] = 2.5
    round_trip_weight: Annotated[
        float, Value("The weight of the latest round trip in their mean.")
    ] = 0.2
    longest_round_trip: Annotated[float, Value("The longest round trip that is counted.")] = 50.0
    fade_time: Annotated[float, Value("The round trips between two fadings of the thresholds.")] = (
        25.0
    )
    fading: Annotated[float, Value("The factor by which the thresholds fade.")] = 2.0
    exit_time: Annotated[
        float, Value("The round trips without a sale after which an entrant leaves.")
    ] = 250.0
    last_share: Annotated[float, Value("The share below which a seller leaves a free good.")] = (
        0.001
    )
    understatement: Annotated[
        float, Value("The share by which an idle offer may understate its cost.")
    ] = 0.001
    threshold_growth: Annotated[float, Value("The most that a threshold grows by.")] = 4.0
    least_threshold: Annotated[
        float, Value("The least threshold, as a share of the change sent.")
    ] = 0.1
    most_threshold: Annotated[float, Value("The largest threshold, as a share of the value.")] = (
        0.25
    )
    least_watch: Annotated[float, Value("The narrowest watch, as a share of the threshold.")] = 0.25
    outsider_watch: Annotated[float, Value("An outsider's watch, as a share of its margin.")] = (
        0.3333333333333333
    )
    reentry_share: Annotated[
        float, Value("The share of its last cargo with which a shipper comes back.")
    ] = 0.25
    headroom: Annotated[float, Value("How far above its first offer a good starts.")] = 8.0
