"""Analysis of variance, and Tukey's test."""

import itertools
import math
import warnings
from typing import Any

import numpy as np
from scipy import stats

from learnsched.problem.arrays import Floats
from learnsched.validation.studies.measures import Observation, is_effort, measure_title, readings
from learnsched.validation.studies.reporting.summaries import Levels, caveats, describe, group
from learnsched.validation.studies.reporting.tables import SummaryTable
from learnsched.validation.studies.schema import TestEntry

Samples = dict[Levels, Floats]


class _Undefined(Exception):
    """The runs do not allow the test; the message says why."""


def make_test(entry: TestEntry, observations: list[Observation]) -> SummaryTable:
    """The test that `entry` asks for, as a table. If the runs allow no test, a note says why."""
    unit = f"means by {', '.join(entry.cells)}" if entry.cells else "single runs"
    notes = [f"On {measure_title(entry.measure)}; the observations are {unit}."]
    if entry.kind == "tukey":
        names, test = ["pair", "difference", "lower", "upper", "p"], _tukey
        notes.append("The intervals hold together with 95 % confidence.")
    else:
        names = ["source", "DF", "SS", "MS", "F", "p"]
        test = _one_way if len(entry.factors) == 1 else _two_way
    rows, left_out = [], 0
    for levels, runs in group(observations, entry.per).items():
        if is_effort(entry.measure):
            # An instance is left out for all methods. Dropping only one method's hard instances
            # would make that method look quicker.
            unsolved = {o.instance for o in runs if not o.reached}
            left_out += sum(o.instance in unsolved for o in runs)
            runs = [o for o in runs if o.instance not in unsolved]
        try:
            rows += [[*levels, *row] for row in test(_samples(entry, runs), entry.factors)]
        except _Undefined as reason:
            scope = f" for {describe(entry.per, levels)}" if entry.per else ""
            notes.append(f"No test{scope}: {reason}.")
    headings = [("", name) for name in entry.per + names]
    if left_out:
        notes.append(
            f"{left_out} of {len(observations)} runs are left out: effort is compared only on "
            "instances where each method has the best value known and, if exact, the proof."
        )
    notes += caveats(observations, entry.measure)
    return SummaryTable(entry.title or entry.name, headings, len(entry.per) + 1, rows, notes)


def _samples(entry: TestEntry, runs: list[Observation]) -> Samples:
    if not runs:
        raise _Undefined("on no instance did every method reach the goal")
    samples = {}
    usable = (o for o in runs if o.value(entry.measure) is not None)
    for levels, members in group(usable, entry.factors).items():
        if entry.cells:
            cells = group(members, entry.cells).values()
            samples[levels] = np.array([readings(cell, entry.measure).mean() for cell in cells])
        else:
            samples[levels] = readings(members, entry.measure)
    counts = [len({levels[i] for levels in samples}) for i in range(len(entry.factors))]
    if min(counts) < 2:
        raise _Undefined(f"{entry.factors[counts.index(min(counts))]} has fewer than two levels")
    if len(samples) < math.prod(counts) or min(map(len, samples.values())) < 2:
        raise _Undefined("every group needs two observations or more")
    if not any(np.ptp(sample) for sample in samples.values()):
        raise _Undefined("the observations do not vary within any group")
    return samples


def _one_way(samples: Samples, factors: list[str]) -> list[list[Any]]:
    everything = np.concatenate(list(samples.values()))
    between = sum(len(x) * (x.mean() - everything.mean()) ** 2 for x in samples.values())
    with warnings.catch_warnings(action="ignore"):  # SciPy warns if one group is constant.
        f, p = stats.f_oneway(*samples.values())
    return _with_error([(factors[0], len(samples) - 1, between, f, p)], samples)


def _two_way(samples: Samples, factors: list[str]) -> list[list[Any]]:
    try:
        from pandas import DataFrame
        from statsmodels.formula.api import ols
        from statsmodels.stats.anova import anova_lm
    except ImportError:
        raise _Undefined(
            'it needs statsmodels; pip install "learnsched[stats]", then run the same command'
        ) from None
    data = [(*levels, x) for levels, sample in samples.items() for x in sample]
    table = anova_lm(ols("y ~ C(a) * C(b)", DataFrame(data, columns=["a", "b", "y"])).fit(), typ=2)
    effects = table[["df", "sum_sq", "F", "PR(>F)"]].to_numpy()
    names = [*factors, "interaction"]
    return _with_error([(name, *row) for name, row in zip(names, effects, strict=False)], samples)


def _with_error(effects: list[tuple[Any, ...]], samples: Samples) -> list[list[Any]]:
    """The rows of an ANOVA table: each of `effects`, then the error and the total."""
    everything = np.concatenate(list(samples.values()))
    within = float(sum(len(x) * x.var() for x in samples.values()))
    free = len(everything) - len(samples)
    return [
        *([name, int(df), *map(float, (ss, ss / df, f, p))] for name, df, ss, f, p in effects),
        ["error", free, within, within / free, None, None],
        ["total", len(everything) - 1, float(len(everything) * everything.var()), None, None, None],
    ]


def _tukey(samples: Samples, factors: list[str]) -> list[list[Any]]:
    names = [levels[0] for levels in samples]
    result = stats.tukey_hsd(*samples.values())
    interval = result.confidence_interval(0.95)
    figures = (result.statistic, interval.low, interval.high, result.pvalue)
    return [
        [f"{names[j]} - {names[i]}", *(float(figure[j, i]) for figure in figures)]
        for i, j in itertools.combinations(range(len(names)), 2)
    ]
