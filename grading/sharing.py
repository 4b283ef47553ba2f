"""A hunt's search, shared out among processes that are each timed by their own work."""

import signal
from collections.abc import Callable
from functools import partial
from typing import Any

from ..harness.workers.pools import Workers, workers
from ..hunting.chase import Chase
from ..hunting.quarry import Quarry
from ..hunting.trials import Tally
from .jobs import Job


def shared_search(quarry: Quarry, job: Job) -> Tally:
    """Raises WorkerLost if one of them goes over the job's time."""
    chase = Chase(quarry, id)
    with workers(job.cores, None) as hands:
        chase.search(Workers(partial(hands.submit, _within, job.seconds), hands.count), job.hunt, None)
    return chase.tally


def _within(seconds: float, function: Callable[..., Any], *arguments: object) -> Any:
    """The seconds are for all of this process's calls together. The signal ends it."""
    if not signal.getitimer(signal.ITIMER_PROF)[0]:
        signal.setitimer(signal.ITIMER_PROF, seconds)
    return function(*arguments)
