"""`fit`: the learning curve that a log of observed times shows."""

import os
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from learnsched.display import count, shortened
from learnsched.io.time_logs.choices import NOUNS, Choices, Column
from learnsched.io.time_logs.loading import load_table
from learnsched.io.time_logs.reader import FEWEST_OBSERVATIONS, Series, read_log
from learnsched.planning.budget import Budget
from learnsched.planning.parameters import FIT
from learnsched.planning.regression import Curve, fit_curve
from learnsched.plots.figures import MOST_NAMED, Axes, axes_or_new, finish, legend
from learnsched.problem.arrays import number
from learnsched.problem.errors import InputError, show
from learnsched.problem.learning import Learning
from learnsched.problem.result import StopReason


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """The learning curves that a log shows.

    Attributes
    ----------
    learning
        The curves, ready for an `Instance`. A machine without a sign of learning has rate 1.
        With normal times they have a `scale`; from a log of lots, the `basis` "pieces".
    curves
        One per machine, in the log's order; names such as M1, M2 go by their numbers.
    confidence
        The confidence level of the curves' intervals, as a fraction.
    has_normal_times
        Whether the observed times were divided by normal times.
    findings
        Warnings to read before trusting the curves.
    notes
        How the table was read.
    stopped_by
        Why the fitting ended: "finished", "time_limit" or "interrupt".
    """

    learning: Learning
    curves: list[Curve]
    confidence: float
    has_normal_times: bool
    findings: list[str]
    notes: list[str]
    stopped_by: StopReason

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        return {
            "format": "learnsched-fit/1",
            "learning": self.learning.to_dict(),
            "confidence": self.confidence,
            "curves": [curve.to_dict() for curve in self.curves],
            "findings": self.findings,
            "stopped_by": self.stopped_by,
        }

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the observations and the curves.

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
        lines, labels = [], []
        for k, curve in enumerate(self.curves):
            colour, many = f"C{k % 10}", len(curve.units) > 2000
            last = curve.units if curve.quantities is None else curve.units + curve.quantities - 1
            style: dict[str, Any] = {"color": colour, "alpha": 0.5, "rasterized": many}
            ax.plot((curve.units + last) / 2, curve.times, ".", **style)
            if curve.quantities is not None:
                ax.hlines(curve.times, curve.units, last, **style)
            units = np.geomspace(curve.units.min(), last.max(), 200)
            lines += ax.plot(units, curve.predict(units), color=colour)
            name = "" if curve.machine is None else f"{shortened(curve.machine, 20)}: "
            floor = f", floor {curve.floor:.2f}" if curve.floor else ""
            doubt = " (no sign of learning)" if curve.verdict != "learning" else ""
            labels.append(f"{name}rate {100 * curve.rate:.1f} %{floor}{doubt}")
        legend(ax, lines[:MOST_NAMED], labels[:MOST_NAMED], fontsize=10 if len(lines) < 9 else 7)
        ax.set_ylim(bottom=0)
        ax.locator_params(axis="x", integer=True)
        unit = "piece" if self.learning.basis == "pieces" else "unit"
        height = "observed time" + (" / normal time" if self.has_normal_times else "")
        height += " per piece" * (unit == "piece" and not self.has_normal_times)
        return finish(ax, "Observed times and the fitted curve", xlabel=unit, ylabel=height)


