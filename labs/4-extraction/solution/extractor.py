"""Lab 4, solved: a graph also answers for the hosts that it leaves out."""

from timelinet import Algorithm, Graph


class Extractor(Algorithm):
    def on_start(self) -> None:
        # Every graph of the family, in the same order on every host. Larger graphs come first.
        self.graphs = list(self.family.members(self.hosts))
        self.count = {f"{p}->{q}": 0 for p in self.hosts for q in self.hosts if p != q}
        self.count |= dict.fromkeys(self.hosts, 0)  # how often each host has protested at being left out
        self.graph, self.least = self.graphs[0], 0
        self.timeout = dict.fromkeys(self.peers, 3 * self.heartbeat)
        for peer in self.peers:
            self.set_timer(peer, self.timeout[peer])
        self.choose()

    def on_heartbeat(self) -> None:
        if self.me not in self.graph.nodes:
            self.note_accusation()
            self.count[self.me] += 1
            self.choose()
        self.broadcast(self.count)

    def on_message(self, sender: str, message: dict[str, int]) -> None:
        self.set_timer(sender, self.timeout[sender])
        if news := {key: count for key, count in message.items() if count > self.count[key]}:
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
