"""What `auto` does while a market is not yet compiled, and what is refused for its size."""

from dataclasses import replace

import numpy as np
import pytest

import reports
import walras
from instances import InputError, load
from reports.cli import main
from tests.journal import COUNTS
from walras import Settings, solve_network
from walras.transport import memory, solve, warming
from walras.transport.warming import Kernels, Patience

MEDIUM = "geometric:nodes=60,shipments=170,congestion=0.3,seed=1"


@pytest.fixture
def uncompiled(monkeypatch):
    monkeypatch.setattr(Kernels, "load", lambda _: False)
    monkeypatch.setattr(Patience, "seconds", 1000.0)
    token = warming._EAGER.set(False)
    yield
    warming._EAGER.reset(token)


def test_a_first_run_of_medium_size_does_not_wait_to_compile(uncompiled, capsys):
    first, compiled = reports.solve(MEDIUM), reports.solve(MEDIUM, engine="compiled")
    assert (first.verified, first.engine, compiled.engine_note) == (True, "reference", None)
    assert (first.bids, first.messages) == (compiled.bids, compiled.messages)
    assert Patience.seconds == pytest.approx(1000 - first.seconds, abs=0.5 * first.seconds)
    assert main(["solve", MEDIUM, "--gap=0.1"]) == 0
    assert "`walras compile`" in capsys.readouterr().out


@pytest.mark.parametrize("seconds", [1e-9, 0.05])
def test_once_python_has_taken_as_long_as_compiling_would_it_compiles(uncompiled, seconds):
    Patience.seconds, network = seconds, load(MEDIUM)
    run, compiled = (solve_network(network, Settings(engine=e)) for e in ("auto", "compiled"))
    assert (run.engine, run.engine_note) == ("compiled", None) and not Patience.is_left()
    assert all(getattr(run.outcome, name) == getattr(compiled.outcome, name) for name in COUNTS)


def test_large_runs_timed_runs_and_studies_compile(uncompiled):
    assert reports.solve("grid:rows=15,cols=15,shipments=500", gap=0.1).engine == "compiled"
    assert reports.solve(MEDIUM, max_seconds=100).engine == "compiled"
    assert reports.compare(MEDIUM, markets="basic").rows.engine.tolist() == ["compiled"]


def test_after_compiling_ahead_auto_takes_the_kernels(monkeypatch, capsys):
    assert main(["compile", "--market", "Carriers", "--schedule", "agent"]) == 0
    assert capsys.readouterr().out == "ready: carriers market, agent schedule\n"
    monkeypatch.setattr(Patience, "is_left", lambda: True)
    monkeypatch.setattr(warming, "_READY", set())
    assert reports.solve(MEDIUM).engine == "compiled"
    with pytest.raises(InputError, match="does not run the bid schedule"):
        walras.compile_ahead(schedule="bid")


def test_a_network_that_needs_wide_numbers_for_its_goods_is_prepared_with_such():
    network = warming._widened(load("harker"))
    assert Kernels.of(solve.Setup(network, Settings())).wide
    assert len(np.unique(network.tail * 1000 + network.head)) > 2**16


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"engine": "reference"}, "reference engine.* the agent schedule would fit"),
        ({"schedule": "free"}, "compiled engine.* the agent schedule would fit"),
    ],
)
def test_a_market_that_would_not_fit_is_refused_before_it_is_built(monkeypatch, options, advice):
    network = load(MEDIUM)
    monkeypatch.setattr(memory, "machine_memory", lambda: 2e5)
    assert solve_network(network).outcome.status == "converged"
    monkeypatch.delattr(solve, "_run")
    with pytest.raises(InputError, match=f"170 shippers .* GB in the {advice}"):
        solve_network(network, Settings(**options))
    monkeypatch.setattr(memory, "machine_memory", lambda: 1e4)
    with pytest.raises(InputError, match="a larger machine"):
        solve_network(network)


def test_the_length_of_routes_is_sampled():
    ring = load("ring:nodes=40,chords=0,shipments=30")
    across = replace(ring, origin=np.arange(30), destination=(np.arange(30) + 5) % 40)
    assert memory.route_length(across) == 5
