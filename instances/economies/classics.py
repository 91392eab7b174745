"""Classic economies, each with its source.

The parameters were read from public replications, not from the original papers. The 1960
Leontief economy is in its textbook form.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from instances.economies.economy import Consumer, Economy, Producer, Tax
from instances.economies.forms import CES, Activity, CESTechnology

Row = Sequence[float]


def shoven_whalley_1984() -> Economy:
    """Two sectors, two factors and two households."""
    goods = ("manufacturing", "nonmanufacturing", "capital", "labor")
    sectors, factors = goods[:2], ("labor", "capital")
    manufacturing = CESTechnology(sectors[0], _table(factors, (0.6, 0.4)), 2, scale=1.5)
    nonmanufacturing = CESTechnology(sectors[1], _table(factors, (0.7, 0.3)), 0.5, scale=2)
    return Economy(
        goods,
        [
            Consumer("rich", CES(_table(sectors, (0.5, 0.5)), 1.5), {"capital": 25}),
            Consumer("poor", CES(_table(sectors, (0.3, 0.7)), 0.75), {"labor": 60}),
        ],
        [
            Producer("manufacturing_firm", manufacturing),
            Producer("nonmanufacturing_firm", nonmanufacturing),
        ],
        name="shoven_whalley_1984",
        source="Shoven and Whalley 1984, Journal of Economic Literature 22(3)",
    )


def shoven_whalley_1984_tax() -> Economy:
    """The same, with a tax of 50% on the capital used in manufacturing."""
    tax = Tax("manufacturing_firm", "capital", 0.5, {"rich": 0.4, "poor": 0.6})
    return replace(shoven_whalley_1984(), taxes=[tax], name="shoven_whalley_1984_tax")


def scarf_exchange_10() -> Economy:
    """Five CES consumers trade ten goods."""
    goods = _numbered("g", 10)
    weights = [
        (1, 1, 3, 0.1, 0.1, 1.2, 2, 1, 1, 0.7),
        (1, 1, 1, 1, 1, 1, 1, 1, 1, 1),
        (9.9, 0.1, 5, 0.2, 6, 0.2, 8, 1, 1, 0.2),
        (1, 2, 3, 4, 5, 6, 7, 8, 9, 10),
        (1, 13, 11, 9, 4, 0.9, 8, 1, 2, 10),
    ]
    endowments = [
        (0.6, 0.2, 0.2, 20, 0.1, 2, 9, 5, 5, 15),
        (0.2, 11, 12, 13, 14, 15, 16, 5, 5, 9),
        (0.4, 9, 8, 7, 6, 5, 4, 5, 7, 12),
        (1, 5, 5, 5, 5, 5, 5, 8, 3, 17),
        (8, 1, 22, 10, 0.3, 0.9, 5.1, 0.1, 6.2, 11),
    ]
    elasticities = (2, 1.3, 3, 0.2, 0.6)
    return Economy(
        goods,
        _consumers("agent", goods, weights, elasticities, endowments),
        name="scarf_exchange_10",
        source="Scarf 1967; Scarf and Hansen 1973",
    )


def scarf_activity_6() -> Economy:
    """Six goods and eight activities, of which four are idle in equilibrium."""
    goods = ("capeop", "capbop", "skillab", "unsklab", "nondurbl", "durable")
    weights = [
        (4, 0, 0.2, 0, 2, 3.2),
        (0.4, 0, 0, 0.6, 4, 1),
        (2, 0, 0.5, 0, 2, 1.5),
        (5, 0, 0, 0.2, 5, 4.5),
        (3, 0, 0, 0.2, 4, 2),
    ]
    endowments = [
        (0, 3, 5, 0.1, 0, 1),
        (0, 0.1, 0.1, 7, 0, 2),
        (0, 2, 6, 0.1, 0, 1.5),
        (0, 1, 0.1, 8, 0, 1),
        (0, 6, 0.1, 0.5, 0, 2),
    ]
    elasticities = (1.2, 1.6, 0.8, 0.5, 0.6)
    activities = {
        "d1": (4, -5.3, -2, -1, 0, 4),
        "d2": (4, -5, -1, -6, 0, 3.5),
        "n1": (1.6, -2, -2, -3, 6, 0),
        "n2": (1.6, -2, -4, -1, 8, 0),
        "n3": (1.6, -2, -1, -8, 7, 0),
        "cd": (0.9, -1, 0, 0, 0, 0),
        "c1": (7, -4, -3, -1, 0, 0),
        "c2": (8, -5, -2, -8, 0, 0),
    }
    return Economy(
        goods,
        _consumers("agent", goods, weights, elasticities, endowments),
        _activities(goods, activities),
        name="scarf_activity_6",
        source="Scarf and Hansen 1973",
    )


def scarf_1960_leontief() -> Economy:
    """Perfect complements, around whose only equilibrium tatonnement circles for ever."""
    goods = _numbered("g", 3)
    weights = [
        (1, 1, 0),
        (0, 1, 1),
        (1, 0, 1),
    ]
    endowments = [
        (1, 0, 0),
        (0, 1, 0),
        (0, 0, 1),
    ]
    elasticities = (0, 0, 0)
    return Economy(
        goods,
        _consumers("agent", goods, weights, elasticities, endowments),
        name="scarf_1960_leontief",
        source="after Scarf 1960, International Economic Review 1(3)",
    )


def kehoe_1985() -> Economy:
    """Two activities, and three equilibria."""
    goods = _numbered("g", 4)
    weights = [
        (0.52, 0.4, 0.04, 0.04),
        (0.86, 0.1, 0.02, 0.02),
        (0.5, 0.2, 0.2975, 0.0025),
        (0.06, 0.25, 0.0025, 0.6875),
    ]
    endowments = [
        (5, 0, 0, 0),
        (0, 5, 0, 0),
        (0, 0, 40, 0),
        (0, 0, 0, 40),
    ]
    elasticities = (1, 1, 1, 1)
    activities = {
        "s1": (6, -1, -4, -1),
        "s2": (-1, 3, -1, -1),
    }
    return Economy(
        goods,
        _consumers("c", goods, weights, elasticities, endowments),
        _activities(goods, activities),
        name="kehoe_1985",
        source="Kehoe 1985, Mathematical Programming Study 23",
    )


ECONOMIES: dict[str, Callable[[], Economy]] = {
    build.__name__: build
    for build in (
        shoven_whalley_1984,
        shoven_whalley_1984_tax,
        scarf_exchange_10,
        scarf_activity_6,
        scarf_1960_leontief,
        kehoe_1985,
    )
}


def _numbered(stem: str, count: int) -> list[str]:
    return [f"{stem}{n + 1}" for n in range(count)]


def _table(goods: Sequence[str], row: Row) -> dict[str, float]:
    return {good: amount for good, amount in zip(goods, row, strict=True) if amount}


def _consumers(
    stem: str,
    goods: Sequence[str],
    weights: Sequence[Row],
    elasticities: Row,
    endowments: Sequence[Row],
) -> list[Consumer]:
    rows = zip(_numbered(stem, len(weights)), weights, elasticities, endowments, strict=True)
    return [Consumer(name, CES(_table(goods, a), s), _table(goods, e)) for name, a, s, e in rows]


def _activities(goods: Sequence[str], rows: Mapping[str, Row]) -> list[Producer]:
    return [Producer(name, Activity(_table(goods, row))) for name, row in rows.items()]
