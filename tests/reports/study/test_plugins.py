"""Plug-ins in studies: loaded on request alone, keyed by their code, and sent to workers."""

import json
import os
import re
import subprocess
import sys

import pytest

import reports
import walras
from instances import Constant, InputError, Network, registry
from instances.arbitrageurs.strategies import STRATEGIES
from reports import comparing
from reports.cli import main
from reports.run import limits, plugins
from reports.run.source import Code

FILE = """\
import os, time
import walras

def strategy(network, candidates, seed):
    {body}
    return candidates[::-1]

walras.register("set", "{name}", strategy)
"""
OPTIONS = {"arbitrageurs": ["backbone", "backbone+mine:0.5"], "engine": "reference"}
EXPERIMENT = {"instances": "braess", "options": OPTIONS}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, forgetting_plugins):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(comparing, "write_report", lambda *_: None)


def written(name="mine", body="pass", encoding="utf-8"):
    with open(f"{name}.py", "w", encoding=encoding) as stream:
        stream.write(FILE.format(name=name, body=body))
    return f"{name}.py"


def test_editing_a_file_reruns_just_its_runs(inline):
    reused = []
    for body in ("pass", "pass", "pass  # é"):
        reports.load_plugin(written(body=body, encoding="utf-16"))
        seen = []
        results = reports.sweep(EXPERIMENT, "out", progress=seen.append)
        reused.append(seen[-1].reused)
    assert reused == [0, 2, 1] and results.rows.verified.all()
    assert results.rows.strategy.tolist() == ["backbone", "backbone+mine"]
    assert [text[:9] for text in results.rows.plugins] == ["", "set mine#"]


def test_the_command_names_the_file_and_the_rows_need_it_no_more(inline, capsys):
    line = f"compare braess --plugin {written()} --arbitrageurs backbone+mine:0.5"
    assert main([*line.split(), "--markets", "arbitrageurs", "--engine", "reference"]) == 0
    STRATEGIES.remove("mine")
    os.remove("mine.py")
    assert "--plugin mine.py" in reports.load_results("walras-results").about["command"]
    assert main(["report", "walras-results"]) == 0


@pytest.mark.parametrize("table", [{"plugin": "mine.py"}, {"options": {"plugins": ["mine.py"]}}])
def test_an_experiment_loads_no_code(table):
    with pytest.raises(InputError, match="never loads code"):
        reports.sweep({"instances": "pigou", **table}, "out")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1\ndef f(:", "a.py, line 2: not valid Python"),
        ("\n1 / 0", "a.py, line 2: ZeroDivisionError"),
        ("raise SystemExit(0)", "a.py, line 1: SystemExit"),
        ("x = 1", "registers nothing"),
        (FILE.format(name="random", body="pass"), "line 8: 'random' is a built-in set"),
        (FILE.format(name="mine", body="pass"), "'mine' is also registered by mine.py"),
    ],
)
def test_a_faulty_file_is_bad_input(tmp_path, capsys, text, message):
    (tmp_path / "a.py").write_text(text)
    assert main(["inspect", "harker", "--plugin", written(), "--plugin", "a.py"]) == 2
    assert message in capsys.readouterr().err


def test_an_installed_entry_point_is_found_by_its_name(tmp_path, monkeypatch):
    (tmp_path / "lab-1.dist-info").mkdir()
    (tmp_path / "lab-1.dist-info" / "METADATA").write_text("Name: lab\nVersion: 1\n")
    points = f"[walras.plugins]\nbroken = no_such_lab\nsets = {written('lab_sets')[:-3]}\n"
    (tmp_path / "lab-1.dist-info" / "entry_points.txt").write_text(points)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(registry, "_installed_are_loaded", False)
    with pytest.warns(UserWarning, match="plug-in no_such_lab failed"):
        assert reports.solve("braess", arbitrageurs="lab_sets:1", engine="reference").verified


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("1 / 0", "failed: .*ZeroDivisionError"),
        ("raise SystemExit", "failed: .*SystemExit"),
        ("while True: pass", "hangs"),
        ("time.sleep(1000)", "hangs"),
        ("exec('while 1:\\n try: time.sleep(9)\\n except: pass')", "hangs"),
    ],
)
def test_a_plugin_that_raises_or_hangs_is_named(inline, monkeypatch, capsys, body, cause):
    monkeypatch.setattr(limits, "HANG_SECONDS", 0.2)
    line = f"solve braess --plugin {written(body=body)} --arbitrageurs mine:1 --json"
    assert main(line.split()) == 1
    printed = json.loads(capsys.readouterr().out)
    rows = reports.sweep(EXPERIMENT, "out").rows
    assert [printed["status"], *rows.status] == ["failed", "converged", "failed"]
    for reason in (printed["reason"], rows.reason[1]):
        assert re.match(rf"the set 'mine' \(mine.py, line 5\) {cause}", reason)


CARRIER = """\
import math, walras

@walras.register("carrier", "mine")
class Mine(walras.Carrier):
    def bid(self, good):
        {body}
        return super().bid(good)
"""


