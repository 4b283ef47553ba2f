"""The wire audit: each frame as it enters the switch and as it reaches its host, by the kernel's clock."""

import math
import socket
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..model.errors import TestbedError
from ..model.events import Failure
from ..model.graph import Link, show_link
from ..model.plan import Plan
from ..model.record import Record
from ..model.traffic import LinkTraffic, Traffic
from ..topo.packet_buffer import WHOLE_FRAME
from ..topo.ports import Port, is_for_all
from .backbone import BackboneAudit
from .distortions import Distortions, WireFacts
from .frames import UDP, transport
from .hiccups import Hiccup, tolerance
from .link import Histogram, LinkAudit
from .message_filter import MessageFilter
from .pcap import PcapWriter
from .relayed import as_sent
from .tap import ENTERED, HEAD, Taps

BATCH = 250  # frames between two readings of the kernel's buffers
MAY_TRAIL = 2.0  # seconds for which a collected frame may wait before the audit counts as behind
MAX_PENDING = 2_000_000
WHOLE_FRAMES_UP_TO = 1000  # packets a second; beyond that the buffer holds more frames, cut to 512 bytes
STRAGGLERS_WITHIN = 1.0
SAME_MOMENT = 0.0001  # for frames that two processors bring in side by side


class Audit:
    """`flooded` is told of a program that sends without measure."""

    def __init__(
        self,
        record: Record,
        plan: Plan,
        group: int,
        distortions: Distortions,
        end: float,
        flooded: Callable[[Failure], None],
    ) -> None:
        self.origin = math.inf  # when the hosts start, by time.monotonic()
        self._zero = record.scenario.warm_up  # on their clock. A warm-up may yet end sooner
        self.end = end  # what enters from then on is no part of the run
        self.dropped_at_hosts: dict[str, int] = {}
        self.reached = 0.0  # by time.monotonic(): frames up to then are collected, and soon dealt with
        # Is told of each message: when, link, contents and tally. What it returns stands in for the tally.
        self.track: Callable[[float, Link, bytes, LinkTraffic], Any] | None = None
        self._record, self._distortions, self._flooded, scenario = (
            record,
            distortions,
            flooded,
            record.scenario,
        )
        self._tolerance = tolerance(scenario)
        self._filter = MessageFilter(scenario, group)
        self._backbone = plan.fabric and BackboneAudit(record, plan.fabric, self._tolerance, self._zero)
        self._links = {
            link: self._backbone.audit_of(line)
            if self._backbone
            else LinkAudit(line, self._tolerance, self._zero)
            for link, line in plan.timelines.items()
        }
        self._traffic = Traffic.of(scenario)
        self._added = Histogram()
        self._timely = self._late = 0
        self._second, self._load = 0, distortions.load
        self._fault = ""  # the first of its own

    def attach(
        self, taps: Sequence[socket.socket], ports: Sequence[Port], one_by_one: bool, folder: Path | None
    ) -> None:
        """`one_by_one`: whether each port lets frames in so, which leaves no doubt about their order."""
        self._taps = Taps(
            taps, WHOLE_FRAME if self._record.scenario.packet_rate <= WHOLE_FRAMES_UP_TO else 512
        )
        for link in self._links.values():
            link.together = 0.0 if one_by_one else SAME_MOMENT
        self._addresses = [socket.inet_aton(port.ip) for port in ports]
        address = {port.host: socket.inet_aton(port.ip) for port in ports}
        self._by_addresses: dict[bytes, list[LinkAudit]] = {}  # by both, or for a broadcast by its source
        for (p, q), audit in self._links.items():
            self._by_addresses[address[p] + address[q]] = [audit]
            self._by_addresses.setdefault(address[p], []).append(audit)
        self._capture = folder and PcapWriter(folder / "capture.pcap")
        self._record.traffic = self._traffic

    def changed(self, links: Iterable[Link]) -> None:
        for link in links:
            self._links[link].reread()

    def end_warm_up(self, took: float) -> None:
        if took != self._zero:
            self._zero = took
            if self._backbone:
                self._backbone.forecast.start_at(took)
            for link in self._links.values():
                link.zero = took
                link.reread()

    def read(self) -> bool:
        """Take in some of what was captured. Returns whether there is more."""
        now = time.monotonic()
        self._taps.collect()
        more = self._work_off()
        self.reached = min(now, self._taps.oldest + MAY_TRAIL)
        return more

    def await_stragglers(self) -> None:
        """At the end: tell a packet that is merely late from one that is lost."""
        deadline, waiting = (
            time.monotonic() + max(STRAGGLERS_WITHIN, self._tolerance),
            list(self._links.values()),
        )
        while waiting and time.monotonic() < deadline and not self._fault:
            while self.read() and self._taps.oldest < deadline:  # programs may still be sending
                pass
            with self._shielded():
                waiting = [link for link in waiting if link.overdue(self._zero + self.end)]
            time.sleep(0.01 if waiting else 0)

    def finish(self, now: float, complete: bool) -> None:
        """Put the figures into the record.

        Added delay counts from a frame's latest planned moment, so lateness within the jitter is not seen.
        A broadcast counts once for each link. Routers' heartbeats count here, but not as traffic.
        """
        self.end_warm_up(min(self._zero, max(time.monotonic() - self.origin, 0.0)))  # if it was cut short
        self.end = now
        try:
            self._taps.collect()  # once, even if a flood goes on
            while self._work_off():
                pass
        finally:
            missed = self._taps.close()
            with self._shielded():
                self._sum_up(now, complete, missed)
            if self._fault:  # then its counts mean nothing
                self._record.distortions = [self._fault]
        if self._capture:
            self._capture.close()

    @contextmanager
    def _shielded(self) -> Iterator[None]:
        """The run goes on, and is recorded and judged, whatever becomes of its audit."""
        try:
            yield
        except TestbedError:
            raise
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            self._fault = self._fault or (
                f"The audit of the packets failed ({error!r} in {Path(place.filename).name}, line "
                f"{place.lineno}), so the run cannot be vouched for. That is a fault of timelinet's."
            )

    def _sum_up(self, now: float, complete: bool, missed: int) -> None:
        for link, audit in self._links.items():
            audit.close(self._zero + (now if complete else now - STRAGGLERS_WITHIN))
            if link in self._traffic.links:
                self._traffic.links[link].dropped = audit.dropped
        self._trim_traffic(max(now, self._record.scenario.duration))
        self._record.fidelity = self._fidelity(missed)
        facts = WireFacts(list(self._links.values()), self._timely, self._late, missed, self.dropped_at_hosts)
        self._load.note_usage(self._record.resources)
        self._record.notes += self._load.notes()
        shortfalls = self._backbone.finish(now) if self._backbone else []
        self._record.distortions = self._distortions.gross(facts, shortfalls if complete else [])

    def _work_off(self) -> bool:
        batch = self._taps.take(BATCH)
        with self._shielded():
            self._take_in(batch)
        return len(batch) == BATCH

    def _take_in(self, batch: Iterable[tuple[float, int, int, bytes]]) -> None:
        capture, end = self._capture, self._zero + self.end
        for when, place, length, frame in batch:
            now = max(when - self.origin, 0.0)
            if place != ENTERED:
                links = self._by_addresses.get(frame[26:30] + self._addresses[place], ())
            else:
                links = self._by_addresses.get(frame[26 : 30 if is_for_all(frame) else 34], ())
            if self._backbone:
                self._backbone.forecast.advance(now)
                if place == ENTERED:
                    self._backbone.entered(
                        [link.timeline.link for link in links], now, frame, length, now < end
                    )
                if not links:  # cross traffic would swamp the capture
                    continue
            if place == ENTERED and now >= end:
                continue
            if capture:
                capture.add(when, place != ENTERED, length, frame)
            if place != ENTERED:
                for link in links:
                    self._left(link, now, frame)
            elif links:
                self._entered(links, now, frame, length)
        if capture:
            capture.flush()

    def _left(self, link: LinkAudit, now: float, frame: bytes) -> None:
        if not (found := link.left(now, hash(frame[:HEAD]), frame)):
            return
        added, timely = found
        if (now := now - self._zero) < 0:  # no timing is promised in a warm-up
            return
        self._added.add(added := min(added, now))
        self._timely += timely
        # No bound was promised on the other links, so no lateness can break one.
        if timely and added > self._tolerance:
            self._late += 1
            self._distortions.note(
                Hiccup(now - added, added, f"a packet on {show_link(link.timeline.link)} was held up")
            )

    def _entered(self, links: Sequence[LinkAudit], now: float, frame: bytes, length: int) -> None:
        if int(now) > self._second:
            self._second = int(now)
            self._tidy(now)
        key, t = hash(frame[:HEAD]), now - self._zero
        self._load.note_sent(links[0].timeline.link[0], now, len(links))
        is_message = self._note_message(links, frame, length, t)
        for link in links:
            tally = self._tally(link.timeline.link, t) if is_message and t >= 0 else None
            if tally and self.track:
                own = frame if self._traffic.pairs is None else as_sent(frame)
                tally = self.track(t, link.timeline.link, self._filter.contents(own), tally)
            link.entered((key, now, tally, length))

    def _note_message(self, links: Sequence[LinkAudit], frame: bytes, length: int, t: float) -> bool:
        """Whether it is one. A relayed message is traffic of each hop, but the doing of its origin alone."""
        sender, pairs = links[0].timeline.link[0], self._traffic.pairs
        if pairs is not None and (inner := as_sent(frame)) is not frame:
            frame, length = inner, length - len(frame) + len(inner)
            links = self._by_addresses.get(frame[26:34], ())
        if not links or not self._filter.is_message(frame, links[0].timeline.link, t):
            return False
        if links[0].timeline.link[0] == sender:
            if pairs is not None and t >= 0:
                pairs.update({link.timeline.link: t for link in links})
            if transport(frame)[0] == UDP and (why := self._load.flood(sender, t + self._zero, length)):
                self._flooded(Failure(max(t, 0.0), sender, why))
        return True

    def _tally(self, link: Link, now: float) -> LinkTraffic:
        while self.end > self._traffic.bins * self._traffic.width + 1e-6 < now:
            self._widen_traffic()
        tally = self._traffic.on(link)
        tally.note_sent(now)
        return tally

    def _tidy(self, now: float) -> None:
        for link in self._links.values():
            link.forget_dropped(now)
        if sum(len(link.pending) for link in self._links.values()) > MAX_PENDING:
            raise TestbedError(
                f"the links hold over {MAX_PENDING:,} packets. Shorten the stalls, or send less"
            )

    def _widen_traffic(self) -> None:
        """The prompt has kept the run going: let the same bins cover twice the time."""
        traffic = self._traffic
        traffic.width *= 2
        pairs = [slice(2 * position, 2 * position + 2) for position in range(traffic.bins)]
        for on in traffic.links.values():
            on.width, on.sent = traffic.width, [sum(on.sent[pair]) for pair in pairs]
            on.least = [min((d for d in on.least[pair] if d is not None), default=None) for pair in pairs]
            on.most = [max((d for d in on.most[pair] if d is not None), default=None) for pair in pairs]

    def _trim_traffic(self, length: float) -> None:
        traffic = self._traffic
        traffic.bins = bins = min(traffic.bins, math.ceil(length / traffic.width - 1e-6))
        for on in traffic.links.values():
            on.sent, on.least, on.most = on.sent[:bins], on.least[:bins], on.most[:bins]

    def _fidelity(self, missed: int) -> dict[str, Any]:
        links = [link for link in self._links.values() if link.packets]
        return {
            "packets": sum(link.packets for link in links),
            "lost": sum(link.lost for link in links) + sum(self.dropped_at_hosts.values()),
            "reordered": sum(link.reordered for link in links),
            "early": sum(link.early for link in links),
            "uncaptured": missed,
            "added_delay_ms": {key: value or 0.0 for key, value in self._added.summary().items()}
            | {"max": max(self._added, default=0.0)},
            "longest_hiccup_ms": round(self._distortions.longest * 1000, 1),
            "links": [
                {
                    "link": list(link.timeline.link),
                    "packets": link.packets,
                    "lost": link.lost,
                    "reordered": link.reordered,
                    "asked_ms": link.asked.summary(),
                    "measured_ms": link.measured.summary(),
                }
                for link in links
            ],
        }
