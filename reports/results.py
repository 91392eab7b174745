"""A stored study as its user meets it: frames, plots, and a summary for notebooks."""

from __future__ import annotations

from html import escape
from os import PathLike
from typing import TYPE_CHECKING

from instances.errors import InputError, unknown
from reports.study.results import StoredStudy
from reports.watch.notebook import heading

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Results(StoredStudy):
    """The finished runs of the study in `folder`.

    `about` holds its title, command, seeds, versions and hardware. Frames join on `run`. The plots
    are matplotlib figures, the same as the report's.
    """

    def plot(self, figure: str = "convergence", view: str | None = None) -> Figure:
        """Any figure of the report.

        Parameters
        ----------
        figure : its name, such as "prices", "messages" or "partial-density".
        view : an entry of its menu, which is mostly an instance. By default the first.
        """
        # These load pandas and matplotlib.
        from reports.drawing.printed import draw_view
        from reports.report.sections import find_figure

        views = {one.name: one for one in find_figure(self, figure).views}
        if view is not None and view not in views:
            raise InputError(unknown(f"view of the {figure} figure", view, list(views)))
        return draw_view(next(iter(views.values())) if view is None else views[view])

    def plot_convergence(self, instance: str | None = None) -> Figure:
        """The observer's gap against bids and cycles, on `instance` or else the first one."""
        return self.plot("convergence", instance)

    def plot_flows(self, instance: str | None = None) -> Figure:
        """Maps of the flows and prices on `instance`, or else on the first network."""
        return self.plot("flows", instance)

    def plot_partial_sets(self, instance: str | None = None) -> Figure:
        """Loss against decentralization by strategy, on `instance` or else on all networks."""
        return self.plot("partial", instance)

    def _repr_html_(self) -> str:
        from pandas import DataFrame

        from reports.report.sections import verdict

        found, table = verdict.verdict(self), verdict.markets(self.rows)
        cells = [[cell.text for cell in row] for row in table.rows]
        frame = DataFrame(cells, columns=[column.text for column in table.headings])
        markets = "".join(f"<li><b>{escape(n)}</b> {escape(end)}</li>" for n, end in found.markets)
        parts = [f"<ul>{markets}</ul><p>{escape(found.detail)}</p>", frame.to_html(index=False)]
        parts.append(f"<p>{escape(table.caption)}</p>")
        return heading(found.headline, found.tone == "good") + "".join(parts)


def load_results(folder: str | PathLike[str]) -> Results:
    """The results that `compare` or `sweep` stored in `folder`, even if it was cut short."""
    return Results(folder)
