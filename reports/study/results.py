"""Stored results as tidy pandas frames."""

from __future__ import annotations

import json
import math
from contextlib import suppress
from functools import cached_property
from itertools import repeat
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from instances.errors import InputError, unknown
from instances.families.specs import FAMILIES, parse
from reports.run.plain import Record
from reports.study.columns import COLUMNS, FAMILY_KEY, PARAMETER
from reports.study.labels import family_keys
from reports.study.store import Store

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["Drawing", "StoredStudy"]

_BLANKS = {"str": "", "bool": False, "int64": 0, "float64": None}
_TRACE = ("bids", "cycles", "seconds", "gap", "messages", "elapsed", "numbers", "depth")
_GROUP = {
    "kind": "str",
    "rule": "str",
    **dict.fromkeys(("agents", "amount", "paid", "profit", "earned"), "float64"),
}
_ANSWER = ("total_cost", "expense", "profit", "relative_gap", "seconds", "surplus", "split")


class Drawing(NamedTuple):
    """A network's nodes, its links with the oracle's flows, and its largest shipments."""

    nodes: DataFrame
    links: DataFrame
    shipments: DataFrame


class StoredStudy:
    """The finished runs of the study in `folder`.

    `about` holds its title, command, seeds, versions and hardware. Frames join on `run`.
    """

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder)
        self._store = Store(self.folder)
        study = self._store.read_study()
        plan = study.pop("plan")
        for entry in plan:
            # The first release gave all of a user's own sets one strategy.
            if entry.get("strategy") == "list":
                entry["strategy"] = entry["arbitrageurs"]
        _add_family_keys(plan)
        self.about: dict[str, Any] = {**study, "planned": len(plan)}
        found = ((run, entry, self._store.read_run(entry["key"])) for run, entry in enumerate(plan))
        self._runs = {run: (entry, record) for run, entry, record in found if record}
        named = (name for entry in plan for name in entry if name.startswith(PARAMETER))
        self._types = {name: column.dtype for name, column in COLUMNS.items()}
        self._types |= _family_types(plan) | dict.fromkeys(named, "float64")
        self._contents = {e["instance"]: e["content"] for e in plan if e["content"]}

    def __len__(self) -> int:
        return len(self._runs)

    def __repr__(self) -> str:
        return f"<Results in {str(self.folder)!r}: {len(self)} of {self.about['planned']} runs>"

    @property
    def columns(self) -> list[str]:
        """The names of the rows' columns, with the keys of families and then parameters last."""
        return list(self._types)

    def records(self) -> list[dict[str, Any]]:
        """The rows as plain dictionaries, with None for a missing number."""
        merged = ({**r["row"], **entry, "run": run} for run, (entry, r) in self._runs.items())
        blanks = {name: _BLANKS[dtype] for name, dtype in self._types.items()}
        return [
            {name: blank if row.get(name) is None else row[name] for name, blank in blanks.items()}
            for row in map(_with_shares, merged)
        ]

    @cached_property
    def rows(self) -> DataFrame:
        """One row a run."""
        return _frame(self.records(), self._types)

    @cached_property
    def traces(self) -> DataFrame:
        """The observer's gap along each run."""
        points = [
            (run, *point)
            for run, trace in self._traces().items()
            if trace["bids"]
            for point in zip(*(trace.get(name) or repeat(None) for name in _TRACE), strict=False)
        ]
        return _frame(points, {"run": "int64", **dict.fromkeys(_TRACE, "float64")})

    @cached_property
    def price_paths(self) -> DataFrame:
        """The prices of a few goods along each run, with the oracle's."""
        points = [
            (run, path["good"], *point, path["oracle_price"])
            for run, trace in self._traces().items()
            for path in trace["paths"]
            for point in zip(trace["bids"], trace["cycles"], path["price"], strict=True)
        ]
        numbers = dict.fromkeys(("bids", "cycles", "price", "oracle_price"), "float64")
        return _frame(points, {"run": "int64", "good": "str", **numbers})

    @cached_property
    def groups(self) -> DataFrame:
        """Each group's accounts, in the runs with a mix of rules or that settled elsewhere."""
        groups = [
            {"run": run, **group}
            for run, (_, record) in self._runs.items()
            for group in json.loads(record["row"].get("groups") or "[]")
        ]
        return _frame(groups, {"run": "int64", **_GROUP})

    @cached_property
    def oracle(self) -> DataFrame:
        """The oracle's answers for each instance. Restricted optima are in `rows`."""
        nash: dict[str, dict[str, None]] = {content: {} for content in self._contents.values()}
        for entry, record in self._runs.values():
            if record.get("answer", "").startswith("nash"):
                nash[entry["content"]][record["answer"]] = None
        answers = [
            {"instance": instance, **answer}
            for instance, content in self._contents.items()
            for name in ("system", "user", "competitive", *nash[content])
            if (answer := self._store.read_answer(content, name))
        ]
        texts = dict.fromkeys(("instance", "equilibrium", "status"), "str")
        return _frame(answers, {**texts, "verified": "bool", **dict.fromkeys(_ANSWER, "float64")})

    def links(self, run: int) -> DataFrame:
        """A network run's last flows and prices, beside the oracle's for its target.

        With limits it also has each link's `limit` and `rent`, and whether it is `full`.
        """
        outline, record, answer = self._parts(run, "network")
        links = _columns(
            _ends(outline),
            flow=record["flow"],
            price=record["price"],
            oracle_flow=answer.get("flow"),
            oracle_price=answer.get("price"),
        )
        return links.assign(**_limits(outline), **_rents(record))

    def prices(self, run: int) -> DataFrame:
        """The last prices of an economy or program, beside the oracle's. An economy's sum to 1."""
        outline, record, answer = self._parts(run, "economy", "program")
        goods = {"good": outline["goods"]}
        return _columns(goods, price=record["price"], oracle_price=answer.get("price"))

    def network(self, instance: str) -> Drawing | None:
        """What is needed to draw the instance, or None if it is no network."""
        if instance not in self._contents:
            return None
        content = self._contents[instance]
        outline = self._store.read_outline(content)
        if not outline or outline["kind"] != "network":
            return None
        answers = {
            name: self._store.read_answer(content, name) or {} for name in ("system", "user")
        }
        optima = {
            f"{name}_{field}": answer.get(field)
            for name, answer in answers.items()
            for field in ("flow", "price")
        }
        rents = {
            f"{name}_{field}": values
            for name, answer in answers.items()
            for field, values in _rents(answer).items()
        }
        nodes = {"node": outline["nodes"], "through": outline["through"]}
        links = {**_ends(outline), "tail": outline["tail"], "head": outline["head"]}
        return Drawing(
            _columns(nodes, x=outline["x"], y=outline["y"]),
            _columns(links, **optima).assign(**_limits(outline), **rents),
            _columns(outline["shipments"]),
        )

    def diagram(self, run: int) -> list[dict[str, Any]] | None:
        """A small market's agents, each with its kind, name, and the goods it buys and sells."""
        return self._run(run)[1].get("diagram")

    def replay(self, run: int) -> Record | None:
        """The clearings of a very small market, for the report's replay."""
        return self._run(run)[1].get("replay")

    def _traces(self) -> dict[int, Record]:
        return {run: r["trace"] for run, (_, r) in self._runs.items() if "trace" in r}

    def _run(self, run: int) -> tuple[Record, Record]:
        if run not in self._runs:
            raise InputError(unknown("run", run, ()), self.folder)
        return self._runs[run]

    def _parts(self, run: int, *kinds: str) -> tuple[Record, Record, Record]:
        entry, record = self._run(run)
        outline = self._store.read_outline(entry["content"]) if "price" in record else None
        if not outline or outline["kind"] not in kinds:
            kind = " or ".join(kinds)
            raise InputError(f"run {run} has no stored state of a {kind} market", self.folder)
        return outline, record, self._store.read_answer(entry["content"], record["answer"]) or {}


