"""How an arbitrageur bids when a scheduler gives the turns, and how its offers clear (§4.3).

An *offer* is the paper's rule as a supply curve for the output:

    level(price) = max(0, anchor + step × (price − cost))

The anchor is the level for which inputs have been bought, and the cost is their two prices.

    step = 1 ÷ (the inputs' quoted slopes + damping)

Without damping that is Newton's step, as in Bertsekas, Gafni and Gallager (1984). Slopes mislead
where a road is flat while empty, or a flat rival hides a steep one. So, as in Levenberg and
Marquardt's method, the damping rises after a move that overshot and halves after one that did not.
It falls more slowly with each swing of over a quarter of the volume, so that no swing can persist.

Sellers whose moves offset each other on a steep link can only creep. Each therefore extrapolates
its drift d, with Nesterov's momentum and O'Donoghue and Candès's restarts:

    anchor += n ÷ (n + 2) × d,    n being how many times in a row the drift has kept up.

A shipper weighs its chains of goods by the same rules. Each seller or chain is one `row`, which is
a list in the reference engine and an array in the compiled one.
"""

import math
from typing import Any

from instances.model.demand import quantity, tangent

# The columns of a row: the offer, and what the auction gives it to supply;
ANCHOR, STEP, COST, SOLD = range(4)
# its level, the volume of its good, the damping, and the last move with its profit and cost;
LEVEL, VOLUME, DAMPING, MOVE, MARGIN, LAST_COST = range(4, 10)
# its swings, the level when it last extrapolated, the drift before that, and n.
SWINGS, EARLIER, DRIFT, STREAK = range(10, 14)
COLUMNS = 14

# The least and the most damping, in units of price ÷ volume.
FLATTEST, STEEPEST = 1e-5, 30.0
# Relative differences of prices, and shares of a volume, that count as rounding.
ROUNDING, CRUMB = 1e-12, 1e-14
# The slope of an offer whose inputs have none. A price that is made of this alone counts as 0.
TRACE = 1e-100
MOST_GUESSES = 100


def has_rivals(row: Any) -> bool:
    """Whether others sell some of the volume. A sole seller has no choice to make."""
    return bool(row[LEVEL] < row[VOLUME] * (1.0 - ROUNDING))


def step_size(row: Any, cost: float, slope: float) -> float:
    """The step, given the sums of the inputs' prices and slopes."""
    if has_rivals(row):
        slope += row[DAMPING] + FLATTEST * cost / row[VOLUME]
    return 1.0 / min(slope + TRACE, 1.0 / TRACE)


def restate(row: Any, step: float, cost: float, tolerance: float) -> bool:
    """Make this the offer, and say so, unless it is too like the standing one to be worth a bid."""
    like = abs(cost - row[COST]) <= tolerance * cost and abs(step - row[STEP]) <= 0.05 * step
    if like and row[ANCHOR] == row[LEVEL]:
        return False
    row[ANCHOR], row[STEP], row[COST] = row[LEVEL], step, cost
    return True


def is_cheaper(cost: float, price: float) -> bool:
    """Whether a cost is below a price by more than rounding."""
    return cost < price * (1.0 - ROUNDING)


def stays_in(row: Any, cost: float, price: float) -> bool:
    """Whether one that sells nothing makes an offer: if it would profit, or sets the price."""
    if cost == math.inf or row[STEP] == 0.0:
        return is_cheaper(cost, price)
    return cost <= price or not is_cheaper(price, row[COST] - row[ANCHOR] / row[STEP])


def has_moved(row: Any, tolerance: float) -> bool:
    """Whether its sales are far enough from its level to bid for inputs again."""
    return bool(abs(row[SOLD] - row[LEVEL]) > tolerance * row[SOLD])


def learn(row: Any, price: float, volume: float, tolerance: float) -> float:
    """Judge the last move by the one that the clearing now asks for, and adapt the damping.

    Returns the profit or loss at stake, by which a scheduler may rank turns.
    """
    held, sold, margin = row[LEVEL], row[SOLD], price - row[COST]
    contested = has_rivals(row) or sold < volume * (1.0 - ROUNDING)
    if not (contested and min(volume, row[VOLUME]) > 0.0):
        return 0.0
    most = STEEPEST * max(price, row[COST]) / volume
    if held == 0.0 and row[MOVE] < 0.0:
        # It has just lost all its sales. Its least step is a share of the volume, which may be far
        # more than its road can take, so allow the damping that retries a quarter of those sales.
        most = max(most, 4.0 * margin / -row[MOVE])
    if max(held, sold) == 0.0:
        # Damping learnt at far higher prices would keep it from ever selling, and so from learning.
        if not (is_cheaper(row[COST], price) and row[DAMPING] > most):
            return 0.0
        row[DAMPING] = most
        return float(margin * margin / most)
    move, last = sold - held if has_moved(row, tolerance) else 0.0, row[MOVE]
    if move * last > 0.0 or move == 0.0:
        row[DAMPING] *= 1.0 - 2.0 / (4.0 + row[SWINGS])
    elif move * last < 0.0:
        row[SWINGS] += max(abs(move), abs(last)) > volume / 4
        # Its cost has changed by this much, even if the inputs are flat both before and after.
        rise = abs(row[COST] - row[LAST_COST]) / volume
        if abs(move) > abs(last) or abs(margin) > abs(row[MARGIN]):
            # The slope at which this margin would just undo the last move, within bounds.
            secant = abs(margin / last)
            rise = max(rise, secant if sold == 0.0 else min(secant, 2.0 / row[STEP]))
        row[DAMPING] = min(row[DAMPING] + rise, most)
    row[MOVE], row[MARGIN], row[LAST_COST] = move, margin, row[COST]
    return float(max(held, sold) * abs(margin))


