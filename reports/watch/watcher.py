"""What `solve` does when it is asked for a log or a replay."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from instances.errors import InputError
from instances.files.output import (
    check_apart,
    check_output,
    check_writable,
    guarding_file,
    together,
    write_text,
)
from instances.files.text import FilePath
from instances.kinds import Instance
from instances.model.network import Network
from instances.programs.program import Program
from reports.watch.log import LOG_FORM, MOST_EVENTS, AgentNames, EventLog, write_log
from reports.watch.notebook import Shown
from reports.watch.recording import Recording
from reports.watch.replay import is_released_replay, replay_page, scene
from walras.runtime.records import Event, Listener

LARGEST = {
    "nodes": 40,
    "goods": 30,
    **dict.fromkeys(("links", "shipments", "consumers and producers", "traders"), 100),
}
_RECOGNISERS = {"log": LOG_FORM.fits, "replay": is_released_replay}


class Watcher:
    """Refuses at once what it could not write, so that no run is wasted.

    `warned` gathers the warnings that Python shows during the run, which the replay repeats.
    """

    def __init__(
        self,
        instance: Instance,
        log: FilePath | bool | None,
        replay: FilePath | None,
        inputs: tuple[str, ...],
        warned: Sequence[str] = (),
    ) -> None:
        self._instance, self._inputs, self._warned = instance, inputs, warned
        self._log_file = None if isinstance(log, bool) else _output("log", log, inputs)
        self._replay_file = _output("replay", replay, inputs)
        self.files = [path for path in (self._log_file, self._replay_file) if path]
        check_apart(self.files)
        if self._replay_file:
            _check_size(instance)
        names = AgentNames()
        self._log = EventLog(names) if log else None
        self._recording = Recording(names) if self._replay_file else None
        self._events: bytes | None = None
        self._warnings: tuple[str, ...] = ()

    @contextmanager
    def listening(self) -> Iterator[Listener | None]:
        """The listener for the run. The log is written even if an agent raises."""
        listeners = [listener for listener in (self._log, self._recording) if listener]

        def tell(event: Event) -> None:
            for listener in listeners:
                listener(event)

        try:
            yield tell if listeners else None
        except BaseException:
            if self._log and self._log.count:
                self._close(self._log)
                try:
                    self._write_log()
                except InputError as error:
                    warnings.warn(str(error), stacklevel=1)
            raise
        if self._log:
            self._close(self._log)

    def additions(self, result: Shown) -> dict[str, Any]:
        """The fields that the run's result must take."""
        return {"_events": self._events, "warnings": (*result.warnings, *self._warnings)}

    def write(self, result: Shown) -> None:
        """Write the log and the replay of the scored run: both, or neither."""
        with together():
            self._write_log()
            if self._recording and self._replay_file:
                network = self._instance if isinstance(self._instance, Network) else None
                shown = scene(result, self._recording, network, self._warned)
                page = replay_page(result.instance, [shown])
                with _guarding("replay", self._replay_file):
                    write_text(self._replay_file, page, self._inputs)

    def _close(self, log: EventLog) -> None:
        self._events = log.close()
        if log.count > MOST_EVENTS:
            self._warnings = (f"the log holds the first {MOST_EVENTS:,} of {log.count:,} events",)

    def _write_log(self) -> None:
        if self._log_file and self._events is not None:
            with _guarding("log", self._log_file):
                write_log(self._events, self._log_file, self._inputs)


@contextmanager
def overheard() -> Iterator[list[str]]:
    """The texts of the warnings that are shown meanwhile. They are still shown as usual."""
    heard: list[str] = []
    show = warnings.showwarning

    def note(message: Warning | str, *details: Any, **more: Any) -> None:
        heard.append(str(message))
        show(message, *details, **more)

    warnings.showwarning = note
    try:
        yield heard
    finally:
        warnings.showwarning = show


def _guarding(name: str, path: str) -> AbstractContextManager[None]:
    return guarding_file(path, f"a {name}", _RECOGNISERS[name])


def _output(name: str, path: FilePath | None, inputs: tuple[str, ...]) -> str | None:
    if path is None:
        return None
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in str(path):
        raise InputError(f"{name} must be the name of a file to write, not {path!r}")
    full = os.path.expanduser(path)
    with _guarding(name, full):
        check_output(full, inputs)
        check_writable(full)
    return full


def _check_size(instance: Instance) -> None:
    if isinstance(instance, Network):
        counts = {"nodes": len(instance.nodes), "links": instance.link_count}
        counts["shipments"] = instance.shipment_count
    elif isinstance(instance, Program):
        counts = {"goods": len(instance.goods), "traders": len(instance.traders)}
    else:
        agents = len(instance.consumers) + len(instance.producers)
        counts = {"goods": len(instance.goods), "consumers and producers": agents}
    for what, count in counts.items():
        if count > (most := LARGEST[what]):
            raise InputError(
                f"a replay shows at most {most} {what}, and {instance.name} has {count:,}; "
                "--log has no such limit"
            )
