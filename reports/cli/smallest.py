"""The command `smallest`: the fewest arbitrageurs that keep the structural loss within a limit."""

from __future__ import annotations

from json import dumps
from typing import Any

from instances.errors import InputError
from instances.kinds import a_kind
from instances.loading import load
from instances.model.network import Network
from oracle.smallest.search import SECONDS, NoOptimum, smallest_set
from reports.cli import progress
from reports.run.limits import Overrun, time_limit
from reports.run.plain import FORMAT, plain
from reports.run.plugins import used_by
from walras.settings import Settings

_OWN = ("within", "goods", "method")
_KEYS = ("status", "within", "size", "bound", "loss", "method", "seconds", "arbitrageurs")
_ENDINGS = {
    "optimal": "No smaller set is within the loss.",
    "bounded": "The least size lies between the bound and this set's.",
    "time_limit": "Out of time: the least size lies between the bound and this set's.",
    "interrupted": "Interrupted: the least size lies between the bound and this set's.",
}
_MOST_LISTED = 40


def smallest(
    instance: str, json: bool = False, max_seconds: float = SECONDS, **options: Any
) -> tuple[str, int]:
    """The command's text and exit status. `options` are `smallest_set`'s, and those for reading."""
    own = {name: options.pop(name) for name in _OWN if name in options}
    seconds = Settings(max_seconds=max_seconds).max_seconds
    with time_limit(seconds, used_by({}, instance)) as clock:
        network = load(instance, **options)
    if not isinstance(network, Network):
        raise InputError(f"{instance} is {a_kind(network)}; only a network has arbitrageurs")
    for warning in network.notes.warnings:
        progress.tell(f"warning: {warning}")
    try:
        with progress.showing(progress.oracle_line):
            found = smallest_set(network, max_seconds=clock.left(), **own)
    except NoOptimum as error:
        # The input was sound, so this ends like any other run without a result.
        raise Overrun(str(error), error.status) from None
    status = int(found.status == "interrupted")
    if json:
        facts = {key: getattr(found, key) for key in _KEYS}
        return dumps(plain({"format": FORMAT, "instance": network.name, **facts})), status
    lines = [
        f"{network.name}: {found.size:,} arbitrageurs, with a loss of {100 * found.loss:.3g}%",
        f"Proven: within {100 * found.within:g}%, a subset of the full set needs at least "
        f"{found.bound:,} at reach 1.",
        _ENDINGS[found.status],
        *(f"  A({i},{j},{k})" for i, j, k in found.arbitrageurs[:_MOST_LISTED]),
    ]
    if found.size > _MOST_LISTED:
        lines.append(f"  and {found.size - _MOST_LISTED:,} more, which --json lists")
    return "\n".join(lines), status
