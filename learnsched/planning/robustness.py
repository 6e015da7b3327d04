"""`sensitivity`: what a plan loses when learning is ignored, or its rate is misjudged."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from learnsched.planning.budget import Budget
from learnsched.planning.common import relative_loss, summary
from learnsched.planning.rate_errors import has_rates, with_rates_off, without_learning
from learnsched.plots.figures import Axes, axes_or_new, finish, legend
from learnsched.problem.arrays import is_list, number
from learnsched.problem.errors import InputError, show
from learnsched.problem.evaluator import evaluate
from learnsched.problem.features import GENERAL, Requirement
from learnsched.problem.instance import Instance, check_instance
from learnsched.problem.result import Result, StopReason

SUPPORT = GENERAL.requiring(
    Requirement(
        "a learning rate to shift: a formula has one only if it depends on the place r alone, "
        "and stays above 0",
        has_rates,
    )
)


class PlanOutcome(NamedTuple):
    """What a plan achieves under some true curves, beside the `best` result for those curves."""

    objective: float
    best: Result

    @property
    def loss(self) -> float:
        """By how much the plan's objective exceeds the best."""
        return max(0.0, self.objective - self.best.objective)

    @property
    def relative_loss(self) -> float | None:
        """The loss as a fraction of the best objective; None for a loss against a best of 0."""
        return relative_loss(self.objective, self.best.objective)

    def to_dict(self) -> dict[str, Any]:
        """The outcome as ``--json`` prints it."""
        losses = {"loss": self.loss, "relative_loss": self.relative_loss}
        return {"objective": self.objective, **losses, "best": summary(self.best)}


@dataclass(frozen=True, kw_only=True, eq=False)
class Sensitivity:
    """How a plan fares if the rate is wrong, and how a plan fares that ignores learning.

    Attributes
    ----------
    plan, plan_without_learning
        The best sequence for the instance's curves, and the best if nobody learned.
    ignoring_learning
        What `plan_without_learning` achieves under the instance's curves.
    rate_errors
        For each error in percentage points, what `plan` achieves if every true rate is that much
        higher. A higher rate means slower learning.
    status
        ``"optimal"`` when every solve is proven, so that the losses are exact.
    stopped_by, seconds
        Why the work ended, as in a `Result`, and the seconds that all the solves took.
    """

    plan: Result
    plan_without_learning: Result
    ignoring_learning: PlanOutcome
    rate_errors: dict[float, PlanOutcome]
    status: Literal["optimal", "feasible"]
    stopped_by: StopReason
    seconds: float

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        return {
            "format": "learnsched-sensitivity/1",
            "status": self.status,
            "plan": summary(self.plan),
            "plan_without_learning": summary(self.plan_without_learning),
            "ignoring_learning": self.ignoring_learning.to_dict(),
            "rate_errors": [{"points": x} | o.to_dict() for x, o in self.rate_errors.items()],
            "seconds": self.seconds,
            "stopped_by": self.stopped_by,
        }

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw both plans and the best sequence against the error in the rate.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        Axes
            The axes drawn on.
        """
        ax = axes_or_new(ax)
        best = {0.0: self.plan} | {x: outcome.best for x, outcome in self.rate_errors.items()}
        errors = sorted(best)
        for plan, label, style in (
            (self.plan_without_learning, "the plan that ignores learning", "C3s-"),
            (self.plan, "the plan for the assumed rate", "C0o-"),
        ):
            ax.plot(errors, [_outcome(plan, best[x]).objective for x in errors], style, label=label)
        label = f"{'best' if self.status == 'optimal' else 'best found'} for the true rate"
        ax.plot(errors, [best[x].objective for x in errors], "k.--", linewidth=1, label=label)
        if len(errors) <= 11:
            ax.set_xticks(errors, [f"{x:+g}" if x else "0" for x in errors])
        legend(ax)
        return finish(
            ax,
            "How each plan fares if the rate is off",
            xlabel="true rate minus assumed rate, in points (right: slower learning)",
            ylabel=str(self.plan.instance.objective),
        )


def sensitivity(
    instance: Instance,
    points: float | Sequence[float] = (2, 5),
    *,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    threads: int = 1,
) -> Sensitivity:
    """What it costs to plan as if nobody learned, and to plan for a rate that is a little off.

    Parameters
    ----------
    instance
        The line to plan. It must have a learning curve, for processing or for setups. A formula
        that depends on the job or on the work done has no rate, and is refused.
    points
        Errors in percentage points, each tried both ways: 5 turns a rate of 0.8 into 0.75 and 0.85.
        Only the machines and setups that learn are shifted. If none learns, all are shifted.
    method
        The method of each solve. Only an exact method makes the losses exact.
    time_limit
        Seconds for all the solves together; 60 by default.
    seed, threads
        As for `learnsched.solve`.

    Returns
    -------
    Sensitivity
        The plans and their losses, also after a time-out or Ctrl-C.
    """
    check_instance(instance)
    SUPPORT.check(instance, "sensitivity")
    budget = Budget(time_limit, seed, threads)
    if instance.learning is None and not (
        "setups" in instance.features and instance.setup_learning
    ):
        raise InputError(
            "the instance has no learning curve; give one, such as --learning-rate 0.8"
        )
    errors = _both_ways(points)
    cases = [without_learning(instance), instance]
    cases += [with_rates_off(instance, error) for error in errors]
    results: list[Result] = []
    with budget.interruptible():
        for case in cases:
            start = results[:2][-1].sequence if results else None
            share = budget.remaining / (len(cases) - len(results))
            results.append(budget.solve(case, method, share, start))
    blind, plan, *others = results
    reasons = [result.stopped_by for result in results if result.status != "optimal"]
    return Sensitivity(
        plan=plan,
        plan_without_learning=blind,
        ignoring_learning=_outcome(blind, plan),
        rate_errors={
            error: _outcome(plan, best) for error, best in zip(errors, others, strict=True)
        },
        status="feasible" if reasons else "optimal",
        stopped_by=budget.stopped_by(reasons),
        seconds=budget.elapsed,
    )


def _outcome(plan: Result, best: Result) -> PlanOutcome:
    same = plan.sequence == best.sequence
    achieved = best if same else evaluate(best.instance, plan.sequence)
    return PlanOutcome(objective=achieved.objective, best=best)


def _both_ways(points: Any) -> list[float]:
    sizes = {
        abs(number(x, "an entry of points")) for x in (points if is_list(points) else [points])
    }
    if not sizes or 0 in sizes:
        raise InputError(f"points is {show(points)}; list percentage points above 0, such as 2,5")
    return sorted(sign * size for size in sizes for sign in (-1, 1))