def fit(
    times: str | os.PathLike[str] | Any,
    *,
    unit_column: Column = None,
    time_column: Column = None,
    machine_column: Column = None,
    normal_column: Column = None,
    quantity_column: Column = None,
    start_column: Column = None,
    end_column: Column = None,
    trials_across: bool | None = None,
    per_piece: str | None = None,
    confidence: float = 0.95,
    time_limit: float | None = None,
    sheet: Column = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    day_first: bool | None = None,
) -> Fit:
    """Estimate the learning rate with a confidence interval, and a floor where the data show one.

    Parameters
    ----------
    times
        A CSV file, a workbook, a DataFrame, or a dict of columns. Each row is one observation: a
        time or a start and an end, and optionally its unit number from 1 or its date, a machine,
        and the job's normal time. Without units or dates the rows are taken to be in order, as is a
        plain list of times. A row may also hold all of one person's trials, side by side.
    unit_column, time_column, machine_column, normal_column
        A heading or a number from 1, where the headings do not tell; ``"none"`` for no such column.
    quantity_column
        Makes each row a lot of so many pieces, and the curve one over pieces. Unit numbers or
        dates then only put the lots in order. By default it is the column headed as quantities,
        unless another is headed as unit numbers. Of good pieces and scrap, the good ones count.
    start_column, end_column
        The columns of dates or clock times whose difference is the observed time, where the
        headings do not tell.
    trials_across
        True if each row holds one person's or machine's trials, from left to right; False if each
        column of times has its own curve. By default the headings and the times decide.
    per_piece
        Which times of a lot are for one piece: "time", "normal", "both" or "none". By default,
        those whose heading says so.
    confidence
        The level of the intervals, as a fraction.
    time_limit
        Seconds; 60 by default. After that, the machines left are fitted without a floor.
    sheet, decimal, encoding, header
        As for `learnsched.read`.
    day_first
        Whether 11/01/2027 is in January, where the log's dates do not show it.

    Returns
    -------
    Fit
        A curve for each machine that has enough observations, and what to know about them.
    """
    if not 0 < number(confidence, "confidence") <= 0.999999:
        raise InputError(
            f"confidence is {show(confidence)}; it is a fraction below 1, such as 0.95"
        )
    columns = (unit_column, time_column, normal_column, machine_column, quantity_column)
    switches = {"trials_across": trials_across, "header": header, "day_first": day_first}
    for name, value in switches.items():
        if not isinstance(value, int | np.bool_ | None):
            raise InputError(f"{name} is {show(value)}; it must be True, False or None")
    for name, text in {"per_piece": per_piece, "decimal": decimal, "encoding": encoding}.items():
        if not isinstance(text, str | None):
            raise InputError(f"{name} is {show(text)}; it must be text")
    choices = Choices(
        named=dict(zip(NOUNS, (*columns, start_column, end_column), strict=True)),
        per_piece=per_piece,
        decimal=decimal,
        day_first=day_first,
        trials_across=trials_across,
    )
    notes: list[str] = []
    budget = Budget(time_limit)
    try:
        table = load_table(times, sheet, encoding, header, notes)
        log = read_log(table, choices, notes)
        with budget.interruptible():
            series, left_out = _fittable(log.series)
            curves, hurried = _curves(series, confidence, budget)
    except InputError as error:
        place = f"{times}: " if isinstance(times, str | os.PathLike) else ""
        raise InputError(f"{place}{error}") from None
    findings = log.warnings + left_out
    findings += [text for curve in curves for text in _findings(curve, log.has_normal_times)]
    if hurried:
        findings.append(
            f"stopped early: no floor was looked for in the last {count(hurried, 'curve')}"
        )
    return Fit(
        learning=_learning(curves, log.has_normal_times),
        curves=curves,
        confidence=confidence,
        has_normal_times=log.has_normal_times,
        findings=findings,
        notes=list(dict.fromkeys(notes)),
        stopped_by=budget.stopped_by(["time_limit"] if hurried else []),
    )


def _learning(curves: list[Curve], has_normal_times: bool) -> Learning:
    """The fitted curves as an instance's `Learning`, rounded to six digits.

    A floor of 0 or a scale of 1 on every machine is left out.
    """
    rates = [1.0 if c.verdict == "no_learning" else c.rate for c in curves]
    floors = [c.floor if c.floor and c.verdict == "learning" else 0.0 for c in curves]
    scales = [_scale(c) if has_normal_times else 1.0 for c in curves]
    keys: dict[str, Any] = {}
    for key, values, default in (("rate", rates, None), ("floor", floors, 0), ("scale", scales, 1)):
        rounded = [float(f"{x:.6g}") for x in values]
        if set(rounded) != {default}:
            keys[key] = rounded if len(curves) > 1 else rounded[0]
    return Learning(**keys, basis="position" if curves[0].quantities is None else "pieces")


