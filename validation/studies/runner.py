"""`run_study`: makes the runs that a folder still lacks, then writes the report."""

import math
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

from learnsched.problem.arrays import whole_number
from learnsched.problem.errors import InputError, check_callback, check_path, check_switch, show
from learnsched.runtime.clock import CLOCK
from learnsched.runtime.interrupts import stop_on_ctrl_c
from learnsched.runtime.run import check_time_limit
from learnsched.validation.studies.catalog import find_study
from learnsched.validation.studies.executors import Executor, cluster, local
from learnsched.validation.studies.plan import StudyPlan, make_plan
from learnsched.validation.studies.review import review
from learnsched.validation.studies.run_log import RESUMES, RUN_FORMAT, Record, RunLog, open_folder
from learnsched.validation.studies.worker import Timed, failure

POLL_SECONDS = 0.1  # How late Ctrl-C and the time budget are noticed.
# The time left is first estimated after SAMPLE_RUNS runs, or after SAMPLE_SHARE of a replication
# if that is more. Lower values give an earlier but less steady estimate. They are set by hand, and
# were tried on the built-in studies.
SAMPLE_RUNS, SAMPLE_SHARE = 30, 1 / 3

StopReason = Literal["finished", "time_budget", "interrupt"]


class StudyProgress(NamedTuple):
    """How far a study has come.

    Attributes
    ----------
    done, total
        The runs that are recorded, and all that the study asks for.
    seconds_left
        The estimated seconds for the remaining runs, without the writing of the report. It is None
        until enough runs have been timed.
    """

    done: int
    total: int
    seconds_left: float | None


@dataclass(frozen=True, kw_only=True)
class StudyOutcome:
    """Where a study stands.

    Attributes
    ----------
    stopped_by
        ``finished``, ``time_budget`` or ``interrupt``.
    runs, total_runs
        How many runs are recorded, earlier ones included, and how many the study asks for.
    replications
        How many replications are complete. The report uses only those.
    failures, disagreements
        A line for each run that crashed or overran, and for each finding of the cross-check.
    report
        The path of ``report.html``.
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
    output
        The folder for the runs and the report. It is made if it is missing.
    replications
        The number of replications, in place of the file's. Raising it keeps the earlier runs.
    workers
        The number of local processes; by default as many as the cores allow.
    scheduler
        The address of a Dask scheduler, to run on its cluster instead.
    quick
        Run the study's short form.
    time_budget
        Seconds after which no more runs are made.
    on_progress
        Called with a `StudyProgress` after each run, and ten times a second between them.

    Returns
    -------
    StudyOutcome
        Where the study stands, and the path of its report.
    """
    if replications is not None:
        replications = whole_number(replications, "replications", 1)
    if workers is not None:
        workers = whole_number(workers, "workers", 1)
    if workers is not None and scheduler is not None:
        raise InputError("give workers or a scheduler, not both; a cluster has its own workers")
    budget = math.inf if time_budget is None else time_budget
    check_time_limit(budget, "time budget")
    check_path(study, "study")
    check_path(output, "output")
    check_callback(on_progress, "on_progress")
    if not isinstance(scheduler, str | None):
        raise InputError(f"scheduler is {show(scheduler)}; it must be an address, as text")
    check_switch(quick, "quick")
    path = find_study(study if isinstance(study, str) else Path(study))
    plan = make_plan(path, quick=quick, replications=replications)
    threads = max(variant.entry.threads for variant in plan.variants)
    with open_folder(Path(output), plan.design()) as run_log:
        place = local(workers, threads) if scheduler is None else cluster(scheduler)
        stopped_by: StopReason = "interrupt"
        interrupted = threading.Event()  # Ctrl-C must not fall in the middle of recording a run.
        with place as executor, stop_on_ctrl_c(interrupted.set):
            stopped_by = _make_runs(plan, run_log, executor, budget, interrupted, on_progress)
        # Imported late, since plotting and statistics take seconds to load.
        from learnsched.validation.studies.reporting.report import write_report

        found = review(plan, run_log.records)
        report = write_report(Path(output), plan, found, run_log.records)
    return StudyOutcome(
        stopped_by=stopped_by,
        runs=found.recorded,
        total_runs=plan.total_runs,
        replications=found.replications,
        failures=list(map(str, found.failures)),
        disagreements=list(map(str, found.disagreements)),
        report=report,
    )


