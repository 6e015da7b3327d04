"""The instances that an algorithm is tried on: a family's recipe, and extreme variations of it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import RandomState

from learnsched.generators.families import PATTERNS, family_parameters, generate
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.errors import InputError
from learnsched.problem.instance import Instance
from learnsched.validation.random_laws import (
    MIXED_FAMILIES,
    RandomLaw,
    random_law,
    with_dates_in_step,
    without_clash,
)

# The constants below are set by hand. Changing one changes the instances that each seed gives.
# The relative frequency of each number of jobs. Most faults show at four or five jobs, and the nth
# job makes enumeration n times as slow.
JOB_SHARES = {1: 1, 2: 3, 3: 8, 4: 14, 5: 10, 6: 3, 7: 1}
MACHINES = (1, 2, 2, 2, 3, 3, 3, 4, 5)
PAPER_RATES = (0.9, 0.8, 0.7)
EXTREME_RATES = (1.0, 0.99, 0.5, 0.3)
END_SHARE = 0.2  # the share of a range's draws that are exactly one of its ends
# The share of instances whose release times and due dates are scaled to suit a user's law. The
# other instances keep the dates of the family's recipe.
IN_STEP_SHARE = 0.75


@dataclass(frozen=True)
class Domain:
    """The instances that an algorithm is meant for: a family, narrowed by what the user named.

    `machines` and `rates` are empty where any will do. `fixed` holds keys that every instance has,
    and `options` the family's parameters that are not to be drawn.
    """

    family: str
    machines: Sequence[int] = ()
    rates: Sequence[float] = ()
    fixed: Mapping[str, Any] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    law: RandomLaw = field(default_factory=random_law)

    @property
    def is_mixed(self) -> bool:
        """Whether the family is `mixed` or `any`, whose instances may have any features."""
        return self.family in MIXED_FAMILIES

    @property
    def named_keys(self) -> set[str]:
        """The keys of the instance that `rates` and `law` set."""
        curve = "setup_learning" if self.family == "nowait" else "learning"
        named = [(curve, self.rates), ("learning", self.law.texts)]
        return {key for key, x in [*named, ("deterioration", self.law.deterioration)] if x}

    def instances(
        self, shares: Mapping[int, int], count: int, seed: int
    ) -> Iterator[Instance | InputError]:
        """`count` instances, fewest jobs first, so that the first failure is a small one.

        `shares` gives the relative frequency of each number of jobs. If the law does not fit a
        drawn instance, as ``log(p)`` does not fit a time of 0, the `InputError` is yielded in place
        of the instance.
        """
        # The law has a stream of its own, so that a seed gives the same times under every law.
        rng, law_rng = (RandomState(np.random.MT19937(x)) for x in (seed, [seed, 1]))
        sizes = [n for n in sorted(shares) for _ in range(shares[n])]
        for i in range(count):
            # The last instance has the largest size, however few there are.
            recipe = self._draw(rng, sizes[((i + 1) * len(sizes) - 1) // count])
            try:
                yield self._with_law(recipe, law_rng) if self.law else recipe
            except InputError as error:
                yield error

    def _with_law(self, recipe: Instance, rng: RandomState) -> Instance:
        """The instance `recipe` with one draw of the user's law in place of its own."""
        changes = self.law.changes(recipe, rng, END_SHARE) | dict(self.fixed)
        instance = recipe.replace(**without_clash(recipe, changes) if self.is_mixed else changes)
        return with_dates_in_step(instance, recipe) if rng.rand() < IN_STEP_SHARE else instance

    def _draw(self, rng: RandomState, n: int) -> Instance:
        """One random instance of the family with n jobs; most are extreme variations."""
        family = self.family
        m = int(rng.choice(self.machines or ((1,) if family == "release" else MACHINES)))
        extreme = rng.rand() < 0.65
        given = {key: x for key, x in self.fixed.items() if key in family_parameters(family)}
        recipe = generate(
            family,
            n,
            m,
            seed=int(rng.randint(2**31)),
            index=self._index(rng, extreme),
            **_parameters(rng, family, extreme) | dict(self.options) | given,
        )
        data: dict[str, Any] = recipe.to_dict() | {"name": ""}
        if family == "bicriteria":  # always an index per machine, as in its recipe
            data["learning"] = {"index": np.broadcast_to(data["learning"]["index"], m)}
        elif family == "nowait":
            curve = data["setup_learning"]
            curve["index"] = np.broadcast_to(curve["index"], m)
            if extreme and rng.rand() < 0.5:
                curve["floor"] = rng.choice([0, 0.5, 0.9, 1], m)
        if extreme and not self.is_mixed:
            _perturb(rng, data, recipe)
        if recipe.due is None and self._needs_due_dates():
            data["due"] = rng.randint(0, int(recipe.processing.sum() / m) + 2, n)
        return Instance.from_dict(data | without_clash(recipe, self.fixed))

    def _needs_due_dates(self) -> bool:
        """Whether a drawn instance must be given due dates because the user set the objective."""
        criteria = self.fixed["objective"].to_dict() if "objective" in self.fixed else {}
        return any(self.is_mixed or CRITERIA[name].needs_due_dates for name in criteria)

    def _index(self, rng: RandomState, extreme: bool) -> float | None:
        """A random learning index, or None to keep the curve of the family's recipe."""
        if self.rates:
            return math.log2(rng.choice(self.rates))
        if extreme and rng.rand() < 0.3:
            return round(math.log2(rng.choice(EXTREME_RATES)), 3)
        if self.family in ("bicriteria", "nowait", *MIXED_FAMILIES):
            return None  # their recipes draw a curve per machine
        return round(math.log2(rng.choice(PAPER_RATES)), 3)


