"""The tuned values of a program's traders: the group `trader` of `params`."""

from __future__ import annotations

from typing import Annotated, NamedTuple

from walras.rules import plugin_parameters
from walras.settings import Settings
from walras.tuning import Parameter, Value, record_parameters

GROUP = "trader"
PROGRAM_GAP = 1e-4


class TraderTuning(NamedTuple):
    """`content` decides when a trader bids again. The others are for its choice of slopes."""

    interval: Annotated[
        float, Value("The turns between two revisions of the slopes ÷ the turns so far.", 0.0)
    ] = 0.05
    large_move: Annotated[
        float, Value("A trader revises its slopes at once after a move of this share of its trade.")
    ] = 0.1
    elasticity_range: Annotated[
        float, Value("A slope keeps within this factor of quantity ÷ price.", 1)
    ] = 10.0
    pooling: Annotated[
        float, Value("The weight of all a trader's goods in the elasticity of each.")
    ] = 0.02
    least_value: Annotated[
        float, Value("A good's least value ÷ that of the trader's most valuable good.", most=1)
    ] = 0.1
    least_quantity: Annotated[
        float,
        Value("A good's least quantity ÷ its peak, or ÷ the program's own size if less.", 0.0),
    ] = 0.001
    least_price: Annotated[
        float, Value("A good's least price ÷ the scale of prices that its auction quotes.", 0.0)
    ] = 0.003
    content: Annotated[
        float, Value("A trader keeps a bid whose error is below this share of the gap.", 0.0)
    ] = 0.05


def parameters(settings: Settings) -> dict[str, Parameter]:
    """The values that `params` may set in this run, by their full names."""
    built_in = {f"{GROUP}.{name}": p for name, p in record_parameters(TraderTuning).items()}
    return built_in | plugin_parameters({"auction": settings.auction})
