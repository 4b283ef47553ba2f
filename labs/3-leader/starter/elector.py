"""Lab 3: a leader election that needs every link to be timely."""

from typing import Any

from timelinet import Algorithm


class Elector(Algorithm):
    """Follows the first host, by name, that it does not suspect."""

    def on_start(self) -> None:
        self.trusted = set(self.hosts)
        self.timeout = dict.fromkeys(self.peers, 3 * self.heartbeat)
        for peer in self.peers:
            self.set_timer(peer, self.timeout[peer])
        self.elect()

    def on_heartbeat(self) -> None:
        self.broadcast("alive")

    def on_message(self, sender: str, message: Any) -> None:
        self.trusted.add(sender)
        self.set_timer(sender, self.timeout[sender])
        self.elect()

    def on_timer(self, name: str) -> None:
        self.trusted.discard(name)
        self.timeout[name] += self.heartbeat
        self.elect()

    def elect(self) -> None:
        self.output(min(self.trusted))
