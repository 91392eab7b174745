"""Every event of a run, as a line of JSON."""

from __future__ import annotations

import gzip
import io
import json
import math
import shutil
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from instances.files.forms import FLOAT, Form
from instances.files.output import replacing
from instances.files.text import FilePath
from walras.protocol.bids import Fixed
from walras.protocol.messages import Address, Dividend, Payment, Quoted, Tender
from walras.runtime.records import Event

if TYPE_CHECKING:
    from pandas import DataFrame

MOST_EVENTS = 2_000_000

_FIELDS = ("time", "kind", "agent", "good", "price", "quantity", "amount", "curve", "cleared")
_NUMBERS = ("time", "price", "quantity", "amount")
_encode = json.JSONEncoder(allow_nan=False).encode
_LINE = (
    rb'\{"time": (?:%s|\d+), "kind": "\w+", "agent": TEXT, "good": TEXT'
    rb'(?:, "(?:price|quantity|amount|curve|cleared)": [-+.\w"]+)*+\}\n' % FLOAT
).replace(b"TEXT", rb'(?:null|"(?:[^"\\\n]++|\\.)*+")')
LOG_FORM = Form(_LINE, _LINE)


class AgentNames(dict[Address, str]):
    """Each agent's name. The second of one name, such as a parallel link's carrier, ends in #2."""

    def __init__(self) -> None:
        self._taken: Counter[str] = Counter()

    def __missing__(self, agent: Address) -> str:
        name = str(agent.name)
        self._taken[name] += 1
        self[agent] = name + f" #{self._taken[name]}" * (self._taken[name] > 1)
        return self[agent]


class EventLog:
    """A listener that keeps the first `MOST_EVENTS` events, compressed, and counts the rest."""

    def __init__(self, names: AgentNames) -> None:
        self.count = 0
        self._names, self._time = names, 0.0
        self._packed = io.BytesIO()
        self._lines = io.TextIOWrapper(
            gzip.GzipFile("", "wb", 1, self._packed), "ascii", newline=""
        )

    def __call__(self, event: Event) -> None:
        self.count += 1
        if self.count <= MOST_EVENTS:
            self._time = event.time
            agent = None if event.agent is None else self._names[event.agent]
            good = None if event.good is None else str(event.good)
            self._add(event.kind, agent, good, _details(event))

    def close(self) -> bytes:
        """End the log, and return it compressed."""
        if self.count > MOST_EVENTS:
            self._add("truncated", None, None, {"amount": self.count - MOST_EVENTS})
        self._lines.close()
        return self._packed.getvalue()

    def _add(self, kind: str, agent: str | None, good: str | None, more: dict[str, Any]) -> None:
        line = {"time": self._time, "kind": kind, "agent": agent, "good": good, **more}
        self._lines.write(_encode(line) + "\n")


def _details(event: Event) -> dict[str, Any]:
    detail = event.detail
    if event.kind == "clearing":
        price, volume = _finite(detail.price), _finite(detail.volume())
        return {"price": price, "quantity": volume, "cleared": bool(detail.quote.cleared)}
    match detail:
        case Tender(bid=Fixed(amount=amount)):
            return {"curve": "Fixed", "quantity": _finite(amount)}
        case Tender(bid=bid):
            return {"curve": None if bid is None else type(bid).__name__}
        case Quoted():
            return {"price": _finite(detail.quote.price), "quantity": _finite(detail.allocation)}
        case Payment(amount=amount) | Dividend(total=amount):
            return {"amount": _finite(amount)}
    return {}


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def write_log(packed: bytes, path: FilePath, inputs: tuple[str, ...]) -> None:
    with replacing(path, inputs) as unfinished, Path(unfinished).open("wb") as stream:
        shutil.copyfileobj(gzip.GzipFile(fileobj=io.BytesIO(packed)), stream)


def log_frame(packed: bytes) -> DataFrame:
    from pandas import DataFrame

    events = map(json.loads, gzip.GzipFile(fileobj=io.BytesIO(packed)))
    rows = [tuple(map(event.get, _FIELDS)) for event in events]
    types = {**dict.fromkeys(_NUMBERS, "float64"), "cleared": "boolean"}
    return DataFrame(rows, columns=list(_FIELDS)).astype(types)
