"""How long `verify` waits and how hard it tries."""

from dataclasses import dataclass


@dataclass(frozen=True)
class VerifyParameters:
    """The time and effort limits of `verify`, all set by hand.

    Each value trades the user's wait against a missed or false finding.

    Attributes
    ----------
    call_seconds, large_call_seconds
        The default time limit of a call: on instances that can be enumerated, and on larger
        instances.
    load_seconds
        The least time that the user's file gets to load, since its imports may be slow.
    compile_weight
        The share of numba's compile time that counts toward a call's time limit. The share is above
        0, so that endless compiling ends.
    shrink_tries, shrink_seconds, hang_shrink_seconds
        Shrinking gives up after this many candidates or seconds; the last value applies to a hang.
        Only a slow algorithm reaches the limits in seconds.
    slowdown, shrink_call_seconds, hang_call_seconds
        While shrinking, a call gets `slowdown` times the time of the slowest call so far, and at
        least `shrink_call_seconds`, or `hang_call_seconds` if the fault is a hang.
    """

    call_seconds: float = 10.0
    large_call_seconds: float = 60.0
    load_seconds: float = 20.0
    compile_weight: float = 0.05
    shrink_tries: int = 3000
    shrink_seconds: float = 15.0
    hang_shrink_seconds: float = 4.0
    slowdown: float = 5.0
    shrink_call_seconds: float = 2.0
    hang_call_seconds: float = 0.2


VERIFY = VerifyParameters()
