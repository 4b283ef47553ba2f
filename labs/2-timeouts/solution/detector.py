"""Lab 2, solved: each false suspicion doubles the timeout for that peer."""

from typing import Any

from timelinet import Algorithm


class Detector(Algorithm):
    def on_start(self) -> None:
        self.timeout = dict.fromkeys(self.peers, 3 * self.heartbeat)
        self.suspects: set[str] = set()
        self.output(self.suspects)
        for peer, timeout in self.timeout.items():
            self.set_timer(peer, timeout)

    def on_heartbeat(self) -> None:
        self.broadcast("alive")

    def on_message(self, sender: str, message: Any) -> None:
        if sender in self.suspects:
            self.timeout[sender] *= 2
            self.note_timeout(sender, self.timeout[sender])
            self.suspects.remove(sender)
            self.output(self.suspects)
        self.set_timer(sender, self.timeout[sender])

    def on_timer(self, name: str) -> None:
        self.note_accusation(name, self.timeout[name])
        self.suspects.add(name)
        self.output(self.suspects)