def _parameters(rng: RandomState, family: str, extreme: bool) -> dict[str, Any]:
    """Random parameters for `family`. An `extreme` draw may also take unusual values."""

    def pick(usual: list[float], rare: list[float]) -> float:
        return float(rng.choice(usual + rare if extreme else usual))

    if family == "release":
        return {"spread": pick([0.2, 0.4, 0.6, 0.8, 1.0], [0, 0.05, 3])}
    if family == "tardiness":
        tau, due_range = pick([0.25, 0.5], [0, 0.75, 1]), pick([0.2, 0.5, 0.8], [0, 1.5])
        return {"tau": tau, "due_range": due_range}
    if family == "bicriteria":
        return {"alpha": pick([0.25, 0.5, 0.75], [0, 1]), "pattern": str(rng.choice(PATTERNS))}
    return {}


def _perturb(rng: RandomState, data: dict[str, Any], recipe: Instance) -> None:
    """Redraw the times in one of four styles, keep the dates in proportion, and copy jobs."""
    style = rng.randint(4)
    data["processing"] = times = _times(rng, style, recipe.processing)
    scale = times.sum() / recipe.processing.sum()
    for key in ("release", "due"):
        if key in data:
            data[key] = np.maximum(0, np.round(np.array(data[key]) * scale))
    if recipe.setup is not None:
        data["setup"] = _times(rng, rng.choice([style, rng.randint(4)]), recipe.setup)
    if rng.rand() < 0.3:
        original = rng.randint(recipe.num_jobs)
        copies = rng.rand(recipe.num_jobs) < rng.choice([0.4, 1.0], p=[0.8, 0.2])
        for key in ("processing", "release", "due"):
            if key in data and (key == "processing" or rng.rand() < 0.6):
                data[key][copies] = data[key][original]


def _times(rng: RandomState, style: int, usual: np.ndarray) -> np.ndarray:
    """Times shaped like `usual`: a copy (style 0), tied (1), nearly equal (2) or unequal (3)."""
    if style == 0:
        return usual.copy()
    if style == 1:  # many ties
        return rng.randint(1, rng.choice([3, 5, 10]), usual.shape)
    if style == 2:  # nearly equal, so that the best sequences differ by little
        return rng.randint(96, 101, usual.shape)
    return np.round(100 ** rng.random_sample(usual.shape))  # very unequal
