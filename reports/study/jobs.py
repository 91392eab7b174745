"""The work of a study, in pieces that need no files and so can be sent anywhere."""

from __future__ import annotations

import gc
from collections.abc import Sequence
from dataclasses import replace
from time import perf_counter
from typing import NamedTuple

from instances.errors import InputError
from instances.kinds import Instance
from instances.model.network import Network
from instances.programs.program import Program
from reports.rivals import run_solver
from reports.run import provenance
from reports.run.designer import designed
from reports.run.endings import ending, naming
from reports.run.limits import time_limit
from reports.run.plain import Record
from reports.run.plugins import Plugin, install
from reports.run.scoring import check_fit
from reports.study.answers import Answers
from reports.study.grids import Measures
from reports.study.rows import economy_record, network_record, program_record
from walras.exchange import solve_economy
from walras.programs.run import solve_program
from walras.settings import Settings
from walras.transport.solve import solve_network
from walras.transport.warming import eagerly


class Job(NamedTuple):
    """A market to run or, without `settings`, the oracle's answers that are `wanted`."""

    instance: Instance
    settings: Settings | None
    known: dict[str, Record]
    timeout: float | None = None
    oracle_seconds: float | None = None
    wanted: tuple[str, ...] = ()
    plugins: tuple[Plugin, ...] = ()
    measures: Measures = ()


class Done(NamedTuple):
    """A run's record, and the oracle's answers that were found on the way."""

    record: Record
    answers: dict[str, Record]


def perform(job: Job) -> Done:
    """Do a job. Whatever goes wrong becomes its record."""
    started, answers = perf_counter(), Answers(job.known, job.oracle_seconds)
    try:
        install(job.plugins)
        if job.settings is None:
            answers.solve_first(job.instance, job.wanted)
            record: Record = {"row": {}}
        else:
            with eagerly():
                record = _run(job, job.settings, answers)
    except (Exception, SystemExit) as error:
        record = failure(**ending(error, job.plugins))
    record["row"] |= {
        "work_seconds": perf_counter() - started,
        "version": provenance.code_version(),
        "libraries": provenance.in_words(provenance.libraries()),
        "hardware": provenance.in_words(provenance.hardware()),
    }
    # Our processes seldom collect by themselves, and a finished market can be large.
    gc.collect(1)
    return Done(record, answers.new)


def failure(status: str, reason: str, plugins: Sequence[Plugin] = ()) -> Record:
    """The record of a run without a result. It is not final, so a rerun tries it again."""
    row = {"status": status, "verified": False, "reason": naming(reason, plugins)}
    return {"row": row, "final": False}


def _run(job: Job, settings: Settings, answers: Answers) -> Record:
    # Under a timeout alone, a plug-in's long call is for the timeout to end.
    watched = job.plugins if settings.max_seconds or not job.timeout else ()
    limit = time_limit(settings.max_seconds, watched, doing="running the market")
    if isinstance(job.instance, Network):
        with limit as clock:
            check_fit(job.instance, settings.max_seconds)
            structure = designed(job.instance, settings, clock)
            if settings.solver:
                run = run_solver(job.instance, settings)
            else:
                timed = replace(settings, max_seconds=clock.left()) if structure else settings
                run = solve_network(job.instance, timed, structure=structure)
        return network_record(job.instance, settings, run, answers, job.measures)
    if isinstance(job.instance, Program):
        if (answer := answers.known.get("competitive", {})).get("status") == "refused":
            raise InputError(answer["reason"])
        with limit:
            traded = solve_program(job.instance, settings)
        return program_record(job.instance, settings, traded, answers)
    with limit:
        ended = solve_economy(job.instance, settings)
    return economy_record(job.instance, settings, ended, answers)