def momentum(row: Any) -> float:
    """How much further to go in the direction of its drift since it was last asked."""
    drift = row[LEVEL] - row[EARLIER]
    streak = row[STREAK] + 1.0 if drift * row[DRIFT] > 0.5 * row[DRIFT] ** 2 else 0.0
    row[EARLIER], row[DRIFT], row[STREAK] = row[LEVEL], drift, streak
    return float(streak / (streak + 2.0) * drift) if row[LEVEL] > 0.0 else 0.0


def share_out(rows: Any, sellers: Any, demand: float) -> tuple[float, float]:
    """Fill in what these rows' offers sell of the demand. Returns the price and its slope.

    Those who would sell less than nothing drop out until none is left (Michelot, 1986). Prices are
    taken relative to the flattest offer's cost, so that no rounding is multiplied by its step.
    """
    price = slope = math.inf
    for n in sellers:
        row = rows[n]
        row[SOLD] = demand if len(sellers) == 1 else 0.0
        asked = row[COST] + (row[SOLD] - row[ANCHOR]) / row[STEP]
        if asked < price:
            price, slope = asked, 1.0 / row[STEP]
    dropped = len(sellers) > 1 and demand > 0.0
    while dropped:
        flattest = -1
        for n in sellers:
            if rows[n][SOLD] >= 0.0 and (flattest < 0 or rows[n][STEP] > rows[flattest][STEP]):
                flattest = n
        base, rest, response = rows[flattest][COST], demand, 0.0
        for n in sellers:
            if rows[n][SOLD] >= 0.0:
                rest -= rows[n][ANCHOR] + rows[n][STEP] * (base - rows[n][COST])
                response += rows[n][STEP]
        rise, rest, dropped = rest / response, demand, False
        price, slope = base + rise, 1.0 / response
        for n in sellers:
            row = rows[n]
            if row[SOLD] >= 0.0 and n != flattest:
                row[SOLD] = row[ANCHOR] + row[STEP] * (base - row[COST] + rise)
                rest -= row[SOLD]
                if row[SOLD] < CRUMB * demand:
                    row[SOLD], dropped = -1.0, True
        rows[flattest][SOLD] = rest
        if rest < CRUMB * demand:
            rows[flattest][SOLD], dropped = -1.0, True
    for n in sellers:
        rows[n][SOLD] = max(rows[n][SOLD], 0.0)
    return (price if price > 1e30 * TRACE else 0.0), slope


def next_guess(
    guess: float, rising: float, falling: float, slope: float, low: float, high: float
) -> tuple[float, float, float]:
    """One step toward the quantity at which a rising price meets a falling one, and its bracket.

    The step is Newton's, or else halves the bracket. A guess that is right comes back unchanged.
    """
    low, high = (low, guess) if rising > falling else (guess, high)
    if abs(rising - falling) <= 2e-15 * rising or high - low <= 1e-15 * high:
        return guess, low, high
    better = guess - (rising - falling) / slope if 0.0 < slope < math.inf else low
    return (better if low < better < high else (low + high) / 2), low, high


def next_haul(number: int, usual: float, tried: Any) -> tuple[float, float, float]:
    """The next guess at the carriers' part of a demand that they share with offers.

    The first guess is all of it, the second none, and the third their `usual` part. `tried` holds
    the arguments of `next_guess` for guess `number`.
    """
    hauled, price, asked, _, low, high = tried
    if number == 0:
        return (hauled if price <= asked else low), low, high
    if number == 1 and price < asked:
        return (usual if low < usual < high else high / 2), low, high
    return (hauled, low, high) if number == 1 else next_guess(*tried)


def joint_quote(
    hauled: float, demand: float, price: float, slope: float, asked: float, rise: float
) -> tuple[float, float]:
    """The price and slope of a good, from the carriers' and from the offers'."""
    if hauled == demand and price <= asked:
        return price, slope
    return (asked, rise) if hauled == 0.0 else (price, slope * rise / (slope + rise))


def wanted(rows: Any, chains: Any, curve: Any) -> float:
    """Where a shipper's demand meets its chains' offers. `curve` is its amount and shape."""
    amount, shape = curve[0], (curve[1], curve[2], curve[3])
    if quantity(share_out(rows, chains, amount)[0], amount, *shape) == amount:
        return float(amount)
    if quantity(share_out(rows, chains, 0.0)[0], amount, *shape) == 0.0:
        return 0.0
    guess, low, high = 0.0, 0.0, amount
    for n in chains:
        guess += rows[n][LEVEL]
    guess, step = guess if 0.0 < guess <= amount else amount / 2, math.inf
    for _ in range(MOST_GUESSES):
        price, slope = share_out(rows, chains, guess)
        worth, fall = tangent(guess, price, amount, shape)
        better, low, high = next_guess(guess, price, worth, slope + fall, low, high)
        if better == guess:
            break
        # Steps that do not shrink give way to halving, as in Brent's method.
        better = better if abs(better - guess) <= step / 2 else (low + high) / 2
        guess, step = better, abs(better - guess)
    return guess


def learn_chains(
    rows: Any, chains: Any, total: float, shipped: float, amount: float, tolerance: float
) -> float:
    """A shipper shares out its new `total`, and judges each chain's move. Returns its stake.

    The volume, by which the chains' steps are sized, is its whole `amount` but at most twice what
    it ships. Demand that is priced out says nothing of how steep the roads are.
    """
    price, volume = share_out(rows, chains, total)[0], min(2.0 * max(total, shipped), amount)
    stake = 0.0
    for n in chains:
        if volume > 0.0:
            rows[n][VOLUME] = volume
        stake += learn(rows[n], price, volume, tolerance)
    return stake + price * abs(total - shipped)
