"""The certificate: how far flows are from an equilibrium, whoever computed them.

Let c be the links' unit costs (user equilibrium), marginal costs (system equilibrium) or each
shipper's own marginal costs (Nash equilibrium). Flows that carry the shipments pay at least
Σ shipped × cheapest route under c, and exactly that only at the equilibrium. The excess also bounds
how far the convex objective, Beckmann's or total cost, lies above its minimum. Where links have
limits, c includes their scarcity rents; see `rents`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from instances.deadline import OutOfTime
from instances.errors import InputError, unknown
from instances.model.arrays import Floats
from instances.model.costs import CostTable
from instances.model.network import Network
from instances.model.routes import Routes
from instances.model.structure import Structure
from oracle.network.chains import Chains, route_finder
from oracle.network.feasibility import Feasibility, check_form
from oracle.network.measures import curve_errors, on_curve, relative_gap, share
from oracle.network.nash import OwnFlows
from oracle.network.paths import Paths
from oracle.network.rents import best_rents, limit_errors, rent_terms
from oracle.network.statement import Statement, check_accounts, check_goods, check_prices, numbers

EQUILIBRIA = ("system", "user", "nash")


@dataclass(frozen=True, eq=False)
class Certificate:
    """The score of flows against one equilibrium. `holds` is the verdict, and `faults` says why.

    Attributes
    ----------
    relative_gap : Σ flow × c ÷ Σ shipped × `least_cost` − 1. Cargo that is off its demand curve
        adds its worth.
    imbalance : the largest violation of flow conservation at a node ÷ `wanted`.
    total_cost : Σ flow × unit cost.
    beckmann : Σ unit cost integrated from 0 to the flow.
    unserved : demand that is neither moved nor priced out.
    unservable : demand for which a partial set of arbitrageurs allows no route, unless the
        network's cheapest route would price it out.
    violations : every other condition, by name, as a relative error.
    least_cost : each shipment's cheapest allowed route under c, or inf.
    shipped : the cargo moved.
    surplus : its benefit less `total_cost`; None when all demand is fixed.
    finished : false if a time limit cut the checks short. The gap is then NaN.
    wanted : the cargo that has a route and is wanted at its `least_cost`, or is moved.
    rent : each link's scarcity rent, as claimed or as found; None if no link has a limit.
    """

    equilibrium: str
    relative_gap: float
    imbalance: float
    total_cost: float
    beckmann: float
    unserved: float
    unservable: float
    violations: dict[str, float] = field(repr=False)
    least_cost: Floats = field(repr=False)
    shipped: float = math.nan
    surplus: float | None = None
    finished: bool = field(default=True, repr=False)
    wanted: float = field(default=math.nan, repr=False)
    rent: Floats | None = field(default=None, repr=False)

    def faults(self, tolerance: float) -> list[str]:
        """In words, each condition that is not met within `tolerance`."""
        if self.rent is not None and not np.isfinite(self.rent).all():
            return ["some rents are negative, or are not finite numbers"]
        if not math.isfinite(self.total_cost):
            return ["some flows or their costs are not finite numbers"]
        if not self.finished:
            return ["it was stopped before it had checked every route"]
        # A negative gap is no better than a positive one: such flows cannot carry the shipments.
        measures = {"relative gap": self.relative_gap, "imbalance": self.imbalance}
        failed = {
            name: value
            for name, value in (measures | self.violations).items()
            if not (math.isfinite(value) and abs(value) <= tolerance)
        }
        if any(map(math.isnan, failed.values())):
            name = next(name for name, value in failed.items() if math.isnan(value))
            return [f"{name} is nan: some figure is not a finite number"]
        return [
            f"{name} is {value:.3g}, beyond the tolerance of {tolerance:g}"
            for name, value in failed.items()
            if ", by cost," not in name or name.replace(", by cost,", "") not in failed
        ]

    def holds(self, tolerance: float) -> bool:
        """Whether the flows are the equilibrium of all servable demand, within `tolerance`."""
        return not self.faults(tolerance)


@np.errstate(all="ignore")
def certify(
    network: Network,
    flow: ArrayLike,
    equilibrium: str,
    *,
    shipped: ArrayLike | None = None,
    structure: Structure | None = None,
    routes: Routes | None = None,
    statement: Statement | None = None,
    split: int = 1,
    rent: ArrayLike | None = None,
) -> Certificate:
    """Score link flows, and whatever comes with them, against an equilibrium.

    Parameters
    ----------
    network : the problem.
    flow : one number per link.
    equilibrium : `system`, `user` or `nash`.
    shipped : how much of each shipment the flows claim to move. By default it is what the
        `routes` carry, or else all that has a route and is wanted at its cost.
    structure : compare only the routes that its arbitrageurs and reach allow.
    routes : whose cargo goes where. Without them, flows that deliver to the wrong places can
        pass, and a Nash equilibrium cannot be scored.
    statement : claimed prices and accounts.
    split : for `nash`, the number of equal shippers that share each shipment.
    rent : each link's scarcity rent per unit. By default it is what the statement's prices exceed
        the costs by on links with limits, or else the rents that suit the flows best.
    """
    name = check_equilibrium(equilibrium, split, structure)
    check_limits(network, name)
    flows = numbers(flow, network.link_count, "flow", "link")
    finder, count = route_finder(network, structure), network.shipment_count
    if routes is not None:
        check_form(network, routes)
        shipped = routes.shipped(count) if shipped is None else shipped
    elif name == "nash":
        raise InputError("a Nash equilibrium needs routes: link flows do not say whose they are")
    carried, price = np.maximum(flows, 0.0), price_curves(network, name).unit_cost(flows)
    sound, finished = bool(np.isfinite(flows).all() and np.isfinite(price).all()), True
    least, paid = np.full(count, np.nan), float(carried @ price)
    curves, demand, cost = network.demand_curves, network.amount, price
    claimed = rents = _claimed_rents(network, cost, rent, statement)
    try:
        if rents is None and network.limit is not None and sound:
            cargo = demand if shipped is None else numbers(shipped, count, "shipped", "shipment")
            rents = best_rents(finder, carried, cost, np.nan_to_num(cargo, posinf=0.0))
        if rents is not None:
            price = cost + rents
            paid, sound = float(carried @ price), sound and bool(np.isfinite(price).all())
        if sound and routes is not None and name == "nash":
            own = OwnFlows(network, routes, split)
            paid = float(routes.flow @ own.route_costs(flows))
            least, _ = own.search(Paths(network), flows)
        elif sound:
            least, _ = finder.search(price)
        if curves is not None and np.isinf(least).any():
            # A pair that would want nothing even on the whole network does not lack a route.
            demand = demand * (network.demand_at(Paths(network).search(price)[0]) > 0)
    except OutOfTime:
        finished = False

    routed = ~np.isinf(least)
    due = network.amount * routed if isinstance(finder, Chains) else network.amount
    moved = on_curve(network, due, least) if shipped is None else shipped
    moved = numbers(moved, count, "shipped", "shipment")
    total_cost = network.total_cost(carried) if sound else math.nan
    free_to_stay = np.zeros(count, dtype=bool) if curves is None else curves.varies & routed
    terms = None if rents is None else rent_terms(network, carried, cost, rents, moved, least)
    checks = Feasibility(network, flows, moved, price, least, terms.scale if terms else math.inf)
    imbalance = checks.check_links()
    if network.limit is not None or claimed is not None:
        checks.violations |= limit_errors(
            network, flows, cost, 0 * cost if claimed is None else claimed
        )
    if terms and rents is not None:
        # Flow that is missing from a full link would save its rent, and so offset a real gap.
        rent_saved = share(imbalance * checks.wanted * rents.max(), terms.scale)
        checks.violations["the rent on flow that is not conserved"] = rent_saved
    checks.check_amounts(due * ~free_to_stay, network.amount * routed)
    checks.violations |= curve_errors(network, moved, least)
    try:
        if routes is not None:
            checks.check_routes(routes, finder)
        if statement is not None and sound:
            checks.violations |= _check_statement(statement, checks, name, structure, total_cost)
    except OutOfTime:
        finished = False
    benefit = None if curves is None else float(curves.benefit(moved, network.amount).sum())
    return Certificate(
        equilibrium=name,
        relative_gap=relative_gap(network, paid, moved, least, terms)
        if sound and finished
        else math.nan,
        imbalance=imbalance,
        total_cost=total_cost,
        beckmann=float(network.costs.integral(flows).sum()),
        unserved=float(np.maximum(demand - moved, 0.0)[~free_to_stay].sum()),
        unservable=float(demand[due == 0].sum()),
        violations=checks.violations,
        least_cost=least,
        shipped=float(moved.sum()),
        surplus=None if benefit is None else benefit - total_cost,
        finished=finished,
        wanted=checks.wanted,
        rent=rents,
    )


def check_equilibrium(equilibrium: str, split: int, structure: Structure | None) -> str:
    """The equilibrium's name in lower case, if the other choices go with it."""
    if not isinstance(equilibrium, str) or (name := equilibrium.lower()) not in EQUILIBRIA:
        raise InputError(unknown("equilibrium", equilibrium, EQUILIBRIA))
    if isinstance(split, bool) or not isinstance(split, Integral) or int(split) < 1:
        raise InputError(f"split must be a whole number ≥ 1, not {split!r}")
    if split != 1 and name != "nash":
        raise InputError(f"--split is for the Nash equilibrium, not for the {name} equilibrium")
    if structure is not None and name == "nash":
        raise InputError("a set of arbitrageurs does not restrict the Nash equilibrium")
    return name


