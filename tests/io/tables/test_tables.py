"""Job tables: each kind is read rightly, or refused with the cause and the remedy."""

import re
from unittest.mock import Mock

import pytest

import learnsched as ls
from learnsched.io import files
from learnsched.io.tables import number_parser

TIMES = [[12, 30, 7], [25, 9, 19], [8, 14, 21], [17, 22, 11]]
ROWS = ["12,30,7", "25,9,19", "8,14,21", "17,22,11"]
PLAIN = "Job,Cut,Weld,Paint / A,12,30,7 / B,25,9,19 / C,8,14,21 / D,17,22,11"


def table(head, before="", after=""):
    """`TIMES` under a heading row, with cells (separated by spaces) before and after each row."""
    left = [f"{cell}," for cell in before.split()] or [""] * 4
    right = [f",{cell}" for cell in after.split()] or [""] * 4
    return " / ".join(
        [head] * bool(head) + [a + b + c for a, b, c in zip(left, ROWS, right, strict=True)]
    )


def long_form(head, row):
    cells = [(j, k, t) for j, times in enumerate(TIMES) for k, t in enumerate(times)]
    rows = [row.format(job="ABCD"[j], j=j + 1, k=k + 1, name="XYZ"[k], t=t) for j, k, t in cells]
    return [head, *rows]


LONG = long_form("job,machine,time", "{job},M{k},{t}")
SAME_TIMES = [
    PLAIN,
    PLAIN.upper().replace(",", " ;  "),
    PLAIN.replace(",", "\t"),
    PLAIN.replace(",", "   ").replace(" /   ", " / "),
    "sep=; / " + PLAIN.replace(",", ";"),
    "|" + PLAIN.replace(",", "|").replace(" / A", " / ---|--:|---|--- / A").replace(" / ", "|\n|"),
    "Plan for week 12 / Line,3 / ,,, / " + PLAIN.replace(" / C", " / ,,, /  / C"),
    "Plan,Line 3,Week 12,Smith / " + PLAIN,
    "# exported / " + PLAIN + " /  / Checked by the foreman",
    table("Job,Times,, / ,Cut,Weld,Paint", "A B C D"),
    table("Job,Cut,Weld,Paint / ,min,min,min", "A B C D"),
    table("Cut,Weld,Paint", "A B C D"),
    table(""),
    table("", "A B C D"),
    table("", "1 2 3 4"),
    table("0,1,2"),
    table(",0,1,2", "0 1 2 3"),
    table("Job,1,2,3", "1 2 3 4"),
    table("Job,10,20,30", "A B C D"),
    table("Job\\Machine,1,2,3", "1 2 3 4"),
    table("Machine/Job,M1,M2,M3", "J1 J2 J3 J4"),
    table("Job,B,C,D", "w x y z"),
    table("Job,Order picking,Labelling,Part washing", "A B C D"),
    table("Job,Front end,Back end,Finish", "A B C D"),
    table(",Job,M1,M2,M3 / ,,-,-,-", "0,A 1,B 2,C 3,D"),
    table("Job,Cut,Weld,Paint,Start,Finish", "A B C D", "0,9 3,12 5,14 8,20"),
    # Ids
    *(
        table(f"{word},Sägen,Fräsen,Lack", "17 4 52 9")
        for word in [
            "Auftragsnummer",
            "N°",
            "Nº pedido",
            "Lp.",
            "#",
            "Заказ",
            "编号",
            "Drawing No.",
        ]
    ),
    table("Munka,Vágás,Fúrás,Festés", "1 2 3 4"),
    table("Munka,Vágás,Fúrás,Festés", "1041 1042 1043 1044"),
    table("Munka,Vágás,Fúrás,Festés", "017 004 052 009"),
    table("Unnamed: 0,job,M1,M2,M3", "0,7 1,3 2,9 3,4"),
    table("Name,Order no,M1,M2,M3", "A,77 B,31 C,95 D,40"),
    # Totals
    table("Job,Cut,Weld,Paint,Összes", "A B C D", "49 53 43 50"),
    table("Job,Összes,Cut,Weld,Paint", "A,49 B,53 C,43 D,50"),
    table("Job,Cut,Weld,Paint,Összes,Átlag", "A B C D", "49,16.33 53,17.67 43,14.33 50,16.67"),
    table("Job,Cut,Weld,Paint,Total time", "A B C D", "49 53 43 99"),
    table("", "", "49 53 43 50"),
    table("Job,Cut,Weld,Paint,", "A B C D", "49 53 43 50"),
    *(f"{PLAIN} / {name},62,75,58" for name in ["Total", "Summe", "", "Σ", "Összesen"]),
    PLAIN + " / Total,62,75,58 / Average,15.5,18.75,14.5 / Max,25,30,21",
    PLAIN.replace(" / C", " / Subtotal,37,39,26 / C"),
    table("Nr,Cut,Weld,Paint,Yht.", "1 2 3 4", "49 53 43 50") + " / ,62,75,58,195",
    table("") + " / 62,75,58",
    PLAIN + " / Összesen,62,75,58 / Átlag,15.5,18.75,14.5",
    # Other columns
    *(
        table(f"Job,Cut,Weld,Paint,{word}", "A B C D", "20 35 15 10")
        for word in [
            "Qty",
            "Stückzahl",
            "Priority",
            "Due date",
            "Liefertermin",
            "Weight (kg)",
            "Cost",
        ]
    ),
    table("Job,Cut,Weld,Paint,Comment,Entered", "A B C D", "x,1.3.2024 ,2.3.2024 7,2.3.2024 ,"),
    # A row per machine
    "Machine,A,B,C,D / Cut,12,25,8,17 / Weld,30,9,14,22 / Paint,7,19,21,11",
    "Maschine\\Auftrag,1,2,3,4 / 1,12,25,8,17 / 2,30,9,14,22 / 3,7,19,21,11",
    ",J1,J2,J3,J4,Total / X,12,25,8,17,62 / Y,30,9,14,22,75 / Z,7,19,21,11,58",
    "Job,1,2,3,4 / M1,12,25,8,17 / M2,30,9,14,22 / M3,7,19,21,11 / Due date,40,50,60,70",
    "Machine,A,B,C,D,Remarks / Cut,12,25,8,17,old / Weld,30,9,14,22, / Paint,7,19,21,11,new",
    "M1,12,25,8,17 / M2,30,9,14,22 / M3,7,19,21,11",
    # A row per operation
    " / ".join(LONG),
    " / ".join(LONG[i] for i in (0, 3, 4, 1, 8, 12, 2, 6, 5, 7, 10, 9, 11)),
    " / ".join(long_form("Munka,Gép,Idő", "{j},{k},{t}")),
    " / ".join(long_form("Machine,Job,Duration (min),Due", "{name},{job},{t},{j}0")),
    " / ".join(long_form("id,Order,Step,Work center,Minutes", "{j}{k},{job},{k}0,{name},{t}")),
    " / ".join(long_form("job,stage,machine,time", "{job},{k},{name},{t}")),
    " / ".join(long_form("", "{j},{k},{t}")),
    re.sub(r"\w(,M[23])", r"\1", " / ".join(LONG)),
    # Units and clock times
    PLAIN.replace("Cut,Weld,Paint", "Cut (min),Weld [min],Paint_min").replace("12", "0.2 h"),
    re.sub(r"\d+", lambda x: f"0:{int(x[0]):02}", PLAIN),
]


