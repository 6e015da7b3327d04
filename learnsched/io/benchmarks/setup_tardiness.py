"""Cicirello's files: one machine with setups and weighted tardiness, in labelled sections."""

import re

import numpy as np

from learnsched.display import count
from learnsched.io.benchmarks.lines import LineCursor, not_numbers
from learnsched.io.limits import check_size
from learnsched.io.reader_types import Hints, Reading
from learnsched.problem.arrays import Floats
from learnsched.problem.errors import InputError, show

_BEGIN, _END = "Begin Problem Specification", "End Problem Specification"
_SETUPS = "Setup Times:"
# The sections with a number per job: the key of each, and what messages call its numbers.
_LISTS = {
    "Process Times:": ("processing", "processing times"),
    "Weights:": ("weight", "weights"),
    "Duedates:": ("due", "due dates"),
}
_HEADER = re.compile(r"problem +(instance|size) *: *(.*)", re.IGNORECASE)


def is_setup_tardiness(lines: LineCursor) -> bool:
    """Whether a file has Cicirello's layout, judged by the lines that mark its sections."""
    marks = _letters(_BEGIN), "endgeneratorparameters"
    return any(_letters(line.text[:100]) in marks for line in lines.head[:30])


def read_setup_tardiness(lines: LineCursor, hints: Hints) -> Reading:
    """Read the one instance of a file. The generator's parameters above the data are ignored."""
    hints.allow_only(kind="a file of Cicirello's layout")
    name, n = _header(lines)
    check_size(n, 1, setups=True)
    labels, found = {_letters(label): label for label in (*_LISTS, _SETUPS)}, {}
    while lines.next and _letters(lines.next.text) != _letters(_END):
        line = lines.take()
        label = labels.pop(_letters(line.text), None)
        if label is None:
            expected = " or ".join(map(show, labels.values())) or show(_END)
            raise InputError(
                f"line {line.number} is {show(line.text)}; "
                f"with {count(n, 'job')}, {expected} must come next"
            )
        if label == _SETUPS:
            found["setup"] = _setups(lines, n)[None]
        else:
            key, what = _LISTS[label]
            shape = (1, n) if lines.width == n else (n, 1)
            found[key] = lines.rows(*shape, what, signed=key == "due").ravel()
    if labels:
        raise InputError(f"the section {show(next(iter(labels.values())))} is missing")
    if surplus := lines.ahead(2)[1:]:
        raise InputError(
            f"line {surplus[0].number} ({show(surplus[0].text)}) comes after {show(_END)}; "
            "a file holds one instance"
        )
    keys = {"name": name, "processing": found.pop("processing")[:, None], **found}
    layout = (
        "Cicirello's layout: times, weights, due dates, and setups with one before the first job"
    )
    return Reading(keys | {"objective": "total_tardiness"}, layout)


def _letters(text: str) -> str:
    return re.sub(r"[^a-z]", "", text.casefold())


def _header(lines: LineCursor) -> tuple[str, int]:
    """The instance's name and its number of jobs, from the lines before the data."""
    name, size = "", 0
    while lines.next and _letters(lines.next.text) != _letters(_BEGIN):
        line = lines.take()
        match = _HEADER.fullmatch(line.text)
        if match and match[1].casefold() == "instance":
            name = f"wt_sds_{match[2]}" if match[2].isdecimal() else match[2]
        elif match:
            if not re.fullmatch(r"0*[1-9][0-9]{0,8}", match[2]):
                raise InputError(
                    f"line {line.number} is {show(line.text)}; "
                    "the size must be a whole number of jobs, 1 or more"
                )
            size = int(match[2])
    if lines.next is None:
        raise InputError(f"the line {show(_BEGIN)} is missing; it must stand above the times")
    if not size:
        raise InputError(f'no line such as "Problem Size: 60" comes before {show(_BEGIN)}')
    lines.take()
    return name, size


def _setups(lines: LineCursor, n: int) -> Floats:
    """Read the setup matrix from rows of ``previous next time``.

    The previous job -1 stands for the start, and its setups go on the diagonal.
    """
    setup = np.full((n, n), np.nan)
    while lines.next and (lines.width or re.match(r"[-+]?\d", lines.next.text)):
        line = lines.take()
        if not line.width:
            raise not_numbers(line, "setups")
        place = f"line {line.number} is {show(line.text)}"
        if line.width != 3:
            raise InputError(f"{place}; a setup is three numbers: previous job, next job and time")
        previous, job, time = line.values.tolist()
        is_whole = previous.is_integer() and job.is_integer()
        if not (is_whole and -1 <= previous < n and 0 <= job < n):
            raise InputError(
                f"{place}; jobs are numbered from 0 to {n - 1}, and -1 stands for the start"
            )
        if time < 0:
            raise InputError(f"{place}; a setup time must be 0 or more")
        if previous == job:
            if time:
                raise InputError(f"{place}; no job follows itself, and -1 stands for the start")
            continue
        cell = int(job if previous < 0 else previous), int(job)
        if not np.isnan(setup[cell]):
            raise InputError(f"{place}; an earlier line already gives this setup")
        setup[cell] = time
    if len(missing := np.argwhere(np.isnan(setup))):
        row, job = missing[0]
        previous = -1 if row == job else row
        raise InputError(
            f"{show(_SETUPS)} has no line for job {job} after {previous}; "
            f"it needs one for each of the {n * n:,} pairs, and lacks {len(missing):,}"
        )
    return setup
