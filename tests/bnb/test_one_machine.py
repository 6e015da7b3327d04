"""The rules for one machine, which choose among equal sequences and must not drop them all."""

import itertools
import math

import numpy as np
import pytest

import learnsched as ls
from learnsched.bnb.bounds.time_indexed import adjacent_pairs
from learnsched.bnb.bounds.time_indexed.adjacent_pairs import AdjacentPairsBound, whole_times
from learnsched.bnb.bounds.time_indexed.bound import TimeIndexedBound
from learnsched.bnb.configuration import configure
from learnsched.bnb.dominance.interchange import InterchangeRule
from learnsched.bnb.layout import COST, FRONT, PREFIX_LEN
from learnsched.bnb.nodes import AT_FRONT
from learnsched.bnb.probe import node_at
from learnsched.bnb.pruning import SearchContext
from learnsched.bnb.space import SearchSpace
from learnsched.problem.optimality import tolerance
from tests.bnb.test_bounds import best_of_children, context_for, nodes_of, permutations
from tests.bnb.test_search import assert_finds
from tests.support import SHARED, assert_proves, needs_shared, objectives

OBJECTIVES = [
    *["total_tardiness"] * 3,
    "tardy_jobs",
    "total_completion",
    {"total_tardiness": 1, "tardy_jobs": 3},
    {"total_tardiness": 2, "total_completion": 0.25, "makespan": 1},
]


