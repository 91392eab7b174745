"""The columns of a row of results: one run of one market on one instance.

Columns may be added in later releases, but never renamed or removed.
"""

from __future__ import annotations

from typing import NamedTuple


class RowColumn(NamedTuple):
    """A column's type in a frame. Counts that may be missing are floats there."""

    dtype: str
    meaning: str


def _text(meaning: str) -> RowColumn:
    return RowColumn("str", meaning)


def _number(meaning: str) -> RowColumn:
    return RowColumn("float64", meaning)


UNITS = ("bids", "messages", "numbers", "depth")
MOMENTS = {
    "first_touch": "at the first reading within the gap",
    "held_from": "when it last came within the gap, if the market came to rest",
    "at_rest": "when the market ended by itself",
}
COLUMNS = {
    "run": RowColumn("int64", "the run's number in its study, from 0"),
    "instance": _text("the instance's name"),
    "market": _text(
        "`basic`, `carriers`, `arbitrageurs`, `nash`, `solver`, `traders`, or an economy's protocol"
    ),
    "variant": _text("the market and its settings that are not defaults, without the seed"),
    "seed": RowColumn("int64", "the seed of the run, and of a family that names none"),
    # The verdict
    "status": _text("how the run says it ended, or `refused`, `failed` or `timeout`"),
    "verified": RowColumn("bool", "whether the run converged and the certificate agrees"),
    "reason": _text("why the run is not verified, or lacks a comparison"),
    "equilibrium": _text("the target: `user`, `system`, `nash`, `restricted` or `competitive`"),
    "total_cost": _number("Σ flow × unit cost, or the sum of the traders' costs"),
    "optimality_gap": _number("total cost ÷ that of the oracle's answer for the target − 1"),
    "system_gap": _number("total cost ÷ system optimum − 1; blank unless all was delivered"),
    "price_error": _number("largest price difference ÷ the oracle's largest, over links in use"),
    "bids": _number("bids sent to auctions"),
    "cycles": _number("bids ÷ agents"),
    "seconds": _number("solving time, without reading, imports or compiling"),
    # The certificate
    "relative_gap": _number("the certificate's gap; for an economy or program, its largest error"),
    "imbalance": _number("largest violation of flow conservation ÷ the cargo wanted"),
    "unserved": _number("demand that was wanted at the going price, but not moved"),
    # Against the oracle
    "target_cost": _number("the oracle's total cost for the target"),
    "system_optimum": _number("the least total cost of shipping everything"),
    "restricted_optimum": _number("the least total cost that a partial set allows"),
    "structural_loss": _number("(target cost − system optimum) ÷ system optimum"),
    "convergence_loss": _number("(total cost − target cost) ÷ system optimum"),
    "price_of_anarchy": _number("the user equilibrium's cost ÷ system optimum"),
    "cycles_to_10pct": _number("cycles after which every flow stays within 10% of the oracle's"),
    "cycles_to_1pct": _number("the same within 1%"),
    "expense": _number("what shippers pay, in G0"),
    "profit": _number("what producers pay out, in G0"),
    "total_rent": _number("with limits, the part of `profit` that is scarcity rent"),
    "full_links": _number("with limits, the links that carry their limits"),
    # The market's shape
    "strategy": _text("the arbitrageur set without its sizes, such as `backbone+random`"),
    "arbitrageur_share": _number("arbitrageurs present at the end ÷ those of `all`"),
    "good_count": _number("goods, G0 included"),
    "agent_count": _number("agents of all kinds"),
    "carrier_count": _number("carriers"),
    "arbitrageur_count": _number("arbitrageurs"),
    "goods_per_agent": _number("the mean number of goods that an agent trades"),
    "goods_per_shipper": _number("the same for shippers"),
    "goods_per_carrier": _number("the same for carriers"),
    "goods_per_arbitrageur": _number("the same for arbitrageurs"),
    "clearings": _number("times an auction cleared"),
    "rounds": _number("rounds of the schedule, or a solver's steps"),
    # The instance
    "kind": _text("`network`, `economy` or `program`"),
    "case": _text("the instance's name without the study's seed, so the same for all seeds"),
    "family": _text("the instance's family, if it has one"),
    "node_count": _number("nodes"),
    "link_count": _number("open links"),
    "shipment_count": _number("shipments, each with its shipper"),
    "demand": _number("the sum of all shipments' amounts"),
    "consumer_count": _number("consumers of an economy"),
    "producer_count": _number("producers of an economy"),
    # Settings
    "tolerance": _number("the `gap` that was asked for, or its default"),
    "engine": _text("the engine that ran"),
    "schedule": _text("who acts next; `agent` is the coordinated schedule"),
    "policy": _text("the shippers' rule, or mix of rules"),
    "goods": _text("which transport goods exist: toward `destinations` only, or `all`"),
    "arbitrageurs": _text("the set of arbitrageurs"),
    "reach": _number("how many goods a shipper may chain; blank when unlimited"),
    "loss": _number("the share of messages that are lost, as set"),
    "delay": _number("how late quotes arrive, as set"),
    "leave": _number("the share of arbitrageurs that leave during the run"),
    "settings": _text("every setting that is not a default, as JSON"),
    # Provenance
    "study": _text("the name of the grid that the run belongs to"),
    "key": _text("a hash of the instance's content, the settings, the code and the plug-ins"),
    "work_seconds": _number("time spent building, solving and certifying, new oracle answers too"),
    "version": _text("the release of walras, and a hash of its code"),
    "libraries": _text("the versions of Python and the numerical libraries"),
    "hardware": _text("the machine that ran it"),
    # Communication
    "messages": _number("messages of every kind, bids included"),
    "messages_by_kind": _text("the same by kind, as JSON"),
    "elapsed": _number("simulated time, under the `free` schedule"),
    "coordination": _text("each use of global knowledge, joined by `; `"),
    # Rules and plug-ins
    "arbitrageur_rule": _text("the arbitrageurs' rule, or mix of rules"),
    "carrier": _text("the carriers' rule, or mix of rules"),
    "auction": _text("the auctions' rule"),
    "split": _number("in the Nash market, the shippers that share each shipment"),
    "processes": _number("the worker processes that a free market was spread over"),
    "groups": _text("each group's accounts as JSON, for a mix or a market that settled elsewhere"),
    "plugins": _text("the plug-ins that the run used, each with a hash of its source"),
    "oracle_fault": _text("why an answer that the run is compared with is missing"),
    # Variable demand
    "shipped": _number("cargo moved"),
    "surplus": _number("with demand curves, the cargo's worth to its shippers − total cost"),
    "target_surplus": _number("the oracle's surplus for the target"),
    "system_surplus": _number("the greatest surplus"),
    # Decentralization
    "goods_watched": _number("the mean number of transport goods that a shipper chooses among"),
    "longest_chain": _number(
        "the most active arbitrageurs that cargo passes between a link and a shipper"
    ),
    "active_arbitrageurs": _number(
        "those that sell over a thousandth of the smallest shipment at the end"
    ),
    "unserved_share": _number("`unserved` ÷ (`shipped` + `unserved`)"),
    # An experiment's `measures`
    "shifted_loss": _number(
        "the set's structural loss, on what it still serves, once demand has shifted"
    ),
    "shifted_unserved": _number("the share of the shifted demand that the set cannot serve"),
    "closed_loss": _number(
        "the set's structural loss, on what it still serves, with a busy link closed"
    ),
    "closed_unserved": _number(
        "the share of demand that the set cannot serve with that link closed"
    ),
    "smallest_1pct": _number(
        "arbitrageurs in the smallest set that the oracle found within a loss of 1%"
    ),
    "bound_1pct": _number("proven: no subset of `all` with fewer is within 1% at reach 1"),
    "smallest_10pct": _number("as `smallest_1pct`, within 10%"),
    "bound_10pct": _number("as `bound_1pct`, within 10%"),
    "full_count": _number("arbitrageurs in the full set"),
    "ordering": _text("what ranked a hierarchy's nodes: `min-degree` or `metis`"),
    "mechanism": _text("the arbitrageurs' mechanism that ran, named or not"),
    "search": _text("how the other markets' shippers found routes: `finder` or `alone`"),
    # Comparable counts
    "numbers": _number("the numbers that all messages held"),
    "depth": _number("the run's length in message delays, if all that can happen at once does"),
    "busiest": _text("the actor that sent or was sent the most messages"),
    "busiest_share": _number("its share of all messages"),
    "counts": _text("`measured` by the runtime, or `stated` by a solver itself"),
    "solver": _text("the solver that ran in place of a market"),
    "params": _text("the parameters that were set, and all of a solver's, as JSON"),
    "stop": _text("where the run was to end: at the `gap`, or at `rest`"),
    **{
        f"{unit}_{moment}": _number(f"the {unit} {words}")
        for moment, words in MOMENTS.items()
        for unit in UNITS
    },
    "welfare_loss": _number("`system_gap`, for a market that settled elsewhere"),
    "solves": _number("the times that a program's traders solved their own programs"),
    # Who exists, and who trades
    "existing_share": _number(
        "arbitrageurs that must exist ÷ those of `all`; under `entry:C` the outsiders count too"
    ),
    "active_share": _number("`active_arbitrageurs` ÷ the arbitrageurs of `all`"),
    # The measure `unseen`
    "unseen_draws": _number("the fresh demands on which the set was scored"),
    "unseen_spread": _number("their `spread`: the deviation of the logarithm of each amount"),
    "unseen_moved": _number("their `moved`: the share of the cargo that goes to pairs drawn anew"),
    "unseen_loss": _number("the median of the set's structural losses, on what it serves of each"),
    "unseen_loss_q90": _number("the loss that nine draws in ten stay within"),
    "unseen_stranded": _number("the share of the draws in which the set strands cargo"),
    "unseen_messages": _number(
        "under the `free` schedule, the median messages in which the market answered a draw"
    ),
    "unseen_unverified": _number(
        "the draws on which that answer or the oracle was not verified; with any, no loss is given"
    ),
}
# After these comes a column for each key of a study's families, and for each parameter it sets.
FAMILY_KEY, PARAMETER = "family.", "param."
