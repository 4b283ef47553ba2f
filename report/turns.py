"""The order within one instant, at which an adversary may answer an output, and a host answer that."""

from bisect import bisect_left

from ..judge.window import GRAIN
from ..model.events import Accusation, Applied, Event, Output
from ..model.record import Record


class Turns:
    """The schedule has turn 0. Each answer opens a new turn, and what the hosts do next belongs to that."""

    def __init__(self, record: Record) -> None:
        # For each instant with an answer, the positions among the events at which a turn opens.
        self._openings = {round(a.t, 6): list[int]() for a in record.of_type(Applied) if a.by != "schedule"}
        self._of = dict[int, int]()  # by identity, as equal events may come at one instant
        self._outputs = dict[tuple[float, str | None], list[int]]()  # their turns, by host and of any
        hosts_acted = set(self._openings)
        for position, event in enumerate(record.events):
            if (openings := self._openings.get(t := round(event.t, 6))) is None:
                continue
            if isinstance(event, Applied) and event.by != "schedule" and t in hosts_acted:
                hosts_acted.remove(t)
                openings.append(position)
            elif isinstance(event, Output | Accusation):
                hosts_acted.add(t)
                for host in (event.host, None):
                    self._outputs.setdefault((t, host), []).append(len(openings))
            self._of[id(event)] = len(openings)

    def last(self, t: float) -> int:
        return len(self._openings.get(round(t, 6), ()))

    def of(self, event: Event) -> int:
        return self._of.get(id(event), self.last(event.t))

    def of_step(self, t: float, events_before: int) -> int:
        return bisect_left(self._openings.get(round(t, 6), ()), events_before)

    def of_arrival(self, t: float, host: str, was_held: bool) -> int:
        """Where the step is not known. An answer waits for the instant's messages, but may release more."""
        own, anyones = (self._outputs.get((round(t, 6), who), [self.last(t)]) for who in (host, None))
        return own[-1] if was_held else anyones[0]

    def of_host(self, t: float, host: str) -> int:
        """For what else a host did in a step that is not known: that of its output, if it gave one."""
        return self._outputs.get((round(t, 6), host), [self.last(t)])[0]

    def seen_at(self, event: Event) -> float:
        """A time at which the network was as the event found it, and not as the answer to it left it."""
        return max(event.t - 2 * GRAIN, 0.0) if self.of(event) < self.last(event.t) else event.t
