"""Lab 4, solved: a graph also answers for the hosts that it leaves out."""

import math
from typing import Any

from timelinet import Algorithm, Graph


class Extractor(Algorithm):
    def on_start(self) -> None:
        # Every graph of the family, in the same order on every host. Larger graphs come first.
        self.graphs = list(self.family.members(self.hosts))
        self.count = {f"{p}->{q}": 0 for p in self.hosts for q in self.hosts if p != q}
        self.count |= dict.fromkeys(self.hosts, 0)  # how often each host has protested at being left out
        self.graph, self.least = self.graphs[0], 0
        self.timeout = dict.fromkeys(self.peers, 3 * self.heartbeat)
        self.quickest = dict.fromkeys(self.peers, math.inf)  # the least delay, plus how far the clocks differ
        for peer in self.peers:
            self.set_timer(peer, self.timeout[peer])
        self.choose()

    def on_heartbeat(self) -> None:
        if self.me not in self.graph.nodes:
            self.note_accusation()
            self.count[self.me] += 1
            self.choose()
        self.broadcast([self.now, self.count])

    def on_message(self, sender: str, message: Any) -> None:
        sent, counts = message
        # The time that a link has fallen behind counts against its timeout, or a lagging one would do.
        self.quickest[sender] = min(self.quickest[sender], self.now - sent)
        self.set_timer(sender, self.timeout[sender] - (self.now - sent - self.quickest[sender]))
        if news := {key: count for key, count in counts.items() if count > self.count[key]}:
            self.count.update(news)
            self.choose()

    def on_timer(self, name: str) -> None:
        self.note_accusation(name, self.timeout[name])
        self.count[f"{name}->{self.me}"] += 1
        self.timeout[name] += self.heartbeat
        self.set_timer(name, self.timeout[name])
        self.choose()

    def choose(self) -> None:
        if self.score(self.graph) > self.least:  # counts only grow, so no other graph can have got better
            self.graph = min(self.graphs, key=self.score)  # of equals, the first
            self.least = self.score(self.graph)
        self.output(self.graph)

    def score(self, graph: Graph) -> int:
        protests = sum(self.count[host] for host in self.hosts if host not in graph.nodes)
        return protests + sum(self.count[f"{p}->{q}"] for p, q in graph.edges)
