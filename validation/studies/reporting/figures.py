"""A study's plots: box plots, trends, intervals and performance profiles."""

import math
import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy import stats

from learnsched.plots.figures import literal
from learnsched.problem.arrays import Floats
from learnsched.validation.studies.measures import (
    COUNTS,
    Observation,
    is_effort,
    measure_title,
    readings,
)
from learnsched.validation.studies.reporting.summaries import Levels, caveats, describe, group
from learnsched.validation.studies.schema import PlotEntry

MOST_IN_LEGEND = 20  # A longer legend would crowd out the plot.
Cells = dict[float, list[Observation]]  # the runs at each place of the horizontal axis
_MARKERS = "osD^v<>"


@dataclass(frozen=True)
class _Series:
    """The runs that one panel draws in one colour.

    `shift` moves the series along the horizontal axis, so that it stands beside the other series.
    """

    runs: list[Observation]
    style: dict[str, Any]
    shift: float
    width: float


def make_plot(entry: PlotEntry, observations: list[Observation]) -> tuple[Figure, list[str]]:
    """The figure that `entry` asks for, and the notes to print under it."""
    by = entry.series
    if by is None or entry.kind == "profile":
        named = {"method", "option"} & {*entry.x, *entry.panels}
        by = [] if named and entry.kind != "profile" else ["method"]
    styles: dict[Levels, dict[str, Any]] = {
        levels: {"color": f"C{i % 10}", "marker": _MARKERS[i % len(_MARKERS)]}
        for i, levels in enumerate(group(observations, by))
    }
    panels = group(observations, entry.panels)
    across = min(len(panels), 2 if len(panels) == 4 else 3)
    down = math.ceil(len(panels) / across)
    figure = Figure(figsize=(min(10, 3 + 4 * across), 1 + 2.9 * down), layout="constrained")
    for number, (levels, runs) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(down, across, number, sharey=next(iter(figure.axes), None))
        axes.set_title(_wrapped(describe(entry.panels, levels), 40), fontsize="medium", **literal())
        axes.grid(alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
        width = 0.8 / len(styles)
        series = [
            _Series(members, styles[key], (list(styles).index(key) + 0.5) * width - 0.4, width)
            for key, members in group(runs, by).items()
        ]
        if entry.kind == "profile":
            _profile(axes, entry.measure, runs, series)
        else:
            _along_x(axes, entry, runs, series)
    if entry.log and entry.kind != "profile":
        _logarithmic(figure.axes[0], readings(observations, entry.measure))
    if by and len(styles) <= MOST_IN_LEGEND:
        lines = [Line2D([], [], **style) for style in styles.values()]
        labels = [_wrapped(describe(by, levels), 56) for levels in styles]
        columns = max(1, min(6, int(9 * figure.get_figwidth()) // (6 + max(map(len, labels)))))
        legend = figure.legend(lines, labels, loc="outside lower center", ncols=columns)
        for text in legend.get_texts():
            text.set(**literal())
    notes = [_LEGENDS[entry.kind], *caveats(observations, entry.measure)]
    if entry.kind != "profile" and _crossed(observations, entry.measure):
        notes.append("A black cross marks figures with runs that fell short or failed.")
    return figure, notes


def _crossed(runs: list[Observation], measure: str) -> list[Observation]:
    """The runs that get a black cross in a plot, since their `measure` may mislead."""
    read = [o for o in runs if o.value(measure) is not None]
    if any(map(COUNTS["failed"], runs)):  # The runs that are left may be the easy ones.
        return read
    return [o for o in read if o.unproven or (is_effort(measure) and not o.reached)]


def _wrapped(label: str, width: int) -> str:
    """A label wrapped into a few short lines, since a long formula would crowd out the plot."""
    return textwrap.fill(label, width, max_lines=4, placeholder=" ...", break_on_hyphens=False)


def _along_x(axes: Axes, entry: PlotEntry, runs: list[Observation], series: list[_Series]) -> None:
    groups = group(runs, entry.x)
    levels = [members[0].factors.get(entry.x[0]) for members in groups.values()]
    numeric = all(type(x) in (int, float) for x in levels)
    places: dict[Levels, Any]
    if entry.kind == "trend" and len(entry.x) == 1 and numeric:
        places = dict(zip(groups, levels, strict=True))
        if len(places) <= 6:
            axes.set_xticks(list(places.values()), [text for (text,) in places])
    else:
        places = {key: i for i, key in enumerate(groups)}
        labels = [_wrapped(", ".join(key), 24) for key in groups]
        crowded = len(labels) * max(map(len, labels)) > (30 if entry.panels else 70)
        slant: dict[str, Any] = {"rotation": 45, "ha": "right"} if crowded else {}
        axes.set_xticks(range(len(labels)), labels, **slant, **literal())
        axes.set_xlim(-0.6, len(labels) - 0.4)
    for one in series:
        cells = {places[key]: members for key, members in group(one.runs, entry.x).items()}
        if entry.kind == "box":
            _box(axes, one, cells, entry.measure)
        else:
            _means(axes, one, cells, entry.measure, entry.kind)
    axes.set_xlabel(", ".join(entry.x))
    axes.set_ylabel(("" if entry.kind == "box" else "mean ") + measure_title(entry.measure))


def _logarithmic(axes: Axes, values: Floats) -> None:
    if len(values) and values.min() > 0:
        axes.set_yscale("log")
    elif len(sizes := np.abs(values[values != 0])):  # A plain logarithm would hide 0 and below.
        axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(sizes.min())))
        axes.set_ylim(2 * values.min(), 2 * max(0, values.max()))


def _box(axes: Axes, one: _Series, cells: Cells, measure: str) -> None:
    colour = one.style["color"]
    for x, runs in cells.items():
        if len(values := readings(runs, measure)):
            axes.boxplot(
                values,
                positions=[x + one.shift],
                widths=0.8 * one.width,
                manage_ticks=False,
                patch_artist=True,
                boxprops={"facecolor": colour, "alpha": 0.6},
                medianprops={"color": "black"},
                flierprops={"markersize": 3, "markeredgecolor": colour},
            )
            for value in readings(_crossed(runs, measure), measure):
                axes.plot(x + one.shift, value, "kx")


def _means(axes: Axes, one: _Series, cells: Cells, measure: str, kind: str) -> None:
    """Draw a series' means: joined by a line for a trend, and else with their 95 % intervals."""
    samples = [readings(runs, measure) for runs in cells.values()]
    x, mean = np.array(list(cells)), np.array([s.mean() if len(s) else np.nan for s in samples])
    if kind == "trend":
        axes.plot(x, mean, markersize=4 if len(x) < 30 else 2, **one.style)
    else:
        x = x + one.shift
        half = [stats.t.ppf(0.975, len(s) - 1) * stats.sem(s) if len(s) > 1 else 0 for s in samples]
        axes.errorbar(x, mean, half, linestyle="", capsize=5, **one.style)
    crossed = [bool(_crossed(runs, measure)) for runs in cells.values()]
    axes.plot(x[crossed], mean[crossed], "kx")


def profile_ratios(runs: list[Observation], measure: str) -> dict[tuple[str, str], float]:
    """For each (instance, method), the run's `measure` as a multiple of the instance's best.

    The ratio is ``1 + (value - best) / abs(best)``, which also works for a negative best. For a
    measure of effort, such as seconds, only a run that reached the goal has a ratio or can be the
    best.
    """
    sign = -1 if measure == "imp" else 1  # the one measure in which more is better
    solved = {
        (o.instance, o.factors["method"]): sign * value
        for o in runs
        if (value := o.value(measure)) is not None and (o.reached or not is_effort(measure))
    }
    best: dict[str, float] = {}
    for (instance, _), value in solved.items():
        best[instance] = min(value, best.get(instance, value))
    return {
        key: 1 + (value - least) / abs(least) if least else 1.0
        for key, value in solved.items()
        if (least := best[key[0]]) or value == least
    }


def _profile(axes: Axes, measure: str, runs: list[Observation], series: list[_Series]) -> None:
    ratios = profile_ratios(runs, measure)
    widest = max(ratios.values(), default=1.0)
    end = widest**1.05 if widest > 1 else 2.0
    for one in series:
        keys = ((o.instance, o.factors["method"]) for o in one.runs)
        own = sorted(ratios[key] for key in keys if key in ratios)
        share = 100 * np.array([*range(len(own) + 1), len(own)]) / len(one.runs)
        axes.step([1, *own, end], share, where="post", markevery=[-1], **one.style)
    axes.set_xscale("log" if widest > 10 else "linear")
    axes.set(xlabel=f"{measure_title(measure)}, as a multiple of the best", ylabel="instances %")
    axes.set_ylim(-2, 102)


_LEGENDS = {
    "box": "Boxes span the quartiles; circles lie more than 1.5 box heights beyond them.",
    "trend": "Each point is a mean.",
    "interval": "Means with their 95 % confidence intervals.",
    "profile": "The share of instances on which a method is within a multiple of the best one. "
    "In seconds or nodes, a run counts only with the best value known and, for an exact method, "
    "the proof. So a curve ends at the share of instances that its method solved.",
}
