"""Upper limits on an instance's times, which hold for every sequence."""

from learnsched.problem.arrays import Floats
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.features import GENERAL
from learnsched.problem.instance import Instance, law_of, setups_of, slopes_of
from learnsched.problem.keys.deterioration import delay_growth

SUPPORT = GENERAL.plus(*CRITERIA)  # The limit is on times, and so holds under any objective.


def horizon(instance: Instance) -> float:
    """A time by which every sequence is complete, even if it does one operation after another."""
    SUPPORT.check(instance, "the limit on completion times")
    total = max(instance.release.max(), instance.available.max())
    total += (instance.processing * law_of(instance).limits.high).sum()
    if setups := setups_of(instance):
        longest = setups.between.max(axis=1)[:, setups.family]
        total += longest.sum(axis=1) @ instance.setup_factor.max(axis=0)
    return float(total * greatest_growth(instance)[-1])


def greatest_growth(instance: Instance) -> Floats:
    """The most by which deterioration multiplies a delay, over 0, 1, ..., n jobs."""
    return delay_growth(slopes_of(instance) * law_of(instance).limits.high)
