"""Keeping runs apart that differ in their *way* (mechanism or search), or in their parameters."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from reports.report import wording as words
from reports.report.sections.selection import RULES, only

if TYPE_CHECKING:
    from pandas import DataFrame, Series

WAYS = ("mechanism", "search")
# A name that states no way stands for these, in a market that ran in several.
USUAL = ("mechanism=waves", "search=finder")


def way_of(rows: DataFrame) -> Series:
    """Such as "mechanism=waves". It is blank for economies, and in studies that did not say."""
    mechanism, search = ((f"{name}=" + rows[name]).where(rows[name] != "", "") for name in WAYS)
    return mechanism + search


def parameters_in(variants: Iterable[str]) -> list[str]:
    """The parameters that these variants set, each as `param.NAME`."""
    names = (name for variant in variants for name in words.settings_in(variant)[1])
    return [name for name in dict.fromkeys(names) if name.startswith("param.")]


def stating_ways(rows: DataFrame) -> Series:
    """The variants, with any unusual way that a run took by default where others took another."""
    way = way_of(rows)
    several = way.mask(way == "").groupby(rows.market).transform("nunique") > 1
    unstated = ~rows.variant.str.contains(" (?:mechanism|search)=") & ~way.isin(["", *USUAL])
    return rows.variant.mask(several & unstated, rows.variant + " " + way)


def designs(rows: DataFrame) -> Series:
    """Each run's variant, cut down to its solver or schedule, rules, way and parameters."""
    variants = stating_ways(rows)
    kept = ("name", "equilibrium", "schedule", *RULES, *WAYS, *parameters_in(variants.unique()))
    return variants.map({variant: only(variant, *kept) for variant in variants.unique()})


def design_name(design: str, target: str) -> str:
    """A design names no set of arbitrageurs, so its target must tell the partial ones apart."""
    return words.market_name(design) + ", partial sets" * (target == "restricted")
