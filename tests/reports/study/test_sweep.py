"""Sweeps, with real worker processes and a real Dask cluster on loopback."""

import json
import logging
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from unittest.mock import MagicMock

import pytest

import oracle
import reports
from instances import InputError
from instances.arbitrageurs.strategies import STRATEGIES
from instances.convert import write_tables
from instances.families.classics import harker
from reports import comparing as commands
from reports.study import cluster, workers
from reports.study.jobs import Job
from walras import Settings

TIMES = ["seconds", "work_seconds"]
EXPERIMENT = {
    "instances": ["roads", "ring:nodes=6", "shoven_whalley_1984"],
    "markets": ["basic", "arbitrageurs"],
    "seeds": 2,
    "options": {"arbitrageurs": "backbone+random:0.4+mine:0.1", "engine": "reference", "gap": 1e-5},
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A working folder that holds the network `roads`. The page has its own tests."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(commands, "write_report", lambda *_: None)
    write_tables(harker(), tmp_path / "roads")


def stamps(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("*/**/*.json")}


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_rerun_reuses_runs_and_oracle_answers(inline, tmp_path, monkeypatch):
    options = {"arbitrageurs": "backbone", "engine": "reference"}
    experiment = {"instances": ["roads"], "seeds": 2, "options": options}
    reports.sweep(experiment, "out")
    before, seen = stamps(tmp_path / "out"), []
    assert len(list((tmp_path / "out" / "oracle").glob("*/*"))) == 3
    monkeypatch.setattr(oracle, "solve_network", pytest.fail, raising=False)
    rows = reports.sweep({**experiment, "seeds": 3}, "out", progress=seen.append).rows
    assert rows.seed.tolist() == [0, 1, 2] and rows.restricted_optimum.notna().all()
    assert (seen[0].done, seen[0].reused, seen[-1].done, seen[-1].total) == (2, 2, 3, 3)
    after = stamps(tmp_path / "out")
    assert all(after[path] == before[path] for path in before)


def test_measures_are_taken_on_request(inline):
    options = {"arbitrageurs": "backbone", "engine": "reference"}
    grids = [{"name": "plain"}, {"measures": ["smallest", "robustness"]}]
    rows = reports.sweep({"instances": "braess", "options": options, "grid": grids}, "out").rows
    for column in ("shifted_loss", "closed_unserved", "smallest_1pct"):
        assert rows[column].notna().tolist() == [False, True]
    assert rows.bound_1pct[1] <= rows.smallest_1pct[1] <= rows.full_count[1]


def test_failures_are_rows_and_are_tried_again(inline, tmp_path):
    (tmp_path / "broken.tntp").write_text("<NUMBER OF LINKS> many")
    options = {"engine": ["reference", "compiled"], "schedule": "bid", "max_cycles": 1}
    experiment, seen = {"instances": ["broken.tntp", "harker"], "options": options}, []
    for _ in range(2):
        with pytest.warns(UserWarning, match="its runs are refused"):
            rows = reports.sweep(experiment, "out", progress=seen.append).rows
    assert rows.status.tolist() == ["refused", "refused", "cycle_limit", "refused"]
    assert rows.reason.all() and not rows.verified.any() and seen[-1].reused == 1


def test_a_damaged_run_is_run_again(inline, tmp_path):
    key = reports.sweep({"instances": "pigou"}, "out").rows.key[0]
    (tmp_path / "out" / "runs" / f"{key}.json").write_text('{"format": 1, "ro')
    assert len(reports.load_results("out")) == 0
    assert reports.sweep({"instances": "pigou"}, "out").rows.verified.tolist() == [True]


@pytest.mark.slow
def test_kill_9_loses_and_doubles_nothing(inline, tmp_path):
    (tmp_path / "e.toml").write_text('instances = ["ring:nodes=8,seed=1"]\nseeds = 60')
    script = "import reports; reports.sweep('e.toml', 'out', jobs=1)"
    # The worker shares this pipe, so reading it to its end shows that the worker ended too.
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as sweep:
        until(lambda: len(list(tmp_path.glob("out/runs/*.json"))) >= 3)
        sweep.kill()
        assert sweep.communicate(timeout=60)[1] == b""
    early = reports.load_results("out").rows
    rows = reports.sweep("e.toml", "out").rows
    assert 3 <= len(early) < 60 and rows.seed.tolist() == list(range(60)) and rows.verified.all()
    assert rows.set_index("run").seconds[early.run].tolist() == early.seconds.tolist()


class Fatal:
    """An instance that ends the worker that is sent it."""

    def __reduce__(self):
        return os._exit, (3,)


def test_a_crash_or_a_timeout_costs_one_run(monkeypatch):
    endless = Settings(schedule="bid", delay=1000, loss=0.999, gap=1e-15, engine="reference")
    jobs = Job(Fatal(), None, {}), Job(harker(), endless, {}, 0.1), Job(harker(), Settings(), {})
    with closing(workers.Pool(1)) as pool:
        crashed, late, fine = (pool.submit(job).result().record["row"] for job in jobs)
    assert (crashed["status"], crashed["reason"][-8:]) == ("failed", "status 3")
    assert (late["status"], late["reason"]) == ("timeout", "stopped after 0.1 s")
    assert fine["verified"]


@pytest.fixture
def scheduler(tmp_path):
    """A scheduler's address and process. Its two workers run in a folder of their own."""
    pytest.importorskip("distributed")
    away = tmp_path / "away"
    away.mkdir()
    processes = []
    local = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
    with ExitStack() as stack:

        def start(program, options):
            command = [sys.executable, "-m", f"distributed.cli.dask_{program}"]
            process = subprocess.Popen(
                [*command, *f"{local} {options}".split()], cwd=away, stderr=subprocess.DEVNULL
            )
            processes.append(stack.enter_context(process))
            stack.callback(process.kill)

        start("scheduler", "--port 0 --scheduler-file s.json")
        until(lambda: (away / "s.json").exists() and (away / "s.json").read_text().endswith("}"))
        address = json.loads((away / "s.json").read_text())["address"]
        for _ in range(2):
            start("worker", f"{address} --nthreads 1 --no-nanny --local-directory .")
        yield address, processes[0]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the scheduler at")
def test_a_cluster_gives_the_same_rows_without_the_files_until_it_is_lost(
    scheduler, forgetting_plugins, monkeypatch, caplog
):
    address, process = scheduler
    STRATEGIES.add("mine", lambda network, candidates, seed: candidates[::-1])
    here = reports.sweep(EXPERIMENT, "here", jobs=2)

    def hide_the_inputs(_):
        shutil.rmtree("roads", ignore_errors=True)

    there = reports.sweep(EXPERIMENT, "there", scheduler=address, progress=hide_the_inputs)
    assert len(here) == 10 and here.rows.verified.all()
    assert here.rows.drop(columns=TIMES).equals(there.rows.drop(columns=TIMES))
    assert here.traces.drop(columns="seconds").equals(there.traces.drop(columns="seconds"))

    monkeypatch.setattr(cluster, "_LEAST_CAPACITY", 2)
    experiment = {"instances": "pigou", "seeds": 200}
    with pytest.warns(UserWarning, match="was lost; the same command resumes"):
        results = reports.sweep(
            experiment, "out", scheduler=address, progress=lambda now: now.done and process.kill()
        )
    assert 0 < len(results) < 200 and results.rows.verified.all()
    assert not [record for record in caplog.records if record.exc_info]


@pytest.mark.filterwarnings("ignore:the scheduler at")
@pytest.mark.parametrize("part", ["client", "batched"])
def test_dask_logs_a_traceback_for_anything_but_a_lost_connection(part, monkeypatch, caplog):
    # Which part of Dask first finds the scheduler gone is a race, so each is tried alone.
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(distributed, "Client", MagicMock())
    logger = logging.getLogger(f"distributed.{part}")
    monkeypatch.setattr(logger, "filters", [])
    monkeypatch.setattr(logger, "handlers", [caplog.handler])
    monkeypatch.setattr(logger, "propagate", False)
    cluster.Cluster("tcp://127.0.0.1:0")
    logger.error("lost", exc_info=distributed.comm.CommClosedError())
    logger.error("other", exc_info=ValueError())
    assert caplog.messages == ["other"]


def test_a_worker_with_other_code_refuses_the_job():
    assert "the client 0.0.1" in cluster.relay(b"", "0.0.1").record["row"]["reason"]


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf, pytest.raises(InputError, match="no Dask scheduler answers"):
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        reports.sweep({"instances": "pigou"}, "out", scheduler=address)
    assert not os.path.exists("out")
