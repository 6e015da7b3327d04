"""A scratch study with functions that misbehave on demand."""

import json
import textwrap

import pytest

FUNCTIONS = """
import os
import random
import time
from pathlib import Path


def as_listed(instance):
    print("chatter must not break anything")
    return list(range(instance.num_jobs))


def shuffled(instance, stats=None, tries=1):
    stats["nodes"] = tries
    return random.sample(range(instance.num_jobs), instance.num_jobs)


def slow(instance, seconds=0.05):
    time.sleep(seconds)
    return as_listed(instance)


def searched(instance, nodes):
    import learnsched as ls

    return ls.solve(instance, "bnb:chung2011", options={"node_limit": nodes})


def raises(instance):
    return 1 / 0


def dies(instance):
    os._exit(7)


def repeats_a_job(instance):
    return [0] * instance.num_jobs


def gated(instance):
    '''Lets three runs through, then waits, and names its process, until the gate opens.'''
    here = Path(__file__).parent
    with (here / "entered").open("a") as log:
        print(os.getpid(), os.getppid(), file=log)
    while len((here / "entered").read_text().splitlines()) > 3 and not (here / "open").exists():
        time.sleep(0.02)
    return as_listed(instance)
"""
INSTANCES = '[instances]\nfamily = "makespan"\njobs = [4, 5]\nmachines = 2\n'
SMALL_TABLE = '[[tables]]\nname = "t"\nrows = "method"\nvalues = ["runs", "mean error"]\n'


class Scratch:
    def __init__(self, folder):
        self.folder, self.path, self.output = folder, folder / "study.toml", folder / "out"
        (folder / "mine.py").write_text(FUNCTIONS)

    def write(self, head, instances=INSTANCES, summaries=SMALL_TABLE):
        self.path.write_text("\n".join(map(textwrap.dedent, [head, instances, summaries])))
        return self.path

    def records(self, output=None):
        lines = ((output or self.output) / "runs.jsonl").read_text().splitlines()
        return [json.loads(line) for line in lines]

    def sequences(self, output=None):
        """By run, after checking that none is recorded twice."""
        records = self.records(output)
        found = {(r["instance"], r["method"]): r["result"]["sequence"] for r in records}
        assert len(found) == len(records)
        return found

    def entered(self):
        """(process, its parent) for each call of `gated`."""
        log = self.folder / "entered"
        lines = log.read_text().splitlines() if log.exists() else []
        return [tuple(map(int, line.split())) for line in lines]


@pytest.fixture
def scratch(tmp_path):
    return Scratch(tmp_path)
