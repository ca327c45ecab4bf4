"""What the benchmarks share: fresh processes, memory and tables."""

import multiprocessing
import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

import crowdsim
from benchmarks import scenes

Value = TypeVar("Value")


def in_own_process(function: Callable[..., Value], *arguments: Any) -> Value:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def load_kernels() -> None:
    crowdsim.run(scenes.room(20), until=1, threads=1)


def peak_memory() -> float:
    """Of this process, in MB."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def heading(*names: str) -> None:
    print(f"\n| {' | '.join(names)} |\n{'|---' * len(names)}|")


def row(*cells: str | float) -> None:
    """Numbers are rounded to whole ones."""
    print(f"| {' | '.join(c if isinstance(c, str) else f'{c:,.0f}' for c in cells)} |", flush=True)
