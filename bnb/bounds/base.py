"""`Bound`, the base class of every lower bound that the search can use."""

from abc import abstractmethod

import numpy as np

from learnsched.bnb.bounds.parameters import BOUND_CHOICE
from learnsched.bnb.nodes import Batch
from learnsched.bnb.pruning import Pruner, SearchContext
from learnsched.kernels.problem_arrays import ProblemArrays


class Bound(Pruner):
    """A lower bound on the best sequence that completes a node, in the search's own objective.

    `SearchSpace` defines that objective. A subclass states `supports` and `branching`, and writes
    `compute`. A bound with multipliers also overrides `tune`, and perhaps `retune`.
    """

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        self._problem, self._layout = context.problem, context.layout

    @abstractmethod
    def compute(self, batch: Batch, cutoff: float, thread: int) -> int:
        """Raise the bounds of the batch's nodes and of their children. Returns the steps taken.

        The bounds are ``batch.nodes.bound`` and ``batch.child_bound``. A bound may exceed the value
        of the best sequence below its node in two cases only: that value is at `cutoff` or above;
        or the node is a child, and its parent keeps another child that is at least as good.

        Nodes that are already at the cutoff are skipped. Threads call this method side by side, and
        `thread` is the caller's number, by which to pick scratch space.
        """

    def prune(self, batch: Batch, cutoff: float, thread: int) -> int:
        return self.compute(batch, cutoff, thread)

    def _with_deadlines(self, cutoff: float) -> ProblemArrays:
        """The problem's arrays, with a tardiness charge that stands for a deadline on each job.

        In a forward search with deliveries, a job's deadline is the completion time at which its
        delivery alone would take the objective to `cutoff`. No schedule below the cutoff pays the
        charge, so bounds stay valid. The charge lets a bound that only adds up job costs notice a
        great lateness in the middle of the sequence. Any other search gets the arrays unchanged.
        """
        problem = self._problem
        if not self._layout.has_deliveries or self._layout.bidirectional:
            return problem
        charge = np.full(len(problem.due), BOUND_CHOICE.deadline_charge * problem.makespan_weight)
        deadline = cutoff / problem.makespan_weight - problem.delivery
        return problem._replace(due=deadline, tardiness_weight=charge)
