"""Any bytes give an instance or our error, and a file past a limit is refused by that limit."""

import copy
import io
import os
import random
import zipfile

import pytest

import learnsched as ls
from learnsched.io import files, limits
from tests.support import ROOT

ROUNDS = int(os.environ.get("LEARNSCHED_FUZZ_ROUNDS", "250"))
SEEDS = [
    (ROOT / "examples/press-line.json").read_bytes(),
    (ROOT / "examples/orders.csv").read_bytes(),
    b"job;machine;step;time;due\nA;M1;1;4,5;9\nA;M2;2;5;9\nB;M1;1;6;7\nB;M2;2;7;7\n",
    b"Machine\t1\t2\t3\nCut\t4\t5\t1:30\nWeld\t7\t2\t6\n",
    b"1,4,7\n2,5,2\n3,9,6\n",
    b"3 2\n0 4 1 7\n0 5 1 2\n0 9 1 6\nReldue\n-1 20 -1 2\n3 10 -1 -1\n-1 30 -1 5\n",
    b"2 1 5 5 5\nprocessing times :\n4 5\nSSD\nM0\n0 1\n2 0\n",
    b"Problem Size: 1\nBegin Problem Specification\nProcess Times:\n4\nWeights:\n2\nDuedates:\n3\n"
    b"Setup Times:\n-1 0 5\nEnd Problem Specification\n",
    b"job,family,qty,cut/pc,weld/pc,after\nA,x,3,-,4,\nB,y,2,1,n/a,A\nC,x,5,2,1,B\n",
]
PIECES = [
    *(bytes([c]) for c in b',;\t\n\r" -.:#{}[]019e\0\xff'),
    *(x.encode() for x in ["1e999", "nan", "Total", "job", "(h)", "due", "null", "\u0663", "\xb2"]),
    *(b"setup", b"\n\n", b",,", b"99999999999", b"machine", b"\\ud800", b"1.250"),
]
FLAGS = [{}] * 8 + [{"transpose": True}, {"header": True}, {"header": False}, {"job_column": "1"}]
FLAGS += [{"format": name} for name in ("table", "pairs", "taillard", "job-rows", "orlib-wt")]
FLAGS += [{"machines": "2"}, {"decimal": "comma"}]


def mutated(data, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = rng.randrange(len(data) + 1)
        cut = rng.choice([0, 1, 1, 3, 20, len(data)])
        data = (
            data[:at] + rng.choice([b"", rng.choice(PIECES), data[at // 2 : at]]) + data[at + cut :]
        )
    return data


def zipped(parts):
    with zipfile.ZipFile(
        buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as file:
        for name, content in parts.items():
            file.writestr(name, content)
    return buffer.getvalue()


def workbook_parts():
    with zipfile.ZipFile(ROOT / "examples/paint-line.xlsx") as file:
        return {name: file.read(name) for name in file.namelist()}


def outcome(read, data, **flags):
    try:
        instance = read(data, "x", **flags)
    except ls.InputError as error:
        assert str(error).isprintable(), data
        return "refused"
    except Exception as error:
        raise AssertionError((data[:500], flags)) from error
    assert ls.evaluate(instance, range(instance.num_jobs)).objective >= 0
    return "read"


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(len(SEEDS)))
def test_damaged_text_gives_an_instance_or_our_error(read, seed):
    rng = random.Random(seed)
    found = {outcome(read, mutated(SEEDS[seed], rng), **rng.choice(FLAGS)) for _ in range(ROUNDS)}
    assert found == {"read", "refused"}


@pytest.mark.filterwarnings("error")
def test_arbitrary_bytes_give_an_instance_or_our_error(read):
    rng = random.Random(0)
    for _ in range(ROUNDS):
        outcome(read, rng.randbytes(rng.randrange(40)))
        outcome(read, b"".join(rng.choices(PIECES, k=rng.randrange(14))), **rng.choice(FLAGS))


def test_a_damaged_workbook_gives_an_instance_or_our_error(read):
    rng, parts = random.Random(0), workbook_parts()
    for _ in range(ROUNDS // 8):
        name = rng.choice(sorted(parts))
        outcome(read, zipped(parts | {name: mutated(parts[name], rng)}))
        outcome(read, mutated(zipped(parts), rng))


CELLS = ["", "", "-", 0.0, -1.0, 2.5, 1e30, "x", "A", "B", "pump", "cut", "#2", "a", "a=1", "=r"]
CELLS += ["2027-01-12", "31.02.2027", "1/2/27", "0000-01-01", "9999-12-31 23:59", "24:00", "6-6"]
CELLS += ["start", "first", "available", "changeover start", "due", "from", "to", "rate", '"', "h"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["order-book", "formula", "exact-names"])
def test_a_workbook_with_wrong_cells_gives_an_instance_or_our_error(name, monkeypatch):
    path, rng = ROOT / f"tests/pinned/{name}.xlsx", random.Random(0)
    sheets, outcomes = files.open_file(path).sheets, set()
    for _ in range(ROUNDS // 2):
        damaged = copy.deepcopy(sheets)
        for rows in rng.choices(list(damaged.values()), k=rng.choice([1, 1, 3])):
            cells = rng.choice(rows).cells
            cells[rng.randrange(len(cells))] = rng.choice(CELLS)
            rows[:] = [row for row in rows if row.filled]
        monkeypatch.setattr(files, "load_sheets", lambda data, damaged=damaged: damaged)
        try:
            outcomes.add(type(ls.read(path)))
        except ls.InputError:
            outcomes.add(ls.InputError)
    assert outcomes == {ls.Instance, ls.InputError}


@pytest.mark.parametrize(
    ("make", "what"),
    [
        (lambda: b'{"processing": ' + b"[" * 100_000, "levels of nesting"),
        (lambda: b'{"processing": [' + b"[1]," * limits.MOST_JOBS + b"[1]]}", "jobs"),
        (lambda: b'{"setup": [], "processing": [' + b"[1]," * 9999 + b"[1]]}", "times"),
        (lambda: b"999999999 5\n1 2 3 4 5\n", "jobs"),
        (lambda: (b"1," * 999 + b"2\n") * 2501, "cells"),
        (lambda: b"\n" * 2_000_000 + b"1", "lines"),
        (lambda: zipped({"xl/a.xml": b"<c>" * (limits.MOST_CELLS + 1)}), "cells"),
    ],
)
def test_a_file_past_a_limit_is_refused_by_it(read, make, what):
    with pytest.raises(ls.InputError, match=f"too many {what} .*the limit is"):
        read(make(), "x")


def test_a_file_past_the_size_limit_is_not_read(tmp_path):
    with (tmp_path / "x").open("wb") as file:
        file.truncate(limits.MOST_BYTES + 1)
    with pytest.raises(ls.InputError, match="the limit is 64 MB"):
        ls.read(tmp_path / "x")


def test_ten_thousand_jobs_load_and_evaluate(read):
    found = read("job,M1,M2\n" + "".join(f"J{j},3,2\n" for j in range(10_000)))
    assert ls.evaluate(found, range(10_000)).makespan == 30_002
