"""Running and recording solves, and checking them against each other."""

import csv
import json
import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import learnsched as ls
from benchmarks.instances import load_groups
from benchmarks.peers import find
from learnsched.problem.optimality import tolerance

T = TypeVar("T")
NEEDS_DATA = "This part needs the public files: give their folder with --data."
_warm: set[str] = set()


class Job(NamedTuple):
    """One solve that the benchmark is to make."""

    instance: ls.Instance
    method: str
    time_limit: float
    threads: int = 1
    options: dict[str, Any] | None = None


class Timing(NamedTuple):
    """The outcome of one solve, with the names of its instance and its method."""

    instance: str
    method: str
    threads: int
    objective: float
    lower_bound: float | None
    proven: bool
    seconds: float
    time_limit: float

    @property
    def charged(self) -> float:
        """The seconds that the run counts for: its own, or its time limit if it proved nothing."""
        return self.seconds if self.proven else self.time_limit

    @property
    def gap(self) -> float:
        """The gap between the objective and the lower bound, in per cent of the objective."""
        return 0.0 if self.proven else 100 * (1 - (self.lower_bound or 0) / self.objective)


def measure(job: Job) -> Timing:
    """Make the solve that `job` describes, after a short warm-up if the method is new."""
    instance, name, time_limit, threads, options = job
    method = find(name)
    if name not in _warm:  # a process's first solve also pays for starting numba
        ls.solve(instance, method, time_limit=min(0.05, time_limit))
        _warm.add(name)
    r = ls.solve(instance, method, time_limit=time_limit, threads=threads, options=options)
    proven = r.status == "optimal"
    return Timing(
        instance.name, r.method, threads, r.objective, r.lower_bound, proven, r.seconds, time_limit
    )


class Bench:
    """The settings of a benchmark run, its instances, and the means to run and record solves."""

    def __init__(
        self, output: Path, instances: Path | None, data: Path | None, workers: int, quick: bool
    ) -> None:
        self.output, self.data, self.workers, self.quick = output, data, workers, quick
        self.groups = load_groups(instances, quick)
        output.mkdir(parents=True, exist_ok=True)

    def limit(self, seconds: float) -> float:
        """The time limit to use for `seconds`: a much shorter one under --quick."""
        return min(seconds / 50, 0.2) if self.quick else seconds

    def published(self, files: str) -> list[tuple[ls.Instance, float]]:
        """The instances and values of `values.csv` whose file's path starts with `files`."""
        assert self.data is not None
        with open(self.data / "values.csv", encoding="utf-8") as file:
            rows = [row for row in csv.DictReader(file) if row["file"].startswith(files)]
        cases = []
        for row in rows[: 1 if self.quick else None]:
            instance = ls.read(
                self.data / row["file"], instance=row["instance"], objective=row["problem"]
            )
            cases.append((instance.replace(name=row["name"]), float(row["value"])))
        return cases

    def map(
        self, function: Callable[[Any], T], items: Iterable[Any], alone: bool = False
    ) -> list[T]:
        """Apply `function` to the items in worker processes, or with `alone` in this process."""
        if alone or self.workers <= 1:
            return list(map(function, items))
        with ProcessPoolExecutor(self.workers, get_context("spawn")) as pool:
            return list(pool.map(function, items))

    def run(self, jobs: Sequence[Job], alone: bool = False) -> list[Timing]:
        """Make and record the solves. Exit if a lower bound exceeds a found objective."""
        outcomes = self.map(measure, jobs, alone)
        self.record(outcomes)
        best: dict[str, float] = {}
        for outcome in outcomes:
            best[outcome.instance] = min(best.get(outcome.instance, math.inf), outcome.objective)
        for job, outcome in zip(jobs, outcomes, strict=True):
            value = best[outcome.instance]
            bound = -math.inf if outcome.lower_bound is None else outcome.lower_bound
            if bound > value + tolerance(job.instance, value):
                raise SystemExit(f"{outcome} disagrees with a schedule of objective {value}")
        return outcomes

    def record(self, outcomes: Iterable[Timing]) -> None:
        """Append the outcomes to runs.jsonl in the output folder."""
        with open(self.output / "runs.jsonl", "a", encoding="utf-8") as file:
            for outcome in outcomes:
                print(
                    json.dumps({"format": "learnsched-benchmark/1"} | outcome._asdict()), file=file
                )


def select(
    outcomes: Iterable[Timing], instances: Iterable[ls.Instance], method: str
) -> list[Timing]:
    """The outcomes of one method on some instances."""
    names = {instance.name for instance in instances}
    return [o for o in outcomes if o.instance in names and o.method == method]


def proven(outcomes: Sequence[Timing]) -> str:
    """How many of the outcomes are proven, as text such as "9 of 10"."""
    return f"{sum(outcome.proven for outcome in outcomes)} of {len(outcomes)}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table in Markdown, with numbers rounded to three digits."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(digits, line)) + " |" for line in lines)


def digits(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
