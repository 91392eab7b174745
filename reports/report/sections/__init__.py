"""What a report says. Each module builds the blocks of one section, or none if it has no data."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import replace

from instances.errors import InputError
from reports.drawing.charts import Figure
from reports.drawing.text import shorten
from reports.report.document import Block, Document, Section, has_content
from reports.report.sections import (
    contenders,
    convergence,
    coordination,
    costs,
    counts,
    diagram,
    growth,
    keys,
    networks,
    paper,
    partial,
    power,
    prices,
    provenance,
    replays,
    runs,
    verdict,
)
from reports.report.sections.selection import once_whatever_unseen
from reports.report.terms import with_terms
from reports.study.results import StoredStudy

_SECTIONS = (
    ("verdict", "Verdict", verdict.blocks),
    ("replay", "Watch the market", replays.blocks),
    ("coordination", "Coordination", coordination.blocks),
    ("counts", "Numbers, depth and rivals", counts.blocks),
    ("contenders", "Contenders", contenders.blocks),
    ("convergence", "Convergence", convergence.blocks),
    ("paper", "The paper’s example", paper.blocks),
    ("prices", "Prices", prices.blocks),
    ("costs", "Costs and anarchy", costs.blocks),
    ("power", "Market power", power.blocks),
    ("networks", "Flows on the network", networks.blocks),
    ("agents", "Goods and agents", diagram.blocks),
    ("growth", "Growth with size", growth.blocks),
    ("keys", "Keys of families", keys.blocks),
    ("partial", "Partial arbitrageur sets", partial.blocks),
    ("runs", "All results", runs.blocks),
    ("reproduce", "To reproduce", provenance.blocks),
)
# The other sections take statistics, in which a run that was repeated for a measure counts once.
_OF_EVERY_RUN = ("verdict", "partial", "runs", "reproduce")


def _built(blocks: Iterable[Block]) -> list[Block]:
    with warnings.catch_warnings():
        # The median of a blank column is a blank cell, of which pandas 2 warns.
        warnings.filterwarnings("ignore", "Mean of empty slice|All-NaN slice")
        return list(filter(has_content, map(_without_empty_panels, blocks)))


def _without_empty_panels(block: Block) -> Block:
    if not isinstance(block, Figure):
        return block
    views = (replace(v, panels=[p for p in v.panels if not p.is_empty]) for v in block.views)
    return replace(block, views=[view for view in views if view.panels])


def _sections(results: StoredStudy) -> Iterator[Section]:
    once = copy(results)
    once.rows = once_whatever_unseen(results.rows)
    for name, title, build in _SECTIONS:
        yield Section(name, title, _built(build(results if name in _OF_EVERY_RUN else once)))


def find_figure(results: StoredStudy, name: str) -> Figure:
    """The report's figure of this name. Only the sections up to its own are built."""
    blocks = (block for section in _sections(results) for block in section.blocks)
    others = []
    for block in blocks:
        if isinstance(block, Figure):
            if block.name == name:
                return block
            others.append(block.name)
    raise InputError(f"this study has no figure {name!r}; it has {', '.join(others) or 'none'}")


def build_document(results: StoredStudy) -> Document:
    sections = list(_sections(results))
    # The verdict stands even if no run does. Elsewhere, words alone are no reason for a section.
    shown = [s for s in sections[1:] if not all(isinstance(block, str) for block in s.blocks)]
    leading = [s for s in shown if s.name == "partial" and partial.is_the_subject(results)]
    ordered = [*leading, sections[0], *(s for s in shown if s not in leading)]
    return Document(
        title=shorten(results.about["title"], 120) or "Markets against the oracle",
        subtitle=provenance.subtitle(results),
        verdict=verdict.verdict(results),
        sections=with_terms(ordered),
        csv=runs.csv_rows(results),
    )
