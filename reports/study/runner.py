"""Carrying out a plan: each instance's oracle answers first, then its runs, stored as they end."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from typing import NamedTuple

from reports.run import provenance
from reports.run.plain import Record
from reports.study.answers import first_answers
from reports.study.jobs import Done, Job, facts, failure
from reports.study.pictures import outline
from reports.study.plan import Plan, Run, Subject
from reports.study.store import Store
from reports.study.workers import Staff


class Standing(NamedTuple):
    """How many of a study's distinct runs are `done`, `reused` of them from an earlier try."""

    done: int
    total: int
    reused: int
    unverified: int
    current: str


class Runner:
    """With `resume`, runs that the store already holds are not run again."""

    def __init__(
        self,
        plan: Plan,
        store: Store,
        *,
        resume: bool,
        timeout: float | None = None,
        progress: Callable[[Standing], None] | None = None,
    ) -> None:
        self._store, self._timeout, self._progress = store, timeout, progress
        runs = {run.key: run for run in plan.runs}
        self._total, self._done, self._unverified = len(runs), 0, 0
        self._waiting: dict[str, list[Run]] = {}
        for run in runs.values():
            record = store.read_run(run.key) if resume else None
            if record and record.get("final"):
                self._count(record)
            else:
                self._waiting.setdefault(run.subject.content, []).append(run)
        self._reused = self._done
        self._left = Counter({content: len(runs) for content, runs in self._waiting.items()})
        self._unopened = deque(runs[0].subject for runs in self._waiting.values())
        self._ready: deque[Run] = deque()
        self._answers: dict[str, dict[str, Record]] = {}

    def run(self, staff: Staff) -> None:
        """Ctrl-C, here or within a market, raises `KeyboardInterrupt`; what ended is stored."""
        busy: dict[Future[Done], Run | Subject] = {}
        while True:
            while len(busy) < staff.capacity and (task := self._next()):
                self._tell(task)
                busy[staff.submit(self._job(task))] = task
            if not busy:
                return self._tell(None)
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                self._finish(busy.pop(future), _outcome(future))
            self._tell(next(iter(busy.values()), None))

    def _next(self) -> Run | Subject | None:
        """A run that is ready, or else an instance whose runs wait for the oracle."""
        while not self._ready and self._unopened:
            subject = self._unopened.popleft()
            known = self._answers[subject.content] = self._store.read_answers(subject.content)
            if subject.instance is None:
                for run in self._waiting.pop(subject.content):
                    self._finish(run, Done(failure("refused", subject.fault), {}))
                continue
            self._store.write_outline(subject.content, outline(subject.instance))
            if not known.keys() >= set(first_answers(subject.instance)):
                return subject
            self._ready += self._waiting.pop(subject.content)
        return self._ready.popleft() if self._ready else None

    def _job(self, task: Run | Subject) -> Job:
        subject = task.subject if isinstance(task, Run) else task
        assert subject.instance is not None
        settings = task.settings if isinstance(task, Run) else None
        return Job(subject.instance, settings, dict(self._answers[subject.content]), self._timeout)

    def _finish(self, task: Run | Subject, done: Done) -> None:
        content = (task.subject if isinstance(task, Run) else task).content
        for name, answer in done.answers.items():
            self._store.write_answer(content, name, answer)
        self._answers[content] |= done.answers
        if not isinstance(task, Run):
            self._ready += self._waiting.pop(content)
            return
        known = {
            "version": provenance.code_version(),
            **facts(task.subject.instance, task.settings),
        }
        record = {**done.record, "row": known | done.record["row"]}
        self._store.write_run(task.key, record)
        self._count(record)
        self._left[content] -= 1
        if not self._left[content]:
            del self._answers[content]
        if record["row"]["status"] == "interrupted":
            raise KeyboardInterrupt

    def _count(self, record: Record) -> None:
        self._done += 1
        self._unverified += not record["row"]["verified"]

    def _tell(self, task: Run | Subject | None) -> None:
        if self._progress:
            current = f"{task.name}, oracle" if isinstance(task, Subject) else ""
            if isinstance(task, Run):
                current = f"{task.subject.name}, {task.labels['market']}"
            self._progress(
                Standing(self._done, self._total, self._reused, self._unverified, current)
            )


def _outcome(future: Future[Done]) -> Done:
    try:
        return future.result()
    except (Exception, CancelledError) as error:
        return Done(failure("failed", f"{type(error).__name__}: {error}"), {})
