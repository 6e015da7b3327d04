"""Computing the search's lower bounds at one chosen node, without running a search."""

from collections.abc import Sequence

import numpy as np

from learnsched.bnb.configuration import configure
from learnsched.bnb.layout import PREFIX_LEN
from learnsched.bnb.node_table import make_table
from learnsched.bnb.nodes import AT_BACK, AT_FRONT, Batch, take
from learnsched.bnb.space import SearchSpace
from learnsched.problem.evaluator import as_prefix, evaluate
from learnsched.problem.instance import Instance, precedence_of
from learnsched.problem.optimality import least_objective


def bound_at(instance: Instance, prefix: Sequence[int]) -> float:
    """A lower bound on the objective of every sequence that starts with `prefix`.

    It is the best of the bounds that the instance's first search uses from its start. Bounds with
    an activation delay are left out.
    """
    prefix, least = as_prefix(instance, prefix, "prefix"), least_objective(instance)
    rest = [job for job in range(instance.num_jobs) if job not in prefix]
    one_completion = evaluate(instance, precedence_of(instance).repaired(prefix + rest)).objective
    if len(rest) < 2 or one_completion <= least:
        return one_completion
    (context, pruners), *_ = configure(instance, 1, 1_000_000 + 32 * instance.num_jobs**3)
    space, cutoff = context.space, one_completion - context.space.offset
    root, node = space.root(), node_at(space, prefix)
    for pruner in pruners:
        if not pruner.activation_delay:
            list(pruner.tune(root, cutoff))
            pruner.prune(node, cutoff, 0)
    return max(least, min(float(node.nodes.bound[0]) + space.offset, one_completion))


def node_at(space: SearchSpace, prefix: Sequence[int], suffix: Sequence[int] = ()) -> Batch:
    """The node that fixes `prefix` and `suffix`, made as the search would make it."""
    batch = space.root()
    for end, job in [(AT_FRONT, j) for j in prefix] + [(AT_BACK, j) for j in reversed(suffix)]:
        place = batch.nodes.order[0].tolist().index(job) - batch.nodes.words[0, PREFIX_LEN]
        batch.child_bound[:] = np.inf
        batch.child_bound[0, end, place] = 0.0
        table = make_table(space.layout, space.instance.num_jobs, 2)
        space.expand(batch, table)
        batch = space.batch(take(table.nodes, np.arange(1)), batch.free - 1)
    return batch
