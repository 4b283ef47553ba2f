"""Progress through many runs: a bar on a terminal, and a line every few seconds elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

PLAIN_EVERY = 5.0


@contextmanager
def counting(what: str, done: int, total: int) -> Iterator[Callable[[], None]]:
    """Gives a function to call after each."""
    console = Console(stderr=True)
    columns = (BarColumn(), MofNCompleteColumn(), what, TimeRemainingColumn())
    with Progress(*columns, console=console, disable=not console.is_terminal, transient=True) as bar:
        task, said_at = bar.add_task(what, total=total, completed=done), -PLAIN_EVERY

        def advance() -> None:
            nonlocal done, said_at
            done += 1
            bar.advance(task)
            if not console.is_terminal and time.monotonic() - said_at >= PLAIN_EVERY:
                said_at = time.monotonic()
                print(f"{done}/{total} {what}", file=sys.stderr, flush=True)

        yield advance
