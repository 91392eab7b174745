"""An export replaces an earlier export, and nothing else."""

from dataclasses import replace

import numpy as np
import pytest

import reports
from instances import Constant, InputError, LinearDemand, Network
from instances.model.routes import Routes
from reports import exports

NAME = '=a,"\tb'
NETWORK = replace(
    Network.build([(NAME, 2, Constant(1))], [(NAME, 2, LinearDemand(4, 2))]),
    coordinates=np.eye(2),
)
FLOW, PRICE = np.array([2.0]), np.array([1e-7])


@pytest.fixture(
    params=[
        lambda path: exports.write_links(path, NETWORK, FLOW, PRICE),
        lambda path: exports.write_routes(path, NETWORK, Routes.of([(0, 2.0, [0])]), PRICE),
        lambda path: exports.write_pairs(path, NETWORK, FLOW, PRICE),
        lambda path: exports.write_tntp_flows(path, NETWORK, FLOW),
        lambda path: exports.write_geojson(path, NETWORK, FLOW, PRICE),
    ],
    ids=["links", "routes", "pairs", "tntp", "geojson"],
)
def write(request):
    return request.param


def test_an_export_replaces_its_like_until_the_user_adds_to_it(tmp_path, write):
    path = write(write(tmp_path / "file"))
    assert list(tmp_path.iterdir()) == [path]
    for text in (path.read_bytes() + b"my notes\n", b"mine"):
        path.write_bytes(text)
        with pytest.raises(InputError, match="never replaced"):
            write(path)
        assert path.read_bytes() == text


def test_an_export_never_takes_the_place_of_a_result_s_table(tmp_path, write):
    reports.solve("pigou").write(tmp_path)
    with pytest.raises(InputError, match="never replaced"):
        write(tmp_path / "link_flows.csv")
