"""The form in which the market and the oracle both state their answer to a program."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from instances.model.arrays import Floats
from instances.programs.program import Program


@dataclass(frozen=True, eq=False, kw_only=True)
class Claim:
    """`prices` by good, and the values of the `variables` by trader and by name."""

    prices: dict[str, float]
    variables: dict[str, dict[str, Floats]]


def claim_of(program: Program, prices: Floats, values: Sequence[Sequence[Floats]]) -> Claim:
    return Claim(
        prices=dict(zip(program.goods, prices.tolist(), strict=True)),
        variables={
            trader.name: dict(zip(trader.conic.shapes, own, strict=True))
            for trader, own in zip(program.traders, values, strict=True)
        },
    )
