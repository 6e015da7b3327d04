"""The table of formulations: what each supports, how large it is, and which is the strongest."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from learnsched import models
from learnsched.problem.assumptions import (
    MAKESPAN,
    NO_RELEASES,
    NO_SETUPS,
    NO_WAIT,
    WAITING,
    Assumption,
    has_setups,
)
from learnsched.problem.errors import InputError, show, unknown
from learnsched.problem.instance import Instance

# A coefficient is held by Python, by the matrix, and several times over by the solver.
BYTES_PER_COEFFICIENT = 500


class Formulation(NamedTuple):
    """`coefficients` estimates the size of the model from the numbers of jobs and machines."""

    name: str
    summary: str
    assumes: tuple[Assumption, ...]
    coefficients: Callable[[int, int, Instance], int]

    @property
    def is_milp(self) -> bool:
        return self.name.startswith("milp")

    def load(self) -> Callable[..., Any]:
        return getattr(models, self.name.replace(":", "_"))

    def size(self, instance: Instance) -> int:
        return self.coefficients(instance.num_jobs, instance.num_machines, instance)

    def unmet(self, instance: Instance) -> list[str]:
        return [assumption.text for assumption in self.assumes if not assumption.holds(instance)]

    def check(self, instance: Instance) -> None:
        """Refuse an instance that the formulation does not support, or that memory cannot hold."""
        if not isinstance(instance, Instance):
            raise InputError(f"instance is {show(instance)}; pass an Instance")
        if unmet := self.unmet(instance):
            needs = " and ".join(unmet)
            raise InputError(f"method {self.name} does not fit this instance: it needs {needs}")
        size, memory = self.size(instance), usable_memory()
        if size * BYTES_PER_COEFFICIENT > memory:
            raise InputError(
                f"{self.name} is too large for {instance.num_jobs} jobs x {instance.num_machines} "
                f"machines: about {size:,} coefficients need "
                f"{size * BYTES_PER_COEFFICIENT / 1e9:,.1f} GB, and the limit is "
                f"{memory / 1e9:,.1f} GB, half of the memory; use the method auto or ig instead"
            )


def _by_position(n: int, m: int, instance: Instance) -> int:
    return n * n * (2 * m + 4)


def _by_pair(n: int, m: int, instance: Instance) -> int:
    return n * n * (6 * m + 8)


def _by_arc(n: int, m: int, instance: Instance) -> int:
    return n**3 * (4 if instance.no_wait else 3 + m) + _by_position(n, m, instance)


def _circuit(n: int, m: int, instance: Instance) -> int:
    terms = n if _depends_on_position(instance) else 4
    return n * n * terms * (1 if instance.no_wait else m) + _by_pair(n, m, instance)


def _depends_on_position(instance: Instance) -> bool:
    curves = [instance.processing_factor] + [instance.setup_factor] * has_setups(instance)
    return any((factors != factors[0]).any() for factors in curves)


FORMULATIONS = {
    formulation.name: formulation
    for formulation in (
        Formulation("milp:positional", "a binary per job and position", (NO_SETUPS,), _by_position),
        Formulation("milp:disjunctive", "big-M rows per pair of jobs", (NO_SETUPS,), _by_pair),
        Formulation("milp:arcs", "a flow through (job, next job, position)", (), _by_arc),
        Formulation(
            "milp:azizi2016",
            "the model of Azizi et al. (2016), repaired",
            (NO_WAIT, MAKESPAN, NO_RELEASES),
            lambda n, m, _: n**3 * (2 * m + 6) + n * n * m,
        ),
        Formulation(
            "cpsat:positional", "a Boolean per job and position", (NO_SETUPS,), _by_position
        ),
        Formulation(
            "cpsat:interval", "intervals that may not overlap", (NO_SETUPS, WAITING), _by_pair
        ),
        Formulation("cpsat:circuit", "a circuit through the jobs", (), _circuit),
        Formulation("cpsat:arcs", "a flow through (job, next job, position)", (), _by_arc),
    )
}


def choose(method: str, instance: Instance) -> Formulation:
    """The formulation that a method's name stands for; plain names take the strongest that fits."""
    if method in FORMULATIONS:
        return FORMULATIONS[method]
    if method not in ("milp", "cpsat"):
        raise unknown("formulation", method, ["milp", "cpsat", *FORMULATIONS])
    arcs, positional = FORMULATIONS[f"{method}:arcs"], FORMULATIONS[f"{method}:positional"]
    if not has_setups(instance) and WAITING.holds(instance):
        return positional
    ranking = [arcs, positional]
    if method == "cpsat":
        is_tour = all(a.holds(instance) for a in (NO_WAIT, MAKESPAN, NO_RELEASES))
        first = is_tour and not _depends_on_position(instance)
        ranking.insert(0 if first else 2, FORMULATIONS["cpsat:circuit"])
    fitting = [formulation for formulation in ranking if not formulation.unmet(instance)]
    # Beyond this size not even the first relaxation is solved within minutes.
    practical = [formulation for formulation in fitting if formulation.size(instance) < 2_000_000]
    return practical[0] if practical else min(fitting, key=lambda f: f.size(instance))


def usable_memory() -> float:
    """Half of the memory of the machine, or of its container, in bytes."""
    total = 8e9
    with suppress(AttributeError, ValueError, OSError):
        total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    for limit in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError):
            total = min(total, int(Path("/sys/fs/cgroup", limit).read_text()))
    return total / 2