@pytest.mark.parametrize("text", SAME_TIMES)
def test_only_the_machines_times_are_read_as_times(read, text):
    assert read(text).processing.tolist() == TIMES


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends_change_nothing(read, encoding, end):
    text = PLAIN.replace("Weld", "Schweißen")
    assert read(text.replace(" / ", end).encode(encoding)) == read(text)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Fräsen à côté"),
        ("cp1250", "Głowica żółta"),
        ("cp1251", "Сварка"),
        ("cp932", "プレス加工"),
        ("gbk", "钻孔组装"),
        ("cp949", "용접"),
    ],
)
def test_a_code_page_is_recognised(read, encoding, name):
    text = PLAIN.replace("Weld", name).replace(" / ", "\n")
    assert read(text.encode(encoding)).machines[1] == name


def test_columns_take_their_roles_in_any_order(read):
    found = read("Gewicht;Termin;Auftrag;Freigabe;Sägen (min) / 2;-5;A;0;1,5 / 1;40;B;3;2")
    expected = {"weight": [2, 1], "due": [-5, 40], "release": [0, 3], "jobs": ["A", "B"]}
    assert found == ls.Instance([[1.5], [2]], machines=["Sägen"], **expected)


def test_a_textbook_table_of_one_machine(read):
    found = read("j,1,2,3 / p_j,4,7,2 / d_j,5,9,8 / w_j,1,3,2")
    assert found.processing.tolist() == [[4], [7], [2]]
    assert (found.due.tolist(), found.weight.tolist()) == ([5, 9, 8], [1, 3, 2])


