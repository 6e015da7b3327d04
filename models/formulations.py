"""The table of formulations: what each supports, how large it is, and which is the strongest."""

import importlib
from collections.abc import Callable
from typing import Any, NamedTuple

from learnsched.models.networks import has_few_subsets, machine_groups, subset_arcs
from learnsched.models.parameters import MODEL
from learnsched.problem.errors import InputError, unknown
from learnsched.problem.features import GENERAL, NO_WAIT, Support
from learnsched.problem.instance import Instance, check_instance, law_of, setups_of
from learnsched.runtime.resources import usable_memory
from learnsched.runtime.run import Run


class Formulation(NamedTuple):
    """One way to model an instance for a solver: a row of `FORMULATIONS`.

    Attributes
    ----------
    name
        The method's name. "milp:arcs" is built by `milp_arcs` in ``milp/arcs.py``.
    summary
        A short description, for the list of methods.
    supports
        The features and criteria that the formulation can model.
    size
        A function that estimates the number of coefficients in the model of an instance.
    """

    name: str
    summary: str
    supports: Support
    size: Callable[[Instance], int]

    @property
    def family(self) -> str:
        """The kind of model, "milp" or "cpsat"."""
        return self.name.partition(":")[0]

    @property
    def has_flows(self) -> bool:
        """Whether the formulation takes its durations from the networks of `networks.py`."""
        return self.name.endswith((":visits", ":subsets"))

    def load(self) -> Callable[..., Any]:
        """Import and return the function that builds the model, such as `milp_arcs`."""
        module = importlib.import_module(f"learnsched.models.{self.name.replace(':', '.')}")
        return getattr(module, self.name.replace(":", "_"))

    def can_be_built(self, run: Run) -> bool:
        """Whether the time that is left might suffice to build the model."""
        return self.size(run.instance) <= MODEL.coefficients_per_second * run.remaining

    def check(self, instance: Instance) -> None:
        """Refuse an instance that the formulation does not support, or that is too large for it."""
        check_instance(instance)
        self.supports.check(instance, f"method {self.name}")
        if self.name.endswith(":subsets") and not has_few_subsets(instance):
            general = choose(self.family, instance).name
            raise InputError(
                f"{self.name} is too large for {instance.num_jobs} jobs: it has an arc for each "
                f"set of jobs and next job, and takes at most {MODEL.most_subset_arcs:,}; use the "
                f"method {'bnb' if general == self.name else general} for a proof, or auto or ig"
            )
        size, memory = self.size(instance), usable_memory()
        if (needed := size * MODEL.bytes_per_coefficient) > memory:
            raise InputError(
                f"{self.name} is too large for {instance.num_jobs} jobs x {instance.num_machines} "
                f"machines: about {size:,} coefficients need {needed / 1e9:,.1f} GB, and the limit "
                f"is {memory / 1e9:,.1f} GB, half of the memory; use the method auto or ig instead"
            )


def _per_operation(instance: Instance, terms: int) -> int:
    """The coefficients of one job over all machines: `terms` on each, and 6 for deterioration."""
    return instance.num_machines * (terms + 6 * ("deterioration" in instance.features))


def _by_position(instance: Instance) -> int:
    """The estimated size of a model with a variable for each job and position."""
    return instance.num_jobs**2 * (_per_operation(instance, 2) + 4)


def _by_pair(instance: Instance) -> int:
    """The estimated size of a model with rows for each pair of jobs on each machine."""
    return instance.num_jobs**2 * (_per_operation(instance, 6) + 8)


def _by_arc(instance: Instance) -> int:
    """The estimated size of a model with a variable for each (job, next job, position)."""
    per_arc = 4 if instance.no_wait else 3 + instance.num_machines
    return instance.num_jobs**3 * per_arc + _by_position(instance)


def _by_visit(instance: Instance) -> int:
    """The estimated size of a model with a visit network for each group of machines."""
    n, setups, size = instance.num_jobs, setups_of(instance), _by_position(instance)
    families = len(set(setups.family)) if setups else 1
    for group in machine_groups(instance):
        visitors = int(instance.visits[:, group.argmax()].sum())
        places = 1 + min(visitors, n - visitors) * _depends_on_position(instance)
        size += n * n * places * families * (3 + 5 * int(group.sum()))
    return size


def _by_subset(instance: Instance) -> int:
    """The estimated size of a model over the subsets of jobs, with visit networks for setups."""
    for_setups = _by_visit if "setups" in instance.features else _by_position
    return len(subset_arcs(instance)) * (3 + _per_operation(instance, 3)) + for_setups(instance)


