"""A planner's questions: the rate, who works where, how robust a plan is, and trade-offs."""

from learnsched.planning.fitting import Fit, fit
from learnsched.planning.frontier import Tradeoff, tradeoff
from learnsched.planning.robustness import Sensitivity, sensitivity
from learnsched.planning.staffing import Assignment, assign

__all__ = [
    "Assignment",
    "Fit",
    "Sensitivity",
    "Tradeoff",
    "assign",
    "fit",
    "sensitivity",
    "tradeoff",
]
