"""The tuned values of the `waves` mechanism: the group `waves` of `params`."""

from typing import Annotated, NamedTuple

from walras.tuning import Value


class WavesTuning(NamedTuple):
    """The values of sellers and of shippers' chains, and last those of the scheduler."""

    most_damping: Annotated[float, Value("The most damping, in units of price ÷ volume.")] = 30.0
    damping_cut: Annotated[float, Value("How much it falls after a good move.", 0, 1)] = 0.5
    swing_share: Annotated[float, Value("The share of the volume that makes a swing.")] = 0.25
    reentry: Annotated[float, Value("The share of lost sales that a seller retries.")] = 0.25
    secant_cap: Annotated[float, Value("The most that damping rises at once, in 1 ÷ step.")] = 2.0
    drift_share: Annotated[float, Value("The share of the last drift that keeps momentum.", 0)] = (
        0.5
    )
    momentum_period: Annotated[float, Value("One in so many passes has momentum.", 1)] = 4.0
    settled_share: Annotated[float, Value("Passes end at this share of the first stake.", 0)] = 0.05
    most_passes: Annotated[float, Value("The most passes in a round.", 1, 1e4)] = 50.0
