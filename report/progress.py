"""Progress through many runs: a bar on a terminal, and a line every few seconds elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

PLAIN_EVERY = 5.0


@contextmanager
def showing(quiet: bool = False) -> Iterator[Callable[[float | None, str], None]]:
    """Gives a function to call with the share that is done, or None if that is unknown, and a few words."""
    console = Console(stderr=True)
    columns = (BarColumn(), TextColumn("{task.description}", markup=False), TimeRemainingColumn())
    with Progress(*columns, console=console, disable=quiet or not console.is_terminal, transient=True) as bar:
        task, said_at = bar.add_task("", total=1), time.monotonic() - PLAIN_EVERY + 1

        def show(share: float | None, words: str) -> None:
            nonlocal said_at
            if share is None and bar.tasks[0].started:
                bar.reset(task, start=False)  # which makes it pulse
            bar.update(task, completed=share, description=words)
            if not (quiet or console.is_terminal) and time.monotonic() - said_at >= PLAIN_EVERY:
                said_at = time.monotonic()
                print(words, file=sys.stderr, flush=True)

        yield show
