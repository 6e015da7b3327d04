"""The log of a search, node by node, in the style of Table 2 of chung2011."""

import logging
from collections.abc import Mapping, Sequence

from learnsched.bnb.papers.compiled.codes import (
    BRANCHED,
    COMPLETE,
    FLOW_SHOP_RULES,
    ONE_MACHINE_RULES,
    PROPERTY2,
    PROPERTY3,
    PROPERTY4,
    bits,
)
from learnsched.bnb.papers.compiled.node import Node
from learnsched.bnb.papers.compiled.search import LATEST, LENGTH, VERDICT, DepthFirstSearch
from learnsched.runtime.run import Run

LINES_KEPT = 10_000


class Trace:
    """The trace of one search, with `names` giving the name of each rule and bound by its code.

    Every line goes to the logger ``learnsched.trace``. The first `LINES_KEPT` lines are also kept
    in the run's ``stats["trace"]``.
    """

    def __init__(self, run: Run, names: Mapping[int, str]) -> None:
        self.jobs = run.instance.jobs
        self.names = names
        self.lines: list[str] = run.stats.setdefault("trace", [])

    def log(self, prefix: Sequence[int], text: str) -> None:
        """Add a line that shows the jobs of `prefix`, followed by `text`."""
        line = f"{self._show(prefix)}  {text}"
        logging.getLogger("learnsched.trace").info(line)
        if len(self.lines) < LINES_KEPT:
            self.lines.append(line)

    def latest_node(self, node: Node, search: DepthFirstSearch, incumbent: float) -> None:
        """Log what became of the latest node. `incumbent` is the best objective before it."""
        verdict, value = int(search.cursor[VERDICT]), float(search.values[LATEST])
        order = node.order.tolist()
        prefix = order[: search.cursor[LENGTH]]
        name, against = self.names.get(verdict), _compare(value, incumbent)
        outcome = f"{'new best' if value < incumbent else 'cut'}: objective {against}"
        if verdict == BRANCHED:
            self.log(prefix, f"branch: lower bound {against}")
        elif verdict == COMPLETE:
            self.log(order, outcome)
        elif verdict in (PROPERTY3, PROPERTY4):
            self.log(prefix, f"completed by {name} as {self._show(order)}; {outcome}")
        elif verdict == PROPERTY2:
            self.log(prefix, f"cut by {name}: another job fits before {self.jobs[prefix[-1]]}")
        elif bits([verdict]) & (ONE_MACHINE_RULES | FLOW_SHOP_RULES):
            rival = self._show([*prefix[:-2], prefix[-1], prefix[-2]])
            self.log(prefix, f"cut by {name}: dominated by {rival}")
        else:
            self.log(prefix, f"cut by {name}: lower bound {against}")

    def _show(self, prefix: Sequence[int]) -> str:
        """The job names of `prefix` with a dash for each open position, such as ``(J2,J1,-,-)``."""
        names = [self.jobs[job] for job in prefix] + ["-"] * (len(self.jobs) - len(prefix))
        return f"({','.join(names)})"


def rounded(value: float) -> str:
    """`value` as text, with as many digits as the papers print."""
    return f"{value:.2f}" if value >= 1 else f"{value:.3g}"


def _compare(value: float, incumbent: float) -> str:
    """`value` and `incumbent` as text, with <, = or > between them."""
    sign = "=" if abs(value - incumbent) <= 1e-13 * incumbent else "<" if value < incumbent else ">"
    return f"{rounded(value)} {sign} {rounded(incumbent)}"
