"""A study file, checked and expanded into the runs that it asks for."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from learnsched.problem.errors import InputError, show, unknown
from learnsched.validation.studies.cells import Cell, expand_instances
from learnsched.validation.studies.grids import matches
from learnsched.validation.studies.schema import StudyFile, read_study_file
from learnsched.validation.studies.summaries import check_summary
from learnsched.validation.studies.variants import Variant, expand_method


class Trial(NamedTuple):
    """One instance, and the methods to run on it."""

    name: str
    cell: Cell
    replication: int
    seed: int
    variants: list[Variant]


@dataclass(frozen=True)
class Plan:
    name: str
    file: StudyFile
    quick: bool
    replications: int
    cells: dict[Cell, list[Variant]]

    @cached_property
    def runs_per_replication(self) -> int:
        return sum(map(len, self.cells.values()))

    @property
    def total_runs(self) -> int:
        return self.replications * self.runs_per_replication

    @property
    def variants(self) -> list[Variant]:
        return list(dict.fromkeys(v for variants in self.cells.values() for v in variants))

    def trials(self, replication: int) -> Iterator[Trial]:
        for cell, variants in self.cells.items():
            seed = cell.seed(self.file.seed, replication)
            yield Trial(f"{cell.name} rep={replication}", cell, replication, seed, variants)

    def design(self) -> dict[str, Any]:
        """All that decides what a run gives. Replications, labels and summaries do not."""
        methods: dict[str, Any] = {}
        for cell, variants in self.cells.items():
            for variant in variants:
                setting = variant.setting
                about = {"source": setting.digest, "time_limit": str(setting.time_limit)}
                methods.setdefault(variant.name, about | {"on": []})["on"].append(cell.name)
        for kept in methods.values():
            kept["on"] = "all" if len(kept["on"]) == len(self.cells) else sorted(kept["on"])
        instances = {cell.name: cell.digest() for cell in self.cells}
        return {
            "quick": self.quick,
            "seed": self.file.seed,
            "instances": instances,
            "methods": methods,
        }


def make_plan(path: Path, *, quick: bool = False, replications: int | None = None) -> Plan:
    """Every fault that can be found without running anything is found here."""
    with _place(str(path)):
        file = read_study_file(path)
        cells: list[Cell] = []
        for number, block in enumerate(file.instances, start=1):
            with _place(f"instances {number}"):
                cells += expand_instances(block, path.parent)
        _refuse_repeats([cell.name for cell in cells], "the instances")
        cap = file.quick.time_limit if quick else None
        variants: list[Variant] = []
        for number, entry in enumerate(file.methods, start=1):
            with _place(f"methods {number}"):
                fitting = _select(cells, entry.where)
                variants += expand_method(entry, path.parent, file.time_limit, cap)
                _refuse_misfit(variants[-1], fitting)
        table = {c: [v for v in variants if matches(c.factors, v.entry.where)] for c in cells}
        for chosen in table.values():
            _refuse_repeats([variant.name for variant in chosen], "the method")
            _refuse_repeats([variant.label for variant in chosen], "the label")
        _refuse_repeats([summary.name.lower() for summary in file.summaries], "the summary name")
        factors = dict.fromkeys(key for cell in cells for key in cell.factors)
        for summary in file.summaries:
            with _place(f'summary "{summary.name}"'):
                _select(cells, summary.where)
                check_summary(summary, list(factors), variants)
        with _place("quick"):
            fewer = _select(cells, file.quick.where)
    if replications is None:
        replications = (
            min(file.replications, file.quick.replications) if quick else file.replications
        )
    table = {cell: table[cell] for cell in (fewer if quick else cells) if table[cell]}
    if not table:
        raise InputError(f"{path}: quick: where leaves no instance that any method runs on")
    return Plan(path.stem, file, quick, replications, table)


def _select(cells: list[Cell], where: dict[str, list[Any]]) -> list[Cell]:
    for key, wanted in where.items():
        levels = [cell.factors[key] for cell in cells if key in cell.factors]
        if not levels:
            raise unknown("factor", key, dict.fromkeys(k for cell in cells for k in cell.factors))
        for level in (level for level in wanted if level not in levels):
            raise InputError(f"where asks for {key} = {show(level)}, which no instance has")
    if not (chosen := [cell for cell in cells if matches(cell.factors, where)]):
        raise InputError(f"where is {show(where)}; no instance meets all of it")
    return chosen


def _refuse_misfit(variant: Variant, cells: list[Cell]) -> None:
    """A method that fits nothing is a mistake; where it fits some, the rest are recorded."""
    if any(cell.factors.get("family") == "mixed" for cell in cells):
        return
    if all(variant.method.refusal(variant.setting.seen(cell.sample)) for cell in cells):
        raise InputError(f"{cells[0].name}: {variant.method.refusal(cells[0].sample)}")


def _refuse_repeats(names: list[str], kind: str) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f'{kind} "{name}" is listed {count} times; list it once')


@contextmanager
def _place(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
