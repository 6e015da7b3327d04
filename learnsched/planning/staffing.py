"""`assign`: which operator goes on which machine, and the sequence to go with it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from learnsched.display import shortened
from learnsched.planning.budget import Budget
from learnsched.planning.common import relative_loss, summary
from learnsched.planning.operators import Operator, checked_operators
from learnsched.planning.staffing_search import SUPPORT, StaffingSearch
from learnsched.plots.figures import Axes, literal
from learnsched.plots.gantt_chart import gantt
from learnsched.problem.instance import Instance, check_instance
from learnsched.problem.learning import PerMachine
from learnsched.problem.result import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Assignment(Result):
    """A `Result` whose status and bound hold over all assignments and sequences together.

    The result's `instance` has the learning curves of the chosen operators.

    Attributes
    ----------
    operators
        The operator's name, per machine.
    scales, floors, priors
        The operator's own values, per machine; None where `assign` was given none.
    rule_of_thumb, rule_of_thumb_operators
        The best result when faster operators go on machines with more work, and the operator's
        name on each machine under that rule.
    """

    operators: list[str]
    scales: list[float] | None
    floors: list[float] | None
    priors: list[float] | None
    rule_of_thumb: Result
    rule_of_thumb_operators: list[str]

    @property
    def rates(self) -> list[float]:
        """The operator's rate, per machine."""
        return _curve_of(self.instance)["rate"]

    @property
    def rule_of_thumb_rates(self) -> list[float]:
        """The rate that the rule of thumb puts on each machine."""
        return _curve_of(self.rule_of_thumb.instance)["rate"]

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        columns = {"machine": self.instance.machines, "operator": self.operators} | own_values(self)
        rows = zip(*columns.values(), strict=True)
        thumb = self.rule_of_thumb
        return super().to_dict() | {
            "format": "learnsched-assignment/1",
            "assignment": [dict(zip(columns, row, strict=True)) for row in rows],
            "learning": self.instance.learning and self.instance.learning.to_dict(),
            "rule_of_thumb": summary(thumb)
            | {
                "operators": self.rule_of_thumb_operators,
                "rates": self.rule_of_thumb_rates,
                "relative_loss": relative_loss(thumb.objective, self.objective),
            },
        }

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the Gantt chart, with each machine's operator.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        Axes
            The axes drawn on.
        """
        ax = gantt(self, ax)
        ticks, labels = ax.get_yticks(), [label.get_text() for label in ax.get_yticklabels()]
        for k, (name, rate) in enumerate(zip(self.operators, self.rates, strict=True)):
            who = f"operator {name}" if name.isdecimal() else shortened(name, 20)
            labels[k] += f"\n{who}, {100 * rate:.4g} %"
        ax.set_yticks(ticks, labels, **literal())
        return ax


def assign(
    instance: Instance,
    rates: Sequence[float],
    *,
    operators: Sequence[str] | None = None,
    scales: PerMachine | None = None,
    floors: PerMachine | None = None,
    priors: PerMachine | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int = 1,
) -> Assignment:
    """The assignment of operators to machines and the sequence that are best together.

    Parameters
    ----------
    instance
        The line to staff.
    rates
        A learning rate per operator, as many as there are machines. They replace the instance's
        rates or factors for processing. The instance's `basis` and its curve for setups stay.
        An instance with a learning formula is refused.
    operators
        The operators' names; by default 1, 2, ...
    scales, floors, priors
        Each operator's `scale`, `floor` and `prior`, as in `Learning`; or one number for all.
        What is not given here stays with the machines, as the instance has it.
    time_limit
        Seconds for all the solves together; 60 by default.
    seed, threads
        As for `learnsched.solve`.

    Returns
    -------
    Assignment
        The best assignment and sequence found, also after a time-out or Ctrl-C.
    """
    check_instance(instance)
    SUPPORT.check(instance, "assign")
    values = {"rate": rates, "scale": scales, "floor": floors, "prior": priors}
    team = checked_operators(values, operators, instance.num_machines)
    budget = Budget(time_limit, seed, threads)
    with budget.interruptible():
        search = StaffingSearch(instance, list(team.values()), budget)
        search.run()
    proven = search.can_prune(search.lower_bound)
    staff = search.by_machine(search.staff)
    curve = _curve_of(search.best.instance)
    return Assignment(
        schedule=search.best,
        lower_bound=search.lower_bound,
        method="assign",
        seed=budget.seed,
        seconds=budget.elapsed,
        stopped_by=budget.stopped_by([] if proven else [search.stopped_by]),
        stats={"nodes": search.nodes, "solves": budget.solves},
        operators=_names(staff, team),
        scales=None if scales is None else curve["scale"],
        floors=None if floors is None else curve["floor"],
        priors=None if priors is None else curve["prior"],
        rule_of_thumb=search.rule_of_thumb,
        rule_of_thumb_operators=_names(search.by_machine(search.slowest_first), team),
    )


def own_values(answer: Assignment) -> dict[str, list[float]]:
    """The rates, and any scales, floors and priors, that the operators bring to each machine."""
    values = answer.rates, answer.scales, answer.floors, answer.priors
    return {key: own for key, own in zip(Operator._fields, values, strict=True) if own}


def _curve_of(instance: Instance) -> dict[str, Any]:
    assert instance.learning is not None
    return instance.learning.to_dict()


def _names(staff: list[Operator], team: dict[str, Operator]) -> list[str]:
    """The name of each of `staff`. Equal operators go on their machines in the order given."""
    names: list[str] = []
    for operator in staff:
        names.append(next(name for name in team if team[name] == operator and name not in names))
    return names
