import gc
import json
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from instances.registry import REGISTRIES
from reports.study.workers import Inline
from tests.selection import QuickByDefault
from walras.transport.warming import eagerly

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=20,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="also run the tests marked slow")
    parser.addoption("--tap-b", metavar="PATH", help="the tap-b binary, for the benchmarks")
    parser.addoption("--release", metavar="PATH", help="the checkout of a release, likewise")
    parser.addoption("--networks", metavar="PATH", help="a clone of TransportationNetworks")


def pytest_configure(config):
    config.pluginmanager.register(QuickByDefault())
    # Each worker starts on its own part of the suite, and so seldom waits for a kernel that
    # another is compiling. In `addopts` this would switch the benchmarks off.
    if config.getoption("dist", "no") == "load":
        config.option.dist = "worksteal"


def pytest_collection_finish():
    """The modules and tests live to the end, so the garbage collector need not search them."""
    gc.freeze()


@pytest.fixture(scope="session")
def shared():
    """The folder of public networks and economies, which the project may not ship."""
    if not (SHARED / "networks").is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return SHARED


@pytest.fixture(scope="session")
def expected(shared):
    """Independently computed optima of the public networks, by folder name."""
    return json.loads((shared / "networks" / "expected.json").read_text())


@pytest.fixture
def tmp_path(tmp_path_factory):
    """pytest's own is named after the test, whose words any message with a path would then hold."""
    return tmp_path_factory.mktemp("t")


@pytest.fixture
def forgetting_plugins(monkeypatch):
    """Whatever the test registers is gone after it."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    for registry in REGISTRIES.values():
        for name in list(registry):
            registry.remove(name)


@pytest.fixture
def inline(monkeypatch):
    """Studies run in this process, since a worker takes a second to start."""
    monkeypatch.setattr("reports.comparing.Pool", lambda _: Inline())


@pytest.fixture(autouse=True)
def _compiling_eagerly():
    """What is in the kernels' cache must not decide which engine a test gets."""
    with eagerly():
        yield


@pytest.fixture(autouse=True)
def _wide_terminal(monkeypatch):
    """Output is wrapped to the terminal, which must not decide what a test reads."""
    monkeypatch.setenv("COLUMNS", "10000")
