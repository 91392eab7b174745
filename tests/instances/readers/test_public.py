"""The public networks give the results that were found for them independently."""

import numpy as np
import pytest

from instances import InputError
from instances.loading import load
from oracle import certify
from reports.verification import verify_flows


def test_sizes_and_demand(shared, expected):
    for name, facts in expected.items():
        network = load(shared / "networks" / name)
        assert (network.link_count, network.shipment_count) == (facts["links"], facts["od_pairs"])
        assert network.total_demand == pytest.approx(facts["demand"], rel=1e-12)
        assert network.notes.intrazonal_demand == pytest.approx(facts["intrazonal_demand"])


@pytest.mark.slow_for(name="Berlin-Center")
@pytest.mark.parametrize(
    ("name", "links", "zones"), [("Berlin-Center", 28376, 865), ("Terrassa-Asymmetric", 3264, 55)]
)
def test_networks_without_published_optima(shared, name, links, zones):
    network = load(shared / "networks" / name)
    assert (network.link_count, (~network.through).sum()) == (links, zones)


def test_munich(shared):
    with pytest.raises(InputError, match=r"(?s)no route.*--drop-unreachable.*line 1418: free_flow"):
        load(shared / "networks" / "Munich")
    network = load(shared / "networks" / "Munich", drop_unreachable=True)
    notes = network.notes
    assert network.link_count + len(notes.closed) == 1872 and 2146237932 in network.nodes
    read = network.total_demand + notes.unreachable_demand + notes.intrazonal_demand
    assert read == pytest.approx(2264377.3)


def test_sioux_falls_is_the_same_in_gmns(shared):
    gmns, tntp = load(shared / "gmns" / "Sioux_Falls"), load(shared / "networks" / "SiouxFalls")
    assert gmns.fingerprint() == tntp.fingerprint()


@pytest.mark.parametrize(
    ("name", "routes", "time"),
    [("Two_Corridor", [5447.8526, 1552.1474], 30.32245), ("Braess_Paradox", [2000, 2000], 66)],
)
def test_gmns_equilibria(shared, name, routes, time):
    score = certify(load(shared / "gmns" / name), np.repeat(routes, 2), "user")
    assert score.holds(1e-7) and score.least_cost == pytest.approx([time], abs=1e-5)


def test_anaheim_is_the_same_in_gmns(shared):
    gmns, tntp = load(shared / "gmns" / "Anaheim"), load(shared / "networks" / "Anaheim")
    assert gmns.fingerprint() == tntp.fingerprint()
    assert np.allclose(gmns.coordinates, tntp.coordinates)
    own = verify_flows(gmns, shared / "gmns" / "Anaheim" / "link.csv")
    assert own.verified and own.certificate.total_cost == pytest.approx(1_419_914, abs=0.5)
    crossed = load(shared / "gmns" / "Anaheim", cross_zones="all")
    assert not verify_flows(crossed, shared / "gmns" / "Anaheim" / "link.csv").verified
