"""The features that an instance may have, and the statement of which ones an algorithm supports.

Every method, formulation, bound, dominance rule and fast path has a `Support`, which lists the
features that the algorithm is right for. On an instance with any other feature, a method refuses,
and a bound or a fast path is not used. So a feature added to `FEATURES` or a criterion added to
`CRITERIA` is refused everywhere until an algorithm declares support for it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from learnsched.problem.arrays import Floats
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.errors import InputError
from learnsched.problem.laws.factors import Law, PieceLaw

if TYPE_CHECKING:
    from learnsched.problem.instance import Instance


class Feature(NamedTuple):
    """Something that sets an instance apart from a bare list of jobs on one machine.

    An instance's values decide whether it has a feature, not the keys that were given: releases
    that are all 0 are no releases.

    Attributes
    ----------
    key
        The key of the instance that introduces the feature.
    absence
        A description of an instance without the feature, such as "no setups". The words complete
        the refusal "it needs ...".
    is_present
        The test of whether an instance has the feature.
    """

    key: str
    absence: str
    is_present: Callable[[Instance], object]


FEATURES = {
    "several_machines": Feature("processing", "one machine", lambda i: i.num_machines > 1),
    "releases": Feature("release", "no release times", lambda i: i.release.any()),
    "due_dates": Feature("due", "no due dates", lambda i: i.due is not None),
    "weights": Feature("weight", "job weights of 1", lambda i: (i.weight != 1).any()),
    "learning": Feature("learning", "no learning", lambda i: _has_learning(i._law)),
    # "rising_factors" and "machine_curves" are found only in a table of factors. A law that depends
    # on the job or on experience has neither feature, although its factors may rise and may differ
    # by machine.
    "rising_factors": Feature(
        "learning", "factors that never rise", lambda i: (np.diff(_table(i), axis=0) > 0).any()
    ),
    "machine_curves": Feature(
        "learning", "one curve for all machines", lambda i: np.ptp(_table(i), axis=1).any()
    ),
    "job_factors": Feature(
        "learning", "factors that are the same for all jobs", lambda i: i._law.depends_on_job
    ),
    "experience": Feature(
        "learning",
        "factors that do not depend on the work done",
        lambda i: i._law.depends_on_experience,
    ),
    "pieces": Feature(
        "quantity", "learning by jobs, not pieces", lambda i: isinstance(i._law, PieceLaw)
    ),
    "deterioration": Feature("deterioration", "no deterioration", lambda i: i._slope.any()),
    "setups": Feature("setup", "no setups", lambda i: i._setups is not None),
    # An instance with "changeovers" also has "setups", though `Instance.setup` is None.
    "changeovers": Feature(
        "changeover",
        "no changeovers by family",
        lambda i: i._setups is not None and i.changeover is not None,
    ),
    "setup_learning": Feature(
        "setup_learning", "no learning in setups", lambda i: (i.setup_factor != 1).any()
    ),
    # On one machine a job has nowhere to wait, so no-wait does not change the timetable.
    "no_wait": Feature("no_wait", "jobs that may wait", lambda i: i.no_wait and i.num_machines > 1),
    "skips": Feature("processing", "every job on every machine", lambda i: not i.visits.all()),
    "precedence": Feature("precedence", "no precedence between jobs", lambda i: i.precedence),
    "first": Feature("first", "no jobs fixed to come first", lambda i: i.first),
    "availability": Feature("available", "machines free at time 0", lambda i: i.available.any()),
}


def _has_learning(law: Law) -> bool:
    return law.table is None or bool((law.table != 1).any())


def _table(instance: Instance) -> Floats:
    """The instance's factors by position and machine; a single 1 if its law is not a table."""
    return np.ones((1, 1)) if instance._law.table is None else instance._law.table


def features_of(instance: Instance) -> frozenset[str]:
    """The names of the features that `instance` has, and of the criteria in its objective."""
    present = (name for name, feature in FEATURES.items() if feature.is_present(instance))
    return frozenset((*present, *instance.objective.to_dict()))


