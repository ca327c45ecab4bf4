"""Sharing a kernel's work among threads. No result depends on how it is shared."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import count

from crowdsim.base.errors import CrowdsimError

MAX_THREADS = 256


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class ThreadPool:
    """The calling thread, and a pool for the rest that starts when it is first needed."""

    def __init__(self, threads: int | None) -> None:
        self.threads = min(usable_cores(), MAX_THREADS) if threads is None else threads
        if not 1 <= self.threads <= MAX_THREADS:
            raise CrowdsimError(f"threads is {threads}; choose from 1 to {MAX_THREADS}")
        self._executors: dict[int, ThreadPoolExecutor] = {}

    def _executor(self) -> ThreadPoolExecutor:
        """Each process has its own, since a forked one inherits a pool but not its threads."""
        if os.getpid() not in self._executors:
            self._executors = {
                os.getpid(): ThreadPoolExecutor(self.threads - 1, thread_name_prefix="crowdsim")
            }
        return self._executors[os.getpid()]

    def share(
        self,
        work: Callable[[int, int, int], None],
        items: int,
        *,
        least: int,
        rounds: int = 1,
        side_jobs: Sequence[Callable[[], None]] = (),
    ) -> None:
        """Calls `work(thread, first, last)` on runs of at least `least` items, about `rounds` for each thread.

        `side_jobs` are other jobs, which cannot be split, and are done meanwhile.
        """
        threads = min(self.threads, items // least)
        if threads < 2:
            for job in side_jobs:
                job()
            work(0, 0, items)
            return
        pieces, tickets = min(threads * rounds, items // least), count(-len(side_jobs))

        def take_turns(thread: int) -> None:
            while (piece := next(tickets)) < pieces:
                if piece < 0:
                    side_jobs[piece]()
                else:
                    work(thread, items * piece // pieces, items * (piece + 1) // pieces)

        others = [self._executor().submit(take_turns, thread) for thread in range(1, threads)]
        try:
            take_turns(0)
        finally:
            for other in others:
                other.result()
