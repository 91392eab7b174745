"""Running the arbitrageur market, and holding it to the certificate."""

from dataclasses import fields

import numpy as np
import pytest

import oracle
from walras import Settings, Status, solve_network

ENGINES = [{"engine": "reference"}, {"engine": "compiled"}]


def market(network, progress=None, **options):
    return solve_network(network, Settings(market="arbitrageurs", **options), progress)


def certificate(network, run):
    """Flows, routes, prices and accounts, all scored."""
    statement = oracle.Statement(**{f.name: getattr(run, f.name) for f in fields(oracle.Statement)})
    claims = {"shipped": run.shipped, "routes": run.routes}
    claims["statement"] = run.structure and statement
    return oracle.certify(network, run.flow, "system", structure=run.structure, **claims)


def solved(network, gap=1e-8, **options):
    run = market(network, gap=gap, max_cycles=1e5, **options)
    assert run.outcome.status == Status.CONVERGED, run.outcome.message
    assert certificate(network, run).faults(gap) == []
    return run


def assert_optimal(network, run, rel=1e-6):
    """The market costs what the oracle finds to be the least that its agents could do."""
    best = oracle.solve_network(network, structure=run.structure)
    assert best.verified
    assert network.total_cost(run.flow) == pytest.approx(best.total_cost, rel=rel)


def assert_routes_add_up(network, run, share=1e-6):
    routes, near = run.routes, {"abs": share * network.total_demand}
    assert routes.link_flow(network.link_count) == pytest.approx(run.flow, **near)
    carried = np.bincount(routes.shipment, routes.flow, network.shipment_count)
    assert carried == pytest.approx(run.shipped, **near)
    for r, m in enumerate(routes.shipment):
        links = routes.links[routes.start[r] : routes.start[r + 1]]
        stops = [network.origin[m], *network.head[links]]
        assert [*network.tail[links], network.destination[m]] == stops
        assert network.through[stops[1:-1]].all()
