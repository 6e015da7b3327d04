"""`DominanceRule`, the base class of the rules that compare the children of one node."""

from learnsched.bnb.pruning import Pruner, SearchContext


class DominanceRule(Pruner):
    """A rule that drops a child of a node because another child is at least as good.

    A rule proves no value. Its `prune` marks each dominated child by setting the child's entry in
    ``batch.child_bound`` to infinity, and must leave each node at least one best completion.
    """

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        self._problem = context.space.problem  # exact, unlike the arrays that a bound relaxes
