"""Building the keys `family` and `changeover` from the setup sheets that go by family."""

from typing import Any, NamedTuple

import numpy as np

from learnsched.display import listing
from learnsched.io.limits import check_changeovers
from learnsched.io.reader_types import Reading
from learnsched.problem.arrays import Floats
from learnsched.problem.errors import InputError, show


class Matrix(NamedTuple):
    """The setup `times` between the jobs or families in `names`, from the sheet `title`."""

    title: str
    names: list[str]
    times: Floats


def find_families(reading: Reading, labels: set[str], jobs: set[str]) -> bool:
    """Whether the `labels` on the edges of a setup sheet name families rather than `jobs`.

    Both sets are in lower case. If the sheet of jobs has no column headed "Family", then exactly
    one of its label columns must hold only values from `labels`. That column is stored in `reading`
    as the key `family`.
    """
    keys = reading.keys
    if "family" in keys:
        return len(labels & {x.casefold() for x in keys["family"]}) >= len(labels & jobs)
    if labels & jobs:
        return False
    if "family" in reading.faults:
        raise InputError(f"it goes by family, but {reading.faults['family']}")
    columns = keys.get("labels", {})
    fitting = [x for x, texts in columns.items() if {text.casefold() for text in texts} <= labels]
    if len(fitting) != 1:
        raise InputError(
            f"{show(min(labels))} is not a job; if the sheet goes by family, "
            'the sheet of jobs needs a column headed "Family"'
        )
    keys["family"] = columns[fitting[0]]
    reading.notes.append(f"column {show(fitting[0])} gives the families")
    return True


def changeover_keys(
    matrices: dict[int | None, Matrix], reading: Reading, jobs: list[str]
) -> dict[str, Any]:
    """The keys `family` and `changeover` of an instance, from the matrices of the sheets.

    `matrices` is indexed by machine. The matrix under None applies to each machine that has no
    matrix of its own. A matrix may leave out the families whose jobs never visit its machine.
    """
    if "family" not in reading.keys:
        raise InputError(reading.faults.get("family", 'changeovers need a column "family"'))
    families = list(next(iter(matrices.values())).names)
    for matrix in matrices.values():
        known = {name.casefold() for name in families}
        families += [name for name in matrix.names if name.casefold() not in known]
    index = {x.casefold(): i for i, x in enumerate(families)} | {
        x: i for i, x in enumerate(families)
    }

    def number(name: str) -> int:
        return index.get(name, index.get(name.casefold(), -1))

    machines, family = reading.keys["machines"], reading.keys["family"]
    check_changeovers(len(families), len(machines))
    of_job = np.array([number(name) for name in family])
    visits = np.not_equal(np.array(reading.keys["processing"]), np.array(None))
    times = np.zeros((len(machines), len(families), len(families)))
    for k in range(len(machines)):
        if (own := matrices.get(k, matrices.get(None))) is None:
            continue
        listed = [number(name) for name in own.names]
        for j in np.flatnonzero(visits[:, k] & ~np.isin(of_job, listed))[:1]:
            raise InputError(
                f"sheet {show(own.title)} lacks the family {show(family[j])} of job "
                f"{show(jobs[j])}; it lists {listing(own.names)}"
            )
        times[k][np.ix_(listed, listed)] = own.times
    # A family whose jobs visit only machines without changeovers need not be on any sheet.
    names = [families[i] if i >= 0 else name for i, name in zip(of_job, family, strict=True)]
    unlisted = sorted(set(names) - set(families))
    check_changeovers(len(families) + len(unlisted), len(machines))
    times = np.pad(times, [(0, 0), (0, len(unlisted)), (0, len(unlisted))])
    shared = list(matrices) == [None]
    changeover = {"families": families + unlisted, "times": times[0] if shared else times}
    return {"family": names, "changeover": changeover}