def with_ties(seed, n, constant):
    """Few distinct numbers, and zero weights. Unless `constant`: zero times, and learning."""
    rng = np.random.default_rng(seed)
    longest, unit = rng.choice([2, 4, 12]), rng.choice([1, 1, 0.1, 1e6])
    times = rng.integers(constant, longest + 1, n)
    span = int(times.sum()) + 1
    curves = [None, {"rate": 0.8}, {"rate": 0.7, "floor": 0.5}]
    return ls.Instance(
        unit * times[:, None],
        due=unit * rng.choice(rng.integers(-1, span, rng.choice([2, n])), n),
        weight=rng.integers(0, rng.choice([2, 3, 9]), n),
        release=unit * rng.integers(0, span // 2 + 1, n) * (rng.random() < 0.4),
        available=[unit * rng.choice([0, 0, 2])],
        learning=None if constant else curves[rng.integers(3)],
        objective=OBJECTIVES[seed % len(OBJECTIVES)],
    )


def subset_optimum(instance):
    """Dynamic programming over the sets of jobs, each with its undominated ends and costs."""
    n, c, factor = instance.num_jobs, instance.objective, instance.processing_factor[:, 0]
    sets, ends, costs = np.zeros(1, int), instance.available.copy(), np.zeros(1)
    for position in range(n):
        row, job = np.nonzero(~sets[:, None] >> np.arange(n) & 1)
        sets, due = sets[row] | 1 << job, instance.due[job]
        ends = np.maximum(ends[row], instance.release[job])
        ends += instance.processing[job, 0] * factor[position]
        cost = c.total_completion * ends + c.total_tardiness * np.maximum(0, ends - due)
        cost += c.tardy_jobs * (ends > due + 1e-9 * abs(due))
        costs = costs[row] + instance.weight[job] * cost
        order = np.lexsort((costs, ends, sets))
        key = np.unique(costs, return_inverse=True)[1][order] - len(order) * sets[order]
        kept = order[np.append(True, key[1:] < np.minimum.accumulate(key)[:-1])]
        sets, ends, costs = sets[kept], ends[kept], costs[kept]
    return (costs + c.makespan * ends).min()


def just_above(instance, value, looseness):
    return float(value * (1 + looseness) + 2e-3 * tolerance(instance, value) + 1e-12)


def test_the_interchange_rule_keeps_a_best_child_of_every_node():
    dropped = 0
    for seed in range(42):
        instance = with_ties(seed, 5, constant=False)
        context = context_for(instance, bidirectional=False)
        for prefix, _ in list(nodes_of(5, bidirectional=False))[:26]:
            batch, best = best_of_children(context, prefix, ())
            cutoff = just_above(instance, best.min(), seed % 3)
            InterchangeRule(context).prune(batch, cutoff, 0)
            kept = batch.child_bound[0, AT_FRONT] < math.inf
            assert best[AT_FRONT, kept].min() == pytest.approx(best.min()), (seed, prefix)
            dropped += (~kept).sum()
    assert dropped > 1000


@pytest.mark.parametrize("seed", range(28))
def test_the_adjacent_pairs_bound_keeps_every_node_that_is_as_good_as_one_optimum(seed):
    instance = with_ties(seed, 5, constant=True)
    context, values = context_for(instance, False), objectives(instance, permutations(5))
    cutoff, most = (just_above(instance, values.min(), x) for x in (seed % 3 / 4, 0))
    bound, root = AdjacentPairsBound(context), context.space.root()
    list(bound.tune(root, cutoff))
    assert 0.9 * values.min() - 1e-6 <= root.nodes.bound[0] <= most
    nodes = {prefix: node_at(context.space, prefix) for prefix, _ in nodes_of(5, False)}
    for node in nodes.values():
        node.nodes.bound[0] = np.nextafter(cutoff, 0)
        bound.compute(node, cutoff, 0)
        assert node.nodes.bound[0] <= most  # since its children inherit it

    def is_kept(sequence, length):
        own = nodes[sequence[:length]].nodes.values[0, [COST, FRONT]]
        for prefix in itertools.permutations(sequence[:length]):
            node = nodes[prefix].nodes
            place = node.order[0].tolist().index(sequence[length]) - node.words[0, PREFIX_LEN]
            is_as_good = (node.values[0, [COST, FRONT]] <= own).all()
            if is_as_good and nodes[prefix].child_bound[0, AT_FRONT, place] > most:
                return False
        return True

    optima = map(tuple, permutations(5)[values <= most].tolist())
    assert any(all(is_kept(sequence, length) for length in range(5)) for sequence in optima)


@pytest.mark.parametrize("constant", [False, True])
def test_rules_and_dominance_together_keep_an_optimum(constant, monkeypatch):
    monkeypatch.setattr(adjacent_pairs, "descend", lambda *_: (math.inf, 10**9))  # no help
    for seed in range(28):
        instance = with_ties(seed, 12 + seed % 3, constant)
        searches = assert_finds(instance, subset_optimum(instance), near=seed % 2, for_bounds=10**7)
        assert len(searches) == 2 or not constant


@pytest.mark.parametrize(
    ("times", "keys", "expected"),
    [
        ([600, 900], {}, (300, [2, 3], [0, 0])),
        ([0.3, 1.25], {"release": [7, 7.1]}, (0.05, [6, 25], [0, 2])),
        ([4, 6], {"release": [1e9, 1e9 + 2]}, (2, [2, 3], [0, 1])),
        ([1, math.pi], {}, None),
        ([4, 6], {"release": [1e17, 1e17]}, None),
        ([0, 1], {}, None),
        ([1, 2], {"learning": {"rate": 0.5}}, None),
    ],
)
def test_the_unit_of_the_times_is_exact_or_there_is_none(times, keys, expected):
    found = whole_times(ls.Instance(np.array(times)[:, None], **keys))
    assert expected == (found and (pytest.approx(found.unit), *(x.tolist() for x in found[2:])))


def test_a_network_that_is_too_large_is_left_out():
    instance = ls.Instance([[3], [10_000], [7]], objective="total_completion")
    assert [len(configure(instance, 1, memory)) for memory in (10**6, 10**8)] == [1, 2]


def test_the_time_indexed_bound_of_a_makespan_counts_the_time_past_its_grid():
    """Tuning once took that time for free, and ended 45 below this optimum."""
    instance = ls.generate("release", 48, seed=6, spread=0.4 * (48 / 36) ** -0.322)
    context = SearchContext(SearchSpace(instance, bidirectional=False), threads=1, memory=10**8)
    list(TimeIndexedBound(context).tune(root := context.space.root(), 894.25))
    assert 892 < root.nodes.bound[0] <= 893.7985


@needs_shared
@pytest.mark.parametrize(("name", "number", "value"), [("wt50", 82, 4879), ("wt100", 88, 55544)])
def test_published_optima_of_weighted_tardiness(name, number, value):
    instance = ls.read(SHARED / f"data/orlib/{name}.txt", instance=number)
    assert_proves(ls.solve(instance, "bnb", options={"node_limit": 50_000}), value)
