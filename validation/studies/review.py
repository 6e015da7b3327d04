"""Reads a study's runs instance by instance: cross-checks them, and settles each optimum."""

from dataclasses import dataclass, field, replace
from typing import Any

from learnsched.io.json_files.older_results import bound_under_current_rules
from learnsched.problem.evaluator import evaluate
from learnsched.problem.instance import Instance
from learnsched.problem.optimality import tolerance
from learnsched.problem.result import Result
from learnsched.validation.cross_check import cross_check
from learnsched.validation.studies.measures import Observation
from learnsched.validation.studies.plan import StudyPlan, Trial
from learnsched.validation.studies.run_log import Key, Record
from learnsched.validation.studies.variants import Variant


@dataclass(frozen=True)
class Incident:
    """A failed run, or a disagreement between runs, with the trial and the method concerned."""

    trial: Trial
    method: str
    message: str

    def __str__(self) -> str:
        return f"{self.trial.name}: {self.message}"


@dataclass
class Review:
    """A study's recorded runs after the cross-check, ready to be summarised.

    `runs` holds whole replications only, so that every condition rests on equally many instances.
    Until a replication is whole, `runs` holds the first replication's instances that every method
    has finished.
    """

    replications: int = 0
    recorded: int = 0
    runs: list[tuple[Variant, Observation]] = field(default_factory=list)
    failures: list[Incident] = field(default_factory=list)
    disagreements: list[Incident] = field(default_factory=list)


def review(plan: StudyPlan, records: dict[Key, Record]) -> Review:
    """Cross-check the `records` that belong to the plan's replications."""
    found = Review()
    begun = {record.get("replication", 1) for record in records.values()}
    first_part = []
    for replication in sorted(r for r in begun if r <= plan.replications):
        runs: list[tuple[Variant, Observation]] = []
        for trial in plan.trials(replication):
            keys = {variant: (trial.name, variant.name) for variant in trial.variants}
            own = {variant: records[key] for variant, key in keys.items() if key in records}
            own = _under_current_rules(trial, own)
            found.recorded += len(own)
            observations = _observe(trial, own, found)
            if len(own) == len(trial.variants):
                runs += zip(own, observations, strict=True)
        if len(runs) == plan.runs_per_replication:
            found.replications += 1
            found.runs += runs
        elif replication == 1:
            first_part = runs
    found.runs = found.runs or first_part
    return found


def _under_current_rules(trial: Trial, records: dict[Variant, Record]) -> dict[Variant, Record]:
    """`records`, with the current test for "optimal" applied to those from the first rules."""
    older = {v: r for v, r in records.items() if r["result"] and "tolerance" not in r["result"]}
    if not older:
        return records
    instance, renewed = trial.instance(), {}
    for variant, record in older.items():
        old = _rebuilt(instance, record["result"], record["result"]["method"])
        bound = bound_under_current_rules(old.schedule, old.lower_bound, old.method)
        result = replace(old, lower_bound=bound)
        allowed = tolerance(instance, result.objective)
        values = {
            key: getattr(result, key) for key in ("status", "objective", "lower_bound", "gap")
        }
        renewed[variant] = record | {"result": record["result"] | values, "tolerance": allowed}
    return records | renewed


def _rebuilt(instance: Instance, result: dict[str, Any], method: str) -> Result:
    """A stored `result` as a `Result` of this `method`, with its timetable worked out again."""
    index = {name: job for job, name in enumerate(instance.jobs)}
    return Result(
        schedule=evaluate(instance, [index[name] for name in result["sequence"]]),
        method=method,
        **{key: result[key] for key in ("lower_bound", "seed", "seconds", "stopped_by")},
    )


def _observe(trial: Trial, records: dict[Variant, Record], found: Review) -> list[Observation]:
    """An `Observation` for each run of one trial. Failures and disagreements go into `found`."""
    done = {v: record for v, record in records.items() if record["outcome"] == "done"}
    faults = [Incident(trial, v.name, text) for v, r in done.items() for text in r["findings"]]
    faults += _contradictions(trial, done)
    found.disagreements += faults
    sound = {v: r["result"] for v, r in done.items() if all(v.name != f.method for f in faults)}
    # A user's claim of an optimum is checked, but is no proof.
    proven = any(r["status"] == "optimal" and not v.digest for v, r in sound.items())
    optimum = min(result["objective"] for result in sound.values()) if proven else None
    slack = min((record["tolerance"] for record in done.values()), default=0.0)
    observations = []
    for variant, record in records.items():
        if (outcome := record["outcome"]) in ("crashed", "overran"):
            message = f"{variant.name} {outcome}: {record['error']}"
            found.failures.append(Incident(trial, variant.name, message))
        result, unproven = sound.get(variant), False
        if result and variant.exact:
            unproven = result["status"] != "optimal"
            if variant.entry.ignore_learning:  # The bound was for another problem, and is dropped.
                unproven = result["stopped_by"] != "finished"
        factors = trial.condition.factors | {"replication": trial.replication}
        factors |= {"method": variant.label} | {f"options.{k}": x for k, x in variant.tuned.items()}
        observations.append(
            Observation(trial.name, factors, outcome, result, unproven, optimum, slack)
        )
    return observations


def _contradictions(trial: Trial, records: dict[Variant, Record]) -> list[Incident]:
    """The bounds and proofs of one trial's runs that another run's schedule contradicts.

    Each run was already checked alone when it ended.
    """
    results = [record["result"] for record in records.values()]
    claims = [r["objective" if r["status"] == "optimal" else "lower_bound"] for r in results]
    claims = [claim for claim in claims if claim is not None]
    # Rebuilding timetables is slow, and needless unless some claim lies above some schedule.
    if not claims or max(claims) <= min(
        r["result"]["objective"] + r["tolerance"] / 2 for r in records.values()
    ):
        return []
    instance = trial.instance()
    rebuilt = [_rebuilt(instance, r["result"], variant.name) for variant, r in records.items()]
    return [Incident(trial, f.methods[0], f.message) for f in cross_check(rebuilt)]
