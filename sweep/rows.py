"""From the cells of a sweep to their rows."""

import socket
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import contextmanager, nullcontext
from itertools import islice

from ..harness.run import execute
from ..harness.workers.pools import Workers, result_of
from ..harness.workers.process import WorkerLost
from ..model.errors import TestbedError
from ..readers.scenarios import load
from .grid import Cell
from .table import Row, row_of

IN_FLIGHT = 512  # enough to keep a large cluster busy, without holding a million runs in memory


def run_cell(cell: Cell) -> Row:
    scenario = load(cell.script[0], **cell.script[1]) if cell.script else cell.scenario
    scenario = scenario.replace(seed=cell.seed, source=f"{cell.scenario.source} --seed {cell.seed}")
    with _machine_to_itself() if cell.options.backend == "mininet" else nullcontext():
        result = execute(scenario, cell.options)
    if result.record.end.why and result.verdict == "inconclusive":
        raise TestbedError(result.reason)  # no row, so that resuming runs it again
    return row_of(cell, result)


def rows_from(workers: Workers, cells: Iterable[Cell]) -> Iterator[Row]:
    """The rows in the order in which their runs end."""
    waiting, running = iter(cells), set()
    while running := running | {
        workers.submit(run_cell, cell) for cell in islice(waiting, IN_FLIGHT - len(running))
    }:
        done, running = wait(running, return_when=FIRST_COMPLETED)
        for future in sorted(done, key=lambda future: future.cancelled() or future.exception() is not None):
            try:
                yield result_of(future)
            except WorkerLost as error:
                raise TestbedError(f"{error} Repeat the command to resume.") from None


@contextmanager
def _machine_to_itself() -> Iterator[None]:
    """Let one Mininet run of any sweep go on at a time per machine, because they would starve each other."""
    with socket.socket(socket.AF_UNIX) as lock:
        while True:
            try:
                lock.bind("\0timelinet-sweep")  # an abstract name: no file, and freed when its holder dies
                break
            except OSError:
                time.sleep(0.1)
        yield
