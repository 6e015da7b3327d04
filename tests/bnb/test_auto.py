"""How `auto` divides its time among the search, the beam and iterated greedy."""

import pytest

import learnsched as ls
from learnsched.bnb import auto
from learnsched.heuristics.beam import BeamSearch

LONG = ls.generate("line", 60, 15, objective="total_completion")


@pytest.fixture
def beams(monkeypatch):
    """The beam searches that `auto` starts."""
    started = []

    def start(*arguments):
        started.append(BeamSearch(*arguments))
        return started[-1]

    monkeypatch.setattr(auto, "BeamSearch", start)
    return started


def test_an_easy_proof_starts_no_beam(beams):
    assert ls.solve(ls.generate("makespan", 12)).status == "optimal"
    assert beams == []


@pytest.mark.parametrize("threads", [1, 2])
def test_without_a_proof_in_sight_the_beam_runs_and_its_best_is_kept(beams, threads, ticking_clock):
    result = ls.solve(LONG, time_limit=40, threads=threads)
    (beam,) = beams
    assert result.objective <= min(beam.objectives)
    assert result.stopped_by == "time_limit"


@pytest.mark.parametrize(
    ("objectives", "leads"), [([130, 110], True), ([131, 130], False), ([99, 101, 100], True)]
)
def test_the_beam_leads_while_a_wider_one_promises_to_be_best(objectives, leads):
    assert auto.is_promising(objectives, best=100) == leads
