"""Seeded programs. In each, `quantity` multiplies all quantities and `money` all costs."""

from __future__ import annotations

import cvxpy as cp
import numpy as np

from instances import deadline
from instances.programs.program import Program, Trader


def bandwidth(users: int, links: int, quantity: float, money: float, seed: int) -> Program:
    """Each user sends along a fixed route of up to four links, and gains w log(rate) by it."""
    random, traders = np.random.default_rng(seed), []
    for n in range(users):
        deadline.check()
        rate = cp.Variable(nonneg=True, name="rate")
        route = np.sort(random.choice(links, random.integers(min(links, 4)) + 1, replace=False))
        benefit = money * random.uniform(1, 5) * cp.log(rate / quantity)
        traders.append(
            Trader(f"user {n + 1}", -benefit, (), {f"link {k + 1}": rate for k in route})
        )
    for k in range(links):
        sold, capacity = cp.Variable(nonneg=True, name="sold"), quantity * random.uniform(5, 20)
        traders.append(Trader(f"owner {k + 1}", 0.0, [sold <= capacity], {f"link {k + 1}": -sold}))
    return Program(traders)


def dispatch(
    generators: int,
    towns: int,
    batteries: int,
    hours: int,
    quantity: float,
    money: float,
    seed: int,
) -> Program:
    """Power is a good for each hour. Generators have limits on output, and on its change.

    A town must have half of its load, and suffers by the square of what it lacks. A battery loses
    a twentieth on the way in and again on the way out, and is empty at the start.
    """
    random, traders = np.random.default_rng(seed), []
    day = 1 - 0.4 * np.cos(2 * np.pi * np.arange(hours) / hours)
    loads = quantity * np.outer(random.uniform(5, 15, towns), day)
    loads *= random.uniform(0.9, 1.1, loads.shape)
    peak = loads.sum(axis=0).max()
    for n, share in enumerate(random.dirichlet(np.full(generators, 4.0))):
        deadline.check()
        output, most = cp.Variable(hours, nonneg=True, name="output"), 1.3 * share * peak
        fuel = cp.sum(output) + random.uniform(0.1, 0.5) / most * cp.sum_squares(output)
        limits, ramp = [output <= most], random.uniform(0.1, 0.4) * most
        limits += [cp.abs(cp.diff(output)) <= ramp] if hours > 1 else []
        cost = money / quantity * random.uniform(10, 50) * fuel
        traders.append(Trader(f"generator {n + 1}", cost, limits, {"power": -output}))
    for n, load in enumerate(loads):
        deadline.check()
        used = cp.Variable(hours, name="used")
        lack = (
            money / quantity * random.uniform(150, 400) / load.mean() * cp.sum_squares(load - used)
        )
        traders.append(Trader(f"town {n + 1}", lack, [used >= load / 2], {"power": used}))
    for n in range(batteries):
        deadline.check()
        size = random.uniform(0.1, 0.3) * peak / batteries
        taken, given = (cp.Variable(hours, nonneg=True, name=name) for name in ("taken", "given"))
        stored = cp.cumsum(0.95 * taken - given / 0.95)
        limits = [stored >= 0, stored <= size, taken <= size / 2, given <= size / 2]
        traders.append(Trader(f"battery {n + 1}", 0.0, limits, {"power": taken - given}))
    return Program(traders)
