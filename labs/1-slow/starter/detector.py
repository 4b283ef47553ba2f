"""Lab 1: a failure detector that takes slow for dead."""

from typing import Any

from timelinet import Algorithm

LIMIT = 0.5  # seconds


class Detector(Algorithm):
    """Pings every peer, and suspects one whose answer takes longer than LIMIT."""

    def on_start(self) -> None:
        self.suspects: set[str] = set()
        self.round = 0
        self.output(self.suspects)

    def on_heartbeat(self) -> None:
        self.round += 1
        for peer in self.peers:
            self.send(peer, ["ping", self.round])
            self.set_timer((peer, self.round), LIMIT)

    def on_message(self, sender: str, message: Any) -> None:
        kind, number = message
        if kind == "ping":
            self.send(sender, ["pong", number])
        else:
            self.cancel_timer((sender, number))

    def on_timer(self, name: Any) -> None:
        peer, _ = name
        self.suspects.add(peer)
        self.output(self.suspects)
