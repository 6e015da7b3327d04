"""Order books: skips, pieces, changeovers by family and due dates together."""

from statistics import fmean

import numpy as np

import learnsched as ls
from benchmarks.bench import Bench, Job, proven, table

_FAMILIES = ["A", "B", "C", "D"]


def draw(orders: int, seed: int) -> ls.Instance:
    """A made-up order book: four families of products on five stations.

    Each family skips one station. The second station learns by the piece, at a rate of 90 %.
    """
    rng = np.random.RandomState(seed)
    family, quantity = rng.randint(4, size=orders), rng.randint(5, 41, orders)
    per_piece, skipped = rng.randint(1, 9, (4, 5)), rng.randint(5, size=4)
    times = per_piece[family] * quantity[:, None]
    times[np.arange(orders), skipped[family]] = 0
    span = times.sum(axis=0).max() + times.sum(axis=1).mean()
    return ls.Instance(
        [[time or None for time in row] for row in times.tolist()],
        name=f"book-{orders}-{seed}",
        quantity=quantity,
        due=np.round(rng.uniform(0.2, 1.0, orders) * span),
        family=[_FAMILIES[f] for f in family],
        changeover={"families": _FAMILIES, "times": rng.randint(10, 41, (4, 4)) * (1 - np.eye(4))},
        learning={"rate": [1, 0.9, 1, 1, 1], "floor": 0.6, "basis": "pieces"},
        objective="total_tardiness",
    )


def order_books(bench: Bench) -> str:
    """Run `auto` for 10 s on total tardiness, and compare it with sorting by due date."""
    rows = []
    for orders in (6,) if bench.quick else (12, 15, 18, 21, 25, 300):
        books = [draw(orders, seed) for seed in range(1 if bench.quick else 10)]
        runs = bench.run([Job(book, "auto", bench.limit(10)) for book in books])
        total = sum(run.objective for run in runs) or 1
        by_due_date = sum(ls.evaluate(book, np.argsort(book.due)).objective for book in books)
        bound = sum(run.lower_bound or 0 for run in runs)
        seconds = [run.seconds for run in runs]
        cells = [100 * (1 - bound / total), by_due_date / total, fmean(seconds), max(seconds)]
        rows.append([orders, proven(runs), *(round(cell, 2) for cell in cells)])
    header = [
        "Orders",
        "Proven",
        "Gap, %",
        "Due-date order, times as late",
        "Mean, s",
        "Longest, s",
    ]
    return table(header, rows)
