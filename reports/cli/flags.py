"""The options of the command line. Each is named after its keyword in the Python API.

The exception is `--param`, whose values together are `params`.
"""

from __future__ import annotations

from argparse import ArgumentTypeError

from reports.cli.reading import READING
from reports.cli.values import Flag, number, whole
from reports.rivals import SOLVERS
from reports.run.options import DEFAULTS
from walras.programs.tuning import PROGRAM_GAP
from walras.rules import RULES
from walras.settings import CHOICES, ECONOMY_GAP, NETWORK_GAP


def _reach(text: str) -> int | str:
    return whole(text) if text.strip().isdecimal() else text


def _seeds(text: str) -> int | list[int]:
    return [whole(seed) for seed in text.split(",") if seed] if "," in text else whole(text)


def _prices(text: str) -> dict[str, float]:
    pairs = [pair.rpartition("=") for pair in text.split(",") if pair.strip()]
    if not pairs or not all(good.strip() for good, _, _ in pairs):
        raise ArgumentTypeError(f"needs GOOD=PRICE pairs, such as labor=2,capital=1, not {text!r}")
    prices = {good.strip(): number(price) for good, _, price in pairs}
    if len(prices) < len(pairs):
        raise ArgumentTypeError(f"names a good twice: {text!r}")
    return prices


def _param(text: str) -> tuple[str, float]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals):
        raise ArgumentTypeError(f"needs NAME=VALUE, such as shipper.step_growth=0.3, not {text!r}")
    try:
        return name, number(value)
    except ArgumentTypeError as error:
        raise ArgumentTypeError(f"{name} {error}") from None


def _way(name: str, help: str) -> Flag:
    return Flag("|".join(CHOICES[name]), f"{help} (default: the first that can make the run).")


def _choice(name: str, help: str) -> Flag:
    return Flag("|".join(CHOICES[name]), f"{help} (default: {DEFAULTS[name]}).")


def _rule(name: str, help: str) -> Flag:
    registry, default, _ = RULES[name]
    names = ", ".join(registry)
    mix = f"{default}+NAME:0.3"
    return Flag("NAME", f"{help}: {names} or a plug-in; or a mix, {mix} (default: {default}).")


RUN = {
    "gap": Flag(
        "G",
        f"The tolerance (default: {NETWORK_GAP:g}; for an economy, {ECONOMY_GAP:g}; "
        f"for a program, {PROGRAM_GAP:g}).",
        number,
    ),
    "seed": Flag("N", "The seed of the order of turns, and of random sets (default: 0).", whole),
    "engine": _choice("engine", "Plain Python agents, or compiled arrays"),
    "schedule": _choice(
        "schedule", "Who acts next; agent is coordinated, and free goes by messages alone"
    ),
    "stop": _choice("stop", "End at the first reading within the gap, or when the market rests"),
    "patience": Flag(
        "N", "Give up after this many readings without headway (default: 300 or more).", whole
    ),
    "max_cycles": Flag("N", "Stop, unverified, after so many cycles (a solver: steps).", number),
    "max_seconds": Flag("S", "Stop, unverified, after this long, reading included.", number),
    "loss": Flag("SHARE", "The share of bids that are lost; under free, of all messages.", number),
    "delay": Flag("CYCLES", "How late quotes reach the agents.", number),
    "auction": Flag("NAME", "The auctions' rule: clearing (the default), or a plug-in."),
    "processes": Flag("N", "Under free, spread the market over this many processes.", whole),
    "scheduler": Flag("ADDRESS", "Under free, spread it over the Dask cluster at this address."),
    "param": Flag(
        "NAME=VALUE", "Set a rule's parameter; `walras parameters` lists them.", _param, True
    ),
}
NETWORKS = {
    "market": _choice("market", "The agents that take part"),
    "policy": _rule("policy", "How shippers bid, except among arbitrageurs"),
    "carrier": _rule("carrier", "How carriers bid"),
    "search": _way("search", "Whether shippers at one origin share a route finder"),
    "split": Flag("N", "Divide each shipment among N equal Nash shippers (default: 1).", whole),
    "endowment": Flag("G0", "Each shipper's resource (default: unlimited).", number),
    "threads": Flag("N", "Threads for searches. They change no result (default: 1).", whole),
}
ARBITRAGEURS = {
    "arbitrageurs": Flag(
        "SET",
        "all, none, backbone, trees, random:F, routes:F, nearest:F, central:F, hubs:F, "
        "hubs@NODE,..., hierarchy[:F][@metis], hub-labels[@metis], entry:C, selfish[:F], "
        "sampled:K, greedy:N (these three planner-assisted) or a plug-in's NAME:F, joined with + "
        "(default: all).",
    ),
    "arbitrageur_rule": _rule("arbitrageur_rule", "How they bid"),
    "mechanism": _way("mechanism", "How their goods are traded"),
    "reach": Flag("H", "Goods that a shipper may chain, or unlimited (default: 1).", _reach),
    "goods": _choice("goods", "Goods toward real destinations only, or the paper's full set"),
    "leave": Flag("SHARE", "The share of arbitrageurs that leave during the run.", number),
    "leave_at": Flag("CYCLE", f"When they leave (default: {DEFAULTS['leave_at']:g}).", number),
}
ECONOMIES = {
    "protocol": _choice("protocol", "Auctions over demand curves, or the classic baseline"),
    "numeraire": Flag(
        "GOOD",
        "The good whose price is 1 (default: prices sum to 1). In the carrier market it is G0, "
        "and none gives G0 an auction.",
    ),
    "start_prices": Flag("GOOD=P,...", "Opening prices; other goods open at 1.", _prices),
}
RIVALS = {
    "solver": Flag("NAME", f"Run this in a market's place: {', '.join(SOLVERS)} or a plug-in."),
    "equilibrium": _choice("equilibrium", "The solver's target"),
}

