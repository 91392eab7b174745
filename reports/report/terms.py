"""The report's own words, each explained under the first block that uses it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from reports.drawing.charts import Figure, View
from reports.report.document import Block, Finding, Section, Table, Terms


def _set(name: str) -> str:
    """A strategy's name in that of a set or a market, and not the same word in a sentence."""
    return rf"\+{name}\b|\b{name}(?::\d|[@+]| \[)|(?:^|, ){name}(?:$|[,)])"


def _solver(name: str) -> str:
    return rf"(?<![\w-]){name} \(stated counts"


# Each term with the pattern that finds it, in any letter case, and its meaning.
_TERMS = {
    "instance": (r"\binstances?\b", "One network, economy or program to be solved."),
    "oracle": (
        "oracle",
        "A central solver that sees all the data. It scores the markets, and no agent hears it.",
    ),
    "claimed, verified": (
        "verified",
        "A run claims that it converged. It is verified if the certificate, a separate check of "
        "its last flows and prices, agrees.",
    ),
    "gap": (
        r"\bgap\b",
        "The distance from equilibrium. On a network it is the share by which shippers pay more "
        "than on their cheapest routes; elsewhere, the largest relative error.",
    ),
    "coordinated": (r"\bcoordinated", "A scheduler chooses which agent bids next."),
    "free": (
        r"(?:\(|, )free[,)]|, free$|free schedule",
        "There is no scheduler: each agent acts on the messages that reach it, and on its timer.",
    ),
    "random bids": ("random bids", "The paper’s schedule: a random agent sends one bid at a time."),
    "synchronous": (r"\bsynchronous", "All agents bid on the same prices, by a common clock."),
    "bids, messages": (
        r"\bbids\b|messages",
        "A bid is one agent’s demand curve for one good. Messages are the bids and all else that "
        "is sent, such as price quotes.",
    ),
    "numbers": (r"^numbers|fewest numbers", "The prices, quantities and links in all messages."),
    "depth": (r"\bdepth", "A run’s length in message delays, if all that can happen at once does."),
    "cycle": (r"\bcycles?\b", "As many bids as the market has agents."),
    "policy": (
        r"\bpolicy",
        "A shipper’s rule for moving cargo to cheaper routes: tuned by default, or the paper’s.",
    ),
    "search": (
        "search=",
        "How shippers find routes: each alone, or through one finder for each origin.",
    ),
    "mechanism": (
        "mechanism=",
        "How arbitrageurs trade. In waves a scheduler calls them in order, and in pro-rata an "
        "auction shares the demand among its sellers. Proximal is ADMM, and paper the paper’s way.",
    ),
    "goods=all": (
        "goods=all",
        "Transport to every node is a good, as in the paper, and not only that to destinations.",
    ),
    "split": ("split=", "The number of Nash shippers who share each shipment."),
    "loss=": ("loss=", "The share of messages that are lost on the way."),
    "delay=": ("delay=", "How late price quotes arrive."),
    "leave=": ("leave=", "The share of the arbitrageurs who leave during the run."),
    "stated counts": (
        "stated counts",
        "A solver reports its own messages, where a market’s are counted as they are sent.",
    ),
    "frank-wolfe": (_solver("frank-wolfe"), "The classic central method of traffic assignment."),
    "gallager": (_solver("gallager"), "Each node shifts its traffic toward lower marginal costs."),
    "gallager-newton": (_solver("gallager-newton"), "Gallager’s method with second derivatives."),
    "dual": (_solver("dual"), "Each link moves its price by its excess demand."),
    "hedge": (_solver("hedge"), "Each origin weights its routes by multiplicative updates."),
    "harker": (r"^harker\b", "The paper’s network, of four locations and seven links."),
    "pigou": ("^pigou", "Two parallel links: one has a constant cost, and one gets congested."),
    "braess": ("^braess", "A network whose shortcut makes selfish shippers pay more."),
    "G0": (r"\bG0\b", "The resource that transport uses up, and the unit of all costs and prices."),
    "family": (
        r"\bfamil(?:y|ies)",
        "A generator of instances. In grid:rows=3,cols=4 the family is grid, and rows is a key.",
    ),
    "price of anarchy": (
        "price of anarchy",
        "The total cost of the user equilibrium, divided by the optimum.",
    ),
    "selfish routing": ("selfish routing", "The user equilibrium, which basic shippers reach."),
    "rent": (r"\brents?\b", "The part of a full link’s price that rations its limited room."),
    "settled elsewhere": (
        "settled elsewhere",
        "The market came to rest, but away from its target, as it may if agents add a markup.",
    ),
    "set, strategy": (
        r"full set|\bstrateg(?:y|ies)|backbone",
        "The full set has every arbitrageur of the paper’s rule. A strategy chooses some of them: "
        "routes:0.25, say, takes a quarter, and + joins two choices.",
    ),
    "must exist": (
        "must exist",
        "The arbitrageurs that a set holds, whether or not they trade, as a share of the full set.",
    ),
    "backbone": ("backbone", "Just enough arbitrageurs to give each shipment one shortest route."),
    "trees": (_set("trees"), "A shortest route from every origin to every destination."),
    "random": (_set("random"), "A uniform sample of the full set, which ignores the demand."),
    "routes": (_set("routes"), "The arbitrageurs on random near-shortest routes of the shipments."),
    "nearest": (_set("nearest"), "The arbitrageurs whose link is the least detour for a shipment."),
    "central": (_set("central"), "The arbitrageurs at the nodes that most shortest routes cross."),
    "hubs": (_set("hubs"), "The arbitrageurs on routes through a few hubs."),
    "selfish": (_set("selfish"), "The arbitrageurs on the routes of the user equilibrium."),
    "sampled": (
        _set("sampled"),
        "In sampled:5, the arbitrageurs that the optimum uses for any of 5 random demands.",
    ),
    "greedy": (_set("greedy"), "In greedy:5, a planner adds 5 arbitrageurs, one at a time."),
    "entry": (
        _set("entry") + "|free entry",
        "No set is chosen. An outsider watches prices, and enters when it expects a profit.",
    ),
    "hierarchy": (
        "hierarchy",
        "The nodes are ranked, and arbitrageurs sell shortcuts past the lower ones. Each shipper "
        "chains these itself. In hierarchy:0.5 only the lower half is bypassed.",
    ),
    "hub-labels": ("hub-labels", "A hierarchy in which a shipper joins just two goods, at a hub."),
    "reach": (
        r"reach[= ]\d|reach=",
        "The most goods that a shipper chains into a journey. At reach 1 it buys the trip whole.",
    ),
    "goods watched": (
        "goods watched|shipper watches",
        "The number of goods whose prices a shipper must follow, on average.",
    ),
    "longest chain": (
        "longest chain",
        "The most arbitrageurs that cargo passes between a link and its shipper.",
    ),
    "planner-assisted": (
        "planner-assisted|a planner",
        "The set was chosen with global knowledge, such as an equilibrium of the whole network.",
    ),
    "unseen demand": (
        "unseen demand",
        "Demands drawn after a set was chosen. Spread is how far their amounts scatter, and moved "
        "is the share of the cargo that goes between new pairs of nodes.",
    ),
    "strand": (r"\bstrand", "To leave cargo without a route, so that its demand is unserved."),
}
_PATTERNS = {term: re.compile(found, re.I | re.M) for term, (found, _) in _TERMS.items()}
# The summary leaves out the replay, and an experiment file is not prose.
_UNEXPLAINED = ("replay", "reproduce")


