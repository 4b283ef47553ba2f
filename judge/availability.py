"""When a key-value store worked, by the writes and compare-and-sets that succeeded.

A success counts for the store only at a host of the connected majority, since that is who owes it. While
there is no such majority, any counts. A write that is shown to be lost is no success.
"""

import math
from functools import cache
from itertools import pairwise

from ..model.events import Applied, Call
from ..model.faults import over_at
from ..model.graph import Graph
from ..model.plan import Plan
from ..model.record import Record
from .replies import lost_writes
from .systems import majority_in

Span = tuple[float, float]
ONE_LOOK = 0.1  # seconds for which one look at the network holds


class Service:
    def __init__(self, record: Record, plan: Plan | None = None) -> None:
        scenario, self._plan = record.scenario, plan or record.plan()
        self.end = min(record.end.t, scenario.duration)
        group_in = cache(lambda graph: majority_in(graph, len(scenario.hosts) // 2 + 1))
        group_at = cache(lambda step: group_in(self._timely_at((step + 0.5) * ONE_LOOK)))
        self.majority = group_in(self._plan.truth)  # in the end
        changes = (*scenario.changes, *(applied.fault for applied in record.of_type(Applied)))
        calm_from = min(max(map(over_at, changes), default=0.0), scenario.settle_from)

        def counts(call: Call) -> bool:
            group = (
                self.majority if self.majority and call.t >= calm_from else group_at(int(call.t / ONE_LOOK))
            )
            return call.host in group or not group

        calls = record.of_type(Call)
        self.lost = lost_writes(calls, scenario.settle_from, self.majority or scenario.hosts)
        lost = set(map(id, self.lost))
        # The clock stands still in a warm-up and after the end, and what succeeds then does not count.
        self.anywhere = [c for c in calls if c.is_update and 0 < c.t < self.end and id(c) not in lost]
        self.updates = list(filter(counts, self.anywhere))

    def availability(self, host: str | None = None) -> float | None:
        """The share of whole seconds with a success, at one host's client or for the store."""
        seconds = math.floor(self.end)
        served = {int(time) for time in self._times(host) if time < seconds}
        return round(len(served) / seconds, 6) if seconds else None

    def spells(self, since: float = 0.0, host: str | None = None) -> list[Span]:
        """The stretches without a success, from `since` to the end."""
        times = [time for time in self._times(host) if time >= since]
        return list(pairwise([since, *times, self.end]))

    def longest_outage(self, since: float = 0.0) -> Span:
        return max(self.spells(since), key=lambda span: span[1] - span[0])

    def _times(self, host: str | None) -> list[float]:
        return [call.t for call in (self.anywhere if host else self.updates) if host in (None, call.host)]

    def _timely_at(self, time: float) -> Graph:
        plan = self._plan
        up = {host for host in plan.scenario.hosts if plan.down_since(host, time) is None}
        return Graph(
            up, (link for link in plan.timelines if up.issuperset(link) and plan.is_timely_at(link, time))
        )
