"""The tuned values of the `waves` mechanism: the group `waves` of `params`."""

from typing import Annotated, NamedTuple

from walras.tuning import Value


class WavesTuning(NamedTuple):
    least_damping: Annotated[float, Value("", 0.0)] = 1e-5
    most_damping: Annotated[float, Value("")] = 30.0
    damping_cut: Annotated[float, Value("", 0.0, 1.0)] = 0.5
    swing_share: Annotated[float, Value("")] = 0.25
    reentry: Annotated[float, Value("")] = 0.25
    secant_cap: Annotated[float, Value("")] = 2.0
    step_threshold: Annotated[float, Value("", 0.0)] = 0.05
    drift_share: Annotated[float, Value("", 0.0)] = 0.5
    momentum_period: Annotated[float, Value("", 1.0)] = 2.0
    settled_share: Annotated[float, Value("", 0.0)] = 0.05
    gap_share: Annotated[float, Value("", 0.0)] = 0.05
    most_passes: Annotated[float, Value("", 1.0)] = 50.0
    opening_passes: Annotated[float, Value("", 1.0)] = 3.0
