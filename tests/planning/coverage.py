"""How often the intervals of `fit` hold the truth, over a seeded grid of known curves.

To print the tables of docs/planning.md: python -m tests.planning.coverage
"""

import itertools
from typing import NamedTuple

import numpy as np

from learnsched.io.time_logs.reader import Series
from learnsched.planning.regression import fit_curve

SIZES = (5, 10, 20, 50, 200)
RATES_AND_FLOORS = [*itertools.product((0.7, 0.8, 0.9, 0.95), (0, 0.3, 0.5, 0.7)), (1, 0)]
NOISES = (0.02, 0.1, 0.2)
# Lots have 5 to 60 pieces. The floor is reached at this share of them all, or never.
LOT_COUNTS, LOT_RATES, FLOOR_SHARES = (10, 40), (0.8, 0.95), (None, 0.3)
# The scatter is that of a lot's time, or that of each piece's.
LOT_NOISES = ((0.02, "lot"), (0.1, "lot"), (0.3, "piece"))


class Cell(NamedTuple):
    """Shares of the logs of one kind; `width` is the median, in points."""

    rate_held: float
    scale_held: float
    width: float
    floor_reported: float
    floor_missed: float


def measure(size, rate, floor, noise, logs):
    rng = np.random.default_rng([size, *(round(100 * x) for x in (rate, floor, noise))])
    units = np.arange(1.0, size + 1)
    times = np.maximum(units ** np.log2(rate), floor) * rng.lognormal(0, noise, (logs, size))
    curves = [fit_curve(Series(None, units, row), 0.95, seek_floor=True) for row in times]
    return _cell(curves, rate, floor)


def measure_lots(count, rate, floor_share, noise, noisy, logs):
    rng = np.random.default_rng([count, *(round(100 * x) for x in (rate, floor_share or 0, noise))])
    floor, curves = (32.5 * count * floor_share) ** np.log2(rate) if floor_share else 0, []
    for _ in range(logs):
        sizes = rng.integers(5, 61, count)
        pieces = np.maximum(np.arange(1, sizes.sum() + 1) ** np.log2(rate), floor)
        if noisy == "piece":
            pieces *= rng.lognormal(-(noise**2) / 2, noise, len(pieces))
        done = sizes.cumsum() - sizes
        times = np.add.reduceat(pieces, done) / sizes
        if noisy == "lot":
            times *= rng.lognormal(0, noise, count)
        curves.append(fit_curve(Series(None, done + 1.0, times, 1.0 * sizes), 0.95, True))
    return _cell(curves, rate, floor)


def _cell(curves, rate, floor):
    low, high = np.transpose([curve.rate_interval for curve in curves])
    least, most = np.transpose([curve.first_unit_interval for curve in curves])
    floors = [curve.floor_interval for curve in curves if curve.floor]
    return Cell(
        rate_held=np.mean((low <= rate) & (rate <= high)),
        scale_held=np.mean((least <= 1) & (most >= 1)),
        width=100 * np.median(high - low),
        floor_reported=len(floors) / len(curves),
        floor_missed=sum(not low - 1e-12 <= floor <= high for low, high in floors) / len(curves),
    )


def _print_row(labels, cells, widths):
    shown = [cell for cell in cells if cell.floor_reported >= 0.1]
    floors = [1 - cell.floor_missed / cell.floor_reported for cell in shown]
    held = [cell.rate_held for cell in cells], [cell.scale_held for cell in cells], floors
    shares = [f"{100 * f(x):.1f} %" if x else "" for x in held for f in (min, np.mean)]
    print("|", " | ".join([*map(str, labels), *shares, *(f"{x:.1f}" for x in widths)]), "|")


if __name__ == "__main__":
    for size in SIZES:
        cells = {
            (*curve, noise): measure(size, *curve, noise, logs=1000)
            for curve, noise in itertools.product(RATES_AND_FLOORS, NOISES)
        }
        _print_row([size], cells.values(), [cells[0.8, floor, 0.1].width for floor in (0, 0.5)])
    for count, noise in itertools.product(LOT_COUNTS, LOT_NOISES):
        kinds = itertools.product(LOT_RATES, FLOOR_SHARES)
        lots = [measure_lots(count, *kind, *noise, logs=200) for kind in kinds]
        _print_row([count, f"{100 * noise[0]:g} % a {noise[1]}"], lots, [lots[0].width])
