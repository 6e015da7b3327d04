"""Our own branch-and-bound, and in `papers` the four published ones.

A node of the search fixes a *prefix* of the job sequence and, in a *bidirectional* search, a
*suffix* too. The jobs that it has not fixed are *free*. `nodes` defines the other terms.

    methods        the row of `bnb` in the method table
    solver         the method itself: the searches and a heuristic, run alternately
    configuration  which searches, bounds and dominance rules an instance gets
    search         the order in which the nodes of one tree are expanded
    space          a search's objective and root, and the timing of a node's children
    branching      the kernels that make the children
    nodes, layout  nodes as arrays, and the cells of one node's row
    node_table     the hash table of nodes in which dominance is tested
    node_pool      all of a search's hash tables, under a cap on memory
    incumbent      the cutoff: the value that a schedule must beat to be worth finding
    pruning        the interface that bounds and dominance rules share
    bounds         the lower bounds, in a folder for each kind of relaxation
    dominance      the dominance rules
    probe          the bounds at one chosen node, for `prefix_bound` and for tests
    parameters     the tuning constants
"""

from collections.abc import Sequence

from learnsched.problem.instance import Instance

__all__ = ["prefix_bound"]


def prefix_bound(instance: Instance, prefix: Sequence[int]) -> float:
    """A lower bound on every sequence that starts with `prefix`, from the bounds of `bnb`.

    Parameters
    ----------
    instance
        Any instance that `bnb` supports.
    prefix
        Distinct job indices, from 0. It may be empty.

    Returns
    -------
    float
        No sequence that starts with `prefix` has a lower objective. For a whole sequence it is the
        objective.
    """
    from learnsched.bnb.probe import bound_at

    return bound_at(instance, prefix)
