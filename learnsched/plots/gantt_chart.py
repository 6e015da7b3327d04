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
    draw_operations,
    draw_work,
    family_colours,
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
from learnsched.problem.errors import InputError, show
from learnsched.problem.evaluator import Schedule
from learnsched.problem.records.result_like import ResultLike, is_result, schedule_of
from learnsched.problem.records.timetable import Timetable, timetable_of, timetable_without_learning
from learnsched.problem.result import Result
from learnsched.time_format import TimeFormat, objective_text


def gantt(schedule: Schedule | ResultLike, ax: Axes | None = None) -> Axes:
    """Draw a schedule, or a result's schedule.

    Colours follow the families, setups are hatched, and late jobs are outlined in red. The right
    margin gives the working time that learning saved on each machine. With a calendar the axis has
    dates and breaks; without one, thin bars show the same sequence without learning.

    Parameters
    ----------
    schedule
        What `evaluate`, `solve` or `solve_model` returned. The result of `solve_model` is drawn
        with the model's own timetable and objective.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    Axes
        The axes drawn on.
    """
    if not isinstance(schedule, Schedule) and not is_result(schedule):
        raise InputError(f"cannot draw {show(schedule)}; pass what solve or evaluate returns")
    drawn = schedule if isinstance(schedule, Schedule) else schedule_of(schedule, "draw it")
    ax = axes_or_new(ax, gantt_size(timetable_of(drawn)))
    draw_strip(ax, schedule)
    return ax


def gantt_figure(result: ResultLike) -> Figure:
    """The Gantt chart as a figure to save. A long plan is cut into strips, one below the other."""
    timetable = timetable_of(result.schedule)
    windows = strips(timetable)
    sizes = [gantt_size(timetable, window) for window in windows]
    heights = [height for _, height in sizes]
    picture = new_figure((sizes[0][0], sum(heights) - 0.3 * (len(sizes) - 1)), pyplot=False)
    axes = picture.subplots(len(sizes), squeeze=False, height_ratios=[h - 1.5 for h in heights])
    for ax, window in zip(axes.flat, windows, strict=True):
        draw_strip(ax, result, window)
    return picture


def strips(timetable: Timetable) -> list[Window | None]:
    """The windows of equal length into which a long plan is cut, so that the jobs' names fit.

    A plan that is not cut has the one window None.
    """
    number = math.ceil(len(timetable.jobs) / JOBS_PER_STRIP)
    is_tall = timetable.instance.num_machines > 12
    if not 1 < number <= MOST_STRIPS or not timetable.makespan or is_tall:
        return [None]
    return list(pairwise(np.linspace(0, 1.004 * timetable.makespan, number + 1).tolist()))


def gantt_size(timetable: Timetable, window: Window | None = None) -> tuple[float, float]:
    """The width and the height in inches of the strip `window`, or of the whole plan."""
    n = len(timetable.jobs)
    rows = timetable.instance.num_machines + sum(band_heights(timetable, window or (0, math.inf)))
    width = 10 if n <= 12 else STRIP_WIDTH if window else min(24, max(STRIP_WIDTH, 4 + 0.2 * n))
    return width, min(30, 1.5 + ROW_HEIGHT * rows)


