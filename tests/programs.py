"""Seeded programs of several kinds, in any units."""

import cvxpy as cp
import networkx as nx
import numpy as np

from instances import Program, Trader
from instances.programs.families import bandwidth, dispatch


def jobs(random, traders, q, m):
    """Linear: each job earns its value on any mix of machines, at its own speeds."""
    machines = max(2, traders // 4)
    made = []
    for n in range(machines):
        hours = cp.Variable(nonneg=True)
        limit, cost = q * random.uniform(3, 10), m / q * random.uniform(0, 1) * hours
        made.append(Trader(f"machine {n}", cost, [hours <= limit], {f"hours[{n}]": -hours}))
    for n in range(traders - machines):
        hours = cp.Variable(machines, nonneg=True)
        done = random.uniform(0.3, 2, machines) @ hours
        value, size = m / q * random.uniform(1, 10), q * random.uniform(1, 8)
        made.append(Trader(f"job {n}", -value * done, [done <= size], {"hours": hours}))
    return made


def flows(random, traders, q, m):
    """Linear: a few shippers share the limited links of a grid, and may pay a fine for the rest."""
    side = 3 if traders > 24 else 2
    graph = nx.DiGraph(nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)))
    incidence, made = nx.incidence_matrix(graph, oriented=True).toarray(), []
    for n in range(len(graph.edges)):
        sold = cp.Variable(nonneg=True)
        cost, limit = m / q * random.uniform(1, 5) * sold, q * random.uniform(2, 8)
        made.append(Trader(f"carrier {n}", cost, [sold <= limit], {f"link[{n}]": -sold}))
    for n in range(max(traders - len(made), 2)):
        ends = np.zeros(side**2)
        ends[random.choice(side**2, 2, replace=False)] = -1, 1
        flow, left = cp.Variable(len(graph.edges), nonneg=True), cp.Variable(nonneg=True)
        balance = incidence @ flow == ends * (q * random.uniform(3, 9) - left)
        made.append(Trader(f"shipper {n}", 60 * m / q * left, [balance], {"link": flow}))
    return made


def factories(random, traders, q, m, spread=0.0):
    """Constant returns in a chain of goods, whose units may differ by a `spread` of digits."""
    goods = max(3, traders // 4)
    unit, made = q * 10 ** random.uniform(-spread, spread, goods), []
    for g in range(goods):
        dug, eaten = cp.Variable(nonneg=True), cp.Variable(nonneg=True)
        cost = m * ((1 + g) * dug / unit[g] + random.uniform(0.05, 1) * (dug / unit[g]) ** 2)
        made.append(Trader(f"mine {g}", cost, demand={f"g{g}": -dug}))
        benefit = m * random.uniform(5, 30) * cp.sqrt(eaten / unit[g])
        made.append(Trader(f"eater {g}", -benefit, demand={f"g{g}": eaten}))
    for n in range(max(traders - len(made), 1)):
        level = cp.Variable(nonneg=True)
        *inputs, output = np.sort(random.choice(goods, 3, replace=False))
        demand = {f"g{g}": unit[g] / q * random.uniform(0.3, 0.9) * level for g in inputs}
        demand[f"g{output}"] = -unit[output] / q * level
        made.append(Trader(f"factory {n}", m / q * random.uniform(0, 1) * level, demand=demand))
    return made


def units(random, traders, q, m):
    return factories(random, traders, q, m, spread=2.0)


def medley(random, traders, q, m):
    """Traders of unequal size, with costs of many forms. Some goods end free, and some untraded."""
    goods = int(random.integers(1, 9))
    made = []
    for g in range(goods):
        sold, stock = cp.Variable(nonneg=True), q * 10 ** random.uniform(0, 2)
        ask = m / q * random.choice([0, 0, 1, 100])
        made.append(Trader(f"owner {g}", ask * sold, [sold <= stock], {f"g{g}": -sold}))
    for n in range(max(traders - goods, 1)):
        own = random.choice(goods, random.integers(1, min(goods, 3) + 1), replace=False)
        bought, size = cp.Variable(len(own), nonneg=True), 10 ** random.uniform(-1, 1)
        x, w = bought / (q * size), random.uniform(0.5, 5, len(own))
        cost, limits = [
            (-w @ cp.log(x), []),
            (-cp.log(1 + w @ x), [x <= 3]),
            (cp.sum_squares(x - w), []),
            (3 * cp.norm1(x - w), []),
            (2 * cp.norm2(x - w), []),
            (cp.sum(cp.huber(x - w)), []),
            (-4 * cp.min(cp.multiply(w, x)), [cp.norm2(x) <= 2]),
            (-w @ cp.sqrt(x), []),
            (w @ cp.exp(-x) + 0.01 * cp.sum(x), []),
            (-cp.sum(cp.entr(x)) - w @ x / 3, []),
            (w @ cp.inv_pos(x), []),
            (cp.sum(cp.power(x, 3)) - w @ x, []),
        ][random.integers(12)]
        demand = {f"g{g}": bought[k] for k, g in enumerate(own)}
        made.append(Trader(f"buyer {n}", m * size * cost, limits, demand))
    return made


KINDS = {
    "bandwidth": lambda random, traders, q, m: (
        bandwidth(
            traders - max(traders // 4, 1),
            max(traders // 4, 1),
            q,
            m,
            int(random.integers(1 << 30)),
        ).traders
    ),
    "dispatch": lambda random, traders, q, m: (
        dispatch(
            traders - traders // 3 - traders // 6,
            traders // 3,
            traders // 6,
            8,
            q,
            m,
            int(random.integers(1 << 30)),
        ).traders
    ),
    **{kind.__name__: kind for kind in (jobs, flows, factories, units, medley)},
}


def program(kind, traders=30, seed=0, quantity=1.0, money=1.0):
    """Its quantities are multiplied by `quantity`, and its costs by `money`."""
    made = KINDS[kind](np.random.default_rng(seed), traders, quantity, money)
    return Program(made, f"{kind} {traders} {seed} {quantity:g} {money:g}")


def random_program(seed):
    """Any kind, with 4 to 30 traders. Half have their units scaled by up to 1,000 either way."""
    random = np.random.default_rng([seed, 1])
    scales = 10 ** (random.uniform(-3, 3, 2) * (random.random() < 0.5))
    return program(list(KINDS)[seed % len(KINDS)], int(random.integers(4, 31)), seed, *scales)


def line(stock=5.0, weight=1.0):
    """One buyer with a logarithm, and one owner. The price is weight ÷ stock."""
    rate, sold = cp.Variable(nonneg=True, name="rate"), cp.Variable(nonneg=True, name="sold")
    video = Trader("video", cost=-weight * cp.log(rate), demand={"line": rate})
    return Program([video, Trader("owner", constraints=[sold <= stock], demand={"line": -sold})])


def harker():
    """The paper's network: a carrier for each link, and a shipper with two routes each way."""
    steep = {"31", "23", "34"}
    made = []
    for link in ("12", "21", "24", "42", *sorted(steep)):
        x = cp.Variable(nonneg=True)
        cost = 2 * x**2 + 5 * x if link in steep else x**2 + 20 * x
        made.append(Trader(f"C{link}", cost, demand={link: -x}))
    for first, direct, *round_about in (("12", "24", "23", "34"), ("42", "21", "23", "31")):
        y = cp.Variable(bounds=[0, 10], name="y")
        demand = {first: 10, direct: 10 - y, **dict.fromkeys(round_about, y)}
        made.append(Trader(f"S{first}", demand=demand))
    return Program(made, "harker as a program")
