"""A free market on Dask workers. Clusters here are started by the tests, on this machine."""

import pickle
import struct
import subprocess

import pytest

import reports
import walras
from instances import InputError, Network, Polynomial, load
from tests.walras.runtime.test_market import PRICES, exchange
from walras import AgentError, Settings, Status
from walras.rules import CARRIERS

distributed = pytest.importorskip("distributed")

from walras.runtime.processes import cluster, host, remote  # noqa: E402
from walras.runtime.processes.packing import home, pack  # noqa: E402


@pytest.fixture(scope="module")
def address():
    with cluster.workers(2, None) as (client, _):
        yield client.scheduler.address


@pytest.mark.slow_for(options=[{"market": "arbitrageurs"}, {"gap": 1e-6}])
@pytest.mark.parametrize(
    ("instance", "options"),
    [
        ("harker", {"market": "basic"}),
        ("harker", {"market": "carriers", "loss": 0.2}),
        ("harker", {"market": "arbitrageurs"}),
        ("shoven_whalley_1984_tax", {"gap": 1e-6}),
    ],
    ids=str,
)
def test_a_run_across_workers_is_certified(address, instance, options):
    result = reports.solve(instance, schedule="free", scheduler=address, **options)
    assert result.verified, result.reason
    assert result.messages > result.bids > 0 and not result.coordination


def test_a_run_ends_by_itself(address):
    market = exchange()
    with remote.spread(market, 2, address):
        assert market.run("free").status == Status.CONVERGED
    assert market.prices == pytest.approx(PRICES, rel=1e-8)


@pytest.mark.parametrize("market", ["carriers", "arbitrageurs"])
def test_each_worker_is_sent_only_its_own_agents_private_data(address, monkeypatch, market):
    """Each cost and amount is a number of its own, which is sought in all that a worker is sent."""
    ends = [(n, (n + step) % 6) for n in range(6) for step in (1, 2)]
    secrets = {f"C({i},{j})": 1.2345 + n / 7 for n, (i, j) in enumerate(ends)}
    secrets |= {f"S({n},{(n + 3) % 6})": 5.4321 + n / 11 for n in range(6)}
    network = Network.build(
        [(i, j, Polynomial((secrets[f"C({i},{j})"], 1))) for i, j in ends],
        [(n, (n + 3) % 6, secrets[f"S({n},{(n + 3) % 6})"]) for n in range(6)],
    )
    sent, names, run = {}, {}, distributed.Client.run

    def spy(client, function, *arguments, workers, **options):
        for worker in workers:
            sent[worker] = sent.get(worker, b"") + pickle.dumps((function, arguments))
            if function is host.install:
                names[worker] = {actor.address.name for actor in pickle.loads(arguments[2])}
        return run(client, function, *arguments, workers=workers, **options)

    monkeypatch.setattr(distributed.Client, "run", spy)
    settings = Settings(market=market, schedule="free", scheduler=address, gap=1e-2)
    assert walras.solve_network(network, settings).outcome.status == Status.CONVERGED
    assert len(sent) == 2
    for worker, data in sent.items():
        found = {
            name
            for name, secret in secrets.items()
            if struct.pack(">d", secret) in data or struct.pack("<d", secret) in data
        }
        assert found == names[worker] & secrets.keys()
        assert 0 < len(found) < len(secrets)


def test_an_agent_that_holds_another_is_refused():
    market = exchange()
    actors = list(market.post.actors.values())
    for agent in market.agents:
        agent.spies_on = actors
    assert len({home(actor.address, 2) for actor in actors}) == 2
    with pytest.raises(AgentError, match="may know only its address"):
        pack(actors, 2)


def test_a_users_agent_runs_on_the_workers_and_is_named_when_it_fails(address):
    class Broken(walras.Carrier):
        def bid(self, good):
            raise ValueError("no fuel")

    walras.register("carrier", "broken", Broken)
    settings = Settings(carrier="broken", schedule="free", scheduler=address)
    try:
        with pytest.raises(AgentError, match=r"carrier C.*\(Broken\) raised ValueError.*no fuel"):
            walras.solve_network(load("harker"), settings)
    finally:
        CARRIERS.remove("broken")


@pytest.mark.slow
def test_a_lost_worker_ends_the_run_and_leaves_no_orphan(monkeypatch):
    children, popen = [], subprocess.Popen

    def start(*arguments, **options):
        children.append(popen(*arguments, **options))
        return children[-1]

    monkeypatch.setattr(subprocess, "Popen", start)
    result = reports.solve(
        "grid:rows=6,cols=6",
        schedule="free",
        processes=2,
        gap=1e-14,
        progress=lambda _: children[0].kill(),
    )
    assert (result.status, result.verified) == ("worker_lost", False)
    assert "worker" in result.reason
    assert [child.poll() is None for child in children] == [False, False]


def test_processes_need_the_free_schedule():
    with pytest.raises(InputError, match="free schedule"):
        Settings(processes=2)
