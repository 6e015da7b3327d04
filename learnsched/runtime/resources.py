"""The cores and the memory that this process may use, within its container's limits."""

import math
import os
import sys
from contextlib import suppress
from pathlib import Path

CGROUP = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    """The number of cores that this process may run on, at most its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    # Control groups of version 2, then 1. Without a quota they hold "max" and -1.
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = (int(x) for name in files for x in (CGROUP / name).read_text().split())
            if quota > 0:
                cores = min(cores or 1, math.ceil(quota / period))
    return cores or 1


def total_memory() -> float:
    """The bytes of memory of the machine, or of the container if that has less."""
    total = 8e9  # Assumed where the system does not say, as on Windows.
    with suppress(AttributeError, ValueError, OSError):
        total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError):
            total = min(total, int((CGROUP / name).read_text()))
    return total


def usable_memory() -> float:
    """The bytes that a model may take: half of `total_memory`, or of what ``ulimit`` leaves."""
    return min(total_memory(), *memory_left()) / 2


def memory_limits() -> tuple[float, float]:
    """The bytes that ``ulimit -v`` and ``ulimit -d`` allow. Each is infinite if it is not set."""
    if sys.platform == "win32":
        return math.inf, math.inf
    import resource

    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    address, data = (math.inf if x == resource.RLIM_INFINITY else x for x in limits)
    return address, data


def memory_left() -> tuple[float, float]:
    """The bytes of address space and of data that this process may add within `memory_limits`."""
    address, data = memory_limits()
    if min(address, data) < math.inf:
        with suppress(OSError):  # Only Linux says how much is in use.
            pages = Path("/proc/self/statm").read_text().split()
            address -= int(pages[0]) * os.sysconf("SC_PAGE_SIZE")
            data -= int(pages[5]) * os.sysconf("SC_PAGE_SIZE")
    return max(0, address), max(0, data)
