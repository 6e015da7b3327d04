"""The rules and bounds as numbers. The search takes a set of them as the bits of one integer."""

from collections.abc import Iterable

# lee2010. The first two act on the starting sequence, before the search.
COROLLARY1, PROPERTY1 = 0, 1
PROPERTY2, PROPERTY3, PROPERTY4, PROPERTY5, PROPERTY6 = 2, 3, 4, 5, 6
PROPERTY7, PROPERTY8, PROPERTY9, PROPERTY10 = 7, 8, 9, 10
LB1, LB2, PREFIX_COST = 11, 12, 13

CHUNG_RULE, THESIS_RULE, TARDINESS_RULE = 14, 15, 16
CHUNG_BOUND, THESIS_BOUND, TARDINESS_BOUND = 17, 18, 19

# What else can become of a node.
BRANCHED, COMPLETE = 20, 21
NUM_CODES = 22


def bits(codes: Iterable[int]) -> int:
    """The integer in which the bits `codes` are set."""
    return sum(1 << code for code in set(codes))


ONE_MACHINE_RULES = bits([PROPERTY2, *range(PROPERTY5, PROPERTY10 + 1)])
FLOW_SHOP_RULES = bits([CHUNG_RULE, THESIS_RULE, TARDINESS_RULE])
BOUNDS = bits([LB1, LB2, CHUNG_BOUND, THESIS_BOUND, TARDINESS_BOUND])
