"""A study file, checked and expanded into the runs that it asks for."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from learnsched.io.reader_types import located
from learnsched.problem.errors import InputError, check_known, show
from learnsched.problem.instance import Instance
from learnsched.validation.random_laws import MIXED_FAMILIES
from learnsched.validation.studies.conditions import Condition, expand_instances
from learnsched.validation.studies.grids import matches
from learnsched.validation.studies.reporting.summaries import check_summary
from learnsched.validation.studies.schema import StudyFile, read_study_file
from learnsched.validation.studies.variants import Variant, expand_method


@dataclass(frozen=True)
class Trial:
    """One replication of one condition: an instance, and the methods to run on it."""

    name: str
    condition: Condition
    replication: int
    seed: int
    variants: list[Variant]

    def instance(self) -> Instance:
        """The trial's instance. Each call builds it, as a large study cannot keep them all."""
        return self.condition.instance(self.seed)


@dataclass(frozen=True)
class StudyPlan:
    """The runs of a study: in each replication, each condition with its list of methods."""

    name: str
    file: StudyFile
    quick: bool
    replications: int
    conditions: dict[Condition, list[Variant]]

    @cached_property
    def runs_per_replication(self) -> int:
        """The number of pairs of a condition and a method."""
        return sum(map(len, self.conditions.values()))

    @property
    def total_runs(self) -> int:
        """The number of runs in all replications."""
        return self.replications * self.runs_per_replication

    @property
    def variants(self) -> list[Variant]:
        """Every method that runs on some condition."""
        return list(dict.fromkeys(v for variants in self.conditions.values() for v in variants))

    def trials(self, replication: int) -> Iterator[Trial]:
        """The trials of one replication, counted from 1: one for each condition."""
        for condition, variants in self.conditions.items():
            name = f"{condition.name} rep={replication}"
            seed = condition.seed(self.file.seed, replication)
            yield Trial(name, condition, replication, seed, variants)

    def design(self) -> dict[str, Any]:
        """Everything that determines the runs' results, for checking that a study may be resumed.

        The number of replications, the labels and the summaries are left out, so they may change.
        """
        methods: dict[str, Any] = {}
        for condition, variants in self.conditions.items():
            for variant in variants:
                about = {"source": variant.digest, "time_limit": str(variant.time_limit)}
                methods.setdefault(variant.name, about | {"on": []})["on"].append(condition.name)
        for kept in methods.values():
            kept["on"] = "all" if len(kept["on"]) == len(self.conditions) else sorted(kept["on"])
        instances = {condition.name: condition.digest() for condition in self.conditions}
        seed = self.file.seed
        return {"quick": self.quick, "seed": seed, "instances": instances, "methods": methods}


def make_plan(path: Path, *, quick: bool = False, replications: int | None = None) -> StudyPlan:
    """The plan of a study file. Every fault that shows without running anything is found here."""
    with located(str(path)):
        file = read_study_file(path)
        conditions: list[Condition] = []
        for number, block in enumerate(file.instances, start=1):
            with located(f"instances {number}"):
                conditions += expand_instances(block, path.parent)
        _refuse_repeats([condition.name for condition in conditions], "the instances")
        cap = file.quick.time_limit if quick else None
        variants: list[Variant] = []
        for number, entry in enumerate(file.methods, start=1):
            with located(f"methods {number}"):
                fitting = _select(conditions, entry.where)
                variants += expand_method(entry, path.parent, file.time_limit, cap)
                _refuse_misfit(variants[-1], fitting)
        table = {c: [v for v in variants if matches(c.factors, v.entry.where)] for c in conditions}
        for chosen in table.values():
            _refuse_repeats([variant.name for variant in chosen], "the method")
            _refuse_repeats([variant.label for variant in chosen], "the label")
        _refuse_repeats([summary.name.lower() for summary in file.summaries], "the summary name")
        factors = dict.fromkeys(key for condition in conditions for key in condition.factors)
        for summary in file.summaries:
            with located(f'summary "{summary.name}"'):
                _select(conditions, summary.where)
                check_summary(summary, list(factors), variants)
        with located("quick"):
            fewer = _select(conditions, file.quick.where)
    usual = min(file.replications, file.quick.replications) if quick else file.replications
    table = {c: table[c] for c in (fewer if quick else conditions) if table[c]}
    if not table:
        raise InputError(f"{path}: quick: where leaves no instance that any method runs on")
    return StudyPlan(path.stem, file, quick, replications or usual, table)


def _select(conditions: list[Condition], where: dict[str, list[Any]]) -> list[Condition]:
    for key, wanted in where.items():
        check_known("factor", key, dict.fromkeys(k for c in conditions for k in c.factors))
        levels = [c.factors[key] for c in conditions if key in c.factors]
        for level in (level for level in wanted if level not in levels):
            raise InputError(f"where asks for {key} = {show(level)}, which no instance has")
    if not (chosen := [condition for condition in conditions if matches(condition.factors, where)]):
        raise InputError(f"where is {show(where)}; no instance meets all of it")
    return chosen


def _refuse_misfit(variant: Variant, conditions: list[Condition]) -> None:
    """Refuse a method that supports none of its `conditions`.

    If the method supports some of them, its refusals of the others are recorded as runs.
    """
    if any(c.factors.get("family") in MIXED_FAMILIES for c in conditions):
        return
    method = variant.load()
    if all(method.refusal(variant.seen(c.sample)) for c in conditions):
        raise InputError(f"{conditions[0].name}: {method.refusal(conditions[0].sample)}")


def _refuse_repeats(names: list[str], kind: str) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f'{kind} "{name}" is listed {count} times; list it once')
