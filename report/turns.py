"""The order within one instant, at which an adversary may answer an output, and a host answer that."""

from ..judge.window import GRAIN
from ..model.events import Accusation, Applied, Event, Output
from ..model.record import Record


class Turns:
    """The schedule has turn 0. Each answer opens a new turn, and what the hosts do next belongs to that."""

    def __init__(self, record: Record) -> None:
        self._of: dict[int, int] = {}  # by identity, as equal events may come at one instant
        self._last = {round(a.t, 6): 0 for a in record.of_type(Applied) if a.by != "schedule"}
        hosts_acted = set(self._last)
        for event in record.events:
            if (t := round(event.t, 6)) not in self._last:
                continue
            if isinstance(event, Output | Accusation):
                hosts_acted.add(t)
                self._of[id(event)] = self._last[t]
            elif isinstance(event, Applied) and event.by != "schedule":
                self._last[t] += t in hosts_acted
                hosts_acted.discard(t)
                self._of[id(event)] = self._last[t]

    def of(self, event: Event) -> int:
        return self._of.get(id(event), self._last.get(round(event.t, 6), 0))

    def seen_at(self, event: Event) -> float:
        """A time at which the network was as the event found it, and not as the answer to it left it."""
        answered = self.of(event) < self._last.get(round(event.t, 6), 0)
        return max(event.t - 2 * GRAIN, 0.0) if answered else event.t
