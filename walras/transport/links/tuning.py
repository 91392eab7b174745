"""The tuned values of carriers and route finders under `free`: the group `looks` of `params`."""

from typing import Annotated, NamedTuple

from walras.tuning import Value


class LookTuning(NamedTuple):
    """How often they look at figures that are still changing, in units of time."""

    first_wait: Annotated[float, Value("The mean time between the first two looks.")] = 20.0
    wait_growth: Annotated[float, Value("How much longer each wait is than the last.", 0.0)] = 10.0
    longest_wait: Annotated[float, Value("The longest mean time between two looks.")] = 100.0
    opening: Annotated[float, Value("Finders begin within this time.", 0, only="finder")] = 100.0
