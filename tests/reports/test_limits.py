import json
import signal
import time

import pytest

import oracle
import reports
from reports.cli import main
from reports.run import limits, solving
from reports.study import answers, plan


@pytest.fixture(autouse=True)
def short_grace(monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "GRACE_SECONDS", 0.2)
    monkeypatch.chdir(tmp_path)


def endless(*_, **__):
    while True:
        try:
            time.sleep(1000)
        except Exception:
            continue


@pytest.mark.parametrize("command", ["solve", "oracle"])
def test_the_limit_covers_reading(monkeypatch, capsys, command):
    monkeypatch.setattr(solving, "load", endless)
    assert main([command, "harker", "--max-seconds", "0.01", "--json"]) == 1
    result = json.loads(capsys.readouterr().out)
    assert result["status"] == "time_limit" and "while reading" in result["reason"]
    assert signal.getsignal(signal.SIGALRM) == signal.SIG_DFL
    assert signal.getitimer(signal.ITIMER_REAL) == (0, 0)


@pytest.mark.parametrize(
    "words",
    [
        *(
            f"{command} {problem}"
            for command in ("solve", "oracle", "compare")
            for problem in ("grid", "kehoe_1985", "grid --arbitrageurs hub-labels+routes:0.5")
        ),
        "smallest grid",
    ],
)
def test_a_command_that_is_out_of_time_says_so_in_json(capsys, words):
    assert main([*words.split(), "--max-seconds", "1e-9", "--json"]) == 1
    result = json.loads(capsys.readouterr().out)
    assert result["verified"] is False
    assert {row["status"] for row in result.get("rows", [result])} == {"time_limit"}


def test_in_a_comparison_it_covers_reading(monkeypatch):
    monkeypatch.setattr(plan, "load", endless)
    assert reports.compare("harker", max_seconds=0.01).rows.status.tolist() == ["time_limit"] * 3


def test_in_a_comparison_it_covers_the_oracle(monkeypatch):
    """The market has a minute, and the oracle a hundredth of a second."""
    monkeypatch.setattr(answers, "GRACE_SECONDS", -59.99)
    monkeypatch.setattr(oracle, "solve_network", endless, raising=False)
    row = reports.compare("pigou", markets="basic", max_seconds=60).rows.iloc[0]
    assert "time limit" in row.oracle_fault and row.bids > 0


def test_imports_do_not_count(monkeypatch, tmp_path):
    (tmp_path / "slow_library.py").write_text("import time; time.sleep(0.5)")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(limits, "GRACE_SECONDS", 0.35)
    with limits.time_limit(0.01) as clock:
        import slow_library  # noqa: F401
    assert clock.overrun is None
