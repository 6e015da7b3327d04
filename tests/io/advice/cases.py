"""For each message that offers a flag, a file that gets it, and the right result of each offer."""

import datetime
import io
from typing import NamedTuple

import openpyxl


class Case(NamedTuple):
    """A file, in which " / " ends a line, and the flags that are `given` from the start.

    `advice` has the flags of each offer, as the user types them, and the keys that the instance
    must then have. Flags after " + " are those that the user adds when asked next. For a note or a
    warning, `about` is a part of its text.
    """

    content: str | bytes
    advice: dict[str, dict]
    given: str = ""
    about: str = ""
    name: str = "jobs.csv"


def times(*rows, **keys):
    return {"processing": [*rows], **keys}


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


LINE = "Job,Cut,Weld / A,12,30 / B,25,9"
TIMES = times([12, 30], [25, 9])
TURNED = times([12, 25], [30, 9])
START = "--start 2027-01-11T06:00"
COUNTED = "4 / 12 3 20 / 7 1 15 / 18 5 40 / 5 2 25 / 38"
FIRST, SECOND, THIRD = [12, 7, 18, 5], [3, 1, 5, 2], [20, 15, 40, 25]


def columns(*values, **keys):
    return times(*map(list, zip(*values, strict=True)), **keys)


def doubted(heading, *more):
    """The offers for a last column with the numbers 20 and 35 that may not be a machine."""
    return {
        f"--machines Cut,Weld,{heading}": times([12, 30, 20], [25, 9, 35]),
        "--machines Cut,Weld": TIMES,
        **{
            f"--{key}-column {heading}": TIMES | {key: [20, 35]}
            for key in (*more, "due", "release", "weight")
        },
        f"--job-column {heading}": TIMES | {"jobs": ["20", "35"]},
    }


def with_column(heading, first=20, second=35):
    return f"Job,Cut,Weld,{heading} / A,12,30,{first} / B,25,9,{second}"


BENCHMARKS = [
    Case(
        "2 3 / 4 5 9 / 7 2 6",
        {
            "--format job-rows": times([4, 5, 9], [7, 2, 6]),
            "--format machine-rows": times([4, 7], [5, 2], [9, 6]),
        },
        name="x.txt",
    ),
    Case(
        "40 50 11 12 70 80",
        {"--format orlib-wt:2": times([40], [50], weight=[11, 12], due=[70, 80])},
        given="--format orlib-wt",
    ),
    Case("1 1 / 0 4 / instance b / 1 1 / 0 6", {"--instance 2": times([6])}, name="x.txt"),
    Case("9 2 / 4 7 / 5 3", {"--format table": times([9, 2], [4, 7], [5, 3])}, name="x.txt"),
    Case(
        "data.1: / 2 / 0 6 21 / 7 2 15 / opt: / 27 / data.2: / 2 / 1 2 3 / 4 5 6",
        {"--format rpq + --instance 1": times([6], [2], release=[0, 7], due=[-21, -15])},
        name="x.txt",
    ),
    Case(
        COUNTED,
        {
            "--weight-column 2 --due-column 3": columns(FIRST, weight=SECOND, due=THIRD),
            "--due-column 2 --weight-column 3": columns(FIRST, due=SECOND, weight=THIRD),
            "--release-column 1 --tail-column 3": columns(SECOND, due=[-q for q in THIRD]),
            "--machines 1,2,3": columns(FIRST, SECOND, THIRD),
            "--machines 1,2": columns(FIRST, SECOND),
            "--due-column 3 + --machines 1,2": columns(FIRST, SECOND, due=THIRD),
            "--release-column 3 + --machines 1,2": columns(FIRST, SECOND, release=THIRD),
            "--weight-column 3 + --machines 1,2": columns(FIRST, SECOND, weight=THIRD),
            "--job-column 3 + --machines 1,2": columns(FIRST, SECOND, jobs=[*map(str, THIRD)]),
        },
        name="x.txt",
    ),
]

