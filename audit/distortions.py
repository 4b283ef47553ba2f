"""When the testbed distorted a run enough to matter.

A little added delay leaves a legal run of the model: a timely link with a slightly larger bound. So a `pass`
stands unless the distortion was *gross*, and what ran was not the scenario. A `fail` is more delicate, for
one hiccup can cause an accusation. It stands only if no hiccup can have led to it, or if the simulator fails
in the same way.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from ..judge import Result, judge
from ..model.errors import TestbedError
from ..model.events import Accusation, End, Output
from ..model.graph import show_link
from ..model.record import Record
from ..model.scenario import Scenario
from ..model.units import show_time
from ..topo.rights import has_root
from .hiccups import Hiccup, tolerance
from .link import LinkAudit
from .load import Load

GROSS_HEARTBEATS, GROSS_SECONDS = 5, 0.5  # a single hiccup longer than both
GROSS_LATE_SHARE = 0.1  # of the packets on timely links
GROSS_SHARE, GROSS_LINK_SHARE = 0.001, 0.02  # lost, reordered or early: of all packets, and of one link's
REACTION_HEARTBEATS = 3
MAX_HICCUPS = 10_000


@dataclass(frozen=True)
class WireFacts:
    links: Sequence[LinkAudit]
    timely: int  # packets that crossed a timely link
    late: int  # those of them that were later than the tolerance
    uncaptured: int
    dropped_at_hosts: dict[str, int]


class Distortions:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._width = max(scenario.heartbeat, scenario.duration / MAX_HICCUPS)
        self._hiccups: dict[int, Hiccup] = {}  # the longest in each stretch of that width
        self._mishaps: list[Hiccup] = []  # the first packet of each link that was lost, overtaken or early
        self.load = Load(scenario)

    @property
    def longest(self) -> float:
        return max((hiccup.length for hiccup in self._hiccups.values()), default=0.0)

    def note(self, hiccup: Hiccup) -> None:
        stretch = int(hiccup.t / self._width)
        if stretch not in self._hiccups or hiccup.length > self._hiccups[stretch].length:
            self._hiccups[stretch] = hiccup

    def gross(self, wire: WireFacts, shortfalls: Sequence[str] = ()) -> list[str]:
        """What makes the run inconclusive whatever the hosts did."""
        self._mishaps = [
            Hiccup(
                link.first_fault, 0.0, f"a packet on {show_link(link.timeline.link)} was lost or out of turn"
            )
            for link in wire.links
            if link.first_fault < math.inf
        ]
        if wire.uncaptured:  # then the counts of loss mean nothing
            found = [f"The capture missed {wire.uncaptured:,} frames, so the run cannot be vouched for."]
        else:
            found = [*self._miscarried(wire), *shortfalls]
        only_late = not found
        found += self._delayed(wire)
        return [*found, *self._remedies(only_late)] if found else []

    def weigh(
        self,
        record: Record,
        fails_anyway: Callable[[Result], bool],
        judge: Callable[[Record], Result] = judge,
    ) -> None:
        """For a run that ran its course: take back a `fail` that may be the testbed's doing."""
        hiccups = sorted([*self._hiccups.values(), *self._mishaps], key=lambda hiccup: -hiccup.length)
        if not hiccups and not record.distortions:
            return
        result = judge(replace(record, events=[*record.events, End(record.scenario.duration)]))
        if result.verdict != "fail" or result.is_unsafe:
            return
        if record.distortions:  # the judge holds silence against a host before it looks at these
            raise TestbedError(" ".join(record.distortions))
        if result.is_plain:
            return
        broken = [found for found in result.properties.values() if found.holds is False]
        first = min(record.scenario.duration if found.at_s is None else found.at_s for found in broken)
        cause = next((h for h in hiccups if h.t <= first and self._had_effect(h, record)), None)
        if cause and "agents" not in result.properties and not fails_anyway(result):
            doubt = f"That may be why the run did not pass: {result.reason}"
            record.distortions = [_describe(cause), doubt, *self._remedies(cause.length > 0)]

    def _remedies(self, only_late: bool) -> Iterator[str]:
        heartbeat = show_time(self._scenario.heartbeat)
        if not self._scenario.command:
            yield (
                f"Lower the load: lengthen `heartbeat` beyond {heartbeat}, use fewer hosts, "
                "or stop other programs."
            )
            return
        yield from list(self.load.causes()) or ["Lower the load: use fewer hosts, or stop other programs."]
        if only_late:  # a program need not read `heartbeat`, but it sets what counts as late
            yield f"If the program bears such delays, lengthen `heartbeat` beyond {heartbeat} to allow them."
        elif not has_root():
            yield "Under sudo the testbed gets larger buffers, and the processors first."

    def _had_effect(self, hiccup: Hiccup, record: Record) -> bool:
        """Whether a host reacted while it lasted or soon after, or it reached into the settle window."""
        until = hiccup.t + hiccup.length + REACTION_HEARTBEATS * self._scenario.heartbeat
        reactions = (event.t for event in record.events if isinstance(event, Output | Accusation))
        lasting = hiccup.length == 0  # an algorithm may wait for a lost packet for ever
        return (
            lasting or until >= record.scenario.settle_from or any(hiccup.t <= t <= until for t in reactions)
        )

    def _miscarried(self, wire: WireFacts) -> Iterator[str]:
        packets = sum(link.packets for link in wire.links)
        for key, verb in (("lost", "lost"), ("reordered", "reordered"), ("early", "failed to hold back")):
            counts = {link: count for link in wire.links if (count := getattr(link, key))}
            total = sum(counts.values())
            if total > GROSS_SHARE * packets or any(
                n > max(1, GROSS_LINK_SHARE * link.packets) for link, n in counts.items()
            ):
                worst = show_link(max(counts, key=counts.__getitem__).timeline.link)
                yield f"The testbed {verb} {total:,} of {packets:,} packets, most on {worst}."
        if dropped := {host: count for host, count in wire.dropped_at_hosts.items() if count}:
            worst = max(dropped, key=dropped.__getitem__)
            yield f"Full buffers on the hosts dropped {sum(dropped.values()):,} datagrams, most at {worst}."

    def _delayed(self, wire: WireFacts) -> Iterator[str]:
        scenario = self._scenario
        if self.longest > max(GROSS_HEARTBEATS * scenario.heartbeat, GROSS_SECONDS):
            yield _describe(max(self._hiccups.values(), key=lambda hiccup: hiccup.length))
        elif wire.late > GROSS_LATE_SHARE * wire.timely:
            share, allowed = wire.late / wire.timely, show_time(tolerance(scenario))
            yield f"The testbed added over {allowed} to {share:.0%} of the packets on timely links."


def _describe(hiccup: Hiccup) -> str:
    length = f" for {show_time(hiccup.length)}" if hiccup.length else ""
    return f"At {show_time(hiccup.t)}, through the testbed's fault, {hiccup.what}{length}."
