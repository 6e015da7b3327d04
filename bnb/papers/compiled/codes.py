"""A number, its *code*, for each rule and bound of the papers.

A set of rules and bounds is one integer, in which the bit of each member's code is set. The search
also uses the codes as *verdicts*, to say what became of a node.
"""

from collections.abc import Iterable

# The codes of lee2010. COROLLARY1 and PROPERTY1 act on the starting sequence, before the search.
COROLLARY1, PROPERTY1 = 0, 1
PROPERTY2, PROPERTY3, PROPERTY4, PROPERTY5, PROPERTY6 = 2, 3, 4, 5, 6
PROPERTY7, PROPERTY8, PROPERTY9, PROPERTY10 = 7, 8, 9, 10
LB1, LB2, PREFIX_COST = 11, 12, 13

CHUNG_RULE, THESIS_RULE, TARDINESS_RULE = 14, 15, 16
CHUNG_BOUND, THESIS_BOUND, TARDINESS_BOUND = 17, 18, 19

# The verdicts on a node that no rule or bound removes: it gets children, or is a full sequence.
BRANCHED, COMPLETE = 20, 21
NUM_CODES = 22


def bits(codes: Iterable[int]) -> int:
    """The integer in which the bits `codes` are set."""
    return sum(1 << code for code in set(codes))


ONE_MACHINE_RULES = bits([PROPERTY2, *range(PROPERTY5, PROPERTY10 + 1)])
FLOW_SHOP_RULES = bits([CHUNG_RULE, THESIS_RULE, TARDINESS_RULE])
BOUNDS = bits([LB1, LB2, CHUNG_BOUND, THESIS_BOUND, TARDINESS_BOUND])
