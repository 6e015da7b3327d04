"""The instance: one permutation flow shop, with every feature that learnsched knows."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from learnsched.problem.arrays import (
    Axis,
    Floats,
    frozen,
    name_list,
    number_array,
    plain,
    thawed,
)
from learnsched.problem.calendar import Calendar, as_calendar
from learnsched.problem.criteria import CRITERIA, DueDates, make_due_dates
from learnsched.problem.errors import InputError, check_format, check_known, show
from learnsched.problem.features import features_of
from learnsched.problem.keys import columns
from learnsched.problem.keys.deterioration import as_deterioration, slopes
from learnsched.problem.keys.frames import (
    frame_names,
    in_row_order,
    is_frame,
    parameters_in_row_order,
)
from learnsched.problem.keys.parameter_forms import Operations
from learnsched.problem.keys.precedence import Precedence, make_precedence
from learnsched.problem.keys.setups import Setups, family_setups, job_setups
from learnsched.problem.laws.factors import Law
from learnsched.problem.learning import Learning, as_learning, make_law, place_table
from learnsched.problem.objective import Objective, as_objective

INSTANCE_FORMAT = "learnsched/1"
KEYS = (
    "name",
    "jobs",
    "machines",
    "processing",
    "release",
    "due",
    "weight",
    "quantity",
    "family",
    "labels",
    "learning",
    "deterioration",
    "setup",
    "changeover",
    "setup_learning",
    "no_wait",
    "precedence",
    "first",
    "available",
    "calendar",
    "objective",
)


class Instance:
    """A permutation flow shop: jobs that pass the machines in one common sequence.

    An instance is immutable, and is validated when it is built. The keywords are the keys of an
    instance file, and all but `format` are attributes too.
    Jobs, machines and positions count from 0.

    Parameters
    ----------
    processing
        Normal times, ``[job, machine]``, 0 or more. A DataFrame's labels become the names.
        None means that the job skips that machine; the attribute holds 0 for a skip.
    name
        A title for output.
    jobs, machines
        Distinct names for the jobs and the machines. The defaults are 1, 2, ... and M1, M2, ...
    release
        When each job may start on its first machine. The default is 0.
    due
        Each job's due date, or None when there are none.
    weight
        Each job's weight in the sums of the objective. The default is 1.
    quantity
        Each job's number of pieces, for a curve that counts pieces. The default is 1.
    family
        Each job's product family, as a name, for `changeover` and for the chart's colours.
    labels
        Text that is only carried to the output, such as ``{"Customer": ["Ada", "Bo"]}``.
    learning, setup_learning
        The learning curves of the processing times and of the setup times. Each is a `Learning`, or
        a dictionary of its keys.
    deterioration
        ``{"slope": b}`` makes an operation that starts at t take ``(p + b * t) * factor``;
        ``{"relative": b}`` makes it take ``p * (1 + b * t) * factor``. b is a number, or is given
        per job, machine or operation, like the `parameters` of a `Learning`.
    setup
        Normal setup times, ``[machine, previous job, job]``, or None. The diagonal holds a job's
        setup when that job is the first on the machine.
    changeover
        Setup times between families, in place of `setup`:
        ``{"families": [...], "times": [[...]]}``, with one matrix or one per machine. The optional
        key ``"start"`` names the family that each machine is set up for at first.
    no_wait
        Whether a job must go straight from each machine to the next.
    precedence
        Pairs of job names, of which the first comes somewhere before the second.
    first
        The names of the jobs that open the sequence, in their order.
    available
        When each machine becomes free. The default is 0.
    calendar
        The working hours: ``{"start": "2027-01-11T06:00"}``, and optionally ``"unit"``,
        ``"shifts"``, ``"days"`` and ``"holidays"``. With a calendar, the arguments `release`, `due`
        and `available` may hold ISO dates; the attributes hold working time.
    objective
        An `Objective`, the name of one criterion, or a coefficient for each of several.
    format
        The version of the instance file, so that a file's keys can be passed as they are.

    Attributes
    ----------
    visits
        Whether a job visits a machine, ``[job, machine]``.
    setup_factor
        What `setup_learning` multiplies a setup by, ``[place, machine]``. A job's place is its
        position among the jobs that visit the machine.
    """

    name: str
    jobs: tuple[str, ...]
    machines: tuple[str, ...]
    processing: Floats
    release: Floats
    due: Floats | None
    weight: Floats
    quantity: Floats
    family: tuple[str, ...] | None
    labels: Mapping[str, tuple[str, ...]] | None
    learning: Learning | None
    deterioration: Mapping[str, Any] | None
    setup: Floats | None
    changeover: Mapping[str, Any] | None
    setup_learning: Learning | None
    no_wait: bool
    precedence: tuple[tuple[str, str], ...]
    first: tuple[str, ...]
    available: Floats
    calendar: Calendar | None
    objective: Objective
    visits: NDArray[np.bool_]
    setup_factor: Floats
    # The keys in the form that algorithms read. Other modules use `law_of`, `slopes_of`,
    # `setups_of`, `precedence_of` and `dates_of`.
    _law: Law
    _slope: Floats
    _setups: Setups | None
    _precedence: Precedence
    _dates: dict[str, list[Any]]  # the keys that held dates, as they were given

    def __init__(
        self,
        processing: ArrayLike | Sequence[Sequence[float | None]],
        *,
        name: str = "",
        jobs: Sequence[str] | None = None,
        machines: Sequence[str] | None = None,
        release: ArrayLike | None = None,
        due: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        quantity: ArrayLike | None = None,
        family: Sequence[str] | None = None,
        labels: Mapping[str, Sequence[str]] | None = None,
        learning: Learning | Mapping[str, Any] | None = None,
        deterioration: Mapping[str, Any] | None = None,
        setup: ArrayLike | None = None,
        changeover: Mapping[str, Any] | None = None,
        setup_learning: Learning | Mapping[str, Any] | None = None,
        no_wait: bool = False,
        precedence: Sequence[Sequence[str]] | None = None,
        first: Sequence[str] | None = None,
        available: ArrayLike | None = None,
        calendar: Calendar | Mapping[str, Any] | None = None,
        objective: Objective | Mapping[str, float] | str = "makespan",
        format: str = INSTANCE_FORMAT,
    ) -> None:
        check_format(format, INSTANCE_FORMAT)
        if not isinstance(name, str):
            raise InputError(f"name is {show(name)}; it must be text")
        if not isinstance(no_wait, bool | np.bool_):
            raise InputError(f"no_wait is {show(no_wait)}; it must be true or false")
        n, m = columns.shape(processing)
        if is_frame(processing):
            jobs, machines = frame_names(processing, jobs, machines)
            release = in_row_order(release, processing, "release")
            due = in_row_order(due, processing, "due")
            weight = in_row_order(weight, processing, "weight")
            quantity = in_row_order(quantity, processing, "quantity")
            family = in_row_order(family, processing, "family")
            learning = parameters_in_row_order(learning, processing, "learning")
            deterioration = parameters_in_row_order(deterioration, processing, "deterioration")
            if isinstance(labels, Mapping):
                labels = {x: in_row_order(labels[x], processing, f"label {x}") for x in labels}
        job = Axis("job", name_list(jobs, "jobs", n, ""))
        machine = Axis("machine", name_list(machines, "machines", m, "M"), "on")
        operations = columns.operations(processing, job, machine)
        weights = frozen(np.ones(n))
        if weight is not None:
            weights = number_array(weight, "weight", [job], "weights")
        rules = make_precedence(precedence, first, job.names)
        vars(self).update(
            name=name,
            jobs=job.names,
            machines=machine.names,
            processing=operations.processing,
            visits=operations.visits,
            weight=weights,
            quantity=columns.quantities(quantity, job),
            family=columns.families(family, job),
            labels=columns.labels(labels, job),
            no_wait=bool(no_wait),
            precedence=tuple((job.names[a], job.names[b]) for a, b in rules.pairs),
            first=tuple(job.names[j] for j in rules.first),
            calendar=None if calendar is None else as_calendar(calendar),
            objective=as_objective(objective),
            _precedence=rules,
            _dates={},
        )
        self._set_times("release", release, job)
        self._set_times("due", due, job)
        self._set_times("available", available, machine)
        self._set_law(learning, deterioration, operations)
        self._set_setups(setup, changeover, setup_learning, operations)
        for criterion in self.objective.to_dict():
            if CRITERIA[criterion].needs_due_dates and self.due is None:
                raise InputError(f"due is missing; the objective {criterion} needs due dates")

    def _set_times(self, key: str, value: Any, axis: Axis) -> None:
        """Check and store `release`, `due` or `available`, and remember any dates among them."""
        times = None if key == "due" else frozen(np.zeros(len(axis.names)))
        if value is not None:
            times, dates = columns.times(value, key, axis, self.calendar)
            self._dates.update({key: dates} if dates else {})
        vars(self)[key] = times

    def _set_law(self, learning: Any, deterioration: Any, operations: Operations) -> None:
        """Check and store `learning` and `deterioration`, with the law and slopes they give."""
        with _in_key("learning"):
            curve = None if learning is None else as_learning(learning)
            law = make_law(curve, operations, self.quantity)
        slope = frozen(np.zeros(self.processing.shape))
        if deterioration is not None:
            deterioration = as_deterioration(deterioration)
            slope = slopes(deterioration, operations, law.limits.high)
        if self.no_wait and self.num_machines > 1 and slope.any():
            raise InputError(
                "deterioration does not go with no_wait on more than one machine: a job is held "
                "back to find every machine free, and that changes its own times. Drop one of them"
            )
        vars(self).update(learning=curve, deterioration=deterioration, _law=law, _slope=slope)

    def _set_setups(self, setup: Any, changeover: Any, curve: Any, operations: Operations) -> None:
        """Check and store `setup` or `changeover`, and the setups' learning `curve`."""
        job, setups = operations.job, None
        if setup is not None and changeover is not None:
            raise InputError("setup and changeover are both given; one stands for the other")
        if setup is not None:
            between = [job._replace(preposition="from"), job._replace(preposition="to")]
            setup = number_array(setup, "setup", [operations.machine, *between], "setups")
            setups = job_setups(setup)
        if changeover is not None:
            changeover, setups = family_setups(changeover, self.family, operations)
        factor = frozen(np.ones(self.processing.shape))
        if curve is not None:
            with _in_key("setup_learning"):
                curve = as_learning(curve)
                if curve.basis == "pieces":
                    raise InputError('basis is "pieces"; setups are counted one by one')
                factor = place_table(curve, operations, "setups")
        vars(self).update(
            setup=setup,
            changeover=changeover,
            setup_learning=curve,
            setup_factor=factor,
            _setups=setups if setups and setups.between.any() else None,
        )

    @property
    def processing_factor(self) -> Floats:
        """What `learning` multiplies a time by, ``[position, machine]``.

        If the factors depend on more than the position and the machine, reading this property
        raises an `InputError`; use `factors_after` instead.
        """
        table = self._law.table
        if table is None or (not self.visits.all() and np.ptp(table, axis=0).any()):
            raise InputError(
                "this instance has no processing_factor, since its factors depend on more than the "
                "position and the machine; use instance.factors_after(earlier_jobs), or "
                "learnsched.evaluate_prefix(instance, jobs)"
            )
        return table

    def factors_after(self, earlier: Iterable[int]) -> Floats:
        """What `learning` multiplies each job's times by, if that job comes next.

        Unlike `processing_factor`, this method works for every learning law.

        Parameters
        ----------
        earlier
            The indices of the jobs that are already in the sequence, in any order.

        Returns
        -------
        numpy.ndarray
            The factors, ``[job, machine]``; 0 for a skipped machine, and for the jobs of `earlier`.
        """
        placed = np.zeros(self.num_jobs, dtype=bool)
        jobs = list(earlier) if isinstance(earlier, set) else earlier
        placed[columns.job_indices(jobs, self.num_jobs, "earlier")] = True
        return self._law.factors_after(placed, np.arange(self.num_jobs))

    @cached_property
    def features(self) -> frozenset[str]:
        """The names of the instance's features and criteria, such as "setups" and "makespan"."""
        return features_of(self)

    @cached_property
    def _due_dates(self) -> DueDates:
        if self.due is None:
            return DueDates(*frozen(np.full((2, self.num_jobs), np.inf)))
        return DueDates(*map(frozen, make_due_dates(self.due, float(self.processing.sum()))))

    @property
    def num_jobs(self) -> int:
        """The number of jobs, n."""
        return len(self.jobs)

    @property
    def num_machines(self) -> int:
        """The number of machines, m."""
        return len(self.machines)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Instance":
        """The instance that a parsed instance file describes.

        Parameters
        ----------
        data
            The file's keys and values. An unknown key is refused.

        Returns
        -------
        Instance
        """
        if not isinstance(data, Mapping):
            raise InputError(f"data is {show(data)}; it must be a dictionary of an instance's keys")
        check_format(data.get("format", INSTANCE_FORMAT), INSTANCE_FORMAT)
        for key in data:
            check_known("key", key, ("format", *KEYS))
        if "processing" not in data:
            raise InputError('the key "processing" is missing; it lists a row of times per job')
        return cls(**data)

    def to_dict(self) -> dict[str, Any]:
        """The content of an instance file, as plain data, without the keys at their defaults."""
        defaults = Instance(self.processing)
        data: dict[str, Any] = {"format": INSTANCE_FORMAT}
        for key, value in self._keywords().items():
            if key not in ("processing", "objective") and _same(value, getattr(defaults, key)):
                continue
            if isinstance(value, np.ndarray):
                value = plain(value)
            elif isinstance(value, Learning | Objective | Calendar):
                value = value.to_dict()
            data[key] = value if key in ("setup", "processing") else thawed(value)
        return data

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some keys changed.

        Parameters
        ----------
        changes
            Any keywords of `Instance`. None puts an optional key back to its default.
            A new `processing` states its own skips, with None.

        Returns
        -------
        Instance
            The changed copy, validated like a new instance.
        """
        keywords = self._keywords()
        if changes.get("calendar", self.calendar) is None:  # dates keep their working time
            keywords |= {key: getattr(self, key) for key in self._dates}
        return Instance.from_dict(keywords | changes)

    def _keywords(self) -> dict[str, Any]:
        """The arguments that rebuild this instance, with its skips and dates as they were given."""
        keywords = {key: getattr(self, key) for key in KEYS} | self._dates
        return keywords | {"processing": columns.with_skips(self.processing, self.visits)}

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"an Instance is immutable; use instance.replace({name}=...)")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("an Instance is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        # Rebuilt rather than copied, since pickling makes arrays writeable.
        return Instance.from_dict, (self._keywords(),)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        return all(_same(getattr(self, key), getattr(other, key)) for key in (*KEYS, "visits"))

    def __hash__(self) -> int:
        return hash((self.name, self.jobs, self.machines, float(self.processing.sum())))

    def __repr__(self) -> str:
        size = f"{self.num_jobs} jobs x {self.num_machines} machines"
        return f"<Instance {self.name!r}: {size}, {self.objective}>"


def check_instance(instance: object) -> None:
    """Refuse anything but an `Instance`."""
    if not isinstance(instance, Instance):
        raise InputError(f"instance is {show(instance)}; pass an Instance, such as read() returns")


def law_of(instance: Instance) -> Law:
    """The factors that the instance's `learning` gives its operations."""
    return instance._law


def due_dates_of(instance: Instance) -> DueDates:
    """The instance's due dates, with the moments after which its jobs count as tardy."""
    return instance._due_dates


def slopes_of(instance: Instance) -> Floats:
    """The slopes of deterioration, ``[job, machine]``; all 0 without deterioration.

    An operation that starts at t takes ``(p + slope * t) * factor``.
    """
    return instance._slope


def setups_of(instance: Instance) -> Setups | None:
    """The instance's setups or changeovers; None if there are none, or all are 0."""
    return instance._setups


def precedence_of(instance: Instance) -> Precedence:
    """The instance's rules on the order of its jobs."""
    return instance._precedence


def dates_of(instance: Instance, key: str) -> list[Any] | None:
    """The entries of `release`, `due` or `available` as given, with dates in ISO form.

    The result is None if the `key` held no date.
    """
    return instance._dates.get(key)


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        return np.array_equal(a, b)
    return bool(a == b)


@contextmanager
def _in_key(key: str) -> Iterator[None]:
    """A block in which the message of any `InputError` gets `key` as a prefix."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
