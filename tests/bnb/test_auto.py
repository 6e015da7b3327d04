"""How `auto` divides its time among the search, the beam and iterated greedy."""

import pytest

import learnsched as ls
from learnsched.auto import strategy as auto
from learnsched.auto import time_allocation
from learnsched.heuristics.beam.search import BeamSearch


@pytest.fixture
def beams(monkeypatch):
    """The beam searches that `auto` starts. Each ends its run after two passes."""
    started = []

    class Watched(BeamSearch):
        def __init__(self, run, *arguments):
            super().__init__(run, *arguments)
            self.run = run
            started.append(self)

        def work(self, seconds):
            super().work(seconds)
            if len(self.objectives) >= 2:
                self.run.stop("node_limit")

    monkeypatch.setattr(auto, "BeamSearch", Watched)
    return started


def test_an_easy_proof_starts_no_beam(beams):
    assert ls.solve(ls.generate("makespan", 12)).status == "optimal"
    assert beams == []


@pytest.mark.parametrize("threads", [1, 2])
def test_without_a_proof_in_sight_the_beam_runs_and_its_best_is_kept(beams, threads, monkeypatch):
    monkeypatch.setattr(time_allocation, "AUTO", auto.AUTO._replace(trial_seconds=0, optimism=0))
    result = ls.solve(ls.generate("line", 60, 15, objective="total_completion"), threads=threads)
    (beam,) = beams
    assert result.objective <= min(beam.objectives)
    assert result.stopped_by == "node_limit"


@pytest.mark.parametrize(
    ("objectives", "leads"), [([130, 110], True), ([131, 130], False), ([99, 101, 100], True)]
)
def test_the_beam_leads_while_a_wider_one_promises_to_be_best(objectives, leads):
    assert auto.is_promising(objectives, best=100) == leads
