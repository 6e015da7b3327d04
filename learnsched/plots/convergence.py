"""The best objective and the lower bound over the time of a solve."""

import numpy as np

from learnsched.plots.figures import Axes, axes_or_new, finish, legend
from learnsched.problem.errors import InputError, show
from learnsched.problem.result import Result


def progress(result: Result, ax: Axes | None = None) -> Axes:
    """Draw how the objective fell and the bound rose. Pass `ax` again to compare methods.

    Parameters
    ----------
    result
        What `solve` returned.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    Axes
        The axes drawn on.
    """
    if not isinstance(result, Result):
        raise InputError(f"cannot draw the progress of {show(result)}; pass what solve returns")
    ax = axes_or_new(ax)
    points = [*result.history, (result.seconds, result.objective, result.lower_bound)]
    seconds, best, bound = np.array(points, dtype=float).T
    label = f"{result.method}: best"
    (line,) = ax.step(seconds, best, where="post", label=label, marker="o", markevery=[-1])
    if result.lower_bound is not None:
        colour, label = line.get_color(), f"{result.method}: lower bound"
        ax.step(seconds, bound, "--", where="post", color=colour, label=label)
        ax.fill_between(seconds, bound, best, step="post", color=colour, alpha=0.1, linewidth=0)
    ax.update_datalim([(0, best[-1])])
    ax.autoscale_view()
    legend(ax)
    return finish(ax, xlabel="seconds", ylabel=str(result.instance.objective))
