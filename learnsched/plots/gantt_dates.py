"""The bands of the Gantt chart: release times above the machines, and due dates below them."""

from typing import Any, Literal

import numpy as np

from learnsched.display import count, shortened
from learnsched.plots.figures import INK, LATE, Axes, literal, points_per_unit
from learnsched.plots.parameters import (
    LINE_HEIGHT,
    MOST_DRAWN_SINGLY,
    MOST_NAMED_DATES,
    MOST_NAMED_LATE,
)
from learnsched.plots.result_like import late_jobs
from learnsched.plots.time_format import TimeFormat
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.evaluator import Schedule

Window = tuple[float, float]  # The stretch of time that a chart shows.


def band_heights(plan: Schedule, window: Window) -> tuple[float, float]:
    """The heights, in rows, of the bands of releases and of due dates; 0 without such dates."""
    instance, n = plan.instance, len(plan.sequence)
    lines = (n, n) if n <= MOST_NAMED_DATES else (1, 1 + len(_named_late(plan, window)))
    release, due = (LINE_HEIGHT * (x + 0.8) for x in lines)
    return release * bool(instance.release.any()), due * (instance.due is not None)


def draw_bands(ax: Axes, plan: Schedule, window: Window, colours: Any) -> None:
    """A marker for each date, and a line to what happened: in a long plan, only for late jobs.

    `colours` holds one for each position.
    """
    instance, order = plan.instance, np.array(plan.sequence, dtype=int)
    times, is_short = TimeFormat(instance), len(order) <= MOST_NAMED_DATES
    lanes = LINE_HEIGHT * (np.arange(len(order)) * is_short + 0.9)
    if instance.release.any():
        y = lanes - 0.5 - band_heights(plan, window)[0]
        release, start = instance.release[order], np.fmin.reduce(plan.start, axis=1)
        _draw_markers(ax, release, y, colours, ">", "release")
        for r in range(len(order) * is_short):
            _draw_line(ax, release[r], start[r], y[r], _name(ax, times, "release", order[r]))
    if instance.due is None:
        return
    y, due, end = instance.num_machines - 0.5 + lanes, instance.due[order], plan.completion[order]
    late, named = late_jobs(plan), np.arange(len(order)) if is_short else _named_late(plan, window)
    if not is_short:
        y[named] += LINE_HEIGHT * np.arange(1, len(named) + 1)
    _draw_markers(ax, due, y, colours, "D", "due date")
    for r in named:
        text = _name(ax, times, "due", order[r])
        text += f", {times.length(end[r] - due[r])} late" if late[r] else ""
        _draw_line(ax, due[r], end[r], y[r], text, late[r])
    if late.any():
        label = f"late: {count(int(late.sum()), 'job')}"
        if not is_short and len(_late_within(plan, window)) > len(named):
            label += "; the worst are named"
        ax.plot([], [], color=LATE, linewidth=1.3, label=label)


def _late_within(plan: Schedule, window: Window) -> Ints:
    """The positions of the late jobs that are completed in `window`."""
    end = plan.completion[plan.sequence]
    after = (end > window[0]) | (window[0] == 0)
    return np.flatnonzero(late_jobs(plan) & after & (end <= window[1]))


def _named_late(plan: Schedule, window: Window) -> Ints:
    late = _late_within(plan, window)
    worst = np.argsort(-plan.tardiness[plan.sequence][late], kind="stable")[:MOST_NAMED_LATE]
    return late[np.sort(worst)]


def _name(ax: Axes, times: TimeFormat, key: Literal["release", "due"], job: int) -> str:
    """A job's name, with its date if that is off the chart."""
    name, (left, right) = shortened(times.instance.jobs[job], 24), ax.get_xlim()
    if left <= getattr(times.instance, key)[job] <= right:
        return name
    return f"{name} ({key} {times.text(times.given(key, job))})"


def _draw_markers(ax: Axes, x: Floats, y: Floats, colours: Any, marker: str, label: str) -> None:
    left, right = ax.get_xlim()
    shown = (x >= left) & (x <= right)
    look: Any = {"edgecolors": INK, "linewidths": 0.5, "zorder": 3, "marker": marker}
    look |= {"rasterized": len(x) > MOST_DRAWN_SINGLY, "clip_on": False, "in_layout": False}
    ax.scatter(x[shown], y[shown], 24, colours[shown], **look)
    ax.scatter([], [], 24, "white", label=label, **look)


def _draw_line(
    ax: Axes, date: float, event: float, y: float, text: str, late: bool = False
) -> None:
    """A line from a date to the event, and `text` on whichever side has room for it."""
    colour, width = (LATE, 1.3) if late else ("#c4c4c4", 0.7)
    ax.plot([date, event], [y, y], color=colour, linewidth=width, zorder=2)
    low, high = ax.get_xlim()
    left, right = np.clip(sorted([date, event]), low, high)
    room = (4.4 * len(text) + 8) / points_per_unit(ax)
    # Where the line leaves room on neither side, the text covers its end.
    x, side = (
        (right, 1) if right + room <= high else (left, -1) if left - room >= low else (right, -1)
    )
    look: Any = {"textcoords": "offset points", "fontsize": 7, "va": "center", "in_layout": False}
    look |= {"bbox": {"facecolor": "white", "edgecolor": "none", "pad": 0.3}, "zorder": 4}
    look |= {"color": LATE if late else "black", "ha": "left" if side > 0 else "right"}
    ax.annotate(text, (x, y), (6 * side, 0), **look, **literal())
