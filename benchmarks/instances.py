"""The benchmark's instances: the generators' draws, a folder's files, and Taillard's."""

import csv
from collections.abc import Iterable
from pathlib import Path

import numpy as np

import learnsched as ls

# Two sizes for each family, as (jobs, machines). The first is the largest that its paper solved
# exactly; the paper on no-wait had only heuristics at that size. The second is larger.
SIZES = {
    "release": [(36, 1), (42, 1)],
    "makespan": [(18, 5), (24, 5)],
    "bicriteria": [(16, 7), (20, 7)],
    "tardiness": [(18, 5), (20, 5)],
    "nowait": [(30, 6), (45, 12)],
}

Groups = dict[str, list[ls.Instance]]


def load_groups(folder: Path | None, quick: bool) -> Groups:
    """Instances by group, such as "tardiness-18x5". Each family's smallest group comes first."""
    instances = []
    if folder is not None:
        for path in sorted(folder.glob("*.json")):
            instances.append(ls.read(path).replace(name=path.stem))
        if not instances:
            raise ls.InputError(f"{folder} holds no .json instance")
    elif quick:
        instances = [ls.generate(family, 6, sizes[0][1]) for family, sizes in SIZES.items()]
    else:
        for family, sizes in SIZES.items():
            for (n, m), count in zip(sizes, (10, 5), strict=True):
                instances += [ls.generate(family, n, m, seed=seed) for seed in range(count)]
    groups: Groups = {}
    for instance in sorted(instances, key=lambda i: (family_of(i.name), i.num_jobs)):
        groups.setdefault(instance.name.rsplit("-", 1)[0], []).append(instance)
    return groups


def family_of(name: str) -> str:
    return name.split("-")[0]


def paper_tier(groups: Groups) -> Groups:
    """The smallest group of each family, which by default has the size of the family's paper."""
    first = {family_of(name): name for name in reversed(groups)}
    return {name: group for name, group in groups.items() if name in first.values()}


def taillard_instances(problem: str, numbers: Iterable[int]) -> list[tuple[ls.Instance, float]]:
    """Some of ta001 to ta120, drawn as in Taillard (1993), with their best known values.

    `problem` is "makespan", "total_completion" or "no_wait_makespan".
    """
    with open(Path(__file__).with_name("taillard.csv"), encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    instances = []
    for row in (rows[number - 1] for number in numbers):
        n, m, state, times = int(row["jobs"]), int(row["machines"]), int(row["seed"]), []
        for _ in range(n * m):
            state = state * 16807 % (2**31 - 1)
            times.append(1 + state * 99 // (2**31 - 1))
        instance = ls.Instance(
            np.reshape(times, (m, n)).T,
            name=f"{row['name']} {problem}",
            objective=problem.removeprefix("no_wait_"),
            no_wait=problem.startswith("no_wait_"),
        )
        instances.append((instance, float(row[f"best_{problem}"])))
    return instances
