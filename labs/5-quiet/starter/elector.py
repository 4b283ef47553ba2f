"""Lab 5: a leader election that never stops talking."""

from typing import Any

from timelinet import Algorithm


class Elector(Algorithm):
    """Follows the first, by name, of itself and the hosts that it has lately heard from."""

    def on_start(self) -> None:
        self.contenders = {self.me}
        self.timeout = dict.fromkeys(self.peers, 3 * self.heartbeat)
        self.elect()

    def on_heartbeat(self) -> None:
        self.broadcast({"kind": "alive"})

    def on_message(self, sender: str, message: Any) -> None:
        self.contenders.add(sender)
        self.set_timer(sender, self.timeout[sender])
        self.elect()

    def on_timer(self, name: str) -> None:
        self.contenders.remove(name)
        self.timeout[name] += self.heartbeat
        self.elect()

    def elect(self) -> None:
        self.leader = min(self.contenders)
        self.output(self.leader)
