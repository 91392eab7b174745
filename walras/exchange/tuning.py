"""The tuned values of an economy's agents and auctions: the group `economy` of `params`."""

from __future__ import annotations

from typing import Annotated, NamedTuple

from instances.economies import Economy
from walras.rules import plugin_parameters
from walras.settings import Settings
from walras.tuning import Parameter, Value, record_parameters

GROUP = "economy"


class EconomyTuning(NamedTuple):
    """`only` names a protocol, or says that the economy must have producers."""

    caution: Annotated[
        float, Value("The elasticity that a consumer adds to its demand.", 0.0, only="walras")
    ] = 0.2
    steepening: Annotated[
        float, Value("The share of its own slope that a consumer adds.", 0.0, only="walras")
    ] = 0.25
    quorum: Annotated[
        float, Value("The share of bidders whose new bids make a clearing.", most=1, only="walras")
    ] = 0.25
    overrelaxation: Annotated[
        float, Value("How far a producer's bid leans past its new level.", 0.0, only="producers")
    ] = 0.6
    step_ratio: Annotated[
        float,
        Value(
            "A producer's step grows when its move is this many times the spread of the levels "
            "that its auctions grant, and shrinks in the opposite case.",
            1,
            only="producers",
        ),
    ] = 3.0
    least_step: Annotated[
        float, Value("A producer's smallest step ÷ its level.", only="producers")
    ] = 0.7
    first_gain: Annotated[
        float, Value("The first price change ÷ excess demand, both relative.", only="tatonnement")
    ] = 0.2
    gain_growth: Annotated[
        float, Value("The gain's growth while the excess keeps its sign.", 0.0, only="tatonnement")
    ] = 0.1
    gain_kept: Annotated[
        float, Value("The share of the gain kept when the sign turns.", most=1, only="tatonnement")
    ] = 0.6


DEFAULT_TUNING = EconomyTuning()


def parameters(economy: Economy, settings: Settings) -> dict[str, Parameter]:
    """The values that `params` may set in this run, by their full names."""
    run = (settings.protocol, "producers" if economy.producers else "")
    built_in = {
        f"{GROUP}.{name}": parameter
        for name, parameter in record_parameters(EconomyTuning).items()
        if parameter.value.only in run
    }
    return built_in | plugin_parameters({"auction": settings.auction})
