"""Shares a hunt out among workers. The result does not depend on how many there are."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from ..harness.workers.pools import Workers, result_of
from .quarry import Quarry
from .shrinking import Find
from .tasks import attempts_at, look_on, merit, polish, search
from .trials import Tally

AHEAD = 200  # batches for each worker that may be done while an earlier one is not
LOOK_EVERY = 0.2
LOOKING_ON = 400  # runs, for a breach of safety behind a failure to terminate
Watcher = Callable[["Chase"], object]


class Chase:
    """`tally` and `best` are what there is so far, also after Ctrl-C."""

    def __init__(self, quarry: Quarry, watcher: Watcher) -> None:
        self.quarry, self._watcher = quarry, watcher
        self.tally, self.finished = Tally(), 0  # the latter also counts runs beyond those of the tally
        self.best: Find | None = None

    def search(self, workers: Workers, runs: int | None, seconds: float | None) -> None:
        """The find with the lowest number counts. Once time is up, those that have ended are all there is."""
        deadline = time.monotonic() + (seconds or math.inf)
        batches, waiting, running = self._batches(runs), deque[Future[Tally]](), set[Future[Tally]]()
        is_found = False
        try:
            while not self.best and time.monotonic() < deadline:
                while not is_found and len(running) < workers.count and len(waiting) < AHEAD * workers.count:
                    if not (numbers := next(batches, None)):
                        break
                    waiting.append(workers.submit(search, self.quarry, numbers))
                    running.add(waiting[-1])
                if not waiting:
                    return
                done, running = wait(running, min(LOOK_EVERY, deadline - time.monotonic()), FIRST_COMPLETED)
                for future in done:
                    is_found |= future.cancelled() or bool(future.exception() or future.result().find)
                    self.finished += 0 if is_found else future.result().runs
                while waiting and waiting[0] not in running and not self.best:
                    self._take(waiting.popleft())
                self._watcher(self)
        finally:
            for future in waiting:
                if not future.cancel() and future.done() and not (self.best or future.exception()):
                    self._take(future)

    def look_on(self, workers: Workers, runs: int | None) -> None:
        """Within what is left of `runs`. An exception is told at once."""
        if self.best and self.best.breach_at is None and self.quarry.has_safety:
            left = LOOKING_ON if runs is None else min(runs - self.tally.runs, LOOKING_ON)
            self._take(workers.submit(look_on, self.quarry, self.best, left))

    def polish(self, workers: Workers) -> None:
        if not (find := self.best):
            return
        attempts = [workers.submit(polish, self.quarry, find, n) for n in range(attempts_at(find))]
        running: set[Future[Any]] = set(attempts)
        while running:
            _, running = wait(running, LOOK_EVERY, FIRST_COMPLETED)
            polished = (result_of(attempt) for attempt in attempts if attempt not in running)
            self.best = min(filter(None, polished), key=merit, default=find)
            self._watcher(self)

    def _take(self, future: Future[Tally]) -> None:
        self.tally.add(result_of(future))
        self.best = self.tally.find

    def _batches(self, runs: int | None) -> Iterator[range]:
        """Steered runs are short, and many go together. A run that is drawn may take seconds."""
        start = 0
        while runs is None or start < runs:
            is_short = self.quarry.has_safety and self.quarry.backend == "sim"
            size = min(2 + start // 8, 32 if self.quarry.decides else 4) if is_short else 1
            yield range(start, start := min(start + size, runs or start + size))
