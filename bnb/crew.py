"""Threads that each take one share of a task. Kernels release the GIL, so they run side by side."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")


class Crew(ThreadPoolExecutor):
    def __init__(self, threads: int) -> None:
        self.size = min(threads, max(2, os.cpu_count() or 1))
        super().__init__(max(1, self.size - 1))

    def each(self, task: Callable[[int], T], worth_sharing: bool = True) -> list[T]:
        """The results of ``task(0)``, ``task(1)``, ..., one per thread."""
        if not worth_sharing:
            return [task(thread) for thread in range(self.size)]
        others = [self.submit(task, thread) for thread in range(1, self.size)]
        return [task(0), *(other.result() for other in others)]
