"""The tuned values of the `proximal` mechanism: the group `proximal` of `params`."""

from typing import Annotated, NamedTuple

from walras.tuning import Value


class ProximalTuning(NamedTuple):
    """How agents that bid straight lines choose their slopes. A slope is a quantity per price."""

    slope: Annotated[float, Value("One fixed slope for all; at 0 each finds its own.", 0.0)] = 0.0
    damping: Annotated[float, Value("The share of a move made on late quotes.", 0.01, 1.0)] = 0.9
    first_slope: Annotated[float, Value("The first slope, in volume ÷ price.")] = 3.0
    least_slope: Annotated[float, Value("The least slope, in volume ÷ price.")] = 0.003
    first_interval: Annotated[float, Value("The moves before a slope's review.", 1.0)] = 20.0
    interval_growth: Annotated[float, Value("The moves that each review adds.", 0.0)] = 0.5
    back_off: Annotated[float, Value("The share that a reversal adds.", 0.0, 100.0)] = 0.3
    reviews: Annotated[float, Value("The reviews after which a slope is fixed.", 0.0)] = 1000.0
    imbalance: Annotated[float, Value("The ratio of movements that changes a slope.", 1.0)] = 2.0
    factor: Annotated[float, Value("The factor by which it then changes.", 1.0, 100.0)] = 2.0
    imitation: Annotated[float, Value("The pull toward the others' slopes.", 0.0, 1.0)] = 0.25
    fee: Annotated[float, Value("The least fee on a free input, as a share.", 0.0, 0.01)] = 1e-7
    period: Annotated[float, Value("The mean time between a shipper's looks.", 1.0)] = 30.0
