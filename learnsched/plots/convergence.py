"""The best objective and the lower bound over the time of a solve."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from learnsched.plots.figures import new_axes
from learnsched.problem.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def progress(result: Result, ax: Axes | None = None) -> Axes:
    """Draw how the objective fell and the bound rose. Pass `ax` again to compare methods."""
    ax = ax or new_axes((6.4, 4))
    points = [*result.history, (result.seconds, result.objective, result.lower_bound)]
    seconds, best, bound = np.array(points, dtype=float).T
    label = f"{result.method}: best"
    (line,) = ax.step(seconds, best, where="post", label=label, marker="o", markevery=[-1])
    if result.lower_bound is not None:
        colour, label = line.get_color(), f"{result.method}: lower bound"
        ax.step(seconds, bound, "--", where="post", color=colour, label=label)
        ax.fill_between(seconds, bound, best, step="post", color=colour, alpha=0.1, linewidth=0)
    ax.set(xlabel="seconds", ylabel=str(result.instance.objective))
    ax.update_datalim([(0, best[-1])])
    ax.autoscale_view()
    ax.legend(frameon=False)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
