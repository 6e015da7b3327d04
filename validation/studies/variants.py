"""The methods of a study: a variant for each setting of their options."""

import functools
import hashlib
import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from learnsched.models.result import ModelResult
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.errors import InputError
from learnsched.problem.evaluator import evaluate
from learnsched.problem.features import GENERAL
from learnsched.problem.instance import Instance
from learnsched.problem.result import Result
from learnsched.runtime.method import Method
from learnsched.runtime.run import Run
from learnsched.solve import DEFAULT_TIME_LIMIT, find_method, solve
from learnsched.validation.studies.grids import Factors, as_text, full_grid, orthogonal_array
from learnsched.validation.studies.schema import MethodEntry
from learnsched.validation.user_function import load_function, read_sequence


@dataclass(frozen=True, eq=False)
class Variant:
    """A method of a study with one setting of its options. It can be sent to another process.

    Attributes
    ----------
    name, label
        The name spells out every setting, and identifies runs. The label is what a report shows.
    entry, tuned
        The method's entry in the study file, and the values that this variant takes from the
        entry's `levels`.
    target, digest
        A built-in method's name and None, or ``FILE.py:FUNCTION`` and a hash of that file.
    """

    name: str
    label: str
    entry: MethodEntry
    tuned: Factors
    target: str
    digest: str | None
    time_limit: float | None

    @property
    def exact(self) -> bool:
        """Whether the method claims to find the optimum."""
        return self.entry.exact if self.digest else find_method(self.target).exact

    def answers_to(self, names: list[str]) -> bool:
        """Whether `names` holds this variant's name or label, or its entry's label or method."""
        return not {self.name, self.label, self.entry.label or self.entry.method}.isdisjoint(names)

    def load(self) -> Method:
        """Import the method and check its options. A user's function is wrapped as a `Method`."""
        options = self.entry.options | self.tuned
        if self.digest is None:
            method = find_method(self.target)
            method.load()
            method.checked_options(options)
            return method
        function = _load(self.target, self.digest)
        signature = inspect.signature(function)
        offered = [key for key in ("seed", "time_limit", "stats") if key in signature.parameters]
        try:
            signature.bind(None, **dict.fromkeys(offered) | options)
        except TypeError as error:
            text = f"{self.target} cannot take an instance and its options: {error}"
            raise InputError(text) from None

        def call(run: Run) -> None:
            keywords = {key: getattr(run, key) for key in offered} | options
            _record_answer(run, function(run.instance, **keywords), self.exact)

        name, supports = Path(self.target).name, GENERAL.plus(*CRITERIA)
        return Method(name, "your function", call, self.exact, supports=supports)

    def seen(self, instance: Instance) -> Instance:
        """The instance as the method gets it: without its curves, if it is to ignore learning."""
        if self.entry.ignore_learning:
            return instance.replace(learning=None, setup_learning=None)
        return instance

    def solve(self, method: Method, instance: Instance, seed: int) -> Result:
        """Solve `instance` with the loaded `method`.

        A variant that ignores learning plans without the curves, but its sequence is scored with
        the curves, and its lower bound is dropped.
        """
        result = solve(
            self.seen(instance),
            method,
            time_limit=self.time_limit,
            seed=seed,
            threads=self.entry.threads,
            options={} if self.digest else self.entry.options | self.tuned,
        )
        if not self.entry.ignore_learning:
            return result
        stats = {key: x for key, x in result.stats.items() if key != "initial_objective"}
        stats["planned_objective"] = result.objective
        schedule = evaluate(instance, result.sequence)
        return replace(result, schedule=schedule, lower_bound=None, stats=stats)


def _record_answer(run: Run, answer: Any, exact: bool) -> None:
    """Enter in `run` what a user's function returned. An `exact` function claims the optimum.

    A returned `Result` or `ModelResult` that is not optimal claims only its own lower bound.
    """
    run.offer(read_sequence(run.instance, answer))
    is_result = isinstance(answer, Result | ModelResult)
    if is_result:
        run.stats |= answer.stats | run.stats
        if answer.stopped_by != "finished":
            run.stop(answer.stopped_by)
    in_time = not run.should_stop()
    if not exact:
        return
    if not is_result or answer.status == "optimal":
        if in_time:
            run.prove(run.objective)
    elif answer.lower_bound is not None and answer.instance == run.instance:
        run.prove(answer.lower_bound)


def expand_method(
    entry: MethodEntry, folder: Path, default_limit: float | None, cap: float | None
) -> Iterator[Variant]:
    """The variants of one ``[[methods]]`` entry. `cap` shortens time limits for a quick run."""
    target, digest = entry.method, None
    if ".py:" in target or target.endswith(".py"):
        target = str(folder.resolve() / target)
        digest = _digest(target)
    elif "exact" in entry.model_fields_set:
        raise InputError("exact is for a function of your own; a built-in method knows its kind")
    limit = given = default_limit if entry.time_limit is None else entry.time_limit
    if limit is None and (digest or find_method(target).exact):
        limit = DEFAULT_TIME_LIMIT
    if limit is not None and cap is not None:
        limit = min(limit, cap)
    for key in entry.options.keys() & entry.levels.keys():
        raise InputError(f"{key} is in both options and levels; give it once")
    if entry.design == "full":
        points = full_grid(entry.levels)
    else:
        points = orthogonal_array(entry.design, entry.levels)
    extras = {
        "time_limit": None if given is None else limit,
        "threads": None if entry.threads == 1 else entry.threads,
        "exact": entry.exact or None,
        "ignore_learning": entry.ignore_learning or None,
    }
    shown = extras | ({"time_limit": None} if entry.time_limit is None else {})
    for tuned in points:
        options = dict(sorted((entry.options | tuned).items()))
        name = _with_settings(entry.method, options | extras)
        label = (
            _with_settings(entry.label, tuned)
            if entry.label
            else _with_settings(entry.method, options | shown)
        )
        variant = Variant(name, label, entry, tuned, target, digest, limit)
        variant.load()  # for its errors
        yield variant


def _with_settings(name: str, settings: Factors) -> str:
    """`name` followed by the settings that are not None, as in ``ig[threads=2]``."""
    words = [f"{key}={as_text(value)}" for key, value in settings.items() if value is not None]
    return f"{name}[{', '.join(words)}]" if words else name


def _digest(target: str) -> str:
    """A short hash of the file in ``FILE.py:FUNCTION``, to tell when it has changed."""
    source, _, name = target.rpartition(":")
    if target.endswith(".py") or not name:
        raise InputError(f"{target} names no function; write it as FILE.py:FUNCTION")
    try:
        return hashlib.sha256(Path(source).read_bytes()).hexdigest()[:16]
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror}") from None


@functools.cache
def _load(target: str, digest: str) -> Callable[..., Any]:
    """The user's function `target`. A file that no longer has the hash `digest` is refused."""
    if _digest(target) != digest:
        raise InputError(f"the file of {target} differs from the one that the study began with")
    return load_function(target)
