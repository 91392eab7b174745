"""Seeded economies that are hard on a solver's arithmetic."""

import numpy as np

from instances.economies import (
    CES,
    Activity,
    CESTechnology,
    Consumer,
    Economy,
    Producer,
    QuasiLinear,
    Tax,
)

# The range of consumers' elasticities, as powers of ten.
KINDS = {
    "small sectors": (0.3, 1),
    "nearly free goods": (-1, 0),
    "units far apart": (-0.3, 0.3),
    "every form": (-0.4, 0.5),
}


def awkward_economy(seed):
    """Factors, and goods made from those before them. The first consumer owns every factor."""
    random, kind = np.random.default_rng(seed), list(KINDS)[seed % len(KINDS)]
    factors, made, people = random.integers(1, 4, 3).tolist()
    goods, varied = [f"g{n}" for n in range(factors + made)], kind == "every form"

    def size(low, high):
        return float(f"{10 ** random.uniform(low, high):.3g}")

    def some(among):
        return [good for good in among if random.random() < 0.6] or [str(random.choice(among))]

    def technology(n):
        weights, form = {good: size(-1, 0.3) for good in some(goods[:n])}, random.integers(5)
        if form == 0:
            return Activity({goods[n]: 1} | {good: -weight for good, weight in weights.items()})
        if form == 2:
            weights = {good: weight / sum(weights.values()) for good, weight in weights.items()}
        elasticity = form - 1 if form < 3 else random.choice([0.3, 0.5, 0.8, 1.2, 2, 4])
        scale = size(-1, 1) * (unit[goods[n]] if kind == "units far apart" else 1)
        returns = random.choice([1, 1, 1, 1, 0.5, 0.8])
        return CESTechnology(goods[n], weights, float(elasticity), scale, float(returns))

    def utility(wanted):
        rare = kind == "small sectors"
        weights = {g: size(-9 if rare and random.random() < 0.2 else -1, 0) for g in wanted}
        if varied and random.random() < 0.3:
            del weights[wanted[0]]
            curve = str(random.choice(["power", "exponential", "quadratic"]))
            return QuasiLinear(wanted[0], weights, curve)
        return CES(weights, 0 if varied and random.random() < 0.3 else size(*KINDS[kind]))

    spread = {"nearly free goods": (0, 3), "units far apart": (-5, 5)}.get(kind, (0, 0))
    unit = {good: size(*spread) for good in goods}
    producers = [
        Producer(f"p{n}{letter}", technology(n))
        for n in range(factors, len(goods))
        for letter in "ab"[: random.integers(1, 3)]
    ]
    shares = {p.name: 1 / people for p in producers if p.technology.returns < 1}
    consumers = [
        Consumer(
            f"c{n}",
            utility(some(goods) if n else goods),
            {
                g: size(0, 1) * unit[g]
                for g in (some if n and not varied else list)(goods[:factors])
            },
            shares,
        )
        for n in range(people)
    ]
    taxed = [p for p in producers if varied and random.random() < 0.3]
    taxes = [Tax(p.name, p.technology.inputs[0], size(-1, 0), {"c0": 1}) for p in taxed]
    return Economy(goods, consumers, producers, taxes, name=f"{kind} {seed}")
