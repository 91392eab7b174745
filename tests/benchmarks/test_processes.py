"""The free market across real processes."""

import reports


def test_sioux_falls_on_two_workers(benchmark, shared):
    """Target: verified at 1e-4 in under two minutes, the workers' start included."""
    options = {"market": "carriers", "schedule": "free", "processes": 2, "gap": 1e-4}
    result = benchmark.pedantic(reports.solve, (shared / "networks" / "SiouxFalls",), options)
    benchmark.extra_info.update(seconds=result.seconds, bids=result.bids, messages=result.messages)
    assert result.verified and result.seconds < 120
