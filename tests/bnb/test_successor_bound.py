"""The successor bound with all its caps, which a search uses at the root alone."""

import math

import pytest
from hypothesis import given, settings

import learnsched as ls
from learnsched.bnb.bounds.paths.successors import SuccessorBound
from learnsched.problem.optimality import tolerance
from tests.bnb.test_bounds import best_of_children, context_for, nodes_of
from tests.strategies import instances


@settings(max_examples=50)
@given(instances(SuccessorBound.supports, jobs=(1, 7)))
def test_no_node_is_bounded_too_high(instance):
    context = context_for(instance, bidirectional=False)
    bound, nodes = SuccessorBound(context), list(nodes_of(instance.num_jobs, False))
    for node in nodes[:3] + nodes[3 :: 1 + len(nodes) // 8]:
        batch, best = best_of_children(context, *node)
        if best.min() < math.inf:
            list(bound.tune(batch, math.inf))
            assert batch.nodes.bound[0] <= best.min() + 1e-3 * tolerance(instance, best.min()), node


@pytest.mark.parametrize(
    ("options", "changes", "gap"),
    [
        ({}, {"learning": None}, 0.04),
        ({}, {}, 0.08),
        ({"setups": True}, {}, 0.1),
        ({"objective": "total_completion"}, {}, 0.14),
    ],
)
def test_it_is_close_on_a_long_line(options, changes, gap):
    instance = ls.generate("line", 120, 5, no_wait=True, **options).replace(**changes)
    context = context_for(instance, bidirectional=False)
    root, found = context.space.root(), ls.solve(instance, "ig", options={"iterations": 20})
    list(SuccessorBound(context).tune(root, math.inf))
    assert 1 - gap < root.nodes.bound[0] / found.objective <= 1