def _azizi(instance: Instance) -> int:
    """The estimated size of the model of Azizi et al. (2016)."""
    n, m = instance.processing.shape
    return n**3 * (2 * m + 6) + n * n * m


def _circuit(instance: Instance) -> int:
    """The estimated size of the circuit model."""
    n, m = instance.processing.shape
    terms = n if _depends_on_position(instance) else 4
    return n * n * terms * (1 if instance.no_wait else m) + _by_pair(instance)


def _depends_on_position(instance: Instance) -> bool:
    """Whether some learning factor, on processing times or setups, may change with the place."""
    law = law_of(instance)
    if law.table is None and law.depends_on_place:
        return True
    curves = [] if law.table is None else [law.table]
    curves += [instance.setup_factor] if "setups" in instance.features else []
    return any((factors != factors[0]).any() for factors in curves)


# The instances whose objective the models can minimise. Name a new criterion here, with `plus`,
# once it has its terms in ``milp/objective.py`` and ``cpsat/objective.py``.
OBJECTIVE_SUPPORT = GENERAL

_NO_EXPERIENCE = OBJECTIVE_SUPPORT.without("experience", "pieces")
_NO_SKIPS = _NO_EXPERIENCE.without("skips")
_NO_SETUPS = _NO_SKIPS.without("setups", "changeovers")
_WAITING = _NO_SETUPS.without("no_wait")
_TOUR = _NO_SKIPS.without("releases", "deterioration").only_criteria("makespan").requiring(NO_WAIT)
_FLOW = "a flow through (job, next job, position)"
_VISITS = "a flow per machine through its visitors"
_SUBSETS = "a flow through the subsets of up to 13 jobs"

FORMULATIONS = {
    name: Formulation(name=name, summary=summary, supports=supports, size=size)
    for name, summary, supports, size in (
        ("milp:positional", "a binary per job and position", _NO_SETUPS, _by_position),
        ("milp:disjunctive", "big-M rows per pair of jobs", _NO_SETUPS, _by_pair),
        ("milp:arcs", _FLOW, _NO_SKIPS, _by_arc),
        ("milp:visits", _VISITS, _NO_EXPERIENCE, _by_visit),
        ("milp:subsets", _SUBSETS, OBJECTIVE_SUPPORT, _by_subset),
        ("milp:azizi2016", "the model of Azizi et al. (2016), repaired", _TOUR, _azizi),
        ("cpsat:positional", "a Boolean per job and position", _NO_SETUPS, _by_position),
        ("cpsat:interval", "intervals that may not overlap", _WAITING, _by_pair),
        ("cpsat:circuit", "a circuit through the jobs", _NO_SKIPS, _circuit),
        ("cpsat:arcs", _FLOW, _NO_SKIPS, _by_arc),
        ("cpsat:visits", _VISITS, _NO_EXPERIENCE, _by_visit),
        ("cpsat:subsets", _SUBSETS, OBJECTIVE_SUPPORT, _by_subset),
    )
}


def choose(method: str, instance: Instance) -> Formulation:
    """The formulation that the name `method` stands for on `instance`.

    A full name, such as "milp:arcs", stands for that formulation. "milp" and "cpsat" stand for the
    strongest formulation of the family that supports the instance. If none supports it, the most
    general one is returned, whose `check` then names the unsupported feature.
    """
    if method in FORMULATIONS:
        return FORMULATIONS[method]
    if method not in ("milp", "cpsat"):
        raise unknown("formulation", method, ["milp", "cpsat", *FORMULATIONS])
    arcs, positional = FORMULATIONS[f"{method}:arcs"], FORMULATIONS[f"{method}:positional"]
    if "no_wait" not in instance.features and positional.supports.covers(instance):
        return positional
    ranking = [arcs, positional]
    if method == "cpsat":
        is_plain_tour = _TOUR.covers(instance) and not _depends_on_position(instance)
        ranking.insert(0 if is_plain_tour else 2, FORMULATIONS["cpsat:circuit"])
    fitting = [formulation for formulation in ranking if formulation.supports.covers(instance)]
    if not fitting:
        visits = FORMULATIONS[f"{method}:visits"]
        return visits if visits.supports.covers(instance) else FORMULATIONS[f"{method}:subsets"]
    # Take the first of the ranking that is within the practical size, or else the smallest.
    return min(fitting, key=lambda f: max(f.size(instance), MODEL.practical_size))
