"""Our bounds at one chosen node, outside a search."""

from collections.abc import Sequence

import numpy as np

from learnsched.bnb.branching import expand
from learnsched.bnb.nodes import AT_BACK, AT_FRONT, HEAD, Batch, Layout, make_batch, root_node, take
from learnsched.bnb.plans import make_plans
from learnsched.bnb.table import make_table
from learnsched.heuristics.shop import Shop, make_shop
from learnsched.problem.evaluator import evaluate
from learnsched.problem.instance import Instance


def bound_at(instance: Instance, prefix: Sequence[int]) -> float:
    rest = [job for job in range(instance.num_jobs) if job not in prefix]
    one_completion = evaluate(instance, [*prefix, *rest]).objective
    if len(rest) < 2 or one_completion == 0:
        return one_completion
    shop = make_shop(instance)
    plan = make_plans(shop, 1, 1_000_000 + 32 * instance.num_jobs**3)[0]
    root, node = node_at(shop, plan.layout, []), node_at(shop, plan.layout, prefix)
    for bound in plan.bounds:
        if not bound.patience:
            list(bound.tune(root, one_completion))
            bound.rate(node, one_completion, 0)
    return min(float(node.nodes.bound[0]), one_completion)


def node_at(shop: Shop, layout: Layout, prefix: Sequence[int], suffix: Sequence[int] = ()) -> Batch:
    """The node that fixes `prefix` and `suffix`, made as the search would make it."""
    n, m = shop.processing.shape
    batch = make_batch(layout, root_node(layout, n), n)
    for end, job in [(AT_FRONT, j) for j in prefix] + [(AT_BACK, j) for j in reversed(suffix)]:
        place = batch.nodes.order[0].tolist().index(job) - batch.nodes.words[0, HEAD]
        batch.child_bound[:] = np.inf
        batch.child_bound[0, end, place] = 0.0
        table = make_table(layout, n, 2)
        expand(shop, layout, batch, table, 0, 1, np.empty(m))
        batch = make_batch(layout, take(table.nodes, np.arange(1)), batch.free - 1)
    return batch