class Requirement(NamedTuple):
    """A condition that an algorithm cannot do without. `text` completes "it needs ..."."""

    text: str
    holds: Callable[[Instance], bool]


NO_WAIT = Requirement("no-wait", lambda i: i.no_wait or i.num_machines == 1)
DUE_DATES = Requirement("due dates", lambda i: i.due is not None)


@dataclass(frozen=True)
class Support:
    """The instances that an algorithm is right for.

    An instance is supported if it has no feature or criterion beyond `features`, and meets all
    `requirements`.
    Derive a new support from `CORE`, as in ``CORE.without("setups").requiring(DUE_DATES)``.
    """

    features: frozenset[str]
    requirements: tuple[Requirement, ...] = ()

    def __post_init__(self) -> None:
        _check_names(self.features)

    def plus(self, *names: str) -> Support:
        """A copy of this support that also allows the features or criteria `names`."""
        return replace(self, features=self.features | set(names))

    def without(self, *names: str) -> Support:
        """A copy of this support that does not allow the features or criteria `names`."""
        _check_names(frozenset(names))
        return replace(self, features=self.features - set(names))

    def only_criteria(self, *names: str) -> Support:
        """A copy of this support that allows only the criteria `names` in the objective."""
        return self.without(*CRITERIA).plus(*names)

    def requiring(self, *requirements: Requirement) -> Support:
        """A copy of this support whose instances must also meet `requirements`."""
        return replace(self, requirements=self.requirements + requirements)

    def covers(self, instance: Instance) -> bool:
        """Whether the algorithm is right for `instance`."""
        return instance.features <= self.features and all(
            requirement.holds(instance) for requirement in self.requirements
        )

    def needs(self, instance: Instance | None = None) -> list[str]:
        """The conditions that a supported instance meets, in words such as "no setups".

        Given an `instance`, the list holds only the conditions that this instance breaks.
        """
        excluded = (instance.features if instance else {*FEATURES, *CRITERIA}) - self.features
        texts = [r.text for r in self.requirements if not (instance and r.holds(instance))]
        texts += [feature.absence for name, feature in FEATURES.items() if name in excluded]
        if criteria := [name for name in CRITERIA if name in excluded]:
            texts.append(f"an objective without {' or '.join(criteria)}")
        return texts

    def refusal(self, instance: Instance, subject: str) -> str | None:
        """Why `subject`, such as "method ig", does not fit `instance`; None when it does."""
        if self.covers(instance):
            return None
        needs = " and ".join(self.needs(instance))
        return f"{subject} does not fit this instance: it needs {needs}"

    def check(self, instance: Instance, subject: str) -> None:
        """Raise an `InputError` if `subject`, such as "method ig", does not fit `instance`."""
        if refusal := self.refusal(instance, subject):
            raise InputError(refusal)


def _check_names(names: frozenset[str]) -> None:
    if unknown := names - {*FEATURES, *CRITERIA}:
        raise ValueError(f"there is no feature or criterion {min(unknown)!r}")


# Never add a feature to `CORE` or `GENERAL`: many algorithms would claim the feature at once.
# An algorithm that gains a feature states it for itself: GENERAL.plus("name").

# The problems of the five papers, and their mixes.
CORE = Support(
    frozenset(
        {
            *("several_machines", "releases", "due_dates", "weights", "no_wait"),
            *("learning", "rising_factors", "machine_curves", "setups", "setup_learning"),
            *("makespan", "total_completion", "total_tardiness"),
        }
    )
)
# The features under which a factor depends on more than the position and the machine.
LAWS = ("job_factors", "experience", "pieces")
ORDER_RULES = ("precedence", "first")
LATENESS = ("max_lateness", "max_tardiness")
# What every general method solves.
GENERAL = CORE.plus(*LAWS, "deterioration", "skips", "changeovers", "availability").plus(
    *ORDER_RULES, *LATENESS, "tardy_jobs"
)