def draw_strip(ax: Axes, source: Schedule | ResultLike, window: Window | None = None) -> None:
    """Draw one window of `strips`, or the whole plan.

    The first strip has the title, and the last says what learning saved.
    """
    schedule = source if isinstance(source, Schedule) else source.schedule
    timetable, times = timetable_of(schedule), TimeFormat(schedule.instance)
    is_last = window is None or window[1] >= timetable.makespan
    plain = timetable_without_learning(schedule) if is_last else None
    # A plan with dates is for the shop floor, where a second timetable would mislead.
    compared = None if window or times.calendar else plain
    left, right = shown = window or (0.0, _right_edge(timetable, compared))
    ax.set_xlim(left, right)
    _label_rows(ax, timetable, shown)
    draw_work(ax, timetable)
    if compared is not None:
        _draw_without_learning(ax, compared)
    draw_bands(ax, timetable, shown)
    is_dated = draw_date_axis(ax, times)
    if not is_dated:
        ax.grid(axis="x", color="#eeeeee")
        ax.set_axisbelow(True)
        ax.set_xlabel(
            f"working time ({times.calendar.unit})" if times.calendar else "time", loc="right"
        )
    finish(ax, _title(source, schedule) if left == 0 else "")
    if right >= timetable.makespan:
        label = f"{'ends' if is_dated else 'makespan'} {times.end(timetable.makespan)}"
        ax.axvline(timetable.makespan, color="black", linewidth=0.9, linestyle="--", label=label)
        if plain is not None:
            _write_savings(ax, timetable, plain, times)
    _draw_legend(ax, timetable)


def _right_edge(timetable: Timetable, plain: Timetable | None) -> float:
    """The time at which an uncut chart ends. `plain` is the timetable without learning.

    Dates far past the makespan are cut off, so that the schedule itself stays legible.
    """
    latest = max(timetable.makespan, (plain or timetable).makespan)
    if timetable.instance.due is not None:
        latest = max(latest, timetable.instance.due.max())
    is_short = len(timetable.jobs) <= MOST_NAMED_DATES
    reach = 1.5 if is_short and not timetable.instance.calendar else 1.05
    return 1.02 * min(latest, reach * timetable.makespan) or 1.0


def _label_rows(ax: Axes, timetable: Timetable, window: Window) -> None:
    """Set the y axis: a row per machine, and the bands of releases and due dates."""
    machines, (above, below) = timetable.instance.machines, band_heights(timetable, window)
    rows = {float(k): shortened(name, 24) for k, name in enumerate(machines)}
    if above:
        rows[-0.5 - above / 2] = "release"
    if below:
        rows[len(machines) - 0.5 + below / 2] = "due"
    ax.set_ylim(len(machines) - 0.5 + below + LINE_HEIGHT / 4, -0.5 - above)
    ax.set_yticks(list(rows), list(rows.values()), **literal())
    ax.tick_params(axis="y", length=0)


def _draw_without_learning(ax: Axes, plain: Timetable) -> None:
    """Draw the timetable `plain`, in which nobody learns, as thin bars with a line at its end."""
    label = f"same sequence without learning (thin bars) ends at {figure(plain.makespan)}"
    draw_operations(ax, plain, WITHOUT_LEARNING, linewidths=0, alpha=0.75)
    ax.plot([plain.makespan] * 2, ax.get_ylim(), "-.", color=INK, linewidth=0.7, label=label)


def _write_savings(ax: Axes, timetable: Timetable, plain: Timetable, times: TimeFormat) -> None:
    """Write in the right margin how much working time learning saves on each machine."""
    words = []
    for normal, actual in zip(_working_times(plain), _working_times(timetable), strict=True):
        change = abs(normal - actual)
        # The times are differences of moments, and carry the rounding of the largest.
        if change <= 1e-9 * max(timetable.makespan, plain.makespan) or change < 0.005 * normal:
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


def _working_times(timetable: Timetable) -> list[float]:
    """For each machine, the total time of its operations and setups."""
    return [
        sum(x.end - x.start + x.setup_end - x.setup_start for x in operations)
        for operations in timetable.by_machine
    ]


def _title(source: Schedule | ResultLike, schedule: Schedule) -> str:
    instance = schedule.instance
    title = f"{instance.objective} = {objective_text(instance, schedule.objective)}"
    if not isinstance(source, Schedule):
        if not isinstance(source, Result):
            title = f"the model's objective = {figure(source.objective)}"
        title += f" ({source.status})"
    return f"{shortened(instance.name, 40)}: {title}" if instance.name else title


def _draw_legend(ax: Axes, timetable: Timetable) -> None:
    """Draw the legend: the families, if each has a colour of its own, and then the other marks."""
    from matplotlib.patches import Patch

    families = family_colours(timetable.instance)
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