def with_terms(sections: Sequence[Section]) -> list[Section]:
    """The sections, with each term's meaning after the first block that uses it."""
    left = dict(_PATTERNS)

    def unexplained(texts: Iterable[str]) -> dict[str, str]:
        text = "\n".join(set(texts))
        return {term: _TERMS[term][1] for term, found in left.items() if found.search(text)}

    def explained(blocks: Sequence[Block]) -> Iterator[Block]:
        for block in blocks:
            new = unexplained(_texts(block))
            for term in new:
                del left[term]
            if isinstance(block, Figure):
                # A reader may never choose a later view, so its terms still count as unexplained.
                views = (replace(v, terms=[*unexplained(_shown(v)).items()]) for v in block.views)
                block = replace(block, views=list(views))
            yield block
            if new:
                yield Terms(list(new.items()))

    return [
        section
        if section.name in _UNEXPLAINED
        else section._replace(blocks=list(explained(section.blocks)))
        for section in sections
    ]


def _texts(block: Block) -> Iterator[str]:
    match block:
        case str():
            yield block
        case Finding():
            yield from (block.headline, *block.points)
        case Table():
            yield from (block.title, block.caption, *(heading.text for heading in block.headings))
            named = [n for n, heading in enumerate(block.headings) if heading.kind != "number"]
            yield from (row[n].text for row in block.rows for n in named)
        case Figure():
            yield from (block.title, block.caption, *_shown(block.views[0]))


def _shown(view: View) -> Iterator[str]:
    yield from (view.name, view.note, *(key.label for key in view.legend))
    for panel in view.panels:
        yield panel.title
        yield from (text for axis in panel.axes or () for text in (axis.label, *axis.names))
