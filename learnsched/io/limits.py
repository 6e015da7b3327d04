"""The limits on the size of an input. Each is checked before the memory is allocated."""

from learnsched.problem.errors import InputError

MOST_BYTES = 64_000_000
MOST_UNPACKED_BYTES = 200_000_000
MOST_JOBS = 100_000
MOST_MACHINES = 1_000
MOST_NUMBERS = 10_000_000
MOST_CELLS = 2_500_000
MOST_LINES = 1_100_000
MOST_LISTS = 1_000_000
MOST_DEPTH = 20


def check_count(count: int, limit: int, what: str) -> None:
    """Refuse a `count` above `limit`. `what` names the things counted, such as "cells"."""
    if count > limit:
        raise InputError(f"there are too many {what} ({count:,}); the limit is {limit:,}")


def check_size(jobs: int, machines: int, setups: bool = False) -> None:
    """Refuse so many jobs and machines if their times would pass a limit.

    With `setups`, a matrix of setups from job to job is counted for each machine.
    """
    check_count(jobs, MOST_JOBS, "jobs")
    check_count(machines, MOST_MACHINES, "machines")
    check_count(jobs * machines * (1 + jobs * setups), MOST_NUMBERS, "times")


def check_changeovers(families: int, machines: int) -> None:
    """Refuse so many families if a changeover matrix for each machine would pass the limit."""
    check_count(families * families * machines, MOST_NUMBERS, "changeover times")
