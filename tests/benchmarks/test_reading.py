"""Reading: Chicago-Sketch in under 0.3 s, and time in proportion to size."""

import time

import pytest

from instances.convert import write_tables, write_tntp
from instances.loading import load


def test_chicago_sketch(benchmark, shared):
    network = benchmark(load, shared / "networks" / "Chicago-Sketch")
    benchmark.extra_info.update(links=network.link_count, pairs=network.shipment_count)
    assert network.shipment_count == 93_135
    assert benchmark.disabled or benchmark.stats["median"] < 0.3


def least_seconds(folder):
    def seconds():
        start = time.process_time()
        load(folder)
        return time.process_time() - start

    return min(seconds() for _ in range(3))


@pytest.mark.parametrize("write", [write_tntp, write_tables], ids=["tntp", "tables"])
def test_ten_times_the_size(benchmark, tmp_path, write):
    small, large = (
        write(load(f"grid:rows={10 * n},cols=200,shipments={20_000 * n}"), tmp_path / str(n))
        for n in (1, 10)
    )
    network = benchmark.pedantic(load, (large,), rounds=3)
    growth = least_seconds(large) / least_seconds(small)
    benchmark.extra_info.update(links=network.link_count, pairs=200_000, growth=growth)
    assert growth < 20
