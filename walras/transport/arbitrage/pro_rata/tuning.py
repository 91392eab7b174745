"""The tuned values of the `pro-rata` mechanism: the group `pro-rata` of `params`."""

from typing import Annotated, NamedTuple

from walras.tuning import Value


class ProRataTuning(NamedTuple):
    """How arbitrageurs and shippers without a scheduler pace themselves; see docs/pro-rata.md.

    Times are in round trips. One round trip is the time that an agent's bids take to be answered.
    """

    period: Annotated[float, Value("The mean time between a seller's moves.", 0.01)] = 30.0
    idle_period: Annotated[float, Value("The period while a good is not traded.", 0.01)] = 2.0
    added_periods: Annotated[float, Value("The extra periods just before a drift.", 0.0, 1e6)] = 6.0
    back_off: Annotated[float, Value("The extra periods per barred offer.", 0.0, 1e6)] = 2.0
    fade_time: Annotated[float, Value("The time in which thresholds halve.", 0.01)] = 25.0
    exit_time: Annotated[float, Value("The time unsold before an entrant leaves.", 1.0)] = 250.0
    longest_round_trip: Annotated[float, Value("A round trip's cap, in time units.", 0.1)] = 50.0
    widest_band: Annotated[float, Value("The widest dead band, in tolerances.", 1.0)] = 15000.0
    newton_share: Annotated[float, Value("The share of Newton's step taken.", 1e-6, 2.0)] = 0.6
    longest_move: Annotated[float, Value("A move's most share of the volume.", 1e-6, 1.0)] = 0.5
    stiffening: Annotated[float, Value("The stiffness's rise on a reversal.", 1.0, 100.0)] = 2.5
    relaxing: Annotated[float, Value("The stiffness's fall on moving on.", 1.0, 100.0)] = 1.6
    momentum: Annotated[float, Value("The momentum along with the profit.", 0.0, 1.0)] = 0.5
    opposed_momentum: Annotated[float, Value("The momentum against the profit.", 0.0, 1.0)] = 0.125
    creep_momentum: Annotated[float, Value("The momentum in a steady run.", 0.0, 3.0)] = 1.35
    creep_moves: Annotated[float, Value("The moves one way that make a run.", 1.0)] = 4.0
    creep_change: Annotated[float, Value("A steady profit's most relative change.", 0.0)] = 0.6
    moves_before_drift: Annotated[float, Value("The moves before a seller drifts.", 1.0)] = 250.0
    drift_step: Annotated[float, Value("The most that a long drift scales the step.", 1, 10)] = 2.0
    drift_gain: Annotated[float, Value("The share of a step added to a drift.", 0.0, 2.0)] = 0.5
    drift_friction: Annotated[float, Value("The age at which a drift keeps half.", 0.1)] = 3.0
