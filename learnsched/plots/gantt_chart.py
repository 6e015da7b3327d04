"""The Gantt chart: a row per machine, with release times above and due dates below."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from learnsched.display import figure, shortened
from learnsched.plots.date_axis import draw_date_axis
from learnsched.plots.figures import (
    INK,
    Axes,
    Figure,
    axes_or_new,
    finish,
    legend,
    literal,
    new_figure,
)
from learnsched.plots.gantt_bars import (
    COLOURS,
    WITHOUT_LEARNING,
    draw_bars,
    draw_work,
    family_colours,
    job_colours,
)
from learnsched.plots.gantt_dates import Window, band_heights, draw_bands
from learnsched.plots.parameters import (
    JOBS_PER_STRIP,
    LINE_HEIGHT,
    MOST_NAMED_DATES,
    MOST_STRIPS,
    ROW_HEIGHT,
    STRIP_WIDTH,
)
from learnsched.plots.result_like import ResultLike, is_result, timetable_of
from learnsched.plots.time_format import TimeFormat, objective_text
from learnsched.problem.errors import InputError, show
from learnsched.problem.evaluator import Schedule, evaluate_prefix
from learnsched.problem.result import Result


def gantt(schedule: Schedule | ResultLike, ax: Axes | None = None) -> Axes:
    """Draw a schedule, or a result's schedule.

    Colours follow the families, setups are hatched, and late jobs are outlined in red. The right
    margin gives the working time that learning saved on each machine. With a calendar the axis has
    dates and breaks; without one, thin bars show the same sequence without learning.

    Parameters
    ----------
    schedule
        What `evaluate`, `solve` or `solve_model` returned. The last is drawn with the model's own
        timetable and objective.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    Axes
        The axes drawn on.
    """
    if not isinstance(schedule, Schedule) and not is_result(schedule):
        raise InputError(f"cannot draw {show(schedule)}; pass what solve or evaluate returns")
    plan = schedule if isinstance(schedule, Schedule) else timetable_of(schedule, "draw it")
    ax = axes_or_new(ax, gantt_size(plan))
    draw_strip(ax, schedule)
    return ax


def gantt_figure(result: ResultLike) -> Figure:
    """The chart for a file: a long plan is cut into strips, one below the other."""
    windows = strips(result.schedule)
    sizes = [gantt_size(result.schedule, window) for window in windows]
    heights = [height for _, height in sizes]
    picture = new_figure((sizes[0][0], sum(heights) - 0.3 * (len(sizes) - 1)), pyplot=False)
    axes = picture.subplots(len(sizes), squeeze=False, height_ratios=[h - 1.5 for h in heights])
    for ax, window in zip(axes.flat, windows, strict=True):
        draw_strip(ax, result, window)
    return picture


def strips(plan: Schedule) -> list[Window | None]:
    """Stretches of equal length that leave room for the jobs' names; None is the whole plan."""
    number = math.ceil(len(plan.sequence) / JOBS_PER_STRIP)
    if not 1 < number <= MOST_STRIPS or not plan.makespan or plan.instance.num_machines > 12:
        return [None]
    return list(pairwise(np.linspace(0, 1.004 * plan.makespan, number + 1).tolist()))


def gantt_size(plan: Schedule, window: Window | None = None) -> tuple[float, float]:
    """The inches for one strip, or for the whole plan."""
    n = len(plan.sequence)
    rows = plan.instance.num_machines + sum(band_heights(plan, window or (0, math.inf)))
    width = 10 if n <= 12 else STRIP_WIDTH if window else min(24, max(STRIP_WIDTH, 4 + 0.2 * n))
    return width, min(30, 1.5 + ROW_HEIGHT * rows)


def draw_strip(ax: Axes, source: Schedule | ResultLike, window: Window | None = None) -> None:
    """Draw one of the `strips`. The first has the title, and the last what learning saved."""
    plan = source if isinstance(source, Schedule) else source.schedule
    times, plain = TimeFormat(plan.instance), _timetable_without_learning(plan)
    # A plan with dates is for the floor, where a second timetable would mislead.
    compared = None if window or times.calendar else plain
    left, right = shown = window or (0.0, _right_edge(plan, compared))
    ax.set_xlim(left, right)
    _label_rows(ax, plan, shown)
    draw_work(ax, plan)
    if compared is not None:
        _draw_without_learning(ax, plan, compared)
    draw_bands(ax, plan, shown, job_colours(plan))
    is_dated = draw_date_axis(ax, times)
    if not is_dated:
        ax.grid(axis="x", color="#eeeeee")
        ax.set_axisbelow(True)
        ax.set_xlabel(
            f"working time ({times.calendar.unit})" if times.calendar else "time", loc="right"
        )
    finish(ax, _title(source, plan) if left == 0 else "")
    if right >= plan.makespan:
        label = f"{'ends' if is_dated else 'makespan'} {times.end(plan.makespan)}"
        ax.axvline(plan.makespan, color="black", linewidth=0.9, linestyle="--", label=label)
        if plain is not None:
            _write_savings(ax, plan, plain, times)
    _draw_legend(ax, plan)


