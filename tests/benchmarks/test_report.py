"""The time to write a report from stored rows, and the size of its page."""

import pytest

import reports

THOUSAND = {
    "instances": [f"ring:nodes={nodes}" for nodes in range(6, 16)],
    "markets": ["basic", "carriers"],
    "seeds": 50,
}


@pytest.mark.parametrize("study", ["default", "1,000 runs", "Chicago-Sketch"])
def test_writing_the_report(benchmark, request, tmp_path, study):
    if study == "default":
        reports.compare(out=tmp_path)
    elif study == "1,000 runs":
        reports.sweep(THOUSAND, tmp_path)
    else:
        folder = request.getfixturevalue("shared") / "networks" / study
        factors = {"toll_factor": 0.02, "distance_factor": 0.04}
        reports.compare(folder, markets="basic,carriers", out=tmp_path, **factors)
    page = benchmark.pedantic(reports.rebuild, (tmp_path,), rounds=3)
    benchmark.extra_info["megabytes"] = page.stat().st_size / 1e6
    assert page.stat().st_size < 15e6
