"""The names under which a study's runs are grouped, and its links drawn."""

from __future__ import annotations

import hashlib
import json
import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from inspect import Parameter
from typing import Any

from instances.arbitrageurs import strategy_name
from instances.families.specs import Spec
from instances.model.network import Label
from reports.run.plain import Record, plain
from reports.run.scoring import described
from reports.run.source import Code
from reports.study.columns import FAMILY_KEY, PARAMETER
from walras.settings import Settings


def label(market: str, settings: Settings, unnamed: Sequence[str]) -> Record:
    """The columns that name a run. A user's own list or predicate gets a name of its own."""
    given = plain(described(settings))
    params = {PARAMETER + name: x for name, x in sorted(given.pop("params", {}).items())}
    words = {name: _short(value) for name, value in (given | params).items()}
    chosen = settings.arbitrageurs
    if callable(chosen):
        name = getattr(chosen, "__name__", "")
        name = name if name.isidentifier() else "predicate"
        words["arbitrageurs"] = f"{name}#{Code(chosen).digest[:8]}"
    arbitrageurs = words.get("arbitrageurs", "all") if market == "arbitrageurs" else ""
    hidden = ("market", "protocol", "solver", "seed", *unnamed)
    head = f"{market} name={settings.solver}" if settings.solver else market
    return {
        "market": market,
        "variant": " ".join([head, *(f"{k}={v}" for k, v in words.items() if k not in hidden)]),
        "solver": settings.solver or "",
        "seed": settings.seed,
        "arbitrageurs": arbitrageurs,
        "strategy": strategy_name(chosen) if arbitrageurs == chosen else arbitrageurs,
        **params,
    }


def family_keys(spec: Spec) -> Record:
    """The columns of a family's keys, with their defaults. One that has no value is left out."""
    return {
        FAMILY_KEY + name: value if _is_finite(value) else str(value)
        for name, value in spec.values.items()
        if value is not None and value is not Parameter.empty
    }


def reading_label(reading: Record, among: Collection[Record]) -> str:
    """Such as " (demand_scale=2)": the options in which this way of reading differs from others."""
    varied = (name for name in reading if any(other[name] != reading[name] for other in among))
    return f" ({', '.join(f'{name}={_files(reading[name])}' for name in varied)})"


def link_labels(tails: Iterable[Label], heads: Iterable[Label]) -> list[str]:
    """Such as 1→2, with a number for the second and later of parallel links."""
    seen: Counter[tuple[Label, Label]] = Counter()
    labels = []
    for ends in zip(tails, heads, strict=True):
        seen[ends] += 1
        labels.append(f"{ends[0]}→{ends[1]}" + f" ({seen[ends]})" * (seen[ends] > 1))
    return labels


def _is_finite(value: Any) -> bool:
    """JSON has no infinity, so that is stored as text."""
    return isinstance(value, int) or (isinstance(value, float) and math.isfinite(value))


def _files(value: Any) -> str:
    return "+".join(map(str, value)) if isinstance(value, list | tuple) else _short(value)


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:24]


def _short(value: Any) -> str:
    if isinstance(value, list | dict):
        return f"list:{len(value)}#{digest(json.dumps(value))[:8]}"
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "unlimited" if value is None else str(value)