def _scale(curve: Curve) -> float:
    """A curve's time for unit 1; without a sign of learning, the geometric mean of its times."""
    is_level = curve.verdict == "no_learning"
    return float(np.exp(np.log(curve.times).mean())) if is_level else curve.first_unit


def _fittable(series: list[Series]) -> tuple[list[Series], list[str]]:
    """The series that have enough observations for a curve, and a finding for each other one."""
    kept, faults = [], []
    for one in series:
        if len(one.units) >= FEWEST_OBSERVATIONS and np.ptp(np.log(one.units)) > 1e-9:
            kept.append(one)
        else:
            units = count(len(set(one.units)), "unit")
            faults.append(f"too few observations{_on(one.machine)}: {len(one.units)}, at {units}")
    if not kept:
        raise InputError(
            f"{faults[0] if faults else 'too few observations: 0'}; "
            f"a rate and its interval need at least {FEWEST_OBSERVATIONS}, at two or more units"
        )
    return kept, [f'{fault}; it has no curve, and no entry in "learning"' for fault in faults]


def _curves(series: list[Series], confidence: float, budget: Budget) -> tuple[list[Curve], int]:
    """A curve for each series, and the number of curves fitted without a search for a floor.

    The search for a floor is skipped once the budget is spent.
    """
    curves, hurried = [], 0
    for one in _in_line_order(series):
        hurried += not budget.remaining
        curves.append(curve := fit_curve(one, confidence, not hurried))
        if curve.verdict == "fatigue" and curve.rate > 2:
            raise InputError(
                f"the times{_on(one.machine)} more than double whenever the unit number doubles, "
                "which is no learning curve; "
                "give each unit's own time, not a running total or a time of day"
            )
    return curves, hurried


def _in_line_order(series: list[Series]) -> list[Series]:
    """The series sorted by number if all machines are named like M1, M2; else in their order."""
    names = [re.fullmatch(r"(\D*)([0-9]{1,9})", one.machine or "") for one in series]
    if not all(names) or len({name[1] for name in names if name}) > 1:
        return series
    return [series[i] for i in np.argsort([int(name[2]) for name in names if name])]


def _findings(curve: Curve, has_normal: bool) -> list[str]:
    """The warnings about one curve. `has_normal` says whether the log has normal times."""
    where, found = _on(curve.machine), []
    if curve.verdict == "no_learning":
        found.append(f"no sign of learning{where}: the interval holds 100 %, so use the rate 1")
    if curve.verdict == "fatigue":
        advice = "; are they running totals?" if curve.rate > 1.3 else ", as with fatigue"
        found.append(f"no sign of learning{where}: the times rise{advice}")
    if len(curve.units) < FIT.few_observations:
        found.append(
            f"few observations{where} ({len(curve.units)}): take the rate as a rough guide"
        )
    if curve.quantities is not None and curve.verdict == "learning" and curve.may_level_early:
        found.append(
            f"the times{where} may be level from the second lot on; a floor reached before that "
            "hides the rate and the time of piece 1, so time the first pieces in smaller lots"
        )
    if has_normal and not 1 / FIT.odd_scale <= _scale(curve) <= FIT.odd_scale:
        doubt = "in one unit" if curve.quantities is None else "read right (see --per-piece)"
        found.append(f"the scale{where} is {_scale(curve):.3g}: are both kinds of time {doubt}?")
    return found


def _on(machine: str | None) -> str:
    return "" if machine is None else f" on machine {show(machine)}"
