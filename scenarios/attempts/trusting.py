"""A natural attempt at exact extraction, for the two impossibility scenarios to defeat."""

from collections import Counter
from typing import Any

from timelinet import Algorithm, Graph


class Trusting(Algorithm):
    """Outputs the least blamed member of the family on exactly the hosts that it hears from.

    It is right whenever all links end up timely, whoever crashes.
    """

    def on_start(self) -> None:
        self.members = list(self.family.members(self.hosts))
        self.trusted = set(self.hosts)
        self.timeout = dict.fromkeys(self.peers, 4 * self.heartbeat)
        self.blame = Counter[tuple[str, str]]()  # per link, how often its receiver timed out
        for peer in self.peers:
            self.set_timer(peer, self.timeout[peer])
        self.choose()

    def on_heartbeat(self) -> None:
        self.broadcast([[p, q, count] for (p, q), count in self.blame.items()])

    def on_message(self, sender: str, message: Any) -> None:
        blame = self.blame | Counter({(p, q): count for p, q, count in message})
        if sender not in self.trusted:
            self.timeout[sender] += 2 * self.heartbeat
            self.note_timeout(sender, self.timeout[sender])
        if sender not in self.trusted or blame != self.blame:
            self.trusted.add(sender)
            self.blame = blame
            self.choose()
        self.set_timer(sender, self.timeout[sender])

    def on_timer(self, name: str) -> None:
        self.trusted.remove(name)
        self.blame[name, self.me] += 1
        self.note_accusation(name, self.timeout[name])
        self.choose()

    def choose(self) -> None:
        if fitting := [graph for graph in self.members if graph.nodes == self.trusted]:
            self.output(min(fitting, key=self.score))

    def score(self, graph: Graph) -> tuple[int, int]:
        """The blame on its edges. Of equals, the graph whose senders have the better record wins."""
        senders = {p for p, _ in graph.edges}
        record = sum(count for (p, _), count in self.blame.items() if p in senders)
        return sum(self.blame[edge] for edge in graph.edges), record
