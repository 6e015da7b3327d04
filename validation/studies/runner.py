"""`run_study`: makes the runs that a folder still lacks, then writes the report."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

from learnsched.problem.arrays import number, whole_number
from learnsched.problem.errors import InputError, show
from learnsched.validation.studies.catalog import find_study
from learnsched.validation.studies.executors import Executor, cluster, local
from learnsched.validation.studies.journal import RUN_FORMAT, Journal, Record, open_folder
from learnsched.validation.studies.plan import Plan, make_plan
from learnsched.validation.studies.review import review
from learnsched.validation.studies.worker import Task

POLL_SECONDS = 0.1

StopReason = Literal["finished", "time_budget", "interrupt"]


class StudyProgress(NamedTuple):
    """Runs recorded, runs in all, and an estimate of the time left once there is one."""

    done: int
    total: int
    seconds_left: float | None


@dataclass(frozen=True, kw_only=True)
class StudyOutcome:
    """Where a study stands.

    Attributes
    ----------
    runs, total_runs
        How many are recorded, earlier ones included, and how many the study asks for.
    replications
        How many are whole; the report rests on these.
    failures, disagreements
        A line for each run that crashed or overran, and for each finding of the cross-check.
    """

    stopped_by: StopReason
    runs: int
    total_runs: int
    replications: int
    failures: list[str]
    disagreements: list[str]
    report: Path


def run_study(
    study: str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    replications: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    quick: bool = False,
    time_budget: float | None = None,
    on_progress: Callable[[StudyProgress], object] | None = None,
) -> StudyOutcome:
    """Run a study, or resume it, and write its report into the folder `output`.

    Ctrl-C is not an error: the report is written, and `stopped_by` says what happened.

    Parameters
    ----------
    study
        A built-in study's name, or the path of a study file.
    workers
        Local processes; by default as many as the cores allow.
    scheduler
        The address of a Dask scheduler, to run on its cluster instead.
    quick
        Run the study's short form.
    time_budget
        Seconds after which no more runs are made.
    """
    if replications is not None:
        replications = whole_number(replications, "replications", 1)
    if workers is not None:
        workers = whole_number(workers, "workers", 1)
    if workers is not None and scheduler is not None:
        raise InputError("give workers or a scheduler, not both; a cluster has its own workers")
    budget = math.inf if time_budget is None else time_budget
    if budget != math.inf and number(budget, "time budget") < 0:
        raise InputError(f"time budget is {show(budget)}; it must be 0 seconds or more")
    path = find_study(study if isinstance(study, str) else Path(study))
    plan = make_plan(path, quick=quick, replications=replications)
    threads = max(variant.setting.threads for variant in plan.variants)
    with open_folder(Path(output), plan.design()) as journal:
        place = local(workers, threads) if scheduler is None else cluster(scheduler)
        with place as executor, _interrupt() as interrupted:
            stopped_by = _make_runs(plan, journal, executor, budget, interrupted, on_progress)
        # Imported late, since plotting and statistics take seconds to load.
        from learnsched.validation.studies.report import write_report

        found = review(plan, journal.records)
        report = write_report(Path(output), plan, found, journal.records)
    return StudyOutcome(
        stopped_by=stopped_by,
        runs=found.recorded,
        total_runs=plan.total_runs,
        replications=found.replications,
        failures=[f"{i.trial.name}: {i.method} {i.message}" for i in found.failures],
        disagreements=[f"{i.trial.name}: {i.message}" for i in found.disagreements],
        report=report,
    )


def _make_runs(
    plan: Plan,
    journal: Journal,
    executor: Executor,
    budget: float,
    interrupted: threading.Event,
    on_progress: Callable[[StudyProgress], object] | None,
) -> StopReason:
    started = time.monotonic()
    done = before = sum(
        r.get("replication", 1) <= plan.replications for r in journal.records.values()
    )
    missing = _missing(plan, journal)
    running: dict[Future[dict[str, Any]], Record] = {}
    while True:
        elapsed = time.monotonic() - started
        if on_progress:
            left = elapsed / (done - before) * (plan.total_runs - done) if done > before else None
            left = None if left is None else max(0.0, min(left, budget - elapsed))
            on_progress(StudyProgress(done, plan.total_runs, left))
        if interrupted.is_set():
            return "interrupt"
        if elapsed >= budget and done < plan.total_runs:
            return "time_budget"
        capacity = executor.capacity()
        while len(running) < capacity and (job := next(missing, None)):
            running[executor.submit(job[0])] = job[1]
        if not running:
            return "finished"
        finished, _ = wait(running, POLL_SECONDS, FIRST_COMPLETED)
        for future in [future for future in running if future in finished]:
            journal.append(running.pop(future) | _report_of(future))
            done += 1


def _missing(plan: Plan, journal: Journal) -> Iterator[tuple[Task, Record]]:
    """Replication by replication, so that a study stopped at any moment is a smaller whole one."""
    for replication in range(1, plan.replications + 1):
        for trial in plan.trials(replication):
            if todo := [v for v in trial.variants if (trial.name, v.name) not in journal.records]:
                instance = trial.cell.instance(trial.seed)
            for variant in todo:
                head = {
                    "format": RUN_FORMAT,
                    "instance": trial.name,
                    "method": variant.name,
                    "seed": trial.seed,
                    "replication": replication,
                    "factors": trial.cell.factors,
                }
                yield Task(variant.name, variant.setting, instance, trial.seed), head


def _report_of(future: Future[dict[str, Any]]) -> dict[str, Any]:
    """A fault here is the machinery's and not the method's, so it is not recorded as a crash."""
    try:
        return future.result()
    except InputError:
        raise
    except CancelledError:
        raise InputError(
            "lost the scheduler. Finished runs are kept, and the same command resumes"
        ) from None
    except Exception as error:
        raise InputError(
            f"a worker could not make a run ({type(error).__name__}: {error}). "
            "Finished runs are kept, and the same command resumes"
        ) from None


@contextmanager
def _interrupt() -> Iterator[threading.Event]:
    """Ctrl-C sets an event, so that it cannot fall in the middle of recording a run."""
    event = threading.Event()
    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if ours:
        signal.signal(signal.SIGINT, lambda *_: event.set())
    try:
        yield event
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
