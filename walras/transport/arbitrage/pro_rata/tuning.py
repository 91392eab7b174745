"""The tuned values of the `pro-rata` mechanism: the group `pro-rata` of `params`."""

from typing import Annotated, NamedTuple

from walras.tuning import Value


class ProRataTuning(NamedTuple):
    period: Annotated[float, Value("The mean time between a seller's moves.")] = 30.0
