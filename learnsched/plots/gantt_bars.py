"""The bars of the Gantt chart: operations with their names, setups, and machines not yet free."""

import os
from typing import Any

import numpy as np

from learnsched.display import shortened
from learnsched.plots.figures import INK, LATE, Axes, literal, points_per_unit
from learnsched.plots.parameters import MOST_DRAWN_SINGLY
from learnsched.plots.result_like import late_jobs
from learnsched.problem.arrays import Floats
from learnsched.problem.evaluator import Schedule
from learnsched.problem.instance import Instance

# Light enough for black text; neighbours differ in hue. Red is kept for lateness.
# fmt: off
COLOURS = (
    "#8dbbe3", "#f9b872", "#8fd19e", "#c9a9e0", "#f3df7a", "#7fd3d0",
    "#f3a9c4", "#c4d67c", "#d2ab8c", "#a9b0ee", "#bfe6f5", "#ffd9b8",
)
# fmt: on
# From a bar's top to its bottom, in rows from the middle of its machine's row.
OPERATION, SETUP, WITHOUT_LEARNING = (-0.36, 0.26), (-0.25, 0.15), (0.31, 0.4)


def family_colours(instance: Instance) -> dict[str, str]:
    """A colour for each family, in the order of their names."""
    families = sorted(set(instance.family or ()))
    return {family: COLOURS[i % len(COLOURS)] for i, family in enumerate(families)}


def job_colours(plan: Schedule) -> Any:
    """By position: that of the job's family, or else one that the job has in every sequence."""
    instance, by_family = plan.instance, family_colours(plan.instance)
    colours = [by_family[family] for family in instance.family or ()] or COLOURS
    return np.resize(colours, instance.num_jobs)[plan.sequence]


def draw_work(ax: Axes, plan: Schedule) -> None:
    """Draw what the machines do, within the limits that the axes have."""
    instance = plan.instance
    draw_bars(ax, plan.start, plan.end, OPERATION, job_colours(plan))
    if (plan.setup_end > plan.setup_start).any():
        label = "setup" if instance.changeover is None else "changeover"
        hatched = {"facecolors": "#eeeeee", "edgecolors": "#888888", "hatch": "/////"}
        draw_bars(ax, plan.setup_start, plan.setup_end, SETUP, label=label, **hatched)
    if (late := late_jobs(plan)).any() and plan.start.size <= MOST_DRAWN_SINGLY:
        start = np.where(late[:, None], plan.start, np.nan)
        draw_bars(
            ax, start, plan.end, OPERATION, facecolors="none", edgecolors=LATE, linewidths=1.2
        )
    if instance.available.any():
        free = instance.available[None, :]
        start = np.zeros_like(free)
        draw_bars(ax, start, free, SETUP, facecolors="#cccccc", linewidths=0, label="not yet free")
    if plan.start.size <= MOST_DRAWN_SINGLY:
        _name_operations(ax, plan)


def draw_bars(
    ax: Axes,
    start: Floats,
    end: Floats,
    lane: tuple[float, float],
    colours: Any = None,
    **style: Any,
) -> None:
    """A bar for each ``[position, machine]`` that takes time, in its position's colour."""
    from matplotlib.collections import PolyCollection

    left, right = ax.get_xlim()
    position, row = np.nonzero((start < end) & (start < right) & (end > left))
    x = np.stack([start, end, end, start], axis=-1)[position, row]
    corners: Any = np.stack([x, row[:, None] + np.repeat(lane, 2)], axis=-1)
    thin = len(corners) > 200 * start.shape[1]
    style = {"edgecolors": INK, "linewidths": 0 if thin else 0.4, "zorder": 2} | style
    if colours is not None:
        style["facecolors"] = colours[position]
    bars = PolyCollection(corners, rasterized=start.size > MOST_DRAWN_SINGLY, **style)
    ax.add_collection(bars, autolim=False)


def _name_operations(ax: Axes, plan: Schedule) -> None:
    """Write each job's name in its bar, without the beginning that all share if room is short."""
    jobs = plan.instance.jobs
    shared = len(os.path.commonprefix(jobs))  # noqa: RUF071 (they are no paths)
    shared = min(shared, min(map(len, jobs)) - 3)
    start, end = (np.clip(x, *ax.get_xlim()) for x in (plan.start, plan.end))
    widths = (end - start) * points_per_unit(ax)
    height = 0.66 * ax.bbox.height * 72 / ax.figure.dpi / abs(np.diff(ax.get_ylim())[0])
    style: dict[str, Any] = {"ha": "center", "va": "center", "clip_on": True, "in_layout": False}
    style |= literal()
    for r, k in np.argwhere(widths > 0):
        name = jobs[plan.sequence[r]]
        short = "\u2026" + name[shared:] if shared > 2 else name
        if fitted := _fitted(name, short, widths[r, k], height):
            ax.text(float(start[r, k] + end[r, k]) / 2, k - 0.05, **fitted, **style)


def _fitted(name: str, short: str, width: float, height: float) -> dict[str, Any] | None:
    """The text and its look for a bar of this many points: across if it fits, else upwards."""
    from rich.cells import cell_len

    letter = 0.62 if name.isascii() and name.islower() else 0.7  # a letter's width, by font size
    for text in (name, short):
        if (size := width / (letter * (cell_len(text) + 0.5 * (text != name) or 1))) >= 6.5:
            return {"s": shortened(text, 1000), "fontsize": min(size, 9 if text == name else 8)}
    across, upwards = int(width / (letter * 6.5)), int(height / (letter * 6))
    if across >= max(upwards, 4):
        return {"s": shortened(short, across), "fontsize": 6.5}
    if width >= 5 and upwards >= min(len(short), 4):
        return {"s": shortened(short, upwards), "fontsize": 6, "rotation": 90}
    return None
