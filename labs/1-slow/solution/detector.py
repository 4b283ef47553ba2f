"""Lab 1, solved: time the silence between messages, and forgive."""

from typing import Any

from timelinet import Algorithm


class Detector(Algorithm):
    def on_start(self) -> None:
        # A host that has said nothing yet may be far away, or may have been dead from the start.
        self.suspects = set(self.peers)
        self.output(self.suspects)

    def on_heartbeat(self) -> None:
        self.broadcast("alive")

    def on_message(self, sender: str, message: Any) -> None:
        self.suspects.discard(sender)
        self.output(self.suspects)
        self.set_timer(sender, self.heartbeat + 0.4)  # room for the promised jitter, and to spare

    def on_timer(self, name: str) -> None:
        self.suspects.add(name)
        self.output(self.suspects)
