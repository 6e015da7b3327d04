"""The bars of the Gantt chart: operations with their names, setups, and machines not yet free."""

import os
from typing import Any

import numpy as np

from learnsched.display import shortened
from learnsched.plots.figures import INK, LATE, Axes, literal, points_per_unit
from learnsched.plots.parameters import MOST_DRAWN_SINGLY
from learnsched.problem.instance import Instance
from learnsched.problem.records.timetable import Timetable

# Light enough for black text; neighbours differ in hue. Red is kept for lateness.
# fmt: off
COLOURS = (
    "#8dbbe3", "#f9b872", "#8fd19e", "#c9a9e0", "#f3df7a", "#7fd3d0",
    "#f3a9c4", "#c4d67c", "#d2ab8c", "#a9b0ee", "#bfe6f5", "#ffd9b8",
)
# fmt: on
# The lanes of a machine's row: the top and the bottom of each kind of bar, measured in rows from
# the middle of the machine's row.
OPERATION, SETUP, WITHOUT_LEARNING = (-0.36, 0.26), (-0.25, 0.15), (0.31, 0.4)


def family_colours(instance: Instance) -> dict[str, str]:
    """A colour for each family, in the order of their names."""
    families = sorted(set(instance.family or ()))
    return {family: COLOURS[i % len(COLOURS)] for i, family in enumerate(families)}


def job_colours(instance: Instance) -> Any:
    """An array with a colour by job index: the colour of the job's family, or else its own."""
    by_family = family_colours(instance)
    colours = [by_family[family] for family in instance.family or ()] or COLOURS
    return np.resize(colours, instance.num_jobs)


def is_detailed(timetable: Timetable) -> bool:
    """Whether a chart has few enough operations to name them, and to outline the late ones."""
    return len(timetable.operations) <= MOST_DRAWN_SINGLY


def draw_work(ax: Axes, timetable: Timetable) -> None:
    """Draw the operations, the setups and the waits for `available`, within the axes' x limits."""
    instance, operations = timetable.instance, timetable.operations
    draw_operations(ax, timetable, OPERATION)
    if setups := [(x.machine, x.setup_start, x.setup_end) for x in operations if x.has_setup]:
        label = "setup" if instance.changeover is None else "changeover"
        hatched = {"facecolors": "#eeeeee", "edgecolors": "#888888", "hatch": "/////"}
        _draw_bars(ax, timetable, setups, SETUP, label=label, **hatched)
    if timetable.late and is_detailed(timetable):
        late = [(x.machine, x.start, x.end) for x in operations if x.job in timetable.late]
        outlined = {"facecolors": "none", "edgecolors": LATE, "linewidths": 1.2}
        _draw_bars(ax, timetable, late, OPERATION, **outlined)
    if instance.available.any():
        busy = [(k, 0.0, free) for k, free in enumerate(instance.available.tolist())]
        grey = {"facecolors": "#cccccc", "linewidths": 0, "rasterized": False}
        _draw_bars(ax, timetable, busy, SETUP, label="not yet free", **grey)
    if is_detailed(timetable):
        _name_operations(ax, timetable)


def draw_operations(
    ax: Axes, timetable: Timetable, lane: tuple[float, float], **style: Any
) -> None:
    """Draw a bar in its job's colour for each operation. `lane` is such as `OPERATION`."""
    spans = [(x.machine, x.start, x.end) for x in timetable.operations]
    colours = job_colours(timetable.instance)[[x.job for x in timetable.operations]]
    _draw_bars(ax, timetable, spans, lane, colours, **style)


def _draw_bars(
    ax: Axes,
    timetable: Timetable,
    spans: list[tuple[int, float, float]],
    lane: tuple[float, float],
    colours: Any = None,
    **style: Any,
) -> None:
    """Draw a bar for each ``(machine, start, end)`` that takes time. `colours` has one for each."""
    from matplotlib.collections import PolyCollection

    left, right = ax.get_xlim()
    machine, start, end = np.array(spans, dtype=float).reshape(-1, 3).T
    shown = (start < end) & (start < right) & (end > left)
    x = np.stack([start, end, end, start], axis=-1)[shown]
    corners: Any = np.stack([x, machine[shown, None] + np.repeat(lane, 2)], axis=-1)
    thin = len(corners) > 200 * timetable.instance.num_machines
    usual = {"edgecolors": INK, "linewidths": 0 if thin else 0.4, "zorder": 2}
    style = usual | {"rasterized": not is_detailed(timetable)} | style
    if colours is not None:
        style["facecolors"] = colours[shown]
    ax.add_collection(PolyCollection(corners, **style), autolim=False)


def _name_operations(ax: Axes, timetable: Timetable) -> None:
    """Write each job's name in its bars. If room is short, a prefix of all names is left out."""
    jobs = timetable.instance.jobs
    shared = len(os.path.commonprefix(jobs))  # noqa: RUF071 (they are no paths)
    shared = min(shared, min(map(len, jobs)) - 3)
    (left, right), scale = ax.get_xlim(), points_per_unit(ax)
    height = 0.66 * ax.bbox.height * 72 / ax.figure.dpi / abs(np.diff(ax.get_ylim())[0])
    style: dict[str, Any] = {"ha": "center", "va": "center", "clip_on": True, "in_layout": False}
    style |= literal()
    for operation in timetable.operations:
        start, end = max(left, operation.start), min(right, operation.end)
        name = jobs[operation.job]
        short = "\u2026" + name[shared:] if shared > 2 else name
        if start < end and (fitted := _fitted(name, short, (end - start) * scale, height)):
            ax.text((start + end) / 2, operation.machine - 0.05, **fitted, **style)


def _fitted(name: str, short: str, width: float, height: float) -> dict[str, Any] | None:
    """The arguments of `Axes.text` that fit a name into a bar; None if the name cannot fit.

    `width` and `height` are the bar's, in points, and `short` is the name without the prefix that
    all names share. The text runs across the bar if it fits, and otherwise upwards.
    """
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
