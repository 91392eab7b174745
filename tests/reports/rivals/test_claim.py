"""The paper's claim that its arbitrageurs are "virtually identical" to Gallager's method (§4.3).

On its example total cost is 7950/7 + 14 (y − 15/7)², so each shipment's two routes differ in
marginal cost by 14 (y − 15/7). Gallager's step η multiplies that difference by 1 − 14 η.
"""

import numpy as np
import pytest

import reports
from instances import load

# The solver's `step` is η in mean shipments (10) per mean marginal cost of a first trip (170).
PER_ETA = 17


def gallager(eta):
    return reports.solve("harker", solver="gallager", params={"step": PER_ETA * eta})


def test_gallagers_step_is_stable_up_to_a_seventh():
    assert gallager(0.99 / 7).verified and gallager(1.01 / 7).status == "oscillating"
    assert gallager(1 / 14).rounds <= 3


@pytest.mark.slow
def test_the_papers_rule_has_a_like_limit_but_sends_far_more():
    options = {"arbitrageur_rule": "paper", "schedule": "synchronous", "patience": 60}
    best, hasty = (reports.solve("harker", params={"step": s}, **options) for s in (0.05, 0.1))
    assert best.verified and hasty.status == "oscillating"
    assert best.numbers > 50 * gallager(0.05).numbers


@pytest.mark.slow
def test_the_arbitrageurs_levels_are_gallagers_traffic():
    """A(i,j,k) works at the level t φ: what node i sends toward k over the link (i, j)."""
    network = load("layered:shipments=1,congestion=2,seed=2")
    market, solver = (
        reports.solve(network, gap=1e-9, **how)
        for how in ({"market": "arbitrageurs"}, {"solver": "gallager-newton"})
    )
    goal = network.nodes[network.destination[0]]
    levels = market.arbitrageurs.set_index(["from", "via"]).level
    flows = solver.links[solver.links.to != goal].set_index(["from", "to"]).flow
    assert np.count_nonzero(flows > 1e-3) >= 3
    assert levels.reindex(flows.index, fill_value=0).to_numpy() == pytest.approx(flows, abs=1e-4)