def check_limits(network: Network, equilibrium: str) -> None:
    if network.limit is not None and equilibrium == "nash":
        raise InputError(
            f"{network.name} has limits on its links, with which the Nash equilibrium is not "
            "defined here; use the system or the user equilibrium"
        )


def _claimed_rents(
    network: Network, cost: Floats, rent: ArrayLike | None, statement: Statement | None
) -> Floats | None:
    if rent is not None:
        rents = numbers(rent, network.link_count, "rent", "link")
        # What is no rent at all must fail, and a search cannot take a negative price.
        return np.where(np.isfinite(rents) & (rents >= 0), rents, np.nan)
    if network.limit is None or statement is None or statement.price is None:
        return None
    price = numbers(statement.price, network.link_count, "price", "link")
    return np.where(np.isfinite(network.limit), np.maximum(price - cost, 0.0), 0.0)


def price_curves(network: Network, equilibrium: str) -> CostTable:
    """The link prices that support an equilibrium: marginal cost for `system`, else unit cost."""
    return network.costs.marginal() if equilibrium == "system" else network.costs


def _check_statement(
    stated: Statement,
    checks: Feasibility,
    equilibrium: str,
    structure: Structure | None,
    total_cost: float,
) -> dict[str, float]:
    network, flow, price = checks.network, np.maximum(checks.flow, 0.0), checks.price
    least = checks.paid if equilibrium == "nash" else float(checks.moved @ checks.least)
    errors = check_accounts(stated, least, checks.paid, total_cost)
    if stated.price is not None:
        errors |= check_prices(network, structure, flow, price, stated.price)
    if stated.good_price is not None:
        if structure is None:
            raise InputError("good_price needs the structure whose goods it prices")
        errors |= check_goods(structure, stated, flow, checks.moved, price, checks.wanted)
    return errors
