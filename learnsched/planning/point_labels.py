"""Numbers beside the points of a falling, convex line, placed so that nothing covers them.

The library adjustText was tried in place of this module, on 15 frontiers of 3 to 50 points with 213
labels. Version 1.4 left 195 labels touching a point, the line or another label, and 29 when it was
told to avoid the line and given more margin. This module left none, omitted one label for lack of
room, and took 0.05 s a plot against 0.33 and 0.45 s.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from learnsched.planning.parameters import LABELS
from learnsched.plots.figures import Axes
from learnsched.problem.arrays import Floats


def number_points(ax: Axes, places: Sequence[tuple[float, float]]) -> None:
    """Label the points at `places` with numbers from 1. Call this after all other drawing.

    Points that touch share a label, such as 4-9. Each label takes the nearest free place, and gets
    a leader line if that place is not right beside its point.
    """
    from matplotlib.collections import LineCollection
    from matplotlib.transforms import Affine2D

    figure = ax.figure.figure
    figure.draw_without_rendering()  # settles the limits and the layout
    to_points = Affine2D().scale(72 / figure.dpi)
    to_page, frame = ax.transData + to_points, ax.bbox.transformed(to_points).get_points()
    spots, to_data, leaders = to_page.transform(places), to_page.inverted().transform, []
    labels = _labels(spots)
    for i, centre in _centres(labels, spots, frame).items():
        x, y = to_data(centre)
        ax.text(x, y, labels[i], size=LABELS.size, ha="center", va="center", in_layout=False)
        reach = np.abs((centre - spots[i]) / _half_size(labels[i])).max()
        end = centre + (spots[i] - centre) / reach  # on the label's edge
        if np.hypot(*(end - spots[i])) > LABELS.distances[0] + 1:
            leaders.append(to_data([spots[i], end]))
    ax.add_collection(LineCollection(leaders, colors="0.55", linewidths=0.6), autolim=False)


def _labels(spots: Floats) -> dict[int, str]:
    """A label for each run of points that touch, by the index of its middle point."""
    runs = [[0]]
    for i in range(1, len(spots)):
        to_last, to_first = np.hypot(*(spots[[i - 1, runs[-1][0]]] - spots[i]).T)
        if to_last < 2 * LABELS.marker and to_first < LABELS.longest_run:
            runs[-1].append(i)
        else:
            runs.append([i])
    return {
        run[len(run) // 2]: str(run[0] + 1) + f"\u2013{run[-1] + 1}" * (len(run) > 1)
        for run in runs
    }


def _centres(labels: dict[int, str], spots: Floats, frame: Floats) -> dict[int, Floats]:
    """The centre of each label that finds room inside `frame`, by the index of its point.

    `spots` are the points' positions. All lengths are in typographic points.
    """
    last, centres = len(spots) - 1, {}
    drawn = np.vstack([spots, *(_along(*pair) for pair in itertools.pairwise(spots))])
    boxes = np.array([[*spot, LABELS.marker, LABELS.marker] for spot in spots])
    ends_first = [max(labels), *labels]
    for distance, i in itertools.product(LABELS.distances, ends_first):
        # Among close points, only a leader line tells which point a label belongs to.
        crowded = (np.hypot(*(spots[[*labels]] - spots[i]).T) < LABELS.crowd).sum() > 1
        if i in centres or (crowded and distance == LABELS.distances[0]):
            continue
        dx, dy = spots[min(i + 1, last)] - spots[max(i - 1, 0)]
        outwards, half = np.arctan2(dx, -dy) if last else np.pi / 4, _half_size(labels[i])
        for angle in outwards + np.radians(LABELS.angles):
            way = np.array([np.cos(angle), np.sin(angle)])
            edge = spots[i] + distance * way
            centre, leader = edge + way / np.abs(way / half).max(), _along(spots[i], edge)
            if (
                (centre - half >= frame[0]).all()
                and (centre + half <= frame[1]).all()
                and not (np.abs(drawn - centre) < half).all(axis=1).any()
                and not (np.abs(boxes[:, :2] - centre) < half + boxes[:, 2:]).all(axis=1).any()
                and not _covers(boxes[len(spots) :], leader)
            ):
                centres[i] = centre
                drawn, boxes = np.vstack([drawn, leader]), np.vstack([boxes, [*centre, *half]])
                break
    return dict(sorted(centres.items()))


def _half_size(label: str) -> Floats:
    """Half the width and the height of a label, with a margin. A digit is 0.64 em wide."""
    return LABELS.size * np.array([0.32 * len(label), 0.5]) + 1


def _along(start: Floats, end: Floats) -> Floats:
    """Positions about two typographic points apart on the segment from `start` to `end`."""
    return np.linspace(start, end, 2 + int(np.hypot(*(end - start)) / 2))


def _covers(boxes: Floats, spots: Floats) -> bool:
    """Whether any box, given by its centre and its half sizes, holds any of `spots`."""
    return bool((np.abs(boxes[:, None, :2] - spots) < boxes[:, None, 2:]).all(axis=2).any())
