"""What all readers share: the user's `Hints`, the `Reading` that results, and the `Refusal`."""

import csv
import shlex
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeVar, cast

from learnsched.display import count, listing, printable
from learnsched.problem.arrays import Floats
from learnsched.problem.errors import InputError, check_known, show

# Keywords of `read`, by the case in which they are right: {"if it is a job": {"header": False}}.
Offers = dict[str, dict[str, Any]]
# The keys of an instance that hold a number for each job, and what messages call them.
PER_JOB = {"due": "due dates", "release": "release times", "weight": "weights"}
# The keys of a curve with a number per machine, and the number for a machine that does not learn.
NEUTRAL = {"rate": 1.0, "index": 0.0, "floor": 0.0, "scale": 1.0, "prior": 0.0}
BLANKS = ("skip", "error")  # what an empty cell among the times may be
Step = TypeVar("Step", bound=Callable[..., Any])


@dataclass(frozen=True, kw_only=True)
class Hints:
    """The user's flags about a file's layout. `learnsched.read` explains each field."""

    instance: str | int | None = None
    format: str | None = None
    sheet: str | int | None = None
    transpose: bool | None = None
    header: bool | None = None
    job_column: str | int | None = None
    machines: str | Sequence[str | int] | None = None
    due_column: str | int | None = None
    release_column: str | int | None = None
    weight_column: str | int | None = None
    quantity_column: str | int | None = None
    tail_column: str | int | None = None
    blank: str | None = None
    per_piece: bool | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        check_known("value of --blank", "error" if self.blank is None else self.blank, BLANKS)

    def allow_only(self, *names: str, kind: str) -> None:
        """Refuse the flags that this `kind` of file has no use for.

        The flags `names` are allowed, and so are those that apply to every file.
        """
        allowed = ("instance", "format", "encoding", "blank", *names)
        for name, value in vars(self).items():
            if value is not None and name not in allowed:
                raise InputError(f"{_flag(name, True)} does not apply to {kind}")


@dataclass
class Reading:
    """What a reader found in a file.

    Attributes
    ----------
    keys
        The keys of the instance.
    layout
        The layout that they were found in, in words.
    notes
        Each decision that was taken, for the user to check.
    warnings
        The decisions that may well be wrong.
    faults
        For a key that the file gives badly, the message to raise if the key is needed.
    instance_names
        The names of all the instances, in a file of a kind that may hold several.
    unit
        The unit that a table names for its times.
    day_first
        Whether 11/01/2027 is in January, if the file says so.
    availability_question
        The error to raise unless the user says when the machines become free.
    product_column
        The column of products, as a flag names it, if a column of orders was preferred to it as
        the jobs' names.
    """

    keys: dict[str, Any]
    layout: str
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    faults: dict[str, str] = field(default_factory=dict)
    instance_names: Sequence[str] = ()
    unit: str | None = None
    day_first: bool | None = None
    availability_question: "Refusal | None" = None
    product_column: str | None = None


class Refusal(InputError):
    """An input error that states a `problem` with a file, and offers flags that may solve it.

    `reader.load` tries each of the `offers`, and shows the user only those that work. With
    `certain`, the offers are the remedy whatever other faults the file has, and all are shown.
    """

    def __init__(self, problem: str, offers: Offers, *, certain: bool = False) -> None:
        super().__init__(problem, offers)
        self.offers = offers
        self.certain = certain

    def __str__(self) -> str:
        advice = ", or ".join(
            " ".join([*map(_flag, hints, hints.values()), case])
            for case, hints in self.offers.items()
        )
        return f"{self.args[0]}; use {advice}" if advice else str(self.args[0])


class OpenChoice(InputError):
    """The error for a sound file that holds several instances, of which the user chose none."""


def listed_names(names: str | Sequence[str | int] | None) -> Sequence[str | int]:
    """The entries of ``--machines``, which is a list, or text with commas."""
    if isinstance(names, str):
        return next(csv.reader([" ".join(names.splitlines())], skipinitialspace=True), [""])
    return names or []


def tail_keys(tails: Floats) -> dict[str, Any]:
    """The keys of an instance in which each job is followed by a tail q.

    Minimising max(C + q) is the same as minimising the maximum lateness with due dates -q.
    """
    return {"due": 0.0 - tails, "objective": "max_lateness"}


def remembered(step: Step) -> Step:
    """Cache the results of a slow function on its first argument, for as long as that object lives.

    Trying the offers of a `Refusal` reads a file several times, and the cache saves the steps that
    the flags do not change. The function must have no side effect, and callers must not modify its
    result.
    """

    @wraps(step)
    def once(owner: Any, *others: Any) -> Any:
        results = vars(owner).setdefault("_results", {})
        if (step, others) not in results:
            results[step, others] = step(owner, *others)
        return results[step, others]

    return cast(Step, once)


def _flag(hint: str, value: Any) -> str:
    """A keyword of `read` and its value, written as the flag that is typed in a shell."""
    if hint == "day_first":
        return "--day-first" if value else "--month-first"
    name = f"--{'no-' * (value is False)}{hint.replace('_', '-')}"
    return name if isinstance(value, bool) else f"{name} {printable(shlex.quote(value))}"


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place`, such as a file or a sheet, before the message of any input error."""
    try:
        yield
    except InputError as error:
        error.args = (f"{place}: {error.args[0]}", *error.args[1:])
        raise


def choose(names: Sequence[str], wanted: str | int | None, noun: str) -> int:
    """The index of the instance or sheet that `wanted` names, or numbers from 1."""
    if wanted is None and len(names) == 1:
        return 0
    text = str(wanted).strip().casefold()
    folded = [name.strip().casefold() for name in names]
    if wanted is not None and not isinstance(wanted, int) and folded.count(text) == 1:
        return folded.index(text)
    if text.isdecimal() and len(text) < 10 and 1 <= int(text) <= len(names):
        return int(text) - 1
    named = listing([name for name in names if name])
    held = f"the file holds {count(len(names), noun)}" + (f" ({named})" if named else "")
    problem = held if wanted is None else f"there is no {noun} {show(wanted)}; {held}"
    problem += f"; choose one with --{noun} NAME or NUMBER (from 1)"
    raise OpenChoice(problem) if wanted is None and noun == "instance" else InputError(problem)
