"""Lab 5, solved: only a leader sends, and one that stepped down is not blamed for its silence."""

from typing import Any

from timelinet import Algorithm


class Elector(Algorithm):
    def on_start(self) -> None:
        self.count = dict.fromkeys(self.hosts, 0)  # each host keeps its own, and tells the others
        self.phase = dict.fromkeys(self.hosts, 0)  # how often it has stepped down
        self.timeout = dict.fromkeys(self.peers, 3 * self.heartbeat)
        self.contenders, self.leader = {self.me}, self.me
        self.elect()

    def on_heartbeat(self) -> None:
        if self.leader == self.me:
            self.broadcast({"kind": "alive", "count": self.count[self.me], "phase": self.phase[self.me]})

    def on_message(self, sender: str, message: Any) -> None:
        if message["kind"] == "alive":
            self.count[sender], self.phase[sender] = message["count"], message["phase"]
            self.contenders.add(sender)
            self.set_timer(sender, self.timeout[sender])
        elif message["phase"] == self.phase[self.me]:
            self.count[self.me] += 1
        self.elect()

    def on_timer(self, name: str) -> None:
        self.note_accusation(name, self.timeout[name])
        self.send(name, {"kind": "accuse", "phase": self.phase[name]})
        self.timeout[name] += self.heartbeat
        self.contenders.remove(name)
        self.elect()

    def elect(self) -> None:
        leader = min(self.contenders, key=lambda host: (self.count[host], host))
        if self.leader == self.me != leader:
            self.phase[self.me] += 1
        self.leader = leader
        self.output(leader)
