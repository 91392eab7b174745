"""What every result has."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from instances.files.output import write_csv, write_text
from reports.run.folder import RESULT, writing
from reports.run.plain import FORMAT, plain
from reports.watch.notebook import Shown

if TYPE_CHECKING:
    from pandas import DataFrame

    from walras.runtime.records import Snapshot

Table = dict[str, list[Any]]
Writer = Callable[[Path], object]


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Shown):
    """An answer, with the certificate's verdict. The attributes are the keys of `to_dict`.

    Those that only a market has are None in the oracle's result.

    Attributes
    ----------
    instance : the instance's name.
    equilibrium : the target: `user`, `system`, `nash`, `restricted` or `competitive`.
    status : how the solver says that it ended.
    verified : whether it converged, and the certificate agrees within `tolerance`.
    reason : why not.
    relative_gap : the certificate's distance from the target.
    seconds : solving time, without reading, imports or compiling.
    market, engine : the market or protocol that ran, and its engine. For a solver both are
        `solver`.
    engine_note : why `auto` took the reference engine for a large run.
    solver : the solver that ran in place of a market.
    mechanism, search : the arbitrageurs' mechanism or, in the other markets on networks, the
        shippers' way of searching. Each is what ran, whether named or by default.
    params : the parameters that were set, by their full names.
    method : the oracle's method.
    bids, bids_by_kind : bids sent to auctions, in all and by kind of agent.
    messages, messages_by_kind : all messages, bids among them, in all and by their kind.
    numbers : how many numbers those messages held.
    depth : the run's length in message delays, if all that can happen at once does.
    busiest, busiest_share : the actor that sent or was sent the most messages, and its share.
    counts : `measured` by the runtime, or `stated` by a solver itself.
    first_touch, held_from, at_rest : the bids, messages, numbers and depth at the first reading
        within the gap, from when the gap held for good, and when the market ended by itself. The
        last two are None unless it came to rest, as it does under `stop="rest"`.
    cycles : bids ÷ agents.
    rounds : passes of the schedule, a solver's steps, or the oracle's Newton steps.
    clearings : the times that an auction cleared.
    elapsed : the simulated time of a run under the `free` schedule.
    coordination : each use of knowledge that no single agent or auction has.
    good_count, agents, goods_per_agent : the market's size, the last two by kind of agent.
    settings : those that are not defaults.
    warnings : what was left out or assumed.
    """

    instance: str
    equilibrium: str
    status: str
    verified: bool
    reason: str
    tolerance: float
    relative_gap: float
    seconds: float
    market: str | None = None
    engine: str | None = None
    mechanism: str | None = None
    search: str | None = None
    params: dict[str, float] | None = field(default=None, repr=False)
    method: str | None = None
    bids: int | None = None
    cycles: float | None = None
    messages: int | None = None
    messages_by_kind: dict[str, int] | None = field(default=None, repr=False)
    solver: str | None = field(default=None, repr=False)
    numbers: int | None = field(default=None, repr=False)
    depth: float | None = field(default=None, repr=False)
    busiest: str | None = field(default=None, repr=False)
    busiest_share: float | None = field(default=None, repr=False)
    counts: str | None = field(default=None, repr=False)
    first_touch: dict[str, float] | None = field(default=None, repr=False)
    held_from: dict[str, float] | None = field(default=None, repr=False)
    at_rest: dict[str, float] | None = field(default=None, repr=False)
    elapsed: float | None = field(default=None, repr=False)
    coordination: tuple[str, ...] | None = field(default=None, repr=False)
    rounds: int | None = field(default=None, repr=False)
    clearings: int | None = field(default=None, repr=False)
    bids_by_kind: dict[str, int] | None = field(default=None, repr=False)
    good_count: int | None = field(default=None, repr=False)
    agents: dict[str, int] | None = field(default=None, repr=False)
    goods_per_agent: dict[str, float] | None = field(default=None, repr=False)
    settings: dict[str, Any] = field(default_factory=dict, repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)
    engine_note: str | None = field(default=None, repr=False, kw_only=True)
    _snapshots: tuple[Snapshot, ...] = field(default=(), repr=False)
    _events: bytes | None = field(default=None, repr=False)
    _inputs: tuple[str, ...] = field(default=(), repr=False)
    _start_files: tuple[str, ...] = field(default=(), repr=False)

    @cached_property
    def trace(self) -> DataFrame:
        """The observer's gap by round: with the effort so far. Empty for the oracle."""
        names = ("bids", "cycles", "seconds", "gap", "messages", "elapsed", "numbers", "depth")
        return frame({name: [getattr(s, name) for s in self._snapshots] for name in names})

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: plain values, with None for a number that is not finite."""
        names = [f.name for f in fields(self) if not f.name.startswith("_")]
        return plain({"format": FORMAT, **{name: getattr(self, name) for name in names}})

    def write(self, folder: str | PathLike[str]) -> Path:
        """Write result.json and the tables to `folder`, and return the former's path.

        They take the place of an earlier result there, all together or not at all.
        """
        writers, text = self._writers(), json.dumps(self.to_dict(), indent=1, allow_nan=False)
        with writing(Path(folder), writers, self._inputs, self._start_files):
            for name, write in writers.items():
                write(Path(folder) / name)
            return write_text(Path(folder) / RESULT, text + "\n")

    def _writers(self) -> dict[str, Writer]:
        raise NotImplementedError


def write_table(table: Table, path: Path) -> None:
    write_csv(path, list(table), zip(*table.values(), strict=True))


def frame(table: Table) -> DataFrame:
    from pandas import DataFrame

    return DataFrame(table)