@pytest.mark.parametrize(
    "body",
    [
        "1 / 0",
        "while True: pass",
        "return walras.Fixed(math.nan)",
        "self.board.price(1 - self.good)",
    ],
)
def test_a_faulty_agent_gives_a_failed_row_that_names_it(inline, tmp_path, monkeypatch, body):
    monkeypatch.setattr(limits, "HANG_SECONDS", 0.2)
    (tmp_path / "mine.py").write_text(CARRIER.format(body=body))
    reports.load_plugin("mine.py")
    rows = reports.sweep({"instances": "braess", "options": {"carrier": "mine"}}, "out").rows
    assert rows.status.tolist() == ["failed"]
    assert "the carrier 'mine'" in rows.reason[0] and "C(1," in rows.reason[0]


def test_a_mix_stores_what_each_group_paid(inline, tmp_path):
    (tmp_path / "mine.py").write_text(CARRIER.format(body="pass"))
    reports.load_plugin("mine.py")
    options = {"carrier": "competitive+mine:0.4", "policy": "tuned+paper:0.5"}
    results = reports.compare("harker", markets="carriers", **options)
    groups, row = results.groups.set_index("rule"), results.rows.iloc[0]
    assert groups.agents.to_dict() == {"tuned": 1, "paper": 1, "competitive": 4, "mine": 3}
    assert groups.groupby("kind").paid.sum().tolist() == pytest.approx(
        [row.total_cost, row.expense]
    )


def test_a_family_is_seeded_keyed_and_named_when_it_fails(inline):
    def family(seed=0):
        return Network.build([(1, 2, Constant(1 / seed))], [(1, 2, 1)])

    walras.register("family", "mine", family)
    rows = reports.sweep({"instances": "mine", "seeds": 3}, "out").rows
    assert rows.status.tolist() == ["failed", "converged", "converged"]
    assert "the family 'mine'" in rows.reason[0] and rows.total_cost[2] == 0.5
    assert rows.plugins[1].startswith("family mine#") and set(rows.family) == {"mine"}


@pytest.mark.slow
def test_a_crash_or_a_hang_that_no_signal_ends_costs_one_row():
    deaf = "import signal; signal.signal(signal.SIGALRM, signal.SIG_IGN); time.sleep(1000)"
    for name, body in (("crash", "os._exit(3)"), ("deaf", deaf), ("fine", "print('noise')")):
        reports.load_plugin(written(name, body))
        os.remove(f"{name}.py")
    options = {"arbitrageurs": ["crash:1", "deaf:1", "fine:1"], "engine": "reference"}
    experiment = {"instances": "braess", "options": {**options, "max_seconds": 1}}
    rows = reports.sweep(experiment, "out", jobs=1).rows
    assert rows.status.tolist()[:2] == ["failed", "failed"] and rows.bids[2] > 0
    assert "status 3 (with the set 'crash')" in rows.reason[0]
    assert "hangs" in rows.reason[1] and "'deaf'" in rows.reason[1]


SCRIPT = """
import functools, pathlib, sys
import reports, reports.comparing, walras

reports.comparing.write_report = lambda *_: None
sys.path.append(pathlib.Path("somewhere"))

@functools.cache
def step():
    return -1

walras.register("set", "mine", lambda network, candidates, seed: candidates[::step()])
rows = reports.sweep({experiment}, "out", jobs=1).rows
print(rows.verified.sum(), rows.plugins[1])
"""


@pytest.mark.slow
def test_what_a_script_registers_reaches_the_workers():
    command = [sys.executable, "-c", SCRIPT.format(experiment=EXPERIMENT)]
    ended = subprocess.run(command, capture_output=True, text=True)
    assert ended.stdout.startswith("2 set mine#"), ended.stderr
    assert reports.load_results("out").about["command"] == ""


def test_what_cannot_be_sent_is_refused_at_once():
    unsendable = (n for n in range(3))
    STRATEGIES.add("mine", lambda *_: unsendable)
    with pytest.raises(InputError, match="'mine' cannot be sent to a worker"):
        plugins.packed(plugins.describe("set", "mine"))


CELL = """
import numpy as np
TABLE, NAMES = np.arange(5000.0), {{"a", "b", "c"}}
def helper(x, factor={factor}): return x * factor
class Base:
    @property
    def size(self): return {size}
class Rule(Base):
    def bid(self): return [helper(x) for x in TABLE if x in NAMES]
{more}
"""


def cell_digest(factor=1, size=1, more="", before=""):
    names = {"__name__": "__main__"}
    exec(before + CELL.format(factor=factor, size=size, more=more), names)
    return Code(names["Rule"]).digest


def test_a_notebook_s_class_is_keyed_by_all_that_it_uses_and_nothing_else():
    changes = {"factor": 2}, {"size": 2}, {"more": "TABLE[2500] = 0"}, {"more": "NAMES.add('d')"}
    assert len({cell_digest(), *(cell_digest(**change) for change in changes)}) == 5
    assert cell_digest(before="\n\n", more="seeds = 10") == cell_digest()


def test_users_own_sets_are_never_pooled(inline):
    def into_four(i, j, k):
        return k == 4

    sets = [into_four, lambda *ijk: ijk[2] == 4, lambda *_: True, [(1, 2, 4)], [(4, 2, 1)]]
    options = {"arbitrageurs": sets, "engine": "reference"}
    rows = reports.sweep({"instances": ["harker"], "options": options}, "out").rows
    assert rows.strategy.nunique() == rows.variant.nunique() == 5
    assert rows.strategy[0].startswith("into_four#")
