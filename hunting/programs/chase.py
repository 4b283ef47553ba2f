"""Shrinks a program's counterexample by trying again, and then counts how often it fails."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from itertools import islice
from typing import Any

from ...harness.workers.pools import Workers, cores, result_of
from ..chase import LOOK_EVERY, Chase
from ..numbers import rounded
from ..quarry import Quarry
from ..schedule import Schedule
from ..shrinking import Find
from ..simpler import fewer_faults, fewer_hosts, weight
from .trials import lasting, tried

CLUSTERS_A_CORE = 4  # a cluster mostly waits
MANY_WRITES = 5
SHRINKING = 120.0  # seconds, after which no further candidate is begun
# How often a candidate that failed is tried again, and how often the result. On Mininet runs take turns.
TRIES, REPEATS = {"local": 4, "mininet": 0}, {"local": 10, "mininet": 3}


def usual_jobs(quarry: Quarry, jobs: int | None) -> int | None:
    """Real packets do not bear neighbours."""
    return {"local": jobs or CLUSTERS_A_CORE * cores(), "mininet": 1}.get(quarry.backend, jobs)


class ProgramChase(Chase):
    def look_on(self, workers: Workers, runs: int | None) -> None:
        """A failure of liveness has taken many runs' time already."""

    def polish(self, workers: Workers) -> None:
        if not (first := self.best):
            return
        tries, deadline = TRIES[self.quarry.backend], time.monotonic() + SHRINKING
        best, seen, failed = first, Counter[Schedule](), None
        while time.monotonic() < deadline:
            if not (candidates := list(dict.fromkeys(_simpler(self.quarry, best.schedule)))):
                break
            # One that passed may fail another time, but those that have been tried least come first.
            seen.update(batch := sorted(candidates, key=seen.__getitem__)[: workers.count])
            hits = [
                finds[0] for finds in self._tried(workers, batch, 1) if finds and _is_better(finds[0], best)
            ]
            if not (hit := min(hits, key=lambda find: weight(find.schedule), default=None)):
                continue
            # One that is simpler but hardly ever fails is no gain.
            again, *before = map(
                len, self._tried(workers, [hit.schedule, *[best.schedule] * (failed is None)], tries)
            )
            if 2 * again >= (failed := max([failed or 0, *before])):
                self.best = best = hit
                failed = max(again, failed)
        if (best := self.best) and best.breach_at is None and best is not first:
            self.best = first
            self.best = self._await([workers.submit(lasting, self.quarry, best)])[0] or first
        if best := self.best:
            [finds] = self._tried(workers, [best.schedule], repeats := REPEATS[self.quarry.backend])
            self.best = replace(
                best,
                run=max([*finds, best], key=lambda find: _lost(find) > 0).run,
                repeats=(len(finds), repeats),
            )

    def _tried(self, workers: Workers, schedules: Sequence[Schedule], tries: int) -> list[list[Find]]:
        """For each, the runs that break the same property, with those that lose the most writes first."""
        assert self.best
        runs = self._await(
            [workers.submit(tried, self.quarry, one) for one in schedules for _ in range(tries)]
        )
        same = sorted(
            (find for find in runs if find and find.breaks == self.best.breaks), key=_lost, reverse=True
        )
        return [[find for find in same if find.schedule == one] for one in schedules]

    def _await(self, futures: Sequence[Future[Any]]) -> list[Any]:
        running = set(futures)
        while running:
            _, running = wait(running, LOOK_EVERY, FIRST_COMPLETED)
            self._watcher(self)
        return list(map(result_of, futures))


def _lost(find: Find) -> int:
    return find.run.qos.get("lost_writes", 0) if find.run else 0


def _is_better(one: Find, other: Find) -> bool:
    """A loss of many writes says more than a stale read, and must stay a loss."""
    return weight(one.schedule) < weight(other.schedule) and bool(_lost(one) or _lost(other) < MANY_WRITES)


def _simpler(quarry: Quarry, schedule: Schedule) -> Iterator[Schedule]:
    """Only bold steps, since each costs seconds."""
    ground = [step for step in schedule.steps if schedule.is_ground(step)]
    moments = sorted({fault.at for fault in schedule.faults if fault not in ground})
    alone = (
        schedule.with_faults([*ground, *(f for f in faults if f.at == at and f not in ground)])
        for faults in (schedule.events, schedule.faults)
        for at in moments
    )
    every = len(schedule.hosts) * (len(schedule.hosts) - 1)
    # A cut may have been short because the steering went on from it. Alone it needs time to show.
    start, length = min(moments, default=0.0), getattr(schedule, "recovery", 0.0)
    cuts = {step.links: step for step in schedule.steps if step not in ground and len(step.links) < every}
    lone = [
        schedule.with_faults([*ground, replace(s, at=start, length=max(s.length or 0.0, length))])
        for s in cuts.values()
    ]
    one_kind = schedule.with_faults(schedule.steps), schedule.with_faults([*ground, *schedule.events])
    three_on = replace(quarry, sizes=tuple(size for size in quarry.sizes if size > 2))
    candidates = [
        *islice(fewer_hosts(three_on, schedule), 2),
        *lone,
        *one_kind,
        *alone,
        *fewer_faults(quarry, schedule),
    ]
    yield from (one.retimed(rounded) for one in candidates if one.instants and weight(one) < weight(schedule))