PLUGINS = {"plugin": Flag("FILE.py", "Run this file, which registers plug-ins.", repeats=True)}
JSON = {"json": Flag("", "Print one JSON object.")}
OUTPUT = {**JSON, "out": Flag("DIR", "Write result.json and the tables to this folder.")}
FIGURES = {"figures": Flag("pdf|svg", "Also write the report's figures, for a paper.")}
ORACLE = {
    "equilibrium": Flag("system|user|nash", "A network's equilibrium (default: system)."),
    "split": NETWORKS["split"],
    "method": Flag("auto|direct|routes", "One program, or route generation (default: auto)."),
    "gap": Flag("G", "The tolerance (default: 1e-10).", number),
    "max_seconds": RUN["max_seconds"],
}
RESTRICTED = {
    **{name: ARBITRAGEURS[name] for name in ("arbitrageurs", "reach", "goods")},
    "seed": Flag("N", "The seed of random sets (default: 0).", whole),
    "param": Flag("NAME=VALUE", "Set a parameter of the set, as sampled.spread=1.", _param, True),
}
COMPARE = {
    "out": Flag("DIR", "Where to store the results (default: walras-results)."),
    "markets": Flag(
        "NAME,...", "Markets and protocols (default: basic, carriers, arbitrageurs; walras)."
    ),
    "solvers": Flag("NAME,...|all", "Solvers to run beside them, for the same equilibria."),
    "seeds": Flag("N|A,B,...", "How many seeds to run, or which.", _seeds),
    "jobs": Flag("N", "Runs at a time (default: 1, which keeps their times comparable).", whole),
    **FIGURES,
    **JSON,
}
SWEEP = {
    "out": Flag("DIR", "Where to store the results, or resume them (required)."),
    "jobs": Flag("N", "Local processes (default: one a core).", whole),
    "scheduler": Flag("ADDRESS", "Run on the Dask cluster at this address."),
    "instance": Flag("INSTANCE", "Add an instance to the experiment's own.", repeats=True),
    "encoding": READING["encoding"],
    **FIGURES,
    **JSON,
}
SOLVE = {
    **OUTPUT,
    "log": Flag("FILE", "Write every event as a line of JSON."),
    "replay": Flag("FILE.html", "Write a page that steps through a small market's run."),
}
START = {"start": Flag("RESULT", "Begin from an earlier result.json, or its folder.")}
SMALLEST = {
    "within": Flag("LOSS", "The structural loss allowed, as a share (default: 0.01).", number),
    "goods": ARBITRAGEURS["goods"],
    "method": Flag("integer|relaxed|prune", "How to search, and to bound (default: integer)."),
    "max_seconds": Flag("S", "Give the best set so far after this long (default: 60).", number),
    **JSON,
}
COMPILE = {
    "market": Flag("|".join(CHOICES["market"]), "Only this market (default: all)."),
    "schedule": Flag("agent|free", "Only for this schedule (default: both)."),
}
VERIFY = {
    "equilibrium": Flag("auto|system|user", "What the flows should be (default: the nearer)."),
    "gap": Flag("G", f"The tolerance (default: {NETWORK_GAP:g}).", number),
    **JSON,
}
