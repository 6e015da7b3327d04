"""The bands of the Gantt chart: release times above the machines, and due dates below them."""

from typing import Any, Literal

import numpy as np

from learnsched.display import count, shortened
from learnsched.plots.figures import INK, LATE, Axes, literal, points_per_unit
from learnsched.plots.gantt_bars import job_colours
from learnsched.plots.parameters import (
    LINE_HEIGHT,
    MOST_DRAWN_SINGLY,
    MOST_NAMED_DATES,
    MOST_NAMED_LATE,
)
from learnsched.problem.arrays import Floats
from learnsched.problem.records.timetable import Timetable
from learnsched.time_format import TimeFormat

Window = tuple[float, float]  # The stretch of time that a chart shows.


def band_heights(timetable: Timetable, window: Window) -> tuple[float, float]:
    """The heights, in rows, of the bands of releases and of due dates; 0 without such dates."""
    instance, n = timetable.instance, len(timetable.jobs)
    lines = (n, n) if n <= MOST_NAMED_DATES else (1, 1 + len(_named_late(timetable, window)))
    release, due = (LINE_HEIGHT * (x + 0.8) for x in lines)
    return release * bool(instance.release.any()), due * (instance.due is not None)


def draw_bands(ax: Axes, timetable: Timetable, window: Window) -> None:
    """Draw a marker for each release and due date, with a line to the job's start or completion.

    Past `MOST_NAMED_DATES` jobs the markers share one line, and only late jobs have their own.
    """
    instance, jobs, late = timetable.instance, timetable.jobs, timetable.late
    times, is_short = TimeFormat(instance), len(jobs) <= MOST_NAMED_DATES
    colours = job_colours(instance)[jobs]
    lanes = np.zeros(instance.num_jobs)  # By job index: the distance from the top of a band.
    lanes[jobs] = LINE_HEIGHT * (np.arange(len(jobs)) * is_short + 0.9)
    if instance.release.any():
        y, release = lanes - 0.5 - band_heights(timetable, window)[0], instance.release
        _draw_markers(ax, release[jobs], y[jobs], colours, ">", "release")
        for job in jobs if is_short else ():
            text = _name(ax, times, "release", job)
            _draw_line(ax, release[job], timetable.start[job], y[job], text)
    if instance.due is None:
        return
    y, due = instance.num_machines - 0.5 + lanes, instance.due
    named = jobs if is_short else _named_late(timetable, window)
    if not is_short:
        y[named] += LINE_HEIGHT * np.arange(1, len(named) + 1)
    _draw_markers(ax, due[jobs], y[jobs], colours, "D", "due date")
    for job in named:
        text = _name(ax, times, "due", job)
        text += f", {times.length(timetable.tardiness[job])} late" if job in late else ""
        _draw_line(ax, due[job], timetable.completion[job], y[job], text, job in late)
    if late:
        label = f"late: {count(len(late), 'job')}"
        if not is_short and len(_late_within(timetable, window)) > len(named):
            label += "; the worst are named"
        ax.plot([], [], color=LATE, linewidth=1.3, label=label)


def _late_within(timetable: Timetable, window: Window) -> list[int]:
    """The indices of the late jobs that are completed in `window`, the worst first."""
    (left, right), end = window, timetable.completion
    return [j for j in timetable.worst_first if (end[j] > left or left == 0) and end[j] <= right]


def _named_late(timetable: Timetable, window: Window) -> list[int]:
    """The indices of the worst late jobs of `window`, in the order of `timetable.jobs`."""
    worst = set(_late_within(timetable, window)[:MOST_NAMED_LATE])
    return [job for job in timetable.jobs if job in worst]


def _name(ax: Axes, times: TimeFormat, key: Literal["release", "due"], job: int) -> str:
    """A job's name for its line, with its release or due date if that lies outside the chart."""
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
    """Draw a line from a job's `date` to its start or end, `event`, with `text` beside the line."""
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