SETTINGS = [
    Case(
        LINE,
        {
            "--learning-formula 'r ** a'": {
                "learning": {"formula": "r ** a", "parameters": {"a": -1}}
            }
        },
        given="--parameter a=-1",
    ),
    Case(
        LINE,
        {"--learning-formula '1 + S'": {"learning": {"formula": "1 + S", "experience": "2 * p"}}},
        given="--experience '2 * p'",
    ),
    Case(LINE, {START: TIMES}, given="--shifts 06:00-14:00"),
    Case(
        with_column("Release", "2027-01-11 07:00", "2027-01-12 06:00"),
        {
            f"{START} --shifts 06:00-14:00 --days Mon-Fri": TIMES
            | {"release": ["2027-01-11T07:00", "2027-01-12T06:00"]}
        },
    ),
    Case(
        with_column("Release", "01/02/2027", "01/02/2027"),
        {
            "--day-first": {"release": ["2027-02-01"] * 2},
            "--month-first": {"release": ["2027-01-02"] * 2},
        },
        given="--start 2027-01-01T00:00",
    ),
    Case(
        workbook(
            ["Job", "Cut", "Release"], ["A", 4, datetime.date(2027, 12, 1)], ["B", 5, "13/01/2027"]
        ),
        {"--day-first": {"release": ["2027-01-12", "2027-01-13"]}},
        given="--start 2027-01-11T00:00",
    ),
]

TEXT = [
    Case(
        "Job,Săw\nA,4".encode("cp1250"),
        {"--encoding cp1250": {"machines": ["Săw"]}},
        about="not UTF-8",
    ),
    Case("Job,Säge / A,4", {"--encoding utf-8": {"machines": ["Säge"]}}, given="--encoding ascii"),
    Case(
        b"Job,\xc3\xa9\xc3\xa9\nA\xe9,4",
        {"--encoding cp1252": {"jobs": ["Aé"]}},
    ),
    Case(
        "Job;Cut;Weld / A;1.250;3",
        {"--decimal point": times([1.25, 3]), "--decimal comma": times([1250, 3])},
    ),
    Case("Job;Cut / A;1,250", {"--decimal point": times([1250])}, about="decimal mark"),
]

LAYOUT = [
    Case(
        "1,2,3 / 12,30,7 / 25,9,19",
        {
            "--header": times([12, 30, 7], [25, 9, 19]),
            "--no-header": times([1, 2, 3], [12, 30, 7], [25, 9, 19]),
        },
    ),
    Case(
        "3,2 / 4,7 / 5,2 / 9,6",
        {
            "--header": times([4, 7], [5, 2], [9, 6]),
            "--no-header": times([3, 2], [4, 7], [5, 2], [9, 6]),
        },
    ),
    Case("Plan,galv,lack /  / A,12,30 / B,25,9", {"--no-header": TIMES}, about="a title"),
    Case("1;2 / 12;30 / 25;9", {"--header": TIMES}, about="numbers the machines"),
    Case("Press shop north wing / A 12 30 / B 25 9", {"--no-header": TIMES}, name="x.txt"),
    Case(
        "Job Cut Weld / A 12 30 7 / B 25 9 19 / C 8 4 6",
        {"--no-header": times([12, 30, 7], [25, 9, 19], [8, 4, 6])},
        name="x.txt",
    ),
    Case("12,30 / 25,9", {"--transpose": TURNED}, about="no headings"),
    Case("Machine,A,B / X,12,30 / Y,25,9", {"--no-transpose": TIMES}, about="rows are machines"),
    Case(",A,B / Cut,12,30 / Weld,25,9", {"--transpose": TURNED, "--no-transpose": TIMES}),
    Case("A,B,Machine / 12,30,X / 25,9,Y", {"--no-transpose": TIMES}),
    Case("1,12,30", {"--job-column 1": times([12, 30])}, about="numbers the job"),
    Case("Job,Cut,Weld / A,12, / B,25,9", {"--blank skip": times([12, None], [25, 9])}),
    Case("Job,Cut,Weld / A,12,30 / A,25,9", {"--job-column none": TIMES}),
]

