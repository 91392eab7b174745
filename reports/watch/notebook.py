"""What lets a result show and plot itself. The drawing libraries load only when they are used."""

from __future__ import annotations

from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

from instances.errors import InputError
from instances.model.arrays import Floats
from instances.model.network import Network
from reports.drawing.text import brief
from reports.watch.log import log_frame

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from walras.runtime.records import Snapshot

_FACTS = (
    *("equilibrium", "status", "reason", "relative_gap", "total_cost", "surplus", "unserved"),
    *("bids", "messages", "cycles", "elapsed", "coordination", "seconds", "warnings"),
)
_MOST_ROWS = 12


class Shown:
    """The part of a `Result` that is for looking at."""

    instance: str
    market: str | None
    status: str
    verified: bool
    tolerance: float
    relative_gap: float
    bids: int | None
    settings: dict[str, Any]
    warnings: tuple[str, ...]
    _events: bytes | None
    _snapshots: tuple[Snapshot, ...]

    def to_dict(self) -> dict[str, Any]:
        raise NotImplementedError

    @cached_property
    def events(self) -> DataFrame:
        """A row for each event of a run that was solved with `log=True` or `log=FILE`."""
        if self._events is None:
            raise InputError("this result has no log of events; solve with log=True")
        return log_frame(self._events)

    def plot_convergence(self) -> Figure:
        """The observer's reading of the gap against the bids sent, as a matplotlib figure."""
        from reports.watch import plots

        return plots.convergence(self._frame("trace"), self.tolerance, self._title(), self.verified)

    def _repr_html_(self) -> str:
        facts = {name: _text(getattr(self, name, None)) for name in _FACTS}
        left = ' style="text-align:left"'
        rows = "".join(
            f"<tr><th{left}>{name}</th><td{left}>{escape(text)}</td></tr>"
            for name, text in facts.items()
            if text
        )
        table = self._frame("links" if isinstance(self, ShownNetwork) else "goods")
        return heading(self._title(), self.verified) + (
            '<div style="display:flex;flex-wrap:wrap;gap:2em;align-items:start">'
            f"<table>{rows}</table>{table.to_html(max_rows=_MOST_ROWS, index=False)}</div>"
        )

    def _frame(self, name: str) -> DataFrame:
        return getattr(self, name)

    def _title(self) -> str:
        verdict = "verified" if self.verified else "not verified"
        return f"{self.instance} ({solver_name(self)}): {verdict}"


class ShownNetwork(Shown):
    _network: Network
    _flow: Floats
    _price: Floats
    _rent: Floats | None

    def plot_flows(self) -> Figure:
        """A map with a link's flow as its width, its price as its colour, and a mark if full."""
        from reports.watch import plots

        return plots.flows(self._network, self._flow, self._price, self._title(), self._rent)


def solver_name(result: Shown) -> str:
    if result.market in (None, "tatonnement"):
        return result.market or "oracle"
    schedule = result.settings.get("schedule", "agent")
    return f"{result.market}, {'coordinated' if schedule == 'agent' else schedule}"


def heading(text: str, good: bool) -> str:
    style = f"border-left:4px solid {'#0072b2' if good else '#d55e00'};padding-left:0.6em"
    return f'<p style="{style}"><b>{escape(text)}</b></p>'


def _text(value: object) -> str:
    if isinstance(value, int | float):
        return brief(value, 6)
    return "; ".join(value) if isinstance(value, tuple) else str(value or "")
