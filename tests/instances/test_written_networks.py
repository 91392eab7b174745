"""A network's files replace only their like, and all together."""

from dataclasses import replace

import pytest

from instances import Constant, InputError, LinearDemand, Network, Polynomial, load
from instances.convert import write_tables, write_tntp
from instances.files.manifest import MANIFEST
from tests.faults import contents, disk_full, each_failure

HARKER, GRID = load("harker"), load("grid:rows=2,cols=2")
WRITERS = pytest.mark.parametrize(
    ("write", "name"), [(write_tables, "demand.csv"), (write_tntp, "network_trips.tntp")]
)


@WRITERS
@pytest.mark.parametrize("listed", [True, False])
def test_only_walras_s_own_files_are_replaced(tmp_path, write, name, listed):
    for network in (HARKER, GRID, HARKER):
        assert load(write(network, tmp_path)).link_count == network.link_count
        if not listed:
            (tmp_path / MANIFEST).unlink()
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes().replace(b"10.0", b"12"))
    before = contents(tmp_path)
    with pytest.raises(InputError, match="never replaced"):
        write(GRID, tmp_path)
    assert contents(tmp_path) == before


def test_unlisted_tables_are_known_with_any_labels_and_curves(tmp_path):
    links = [('a,"\nb', "=é", Constant(1e-9)), ("=é", 3, Polynomial((1, 2e20)))]
    network = Network.build(links, [("=é", 3, LinearDemand(5, 9)), ('a,"\nb', 3, 1)])
    (write_tables(network, tmp_path) / MANIFEST).unlink()
    assert load(write_tables(HARKER, tmp_path)).fingerprint() == HARKER.fingerprint()


def test_one_table_of_the_same_form_is_the_user_s(tmp_path):
    (tmp_path / "demand.csv").write_bytes(b"origin,destination,demand\n1,2,3.5\n")
    with pytest.raises(InputError, match=r"demand\.csv: this file was not written by walras"):
        write_tables(HARKER, tmp_path)


@WRITERS
def test_a_full_disk_leaves_the_old_network(tmp_path, write, name):
    before = contents(write(HARKER, tmp_path))
    for error in each_failure(tmp_path, disk_full, lambda: write(GRID, tmp_path)):
        assert isinstance(error, InputError) and contents(tmp_path) == before
    assert contents(tmp_path)[name] != before[name]


def test_an_earlier_network_s_coordinates_go(tmp_path):
    assert load(write_tntp(HARKER, tmp_path)).coordinates is not None
    assert load(write_tntp(replace(HARKER, coordinates=None), tmp_path)).coordinates is None
