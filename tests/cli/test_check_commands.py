"""`evaluate`, `validate` and `verify`, as a user calls them."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import learnsched as ls
from learnsched.cli.app import main
from learnsched.io import write
from learnsched.runtime.method import Method
from learnsched.solve import METHODS
from tests.support import AZIZI, CHUNG, ROOT


@pytest.fixture
def cli(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    write(CHUNG, "chung.json")

    def run(line):
        monkeypatch.setattr(sys, "argv", ["learnsched", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capfd.readouterr()
        return stop.value.code, json.loads(out) if "--json" in line else out + err

    return run


def plant(monkeypatch, function):
    monkeypatch.setitem(METHODS, "planted", Method("planted", "", function, exact=True))


def test_evaluate_gives_the_published_value(cli):
    status, data = cli("evaluate chung.json --sequence 4,1,3,2 --json")
    assert (status, round(data["objective"], 2), len(data["schedule"])) == (0, 300.71, 12)


@pytest.mark.parametrize(
    ("claim", "status"),
    [("285.65", 0), ("286", 0), ("285.66", 1), ("3e2", 1), ("285 --tolerance 1", 0), ("nan", 2)],
)
def test_a_claim_is_judged_to_its_last_digit(cli, claim, status):
    assert cli(f"evaluate chung.json --sequence 2,3,4,1 --claimed {claim}")[0] == status


def test_a_rounded_timetable_passes_and_a_wrong_one_lists_its_violations(cli):
    lines = ["Job;Machine;Start time;End (min)"]
    for op in ls.evaluate(CHUNG, [1, 2, 3, 0]).operations():
        lines.append(f"{op['job']};{op['machine']};{op['start']:.2f};{op['end']:.2f}")
    Path("t.csv").write_text("\n".join(lines).replace(".", ","), encoding="utf-16")
    assert cli("evaluate chung.json --timetable t.csv --claimed 285.65")[0] == 0
    exact = ls.evaluate(CHUNG, [1, 2, 3, 0]).total_completion
    total = f"--objective total_completion --claimed {exact}"
    assert cli(f"evaluate chung.json --timetable t.csv {total}")[0] == 0
    status, data = cli("evaluate chung.json --timetable t.csv --no-wait --json")
    assert status == 1 and {x["rule"] for x in data["violations"]} == {"no_wait"}


@pytest.mark.parametrize("name", ["result.json", "result.csv", "result.xlsx"])
def test_a_saved_result_is_a_timetable(cli, name):
    instance = AZIZI.replace(jobs=["=1+1", "007", " Maß, lang "])
    write(instance, "azizi.json")
    write(ls.solve(instance, "enumerate"), name)
    assert cli(f"evaluate azizi.json --timetable {name} --claimed 216.694")[0] == 0


def test_validate_proves_by_default_with_four_exact_methods(cli):
    status, data = cli("validate chung.json --json")
    assert status == 0
    assert data["instances"][0]["proved_by"] == ["bnb", "milp", "cpsat", "enumerate"]


def test_validate_fails_on_a_false_proof(cli, monkeypatch):
    plant(monkeypatch, lambda run: run.offer([3, 0, 2, 1]) and run.prove(run.objective))
    status, text = cli("validate chung.json --methods planted,enumerate")
    assert status == 1 and "FAILED: planted proved 300.71" in text


def test_validate_says_when_nothing_was_proved(cli):
    status, text = cli("validate chung.json chung.json --methods enumerate --time-limit 0")
    assert status == 0 and "NOT PROVEN" in text and "0 proven, 2 not proven" in text


def test_validate_prints_what_it_has_after_ctrl_c(cli, monkeypatch):
    plant(monkeypatch, lambda run: signal.raise_signal(signal.SIGINT))
    status, text = cli("validate chung.json chung.json --methods enumerate,planted,neh")
    assert status == 130 and "proved 285.6" in text and "Interrupted" in text


def test_verify_saves_a_counterexample_that_replays_and_keeps_its_json_clean(cli):
    Path("helper.py").write_text("print('loading')\norder = range")
    Path("mine.py").write_text("import helper\nf = lambda x: print(x) or helper.order(x.num_jobs)")
    Path("counterexample.json").write_text("precious")
    status, found = cli("verify mine.py:f --as exact --family tardiness --rates 80% --json")
    assert (status, found["counterexample"]) == (1, "counterexample-2.json")
    assert Path("counterexample.json").read_text() == "precious"
    status, replay = cli("verify mine.py:f --as exact --on counterexample-2.json --json")
    assert (status, replay["failure"]) == (1, found["failure"])
    status, text = cli("verify mine.py:f --as heuristic --family makespan --jobs 2-4 --instances 9")
    assert (
        status == 0
        and "9 instances of 2 to 4 jobs" in text
        and "not proof" in " ".join(text.split())
    )


@pytest.mark.parametrize(
    "line",
    [
        "evaluate chung.json",
        "evaluate chung.json --sequence 1,2,3",
        "evaluate chung.json --timetable chung.json",
        "validate chung.json --methods bnb:lee2010",
        "validate chung.json --methods nonsense",
        "verify absent.py:f --as exact --family makespan",
        "verify --command no-such-program --as exact --family makespan",
        "verify absent.py:f --as exact --family makespan --jobs 5-3",
    ],
)
def test_bad_input_ends_with_status_2_and_a_message(cli, line):
    status, text = cli(line)
    assert status == 2 and "error: " in text


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_ends_verify_and_the_function_that_hangs(tmp_path):
    source = "import os, time\ndef f(x):\n    os.mkdir(f'pid-{os.getpid()}')\n    time.sleep(300)"
    (tmp_path / "mine.py").write_text(source)
    line = "-m learnsched verify mine.py:f --as exact --family makespan --time-limit 200 --json"
    with subprocess.Popen(
        [sys.executable, *line.split()],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not (started := list(tmp_path.glob("pid-*"))) and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert json.loads(process.communicate(timeout=60)[0])["interrupted"]
    assert process.returncode == 130
    with pytest.raises(ProcessLookupError):
        os.kill(int(started[0].name.removeprefix("pid-")), 0)


def test_verify_reads_a_table_with_the_flags_of_the_other_commands(cli):
    Path("jobs.csv").write_text("job,cut,weld,Darab,Frist\nA,5,1,20,90\nB,1,5,35,80\n")
    Path("mine.py").write_text("f = lambda x: [1, 0] if x.due.tolist() == [90, 80] else None")
    line = "verify mine.py:f --as exact --due-column Frist"
    assert cli(f"{line} --on jobs.csv --machines cut,weld")[0] == 0
    status, text = cli(f"{line} --family makespan")
    assert status == 2 and "--due-column describes the FILE of --on" in text


def test_verify_takes_a_law_with_ranges_and_replays_it_with_another_value(cli):
    Path("mine.py").write_text("f = lambda x: x.processing[:, 0].argsort()")
    line = "verify mine.py:f --as exact --counterexample case.json --json"
    law = "--learning-formula b*r**a --parameter a=-0.5..-0.1/job --parameter b=90%"
    rest = "--deterioration slope=0.01 --family line --machines 1 --option setups=no"
    status, found = cli(f"{line} {law} {rest}")
    instance = found["failure"]["instance"]
    assert (status, instance["deterioration"]) == (1, {"slope": 0.01})
    assert instance["learning"]["parameters"]["b"] == 0.9
    line = "verify mine.py:f --as exact --on case.json"
    assert (cli(line)[0], cli(f"{line} --parameter a=0")[0]) == (1, 0)


def test_a_timetable_that_breaks_a_rule_on_the_order_is_a_finding(cli):
    write(ls.solve(CHUNG, "enumerate"), "result.json")
    status, data = cli("evaluate chung.json --timetable result.json --first 1 --json")
    assert (status, [x["rule"] for x in data["violations"]]) == (1, ["sequence"])
