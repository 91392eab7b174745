"""Under `free` the engines make the same run, message for message.

The reference engine's actors share nothing, so this shows that the compiled ones keep the rules.
"""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from instances import load
from tests.awkward import awkward_network, with_curves
from tests.journal import COUNTS, first_difference, journals
from walras import Settings, solve_network

MARKETS = ["basic", "carriers", "nash", "arbitrageurs"]
SETS = ["all", "hierarchy", "hub-labels", "entry:0.01"]


def case(seed, market):
    """Every other run loses messages, and every third has demand curves."""
    network = awkward_network(seed)
    options = {"market": market, "seed": seed, "loss": 0.2 * (seed % 2)}
    if market == "arbitrageurs":
        options["arbitrageurs"] = SETS[seed // 2 % 4]
    return with_curves(network, seed) if seed % 3 == 1 else network, options


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 200, 50))
@pytest.mark.parametrize("market", MARKETS)
def test_the_same_first_messages_on_200_networks(market, first):
    """A benchmark follows each of these runs to its end."""
    for seed in range(first, first + 50):
        network, options = case(seed, market)
        reference, compiled = journals(network, 2500, **options)
        assert reference and first_difference(reference, compiled) is None, seed


def same_result(network, start=None, **options):
    runs = [
        solve_network(network, Settings(schedule="free", engine=engine, **options), start=start)
        for engine in ("reference", "compiled")
    ]
    assert [run.engine for run in runs] == ["reference", "compiled"]
    for name in ("status", "clearings", "elapsed", "rounds", *COUNTS):
        assert getattr(runs[0].outcome, name) == getattr(runs[1].outcome, name), name
    assert runs[0].outcome.coordination == runs[1].outcome.coordination
    assert runs[0].flow == pytest.approx(runs[1].flow, rel=1e-9, abs=1e-9)
    return runs[1]


@pytest.mark.slow_for(market="arbitrageurs")
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("market", MARKETS)
def test_the_observer_ends_both_at_the_same_message(market, seed):
    network, options = case(seed, market)
    same_result(network, max_cycles=30.5, **options)


@pytest.mark.slow
def test_the_same_with_leavers_an_earlier_run_and_other_values():
    network = load("grid:rows=3,cols=3,shipments=6")
    assert same_result(network, market="arbitrageurs", leave=0.3, leave_at=8, gap=1e-3).departed
    cold = same_result(network, gap=1e-3, params={"step_growth": 0.5, "first_wait": 7})
    assert cold.outcome.messages != same_result(network, gap=1e-3).outcome.messages
    same_result(network, cold, loss=0.3)


KERNELS = """
import numpy as np, pytest
from tests.walras.compiled.test_free_parity import *
from instances.compiling.jit import kernel

def beyond(array):
    return array[len(array)]

with pytest.raises(IndexError):
    kernel(beyond)(np.zeros(2))
for seed in range(40):
    network, options = case(seed, "{market}")
    options |= {{"engine": "compiled", "max_cycles": 200}}
    if "{market}" == "carriers":
        options["market"] = MARKETS[seed % 3]
    (free := solve_network(network, Settings(schedule="free", **options))).routes
    if free.structure and seed < 16:
        solve_network(network, Settings(schedule="free", **options), start=free)
    if "entry" not in options.get("arbitrageurs", ""):
        settings = Settings(**options | {{"loss": 0.0}})
        solve_network(network, settings, start=solve_network(network, settings)).routes
"""


@pytest.mark.slow
@pytest.mark.parametrize("market", ["carriers", "arbitrageurs"])
def test_no_kernel_leaves_its_arrays(market, tmp_path):
    checked = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "0", "NUMBA_CACHE_DIR": str(tmp_path)}
    (script := tmp_path / "checked.py").write_text(KERNELS.format(market=market))
    checked["PYTHONPATH"] = str(Path(__file__).parents[3])
    done = subprocess.run([sys.executable, script], env=os.environ | checked, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
