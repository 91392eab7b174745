"""Carrying out a plan: each instance's oracle answers first, then its runs, stored as they end."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from reports.run import provenance
from reports.run.plain import Record
from reports.run.plugins import packed
from reports.study.answers import first_answers, unanswered
from reports.study.jobs import Done, Job, failure
from reports.study.pictures import outline
from reports.study.plan import Plan, Run, Subject
from reports.study.rows import facts
from reports.study.store import Store
from reports.study.workers import Executor, ExecutorLost


class RunCount(NamedTuple):
    """How many of a study's distinct runs are `done`, `reused` of them from an earlier try."""

    done: int
    total: int
    reused: int
    unverified: int
    current: str


class Runner:
    """With `resume`, runs that the store holds whole are not run again.

    `timeout` kills a job. `oracle_seconds` limits the oracle on each instance, and on each set.
    """

    def __init__(
        self,
        plan: Plan,
        store: Store,
        executor: Executor,
        *,
        resume: bool,
        timeout: float | None = None,
        oracle_seconds: float | None = None,
        progress: Callable[[RunCount], None] | None = None,
    ) -> None:
        self._store, self._executor, self._progress = store, executor, progress
        self._timeout, self._oracle_seconds = timeout, oracle_seconds
        # A family has done its work by now, and need not go to a worker.
        self._plugins = {
            plugin: packed(plugin) if executor.remote else plugin._replace(script=None)
            for plugin in plan.plugins
            if plugin.kind != "family"
        }
        runs = {run.key: run for run in plan.runs}
        self._total, self._done, self._unverified = len(runs), 0, 0
        groups: dict[str, list[Run]] = {}
        for run in runs.values():
            groups.setdefault(run.subject.content, []).append(run)
        self._unopened = deque(group[0].subject for group in groups.values())
        self._wanted = {content: _wanted(group) for content, group in groups.items()}
        self._waiting = {c: self._missing(c, g) if resume else g for c, g in groups.items()}
        self._reused = self._done
        self._left = Counter({content: len(runs) for content, runs in self._waiting.items()})
        self._ready: deque[Run] = deque()
        self._answers: dict[str, dict[str, Record]] = {}

    def run(self) -> None:
        """Ctrl-C, here or within a market, raises `KeyboardInterrupt`; what ended is stored."""
        busy: dict[Future[Done], Run | Subject] = {}
        while True:
            while len(busy) < self._executor.capacity and (task := self._next()):
                self._tell(task)
                busy[self._executor.submit(self._job(task))] = task
            if not busy:
                return self._tell(None)
            # On Windows, Ctrl-C is heard only between waits.
            while not (ended := wait(busy, 0.5, return_when=FIRST_COMPLETED).done):
                pass
            # Results first, so that they are stored even if the executor has been lost.
            for future in sorted(ended, key=lambda future: future.exception() is not None):
                task = busy.pop(future)
                if isinstance(task, Run):
                    self._finish(task, _outcome(future))
                else:
                    self._open(task, _outcome(future))
            self._tell(next(iter(busy.values()), None))

    def _missing(self, content: str, runs: list[Run]) -> list[Run]:
        """The runs that are not stored, or whose own answer of the oracle is not."""
        answers = {*self._store.read_answers(content), *self._wanted[content]}
        missing = []
        for run in runs:
            record = self._store.read_run(run.key)
            if record and record.get("final") and record.get("answer") in answers:
                self._count(record)
            else:
                missing.append(run)
        return missing

    def _next(self) -> Run | Subject | None:
        """A run that is ready, or else an instance whose runs wait for the oracle."""
        while not self._ready and self._unopened:
            subject = self._unopened.popleft()
            known = self._answers[subject.content] = self._store.read_answers(subject.content)
            if subject.instance is None:
                for run in self._waiting.pop(subject.content):
                    self._finish(run, Done(failure(subject.status, subject.fault), {}))
                continue
            self._store.write_outline(subject.content, outline(subject.instance))
            if not known.keys() >= set(self._wanted[subject.content]):
                return subject
            self._open(subject, Done({}, {}))
        return self._ready.popleft() if self._ready else None

    def _job(self, task: Run | Subject) -> Job:
        subject = task.subject if isinstance(task, Run) else task
        assert subject.instance is not None
        known = dict(self._answers[subject.content])
        job = Job(subject.instance, None, known, self._timeout, self._oracle_seconds)
        if not isinstance(task, Run):
            return job._replace(wanted=self._wanted[subject.content])
        plugins = tuple(self._plugins[p] for p in task.plugins if p in self._plugins)
        threads = min(task.settings.threads, self._executor.threads)
        settings = replace(task.settings, threads=threads)
        return job._replace(settings=settings, plugins=plugins, measures=task.measures)

    def _open(self, subject: Subject, done: Done) -> None:
        """Release an instance's runs. If the oracle's job was lost, its answers say why."""
        content = subject.content
        self._keep(content, done.answers)
        lost = (name for name in self._wanted[content] if name not in self._answers[content])
        self._keep(content, {name: unanswered(name, done.record["row"]) for name in lost})
        self._ready += self._waiting.pop(content)
        self._forget(content)

    def _finish(self, run: Run, done: Done) -> None:
        content = run.subject.content
        self._keep(content, done.answers)
        known = {"version": provenance.code_version(), **facts(run.subject.instance, run.settings)}
        record = {**done.record, "row": known | done.record["row"]}
        self._store.write_run(run.key, record)
        self._count(record)
        self._left[content] -= 1
        self._forget(content)
        if record["row"]["status"] == "interrupted":
            raise KeyboardInterrupt

    def _keep(self, content: str, answers: dict[str, Record]) -> None:
        for name, answer in answers.items():
            self._store.write_answer(content, name, answer)
        self._answers[content] |= answers

    def _forget(self, content: str) -> None:
        if not self._left[content]:
            del self._answers[content]

    def _count(self, record: Record) -> None:
        self._done += 1
        self._unverified += not record["row"]["verified"]

    def _tell(self, task: Run | Subject | None) -> None:
        if self._progress:
            current = f"{task.name}, oracle" if isinstance(task, Subject) else ""
            if isinstance(task, Run):
                current = f"{task.subject.name}, {task.labels['market']}"
            self._progress(
                RunCount(self._done, self._total, self._reused, self._unverified, current)
            )


def _wanted(runs: list[Run]) -> tuple[str, ...]:
    names = (first_answers(run.subject.instance, run.settings, run.measures) for run in runs)
    return tuple(dict.fromkeys(chain.from_iterable(names)))


def _outcome(future: Future[Done]) -> Done:
    try:
        return future.result()
    except ExecutorLost:
        raise
    except Exception as error:
        return Done(failure("failed", f"{type(error).__name__}: {error}"), {})
