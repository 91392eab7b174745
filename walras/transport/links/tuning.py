"""The tuned values of carriers, finders and rents: the groups `looks` and `rents` of `params`."""

from typing import Annotated, NamedTuple

from walras.tuning import Value

_CALLED = "finder, agent"


class LookTuning(NamedTuple):
    """How often free carriers and finders look at figures that are changing, in units of time."""

    first_wait: Annotated[float, Value("The mean time between the first two looks.")] = 20.0
    wait_growth: Annotated[float, Value("How much longer each wait is than the last.", 0.0)] = 10.0
    longest_wait: Annotated[float, Value("The longest mean time between two looks.")] = 100.0
    opening: Annotated[float, Value("Finders begin within this time.", 0, only="finder")] = 100.0


class RentTuning(NamedTuple):
    """How an auction finds a link's rent. Its *error* is how far its sales are from the limit."""

    penalty: Annotated[float, Value("The least penalty, in units of price ÷ limit.")] = 1.0
    slow_share: Annotated[
        float, Value("A revision is slow if it leaves this share of the error.")
    ] = 0.4
    stiffening: Annotated[
        float, Value("The penalty's rise after a slow revision; its fall on a reversal.", 1)
    ] = 2.0
    most_rise: Annotated[
        float, Value("The most that one revision multiplies the price by.", 1.01)
    ] = 3.0
    steady_share: Annotated[
        float, Value("To revise, sales must have moved by at most this × the error.")
    ] = 0.5
    wait: Annotated[float, Value("Under `free`, the mean time between two looks.")] = 100.0
    rounds: Annotated[
        float, Value("By turns, the mean rounds between two looks.", only="alone")
    ] = 15.0
    back_off: Annotated[float, Value("The wait's rise after a swing that has not halved.", 1)] = 2.0
    answered_share: Annotated[
        float,
        Value("The share of a revision's excess cost that may be left at the next.", only=_CALLED),
    ] = 0.5
    most_rounds: Annotated[
        float, Value("The most rounds between two revisions.", 1, only=_CALLED)
    ] = 10.0