COLUMNS = [
    Case(with_column("Pallets"), doubted("Pallets")),
    Case(with_column("QtyLeft"), doubted("QtyLeft", "quantity")),
    Case(
        "r,p,q / 0,6,21 / 7,2,15",
        {
            "--tail-column q": times([6], [2], due=[-21, -15]),
            "--machines p,q": times([6, 21], [2, 15]),
            "--machines p": times([6], [2], release=[0, 7]),
            "--due-column q": times([6], [2], due=[21, 15]),
            "--weight-column q": times([6], [2], weight=[21, 15]),
            "--job-column q": times([6], [2], jobs=["21", "15"]),
        },
    ),
    Case(
        "Job,Cut,Due,Tail / A,6,9,21",
        {"--due-column none": {"due": [-21]}},
        given="--tail-column Tail",
    ),
    Case(
        "Job,Cut,Due,Deadline / A,6,9,21",
        {"--due-column Due": times([6], due=[9]), "--due-column Deadline": times([6], due=[21])},
    ),
    Case(
        "i,1,2 / 7,12,30 / 8,25,9",
        {
            "--job-column column:2": {"jobs": ["12", "25"]},
            "--job-column i": TIMES | {"jobs": ["7", "8"]},
        },
        given="--job-column 1 --header",
    ),
    Case("Job,1,2 / A,12,30 / B,25,9", {"--machines column:2,column:3": TIMES}, "--machines 2,3"),
    Case(
        with_column("Setup"),
        {
            "--machines Cut,Weld": TIMES,
            "--machines Cut,Weld,Setup": times([12, 30, 20], [25, 9, 35]),
        },
    ),
    Case(with_column("Due week"), {"--due-column 'Due week'": TIMES | {"due": [20, 35]}}),
    Case(with_column("Prio"), {"--weight-column Prio": {"weight": [20, 35]}}, about="weights"),
    Case(
        with_column("Learning rate", 0.8, 0.8),
        {"--learning-rate 0.8": TIMES | {"learning": {"rate": 0.8}}},
        about="give learning",
    ),
    Case(
        with_column("Xyz", "2027-01-11 07:00", "2027-01-11 08:00"),
        {f"--due-column Xyz + {START}": TIMES | {"due": ["2027-01-11T07:00", "2027-01-11T08:00"]}},
        about="is a label",
    ),
    Case("Job,Length,Due / A,4,9", {"--machines Length": times([4], due=[9])}),
]

QUANTITIES = [
    Case(
        "Job,Cut (min/pc),Batch / A,2,20 / B,3,35",
        {"--quantity-column Batch": times([40], [105])},
        about="no column gives quantities",
    ),
    Case(
        with_column("Qty", 2, 3),
        {"--per-piece": times([24, 60], [75, 27]), "--no-per-piece": TIMES},
        about="for the whole job",
    ),
    Case(
        "Job,Wash cycle,Qty / A,2,20",
        {"--per-piece": times([40]), "--no-per-piece": times([2])},
    ),
    Case(
        "Job,Cut (min/pc),Qty,Quantity / A,2,20,30",
        {"--quantity-column Qty": times([40]), "--quantity-column Quantity": times([60])},
    ),
]

ROUTES = [
    Case(
        "Job,Machine,Time / A,X,12 / B,X,25 / B,Y,9",
        {"--blank skip": times([12, None], [25, 9])},
    ),
    Case("Job,Machine,Time / A,X,12 / A,Y,30 / B,Y,9 / B,X,25", {"--machines X,Y": TIMES}),
    Case(
        "Job,Op,Machine,Time / A,1,X,4 / A,1,Y,5 / A,2,Z,6",
        {"--machines X,Y,Z": times([4, 5, 6])},
    ),
    Case(
        "Job,Op,Gép,Time / A,10,X,12 / A,20,Z,30 / B,10,Y,25 / B,20,Z,9",
        {
            "--machines X,Y,Z + --blank skip": times([12, None, 30], [None, 25, 9]),
            "--machines 10,20": TIMES,
        },
    ),
    Case(
        "Job,Cut,Weld,Route / A,12,30,Weld > Cut / B,25,9,Weld > Cut",
        {"--machines Weld,Cut": times([30, 12], [9, 25]), "--machines Cut,Weld": TIMES},
    ),
    Case(
        "Job,Xy 1,Time 1,Xy 2,Time 2 / A,red,12,blue,30 / B,blue,25,red,9",
        {"--machines 'Time 1,Time 2'": TIMES},
    ),
    Case(
        "1,12,2,30 / 1,25,2,9 / 1,7,2,18",
        {
            "--machines 2,4": times([12, 30], [25, 9], [7, 18]),
            "--machines 1,2,3,4": times([1, 12, 2, 30], [1, 25, 2, 9], [1, 7, 2, 18]),
        },
    ),
]

AVAILABILITY = [
    Case(
        f"{LINE} / Available,40,20",
        {
            "--available Cut=40,Weld=20": TIMES | {"available": [40, 20]},
            "--available 0": TIMES | {"available": None},
        },
    ),
    Case(
        with_column("Available", 40, 40),
        {
            "--release-column Available": TIMES | {"release": [40, 40]},
            "--release-column none": TIMES | {"release": None},
        },
    ),
    Case(
        with_column("Machine availability"),
        {"--available 0,20": TIMES | {"available": [0, 20]}},
        given="--release-column none",
        about="become free",
    ),
]

CASES = [*BENCHMARKS, *SETTINGS, *TEXT, *LAYOUT, *COLUMNS, *QUANTITIES, *ROUTES, *AVAILABILITY]
