"""What the paper's §5 leaves out: classes of cargo, periods, and goods made and used at places.

Grain and coal move by day and by night over congested roads. A good is a cargo at a place, or room
on a road, and has a quantity and a price for each of the two periods. Coal takes twice the room
that grain does.
"""

import cvxpy as cp
import numpy as np

import reports
from instances import Program, Trader

ROOM = {"grain": 1.0, "coal": 2.0}
# A road costs a x + b x³ to run with a load of x.
ROADS = {
    ("farm", "mine"): (1.0, 0.002),
    ("mine", "farm"): (1.0, 0.002),
    ("farm", "city"): (3.0, 0.004),
    ("mine", "city"): (2.0, 0.001),
}
# Making x costs a x + b x². Using x is worth w log(x), with one w by day and one by night.
MAKERS = {("grain", "farm"): (2.0, 0.05), ("coal", "mine"): (1.0, 0.1)}
USERS = {("grain", "city"): (300, 100), ("coal", "city"): (150, 200), ("coal", "farm"): (40, 40)}


def traders():
    for (cargo, place), (a, b) in MAKERS.items():
        made = cp.Variable(2, nonneg=True)
        cost = a * cp.sum(made) + b * cp.sum_squares(made)
        yield Trader(f"{cargo} maker", cost, demand={f"{cargo} at {place}": -made})
    for (cargo, place), worth in USERS.items():
        used = cp.Variable(2, nonneg=True)
        cost = -np.array(worth) @ cp.log(used)
        yield Trader(f"{place}'s {cargo} user", cost, demand={f"{cargo} at {place}": used})
    for (start, end), (a, b) in ROADS.items():
        road, load = f"road {start}-{end}", cp.Variable(2, nonneg=True)
        yield Trader(f"owner of {road}", cp.sum(a * load + b * load**3), demand={road: -load})
        # A haulier has constant returns: it turns cargo here, and room, into cargo there.
        for cargo, room in ROOM.items():
            moved = cp.Variable(2, nonneg=True)
            ends = {f"{cargo} at {start}": moved, f"{cargo} at {end}": -moved}
            yield Trader(f"{cargo} on {road}", demand={**ends, road: room * moved})
    # The city's store buys by day what it sells by night.
    kept = cp.Variable(nonneg=True)
    yield Trader("coal store", 0.5 * kept, [kept <= 3], {"coal at city": [kept, -kept]})


program = Program(list(traders()), "cargo and periods")

if __name__ == "__main__":
    market = reports.solve(program, schedule="free")
    print(market.goods.round(2).to_string(index=False))
    print(f"verified: {market.verified}; total cost {market.total_cost:.1f}")