def _make_runs(
    plan: StudyPlan,
    run_log: RunLog,
    executor: Executor,
    budget: float,
    interrupted: threading.Event,
    on_progress: Callable[[StudyProgress], object] | None,
) -> StopReason:
    started, total, missing = CLOCK.now(), plan.total_runs, _missing(plan, run_log)
    done = sum(r.get("replication", 1) <= plan.replications for r in run_log.records.values())
    running: dict[Future[Any], Record] = {}
    # The estimate rests on the runs' own seconds. The wall clock also holds the start of processes
    # and compiling, which happen once and can take longer than all the runs together.
    timed, work = 0, 0.0
    enough = min(max(SAMPLE_RUNS, SAMPLE_SHARE * plan.runs_per_replication), (total - done) / 3)
    while True:
        budget_left, workers = max(0.0, started + budget - CLOCK.now()), executor.workers()
        if on_progress:
            rounds = math.ceil((total - done) / workers)
            left = min(rounds * work / timed, budget_left) if timed > enough else None
            on_progress(StudyProgress(done=done, total=total, seconds_left=left))
        if interrupted.is_set():
            return "interrupt"
        if not budget_left and done < total:
            return "time_budget"
        while len(running) < 2 * workers and (job := next(missing, None)):  # so no worker idles
            arguments, head = job
            if isinstance(arguments, InputError):
                run_log.append(head | failure("refused", f"there is no instance: {arguments}"))
                done += 1
            else:
                running[executor.submit(*arguments)] = head
        if not running:
            return "finished"
        finished, _ = wait(running, POLL_SECONDS, FIRST_COMPLETED)
        for future in [future for future in running if future in finished]:
            record, seconds = _result_of(future)
            run_log.append(running.pop(future) | record)
            done += 1
            if seconds is not None:
                timed, work = timed + 1, work + seconds


def _missing(plan: StudyPlan, run_log: RunLog) -> Iterator[tuple[Any, Record]]:
    """For each run that is still to be made, its arguments and the first keys of its record.

    If a law does not fit the instance that a seed draws, the `InputError` takes the place of the
    arguments.

    The runs come replication by replication, so that a study that is stopped early has complete
    replications. Within a replication the conditions are shuffled by multiples of the golden ratio.
    The runs so far are then a fair sample of the runs to come, though a grid lists its small sizes
    first.
    """
    order = sorted(range(len(plan.conditions)), key=lambda i: i * (math.sqrt(5) - 1) / 2 % 1)
    for replication in range(1, plan.replications + 1):
        trials = list(plan.trials(replication))
        for trial in (trials[i] for i in order):
            todo = [v for v in trial.variants if (trial.name, v.name) not in run_log.records]
            try:
                instance, misfit = trial.instance() if todo else None, None
            except InputError as error:
                instance, misfit = None, error
            for variant in todo:
                head = {
                    "format": RUN_FORMAT,
                    "instance": trial.name,
                    "method": variant.name,
                    "seed": trial.seed,
                    "replication": replication,
                    "factors": trial.condition.factors,
                }
                yield misfit or (variant, instance, trial.seed), head


def _result_of(future: Future[Any]) -> Timed:
    """The record and the seconds of a finished run.

    An exception here comes from the executor and not from the method, so it ends the study and is
    not recorded as a crash.
    """
    try:
        return future.result()
    except InputError:
        raise
    except CancelledError:
        raise InputError(f"lost the scheduler. {RESUMES}") from None
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"a worker could not make a run ({cause}). {RESUMES}") from None
