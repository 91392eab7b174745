import os

import pytest

for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")

FIGURES = {}


@pytest.fixture(autouse=True)
def _keep_figures(request):
    if "benchmark" in request.fixturenames:
        FIGURES[request.node.name] = request.getfixturevalue("benchmark").extra_info


def pytest_terminal_summary(terminalreporter):
    """pytest-benchmark's own table has times alone."""
    terminalreporter.section("figures")
    for name, figures in FIGURES.items():
        shown = (f"{k}={v:.3g}" if isinstance(v, float) else f"{k}={v}" for k, v in figures.items())
        if figures:
            terminalreporter.line(f"{name}: {', '.join(shown)}")
