"""Who reached the optimum, on invented rows whose answers are known."""

import pytest

from reports.report.sections import verdict
from reports.run.options import EVERY_MARKET

STOPPED = {"status": "cycle_limit", "verified": False}


def run(market, above=None, **more):
    kind = {"walras": "economy", "tatonnement": "economy", "traders": "program"}
    row = {"market": market, "variant": market, "kind": kind.get(market, "network")}
    row |= {"case": "a", "instance": "a", "status": "converged", "tolerance": 1e-6}
    return row | {"system_gap": above, "relative_gap": 0} | more


@pytest.mark.parametrize(
    ("rows", "headline"),
    [
        ([run("basic", 0.0063)], "Basic shippers missed the optimum by 0.63%."),
        (
            [run("basic", 0), run("carriers", 5e-5)],
            "Basic shippers and carriers reached the optimum.",
        ),
        ([run("nash", 0), run("nash", 0.1)], "Nash shippers missed the optimum by up to 10%."),
        (
            [run("arbitrageurs", 0), run("arbitrageurs", 1.55, equilibrium="restricted")],
            "Arbitrageurs reached the optimum. Partial sets of arbitrageurs missed it by 155%.",
        ),
        (
            [run("solver", 0), run("solver", 0.2, equilibrium="user")],
            "Solvers reached the optimum. Solvers of selfish routing missed it by 20%.",
        ),
        (
            [run("carriers", 0), run("carriers", 0), run("carriers", 0.0028)],
            "Carriers reached the optimum in 2 of 3 runs, and missed it by up to 0.28% in 1.",
        ),
        ([run("carriers", 5e-4, tolerance=1e-3)], "Carriers reached the optimum."),
        ([run("carriers", 0.2, tolerance=0.5)], "Carriers missed the optimum by 20%."),
        ([run("traders", optimality_gap=0.02)], "Traders missed the optimum by 2%."),
        ([run("walras")], "WALRAS reached the competitive equilibrium."),
        (
            [run("walras"), run("tatonnement", **STOPPED)],
            "1 of 2 runs did not converge. WALRAS reached the competitive equilibrium. "
            "Tatonnement never converged.",
        ),
        (
            [run("carriers", 0), run("carriers", 0, **STOPPED)],
            "1 of 2 runs did not converge. Carriers reached the optimum in 1 of 2 runs.",
        ),
        ([run("carriers", 0, **STOPPED)] * 3, "None of the 3 runs converged."),
        ([run("carriers", -0.5, unserved=5)], "The run left demand unserved."),
        (
            [run("carriers", 0, verified=False)],
            "The run claimed to converge but could not be verified.",
        ),
        (
            [run("carriers", oracle_fault="it failed")],
            "The run could not be compared with the oracle.",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_headline_says_who_reached_the_optimum(study_of, rows, headline):
    assert verdict.verdict(study_of(rows)).headline == headline


def test_every_run_of_every_market_is_accounted_for(study_of):
    rows = [run("carriers", above) for above in (0, 0.01, 0.3, None)]
    rows += [run("carriers", **flaw) for flaw in (STOPPED, {"verified": False}, {"unserved": 1})]
    rows += [run(market, 0) for market in {*EVERY_MARKET} - {"carriers"}]
    markets = dict(verdict.verdict(study_of(rows)).markets)
    assert len(markets) == len(EVERY_MARKET)
    assert markets["Carriers"].endswith(
        "Of 7 runs, 1 ended at the optimum, 2 ended 1% to 30% above it, 1 did not converge "
        "(cycle limit), 1 could not be verified, 1 left demand unserved and 1 had no optimum to "
        "compare with."
    )


def test_counts_that_may_not_be_ranked_are_shown_and_marked(invented):
    rows = [run("basic", 0.1, messages=7), run("carriers", -0.5, messages=9, **STOPPED)]
    rows += [run("arbitrageurs", 0.2, messages=8, equilibrium="restricted")]
    rows += [run("solver", 0, variant="solver name=dual", bids=None, messages=6)]
    table = invented(verdict, rows)["table verdict"]
    assert [[row[n].text for n in ("Above optimum", "Bids", "Messages")] for row in table] == [
        ["10.00%", "100", "7"],
        ["–", "(100)", "(9)"],
        ["20.00%", "100†", "8†"],
        ["0.00%", "none", "6"],
    ]
    assert table[1]["Bids"].rank is None