def test_a_column_of_setups_applies_after_any_job(read):
    found = read("Job,Setup cut,Cut,Weld / A,2,12,30 / B,3,25,9")
    assert found.setup.tolist() == [[[2, 3], [2, 3]], [[0, 0], [0, 0]]]


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("Job;M1;M2 / A;1.250;2,5", [[1250, 2.5]]),
        ("Job;M1;M2 / A;1,250;2.5", [[1250, 2.5]]),
        ("Job;M1;M2 / A;1,250;0,125", [[1.25, 0.125]]),
        ("Job;M1;M2 / A;1 250,5;1'000", [[1250.5, 1000]]),
        ('Job,M1,M2 / A,"1,250.5",1e2', [[1250.5, 100]]),
        ("Job,M1,M2 / A,1.250,7", [[1.25, 7]]),
        ("1,5;2,5 / 3,25;4", [[1.5, 2.5], [3.25, 4]]),
        ("Job,M1 (mm:ss),M2 (min) / A,1:30,2", [[1.5, 2]]),
        # Coincidences that must not cost a job or a machine
        ("Job,Time / J1,2 / J2,3 / J3,5", [[2], [3], [5]]),
        ("Job,M1,M2,M3 / J1,1,2,3 / J2,2,3,5 / J3,3,5,8", [[1, 2, 3], [2, 3, 5], [3, 5, 8]]),
        ("Job,M1,M2 / Ann,4,2 / Bob,3,6 / Max,5,1", [[4, 2], [3, 6], [5, 1]]),
        ("Job,Cut,Oven / A,4,200 / B,3,240", [[4, 200], [3, 240]]),
    ],
)
def test_numbers_are_read_as_they_were_meant(read, text, times):
    assert read(text).processing.tolist() == times


