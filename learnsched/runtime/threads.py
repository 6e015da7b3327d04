"""The thread pool in which a method works side by side. Kernels release the GIL."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from learnsched.runtime.resources import usable_cores

T = TypeVar("T")


class ThreadPool(ThreadPoolExecutor):
    """A pool of `size` threads, in which the calling thread counts as number 0.

    `size` is the number asked for, but at most the number of cores. Two threads are granted even on
    one core, so that a search with two threads takes the same course on any machine.
    """

    def __init__(self, threads: int) -> None:
        self.size = min(threads, max(2, usable_cores()))
        super().__init__(max(1, self.size - 1))

    def run_each(self, task: Callable[[int], T], parallel: bool = True) -> list[T]:
        """The results of ``task(0)``, ``task(1)``, ..., one per thread.

        Without `parallel` the tasks run in turn, which is quicker for small tasks.
        """
        if self.size == 1:
            return [task(0)]
        if not parallel:
            return [task(thread) for thread in range(self.size)]
        others = [self.submit(task, thread) for thread in range(1, self.size)]
        return [task(0), *(other.result() for other in others)]
