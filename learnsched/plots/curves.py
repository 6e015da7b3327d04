"""Learning curves: the factor by position, or by the pieces made."""

from typing import NamedTuple

import numpy as np

from learnsched.display import listing, shortened
from learnsched.plots.figures import Axes, axes_or_new, finish, legend
from learnsched.plots.parameters import MOST_CURVE_LIMITS
from learnsched.problem.arrays import Floats
from learnsched.problem.instance import Instance, check_instance, law_of, precedence_of, setups_of
from learnsched.problem.laws.factors import PieceLaw
from learnsched.problem.laws.pieces import mean_factor


class _Curve(NamedTuple):
    """One machine's curve: the factors `y` at the places or pieces `x`.

    If the factors depend on the order of the jobs, `limits` holds their lowest and highest values.
    """

    x: Floats
    y: Floats
    limits: tuple[Floats, ...] = ()


def learning_curves(instance: Instance, ax: Axes | None = None) -> Axes:
    """Draw each machine's factors, those of setups dashed. Machines with one curve share a line.

    A curve that counts pieces is drawn by the piece. Where the factor depends on the job or on the
    work done, the line is for the jobs in the order listed, and a band holds every other order.

    Parameters
    ----------
    instance
        The instance whose curves are drawn.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    Axes
        The axes drawn on.
    """
    check_instance(instance)
    ax, law = axes_or_new(ax), law_of(instance)
    by_piece, notes = isinstance(law, PieceLaw), []
    if isinstance(law, PieceLaw):
        kinds = [("", "-", _by_piece(law))]
    elif law.table is not None:
        kinds = [("", "-", _by_place(law.table, instance))]
    else:
        kinds = [("", "-", _along_the_list(instance))]
        notes.append("jobs in the order listed")
        if any(curve.limits for curve in kinds[0][2].values()):
            notes.append("every order lies in the band")
    if setups_of(instance) is not None and (not by_piece or "setup_learning" in instance.features):
        curves = _by_place(instance.setup_factor, instance)
        if by_piece:  # A setup is drawn at the first piece of its job.
            made = {k: law.experience[_listed(instance, k), k] for k in curves}
            curves = {k: _Curve(1 + x.cumsum() - x, curves[k].y) for k, x in made.items()}
        kinds.append(("setups on ", "--", curves))
    if "deterioration" in instance.features:
        notes.append("without deterioration")

    lines, labels = [], []
    for prefix, style, curves in kinds:
        for group in (groups := _sharing(curves)):
            names = listing([shortened(instance.machines[k], 20) for k in group], 4)
            labels.append(prefix + ("all machines" if len(groups) == 1 else names))
            x, y, limits = max((curves[k] for k in group), key=lambda curve: len(curve.x))
            colour, marker = f"C{group[0] % 10}", "o" if len(x) <= 30 else ""
            lines += ax.plot(x, y, style, color=colour, marker=marker, markersize=4)
            if limits:
                ax.fill_between(x, limits[0], limits[1], color=colour, alpha=0.12, linewidth=0)
    legend(ax, lines, labels, ncols=1 + len(lines) // 9)
    highest = max(curve.y.max() for *_, curves in kinds for curve in curves.values())
    ax.set_ylim(0, 1.05 * min(ax.dataLim.y1, 2 * max(1, highest)) or 1)
    ax.locator_params(axis="x", integer=True)
    place = "position in the sequence" if instance.visits.all() else "place on the machine"
    xlabel = "pieces made on the machine" if by_piece else place
    return finish(ax, "; ".join(notes), xlabel=xlabel, ylabel="share of the normal time")


def _by_place(table: Floats, instance: Instance) -> dict[int, _Curve]:
    """The curve of each visited machine, from a `table` of factors by place and machine."""
    visitors = enumerate(instance.visits.sum(axis=0))
    return {k: _Curve(np.arange(1.0, n + 1), table[:n, k]) for k, n in visitors if n}


def _by_piece(law: PieceLaw) -> dict[int, _Curve]:
    """The curve of each machine, for a law that counts pieces."""
    totals, curves = law.experience.sum(axis=0), {}
    pieces = np.geomspace(1, totals.max(), 200).round()
    for k in np.flatnonzero(totals):
        x = np.unique(np.minimum(pieces, totals[k]))
        y = law.scale[k] * mean_factor(x - 1, 1, law.index[k], law.floor[k], law.prior[k])
        curves[int(k)] = _Curve(x, y)
    return curves


def _along_the_list(instance: Instance) -> dict[int, _Curve]:
    """The curve of each machine for the jobs in the order listed, with limits for any order."""
    law, n = law_of(instance), instance.num_jobs
    order = precedence_of(instance).repaired(range(n))
    factors, visits = law.factors_along(order), instance.visits[order]
    limits = law.limits_by_place() if n * visits.size <= MOST_CURVE_LIMITS else None
    curves = {}
    for k in map(int, np.flatnonzero(law.visitors)):
        y = factors[visits[:, k], k]
        curves[k] = _Curve(np.arange(1.0, len(y) + 1), y)
        if limits is not None:
            low, high = (end[: len(y), instance.visits[:, k], k] for end in limits)
            curves[k] = curves[k]._replace(limits=(low.min(axis=1), high.max(axis=1)))
    return curves


def _listed(instance: Instance, machine: int) -> list[int]:
    """A machine's visitors in the order listed, as far as the rules on the order allow."""
    order = precedence_of(instance).repaired(range(instance.num_jobs))
    return [job for job in order if instance.visits[job, machine]]


def _sharing(curves: dict[int, _Curve]) -> list[list[int]]:
    """The machines, grouped by equal curves. A curve equals a longer one that begins with it."""

    def same(a: _Curve, b: _Curve) -> bool:
        n = min(len(a.x), len(b.x))
        n -= n > 2 and a.x[n - 1] != b.x[n - 1]  # Skip a last piece that only one curve has.
        parts = zip((a.x, a.y, *a.limits), (b.x, b.y, *b.limits), strict=True)
        return all(np.array_equal(u[:n], v[:n]) for u, v in parts)

    groups: list[list[int]] = []
    for k in sorted(curves, key=lambda k: -len(curves[k].x)):
        if group := next((g for g in groups if same(curves[g[0]], curves[k])), None):
            group.append(k)
        else:
            groups.append([k])
    return sorted(map(sorted, groups))