def _right_edge(plan: Schedule, plain: Schedule | None) -> float:
    """What lies far past the makespan is cut off, so that the schedule itself stays legible."""
    latest = max(plan.makespan, (plain or plan).makespan)
    if plan.instance.due is not None:
        latest = max(latest, plan.instance.due.max())
    reach = 1.5 if len(plan.sequence) <= MOST_NAMED_DATES and not plan.instance.calendar else 1.05
    return 1.02 * min(latest, reach * plan.makespan) or 1.0


def _label_rows(ax: Axes, plan: Schedule, window: Window) -> None:
    machines, (above, below) = plan.instance.machines, band_heights(plan, window)
    rows = {float(k): shortened(name, 24) for k, name in enumerate(machines)}
    if above:
        rows[-0.5 - above / 2] = "release"
    if below:
        rows[len(machines) - 0.5 + below / 2] = "due"
    ax.set_ylim(len(machines) - 0.5 + below + LINE_HEIGHT / 4, -0.5 - above)
    ax.set_yticks(list(rows), list(rows.values()), **literal())
    ax.tick_params(axis="y", length=0)


def _timetable_without_learning(plan: Schedule) -> Schedule | None:
    """The same sequence without learning, or None if learning makes no difference to it."""
    instance = plan.instance
    if not {"learning", "setup_learning"} & instance.features:
        return None
    try:
        unlearned = instance.replace(learning=None, setup_learning=None)
    except InputError:  # Deterioration may be beyond all limits without the factors.
        return None
    # A changed model's plan may be later than the earliest timetable, and in any order.
    free = {"precedence": None, "first": None}
    plain, earliest = (
        evaluate_prefix(x.replace(**free), plan.sequence) for x in (unlearned, instance)
    )
    pairs = (plain.end, earliest.end), (plain.setup_end, earliest.setup_end)
    return None if all(np.allclose(*x, rtol=1e-9, atol=0, equal_nan=True) for x in pairs) else plain


def _draw_without_learning(ax: Axes, plan: Schedule, plain: Schedule) -> None:
    label = f"same sequence without learning (thin bars) ends at {figure(plain.makespan)}"
    colours = job_colours(plan)
    draw_bars(ax, plain.start, plain.end, WITHOUT_LEARNING, colours, linewidths=0, alpha=0.75)
    ax.plot([plain.makespan] * 2, ax.get_ylim(), "-.", color=INK, linewidth=0.7, label=label)


def _write_savings(ax: Axes, plan: Schedule, plain: Schedule, times: TimeFormat) -> None:
    """In the right margin, the working time that learning saves on each machine."""
    words = []
    work = (np.nansum(s.end - s.start + s.setup_end - s.setup_start, axis=0) for s in (plain, plan))
    for normal, actual in zip(*work, strict=True):
        change = abs(normal - actual)
        # The times are differences of moments, and carry the rounding of the largest.
        if change <= 1e-9 * max(plan.makespan, plain.makespan) or change < 0.005 * normal:
            words.append("")
            continue
        amount = times.length(change) if times.calendar else figure(float(f"{change:.3g}"))
        share = f" ({change / normal:.0%})" if normal else ""
        gap = "\n" if times.calendar else " "
        words.append(f"{'saved' if actual < normal else 'lost'}{gap}{amount}{share}")
    margin = ax.secondary_yaxis("right")
    margin.set_ticks(range(len(words)), words, fontsize=8, color=INK)
    margin.tick_params(length=0)
    margin.spines[:].set_visible(False)


def _title(source: Schedule | ResultLike, plan: Schedule) -> str:
    instance = plan.instance
    title = f"{instance.objective} = {objective_text(instance, plan.objective)}"
    if not isinstance(source, Schedule):
        if not isinstance(source, Result):
            title = f"the model's objective = {figure(source.objective)}"
        title += f" ({source.status})"
    return f"{shortened(instance.name, 40)}: {title}" if instance.name else title


def _draw_legend(ax: Axes, plan: Schedule) -> None:
    """The families, unless they share colours, and then the marks."""
    from matplotlib.patches import Patch

    families = family_colours(plan.instance)
    entries: list[tuple[Any, str]] = [
        (Patch(facecolor=colour, edgecolor=INK, linewidth=0.4), shortened(family, 20))
        for family, colour in (families.items() if len(families) <= len(COLOURS) else ())
    ]
    handles, labels = ax.get_legend_handles_labels()
    entries += zip(handles, labels, strict=True)
    if not entries:
        return
    handles, labels = (list(x) for x in zip(*entries, strict=True))
    widths = [4.4 * len(label) + 36 for label in labels]  # in points
    room = 1.06 * ax.bbox.width * 72 / ax.figure.dpi  # The layout has yet to widen the axes.
    columns = next(
        (c for c in range(len(labels), 1, -1) if sum(map(max, np.array_split(widths, c))) <= room),
        1,
    )
    below = -0.42 * ax.figure.dpi / ax.bbox.height
    place = {"loc": "upper left", "bbox_to_anchor": (0, below), "columnspacing": 1.4}
    legend(ax, handles, labels, ncols=columns, fontsize=8, **place)
