"""Lab 3, solved: follow the host that has been accused least."""

from timelinet import Algorithm


class Elector(Algorithm):
    def on_start(self) -> None:
        self.count = dict.fromkeys(self.hosts, 0)
        self.timeout = dict.fromkeys(self.peers, 3 * self.heartbeat)
        for peer, timeout in self.timeout.items():
            self.set_timer(peer, timeout)
        self.elect()

    def on_heartbeat(self) -> None:
        self.broadcast(self.count)

    def on_message(self, sender: str, message: dict[str, int]) -> None:
        for host, count in message.items():
            self.count[host] = max(self.count[host], count)
        self.set_timer(sender, self.timeout[sender])
        self.elect()

    def on_timer(self, name: str) -> None:
        self.note_accusation(name, self.timeout[name])
        self.count[name] += 1
        self.timeout[name] += self.heartbeat
        self.set_timer(name, self.timeout[name])  # a crashed host must be accused for ever
        self.elect()

    def elect(self) -> None:
        self.output(min(self.hosts, key=lambda host: (self.count[host], host)))
