"""Utility functions and technologies. They are data: market and oracle each derive the choices."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from instances.economies.fields import amounts, label, number, some_amounts, store, wrong
from instances.errors import InputError, unknown

CURVES = ("power", "exponential", "quadratic")


@dataclass(frozen=True)
class CES:
    """Utility whose demand for good j is `a_j × income / (p_j^s × Σ a_k p_k^(1-s))`.

    `a` are the weights and `s` the elasticity of substitution: 1 is Cobb-Douglas, 0 is Leontief.
    """

    weights: Mapping[str, float]
    elasticity: float = 1.0

    def __post_init__(self) -> None:
        store(
            self,
            weights=some_amounts("weights", self.weights),
            elasticity=number("elasticity", self.elasticity),
        )


@dataclass(frozen=True)
class QuasiLinear:
    """Utility that is the amount of `linear_good` plus a concave term for each weighted good.

    With weight a and scale b (1 if left out), the marginal utility of an amount x is
    `a (x/b)^(-1/elasticity)` on the `power` curve, `a exp(-x/b)` on the `exponential` curve and
    `a (1 - x/b)` on the `quadratic` curve. Nobody consumes less than none of the linear good.
    """

    linear_good: str
    weights: Mapping[str, float]
    curve: str = "power"
    elasticity: float = 1.0
    scales: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        store(
            self,
            linear_good=label("linear_good", self.linear_good),
            weights=amounts("weights", self.weights),
            curve=label("curve", self.curve).lower(),
            elasticity=number("elasticity", self.elasticity, "a number above 0"),
            scales=amounts("scales", self.scales, "a number above 0"),
        )
        if self.curve not in CURVES:
            raise InputError(f"curve: {unknown('curve', self.curve, CURVES)}")
        if self.curve != "power" and self.elasticity != 1:
            raise InputError(f"elasticity: the {self.curve} curve has none")
        if self.weights.get(self.linear_good):
            raise InputError(f"weights.{self.linear_good}: the linear good takes no weight")
        for good in self.scales:
            if good not in self.weights:
                raise InputError(f"scales.{good}: this good has no weight")


@dataclass(frozen=True)
class CESTechnology:
    """`output = scale × composite^returns`, with `composite = (Σ d_k x_k^((s-1)/s))^(s/(s-1))`.

    `d` are the weights and `s` the elasticity. At 0 (Leontief) the composite is `min x_k / d_k`.
    At 1 (Cobb-Douglas) it is `Π x_k^d_k`, and is stored with weights that sum to 1, their given
    sum going into `returns`. Returns below 1 are decreasing. The activity is the output.
    """

    output: str
    weights: Mapping[str, float]
    elasticity: float = 1.0
    scale: float = 1.0
    returns: float = 1.0

    def __post_init__(self) -> None:
        weights = some_amounts("weights", self.weights)
        elasticity = number("elasticity", self.elasticity)
        returns = number("returns", self.returns, "a number above 0")
        total = math.fsum(weights.values())
        if elasticity == 1 and abs(total - 1) > 1e-14:
            weights = {good: weight / total for good, weight in weights.items()}
            # Exponents such as three times 0.333333 are meant to sum to 1.
            returns *= total if abs(total - 1) > 1e-5 else 1.0
        if returns > 1:
            culprit = "returns" if self.returns > 1 else "weights"
            raise InputError(
                f"{culprit}: returns to scale of {returns:g} are increasing, and a competitive "
                "equilibrium needs at most 1"
            )
        store(
            self,
            output=label("output", self.output),
            weights=weights,
            elasticity=elasticity,
            scale=number("scale", self.scale, "a number above 0"),
            returns=returns,
        )

    @property
    def inputs(self) -> list[str]:
        return [good for good, weight in self.weights.items() if weight]

    @property
    def outputs(self) -> list[str]:
        return [self.output]


@dataclass(frozen=True)
class Activity:
    """Constant returns in fixed proportions: `net_output` per unit level, inputs negative."""

    net_output: Mapping[str, float]

    def __post_init__(self) -> None:
        store(self, net_output=amounts("net_output", self.net_output, "a number"))
        if not self.inputs:
            raise wrong("net_output", "negative for at least one input", self.net_output)

    @property
    def returns(self) -> float:
        return 1.0

    @property
    def inputs(self) -> list[str]:
        return [good for good, amount in self.net_output.items() if amount < 0]

    @property
    def outputs(self) -> list[str]:
        return [good for good, amount in self.net_output.items() if amount > 0]