def _add_family_keys(plan: list[Record]) -> None:
    """Earlier releases stored them only in names. A plug-in's family is not loaded to read one."""
    if any(name.startswith(FAMILY_KEY) for entry in plan for name in entry):
        return
    for entry in plan:
        if FAMILIES.is_built_in(entry.get("family", "")):
            with suppress(InputError):
                entry.update(family_keys(parse(entry["instance"].partition(" (")[0])))


def _family_types(plan: list[Record]) -> dict[str, str]:
    """A key is text unless all its values are numbers. Its values then become text in `plan`."""
    cells = [(entry, name) for entry in plan for name in entry if name.startswith(FAMILY_KEY)]
    texts = {name for entry, name in cells if isinstance(entry[name], str | bool)}
    for entry, name in cells:
        if name in texts and not isinstance(entry[name], str):
            entry[name] = json.dumps(entry[name])
    return {name: "str" if name in texts else "float64" for _, name in cells}


def _with_shares(row: Record) -> Record:
    """Earlier releases stored neither the share that must exist nor the share that trades."""
    share, active = row.get("arbitrageur_share"), row.get("active_arbitrageurs")
    if share is None or "existing_share" in row:
        return row
    # Under free entry, every member of the full set is inside or an outsider.
    existing = max(share, 1.0) if "entry" in row["strategy"].split("+") else share
    count = row.get("arbitrageur_count")
    trading = active and (share * active / count if count else None)
    return row | {"existing_share": existing, "active_share": trading}


def _ends(outline: Record) -> dict[str, list[Any]]:
    nodes = outline["nodes"]
    return {"from": [nodes[n] for n in outline["tail"]], "to": [nodes[n] for n in outline["head"]]}


def _limits(outline: Record) -> dict[str, list[float]]:
    limits = outline.get("limit", ())
    return {"limit": [math.nan if x is None else x for x in limits]} if limits else {}


def _rents(state: Record) -> dict[str, list[Any]]:
    return {field: state[field] for field in ("rent", "full") if field in state}


def _frame(rows: list[Any], types: dict[str, str]) -> DataFrame:
    from pandas import DataFrame

    # The copy joins columns of one type, or pandas warns whenever another is added.
    return DataFrame(rows, columns=list(types)).astype(types).copy()


def _columns(labels: dict[str, list[Any]], **numbers: list[float | None] | None) -> DataFrame:
    from pandas import DataFrame

    return DataFrame({**labels, **numbers}).astype(dict.fromkeys(numbers, "float64"))
