"""Lists of orders and of operations, as planning systems export them."""

import numpy as np
import pytest

import learnsched as ls


@pytest.mark.parametrize("heading", ["MO Number", "N° OF", "MO #", "FA-Nr"])
def test_an_abbreviated_order_names_the_jobs(read, heading):
    assert read(f"Item,{heading},Cut,Weld / P1,F1,12,30 / P2,F2,25,9").jobs == ("F1", "F2")


@pytest.mark.parametrize("headings", ["Quantity,Total", "Price,Total", "Ordered,Shipped"])
def test_amounts_are_times_only_if_the_user_says_so(read, headings):
    text = f"Order,Product,{headings} / O1,Pump,40,30 / O2,Valve,25,12"
    last = headings.split(",")[1]
    with pytest.raises(ls.InputError, match=f"no column holds processing times.*--machines {last}"):
        read(text)
    assert read(text, machines=last).processing.tolist() == [[30], [12]]


def test_operations_without_jobs_are_told_to_add_them(read):
    rows = [
        "Op,Machine,Time,Available",
        "10,Cut,12,0",
        "20,Weld,30,15",
        "10,Cut,25,0",
        "20,Weld,9,15",
    ]
    with pytest.raises(ls.InputError, match='no column names its job; add a column headed "Job"'):
        read(" / ".join(rows))
    found = read(" / ".join(map("{},{}".format, rows, ["Job", *"AABB"])))
    assert found.processing.tolist() == [[12, 30], [25, 9]]


def test_jobs_under_an_unknown_heading_may_skip_machines(read):
    text = "OF;Phase;Poste de charge;Temps / A;10;Scie;12 / A;20;Tour;30 / B;10;Tour;9"
    assert read(text, blank="skip").to_dict()["processing"] == [[12, 30], [None, 9]]


def test_machines_may_be_an_array_or_an_iterator(read, tmp_path):
    text = "Job,Cut,Weld / A,12,30 / B,25,9"
    for machines in (np.array(["Weld", "Cut"]), np.array([3, 2]), iter([3, 2])):
        assert read(text, machines=machines).machines == ("Weld", "Cut")
    with pytest.raises(ls.InputError, match="must name one column"):
        ls.read(tmp_path / "jobs.csv", machines=np.zeros(3))


@pytest.mark.parametrize(
    "heading",
    ["Libre desde", "frei ab", "belegt bis", "Disponible à partir de", "Occupied until"],
)
def test_availability_in_other_words_is_no_job(read, heading):
    for text in (
        f"Job;Cut;Weld / A;12;30 / B;25;9 / {heading};5;15",
        f"Machine;{heading};A;B / Cut;5;12;25 / Weld;15;30;9",
    ):
        found = read(text).to_dict()
        assert (found["jobs"], found["available"]) == (["A", "B"], [5, 15])


def test_steps_with_abbreviated_headings_give_the_routes(read):
    found = read("Job,Mach_1,Dur_1,Mach_2,Dur_2 / A,0,12,1,30 / B,0,25,1,9")
    assert found.processing.tolist() == [[12, 30], [25, 9]]
