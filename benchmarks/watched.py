"""The timeout logic alone, on one FIFO link. Benchmarks and tests choose the delays."""

import math

from timelinet.nodes.algorithms.lateness import LatenessWatch
from timelinet.nodes.algorithms.watch import Watch


class Watched:
    """Delays and silences are in heartbeats. The sender's clock runs at `rate`, from `skew`."""

    def __init__(
        self,
        heartbeat: float,
        drift: float = 0.0,
        rate: float = 1.0,
        skew: float = 0.0,
        margin: float | None = None,
    ) -> None:
        self.heartbeat, self._rate, self._skew = heartbeat, rate, skew
        self.watch = LatenessWatch(heartbeat, margin, drift) if margin else Watch(heartbeat, drift)
        self.sent = self.arrived = 0.0
        self.deadline = math.inf
        self.mistakes = self._number = 0
        self.send(after=0)

    def send(self, delay: float = 0.0, after: float = 1.0, lost: int = 0) -> None:
        """One heartbeat, sent `after` the last one, or after as many more as were `lost`."""
        self.sent += (after + lost) * self.heartbeat
        self._number += 1 + lost
        self.arrived = max(self.arrived, self.sent + delay * self.heartbeat)
        if self.arrived > self.deadline:
            self.mistakes += 1
            self.watch.relent()
        self.watch.count(self._number)
        self.deadline = self.watch.hear(self.arrived, self._skew + self.sent * self._rate)

    def calm(self, seconds: float) -> None:
        """Let the link drain, and then be prompt for so long."""
        until = self.arrived + seconds
        while self.sent < until:
            self.send()

    @property
    def detection(self) -> float:
        """The heartbeats until the link would be accused, if its sender crashed now."""
        return (self.deadline - self.sent) / self.heartbeat
