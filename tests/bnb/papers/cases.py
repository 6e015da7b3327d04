"""Small instances of each paper's problem, many of them full of ties and zeros."""

import numpy as np

import learnsched as ls

PAPERS = ("lee2010", "chung2011", "thesis2011", "tardiness2012")


def small(paper, seed, most_jobs):
    rng = np.random.default_rng(seed)
    n, m = 1 + seed % most_jobs, 1 if paper == "lee2010" else rng.integers(1, 5)
    longest, scale = rng.choice([1, 3, 10, 100]), rng.choice([1, 1, 0.1, 1e-6, 1e6])
    processing = rng.integers(rng.integers(2), longest + 1, (n, m))
    if rng.random() < 0.2:
        processing[-1] = processing[0]
    curves = m if paper == "thesis2011" else 1
    factors = [
        np.ones((n, curves)),
        np.arange(1, n + 1)[:, None] ** rng.uniform(-0.6, 0, curves),
        np.maximum(np.arange(1, n + 1)[:, None] ** -0.515, rng.uniform(0.5, 1, curves)),
        -np.sort(-rng.choice([0.25, 0.5, 1, 2], (n, curves)), axis=0),
    ][rng.integers(4)]
    dates = rng.integers(0, 2 + int(longest * (n + m) * rng.choice([0.1, 0.3, 0.6])), n)
    alpha = rng.choice([0, 0.25, 0.5, 1])
    extras = {
        "lee2010": {"release": dates * scale, "objective": {"makespan": rng.choice([1, 3])}},
        "chung2011": {"objective": {"makespan": rng.choice([1, 0.5])}},
        "thesis2011": {"objective": {"total_completion": 2 * alpha, "makespan": 1 - alpha}},
        "tardiness2012": {
            "due": (dates - rng.integers(2)) * scale,
            "objective": {"total_tardiness": rng.choice([1, 2])},
        },
    }[paper]
    learning = {"factors": np.broadcast_to(factors, (n, m))}
    return ls.Instance(processing * scale, learning=learning, **extras)
