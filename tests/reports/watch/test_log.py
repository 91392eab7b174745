"""The log of events, against the run's own counts and the paper's prices."""

import json

import pytest

import reports
from instances.errors import InputError
from instances.model.costs import Polynomial
from instances.model.network import Network
from reports.watch import log, watcher
from walras.protocol.messages import Tender
from walras.runtime.events import EventPost

RUNS = [
    ("harker", {"market": "basic"}),
    ("harker", {"schedule": "bid"}),
    ("harker", {"market": "arbitrageurs"}),
    ("harker", {"schedule": "free", "stop": "rest"}),
    ("scarf_exchange_10", {"max_cycles": 30}),
]


def lines(path):
    """Strict JSON has no NaN."""
    text = path.read_text("utf-8")
    return [json.loads(line, parse_constant=pytest.fail) for line in text.splitlines()]


@pytest.mark.parametrize(("instance", "options"), RUNS, ids=str)
def test_the_log_holds_every_clearing_and_changes_nothing(instance, options, tmp_path):
    watched = reports.solve(instance, log=tmp_path / "log", replay=tmp_path / "page", **options)
    plain = reports.solve(instance, engine="reference", **options)
    assert watched.trace[["bids", "gap"]].equals(plain.trace[["bids", "gap"]])
    events = lines(tmp_path / "log")
    assert [event["kind"] for event in events] == list(watched.events.kind)
    assert all(list(event)[:4] == ["time", "kind", "agent", "good"] for event in events)
    assert watched.events.time.is_monotonic_increasing
    counts = watched.events.kind.value_counts()
    assert counts["clearing"] == watched.clearings
    assert counts["bid"] == watched.bids


def test_the_log_of_a_free_run_lacks_only_the_bids_that_are_on_their_way(monkeypatch):
    posts, step = set(), EventPost.step
    monkeypatch.setattr(EventPost, "step", lambda post: (posts.add(post), step(post)))
    result = reports.solve("harker", schedule="free", max_cycles=5, log=True)
    (post,) = posts
    on_their_way = sum(type(part) is Tender for event in post._events for part in event[3])
    assert on_their_way > 0
    assert (result.events.kind == "bid").sum() == result.bids - on_their_way


def test_agents_and_goods_go_by_the_papers_names():
    events = reports.solve("harker", gap=1e-9, log=True).events
    assert {"S(1,4)", "S(4,1)", "C(2,3)"} <= set(events.agent[events.kind == "bid"])
    last = events[events.kind == "clearing"].groupby("good").last()
    assert list(last.loc["G(2,3)", ["price", "quantity"]]) == pytest.approx([155 / 7, 30 / 7])


def test_the_carriers_of_parallel_links_are_told_apart():
    roads = Network.build([("é", "b", Polynomial((n, 1))) for n in (1, 2)], [("é", "b", 5)])
    agents = set(reports.solve(roads, log=True).events.query("kind == 'bid'").agent)
    assert agents == {"S(é,b)", "C(é,b)", "C(é,b) #2"}


def test_a_log_that_is_cut_short_says_so(tmp_path, monkeypatch):
    whole = len(reports.solve("harker", log=True).events)
    for module in (log, watcher):
        monkeypatch.setattr(module, "MOST_EVENTS", 50)
    result = reports.solve("harker", log=tmp_path / "log")
    *kept, last = lines(tmp_path / "log")
    assert (len(kept), last["kind"], last["amount"]) == (50, "truncated", whole - 50)
    assert result.verified
    assert f"the log holds the first 50 of {whole:,} events" in result.warnings


def test_the_log_outlives_an_error(tmp_path):
    def fail(snapshot):
        raise RuntimeError

    with pytest.raises(RuntimeError):
        reports.solve("harker", log=tmp_path / "log", progress=fail)
    assert "bid" in {event["kind"] for event in lines(tmp_path / "log")}


@pytest.mark.parametrize(
    ("instance", "options", "words"),
    [
        ("harker", {"log": "."}, "this is a folder"),
        ("harker", {"log": "same", "replay": "./same"}, "need a file each"),
        ("harker", {"replay": True}, "must be the name of a file"),
        ("harker", {"log": "log", "engine": "compiled"}, "reference engine"),
        ("grid:rows=7,cols=7", {"replay": "page"}, "at most 40 nodes"),
    ],
    ids=str,
)
def test_what_cannot_be_watched_is_refused(instance, options, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=words):
        reports.solve(instance, **options)
    assert list(tmp_path.iterdir()) == []


def test_an_input_is_never_replaced(tmp_path):
    (tmp_path / "links.csv").write_text("from,to,free_flow_time,capacity\n1,2,1,1\n")
    demand = tmp_path / "demand.csv"
    demand.write_text("origin,destination,demand\n1,2,1\n")
    for option in ("log", "replay"):
        with pytest.raises(InputError, match="is an input"):
            reports.solve(tmp_path, **{option: demand})
    assert demand.read_text() == "origin,destination,demand\n1,2,1\n"


def test_a_result_without_a_log_says_how_to_get_one():
    with pytest.raises(InputError, match="log=True"):
        _ = reports.solve("pigou").events
