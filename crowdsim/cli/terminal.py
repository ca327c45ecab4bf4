"""Printing. Results go to standard output; progress and messages go to standard error."""

import json
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

FAILED, BAD_INPUT, STUCK, INTERRUPTED = 1, 2, 3, 130
COMPILING = "Compiling kernels, which takes a minute or two. They are kept for next time."
_QUIET_SPELL = 5.0  # s between lines of progress in a log


def plain(text: object) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in str(text))


def say(message: str) -> None:
    print(plain(message), file=sys.stderr, flush=True)


def show(message: str = "") -> None:
    print(plain(message))


def show_json(value: Any) -> None:
    print(json.dumps(value, allow_nan=False))


def show_table(rows: Sequence[Sequence[object]], align: str) -> None:
    """`align` has a `<` or `>` for each column."""
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (f"{cell!s:{side}{width}}" for cell, side, width in zip(row, align, widths, strict=True))
        show("  " + "   ".join(cells).rstrip())


@contextmanager
def progress(*, time_left: bool = False) -> Iterator[Callable[[str, float, float], None]]:
    """Gives `report(text, done, total)`, which draws a bar in a terminal and writes a rare line to a log."""
    if not sys.stderr.isatty():
        last = -_QUIET_SPELL

        def log(text: str, done: float, total: float) -> None:
            nonlocal last
            if time.monotonic() - last >= _QUIET_SPELL:
                last = time.monotonic()
                say(text)

        yield log
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

    columns = [
        BarColumn(),
        TextColumn("{task.description}", markup=False),
        *[TimeRemainingColumn()] * time_left,
    ]
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)
        yield lambda text, done, total: bar.update(task, description=plain(text), completed=done, total=total)