@pytest.mark.parametrize(
    ("text", "flag", "remedy"),
    [
        (table("Munka,Vágás,Fúrás,Festés", "4711 4302 9950 1207"), "job-column", "Munka"),
        (table("Munka,M1,M2,M3", "17 4 52 9"), "job-column", "munka"),
        (table("", "10 20 30 40"), "job-column", 1),
        (table("Job,Vágás,Fúrás,Festés,Határidő", "A B C D", "90 120 70 150"), "due-column", 5),
        (table("Job,M1,M2,M3,Darab", "A B C D", "20 35 15 10"), "machines", "M1,M2,M3"),
        (table("Job,X,Y,Z,Fontosság", "A B C D", "1 2 1 1"), "weight-column", "Fontosság"),
        (table("Job,X (h),Y (h),Z (h),Darab", "A B C D", "9 8 15 9"), "machines", ["X", "Y", "Z"]),
        (table("Job,Cut,Weld,Paint,Setup", "A B C D", "2 3 1 2"), "machines", "2,3,4"),
        (table("Job,Cut,Weld,Paint,Ship by", "A B C D", "9 8 15 9"), "due-column", "5"),
        (table("Job,Cut,Weld,Paint,", "A B C D", "9 8 15 9"), "machines", "2,3,4"),
        (table("Job,Design,Code,Test", "A B C D"), "machines", "Design,Code,Test"),
        (table("Rend,Rajz,X,Y,Z", "5012,7781 3377,1290 8450,5532 1200,9100"), "machines", "X,Y,Z"),
        (table("Job,X,Y,Z,Due", "A B C D", "45352 45353 45360 45355"), "due-column", "Due"),
        (table("1,2,3"), "header", True),
        (",A,B,C,D / Cut,12,25,8,17 / Weld,30,9,14,22 / Paint,7,19,21,11", "transpose", True),
        (PLAIN.replace(",", ";").replace("12", "12.000"), "decimal", "point"),
        (PLAIN.replace("12", '"12,000"'), "decimal", "comma"),
        (PLAIN.replace("B", "A"), "job-column", "none"),
    ],
)
def test_an_ambiguous_table_names_the_flag_that_settles_it(read, text, flag, remedy):
    with pytest.raises(ls.InputError, match=f"--{flag}"):
        read(text)
    assert read(text, **{flag.replace("-", "_"): remedy}).processing.tolist() == TIMES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("14", ""), 'row 4, column "Weld" is empty'),
        (PLAIN.replace("14", "soon"), 'row 4, column "Weld" is "soon"; processing times must'),
        (PLAIN.replace("14", "-14"), '"Weld" is "-14"; processing times must be 0 or more'),
        (PLAIN.replace("14", "NaN"), 'is "NaN"; processing times must be finite'),
        (PLAIN.replace("14", "1e999"), "must be finite"),
        (PLAIN.replace("14", "1,4"), "row 4 .* has 5 cells; every row must have 4"),
        (PLAIN.replace(",14", ""), 'row 4, column "Paint" is empty'),
        (PLAIN.replace("12,30,7", "x,y,z"), 'row 2, column "Cut" is "x"'),
        (PLAIN + " / Total,5,6,7", "row 6 .* is named like a summary, but is not the sum"),
        ("Job,X,Y / A,4,1h30 / B,3,2h15", 'row 2, column "Y" is "1h30"'),
        ("Job,M1,Due (days) / A,400,2", "other times have units"),
        ("3,2 / 4,7 / 5,2 / 9,6", "may be the table's size"),
        (PLAIN + " / E", 'row 6, column "Cut" is empty'),
        (PLAIN.replace("B", '"B'), "row 3 opens a quotation mark"),
        (PLAIN.replace("Paint", "Cut"), 'column 2 and column 4 are both headed "Cut"'),
        (PLAIN.replace("14", "0:14"), "other times have units"),
        (PLAIN.replace("14", "2024-03-01"), "not dates or clock times"),
        (table("").replace("12", ""), "row 1, column 1 is empty"),
        (table("").replace("30", "x"), 'row 1, column 2 is "x"'),
        ("time / 1,5 / 2,25", "row 2 .* has 2 cells"),
        ("Job,Time / A,1,5 / B,2,25", "row 2 .* has 3 cells"),
        ("Job,M1,Due / A,4,9 / B,3,", 'row 3, column "Due" is empty; due dates must all be given'),
        ("Job,M1,Due / A,4,01/02/2024", 'row 2, column "Due" is "01/02/2024", and no date shows'),
        ("Job,M1,Due / A,4,14:30", "from the plan's start, or whole dates"),
        ("Job,M1 (h),Due (days) / A,4,2", "a working day has no set length"),
        ("Job,Cut (days),Cure (weeks) / A,4,2", "a working week has no set length"),
        ("Machine,A,B / Cut,4,x", 'column 3, row "Cut" is "x"'),
        (" / ".join(LONG[:-1]), 'job "D" has no row for machine "M3"'),
        (" / ".join([*LONG, LONG[1]]), 'row 14, .* row 2 already gives job "A"'),
        (" / ".join(LONG).replace(",9", ",-9"), 'row 6, column "time" is "-9"'),
        (
            "job,machine,time / A,M1,4 / A,M2,5 / B,M2,6 / B,M1,7",
            "in a flow shop all take one route",
        ),
        ("job,machine,time,due / A,M1,4,9 / A,M2,5,8", 'row 3, column "due" is "8"'),
    ],
)
def test_a_fault_is_named_by_file_place_value_and_rule(read, text, message):
    with pytest.raises(ls.InputError, match=f"jobs.csv: .*{message}"):
        read(text)


def test_machines_are_visited_in_the_order_listed(read):
    found = read(PLAIN, machines="paint, Cut")
    assert (found.machines, found.processing[0].tolist()) == (("Paint", "Cut"), [7, 12])


def test_every_decision_is_logged(read, caplog):
    with caplog.at_level("INFO", "learnsched"):
        read(table("Job,Cut,Weld,Paint,Összes", "A B C D", "49 53 43 50") + " / ,62,75,58,195")
    assert 'column "Összes" is not used: it is the sum of the machines' in caplog.text
    assert "row 6 is not a job: it is the sum" in caplog.text


def test_trying_the_offered_flags_splits_and_parses_a_table_once(tmp_path, monkeypatch):
    path = tmp_path / "jobs.csv"
    path.write_text("job,M1,M2,Darab\nA,12,30,20\nB,25,9,35\n")
    split, value = Mock(wraps=files.split_rows), Mock(wraps=number_parser._value)
    monkeypatch.setattr(files, "split_rows", split)
    monkeypatch.setattr(number_parser, "_value", value)
    with pytest.raises(ls.InputError, match=r"--machines .* --due-column .* --weight-column"):
        ls.read(path)
    assert (split.call_count, value.call_count) == (1, 8)
