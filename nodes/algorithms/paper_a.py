"""`paper-a`: the paper's algorithm A(X), Figure 1, with its line numbers. Nothing is repaired."""

from typing import Any

from .paper import ALIVE, PaperAlgorithm

ACC = "ACC"
BOTTOM = None


class PaperA(PaperAlgorithm):
    K = 10

    def updateExtractedGraph(self) -> None:  # 1
        self.output(self.X[self.Acc.index(min(self.Acc))])  # 2

    def on_start(self) -> None:  # 3
        super().on_start()
        self.Acc = [0] * len(self.X)  # 4
        self.Delta: dict[str, int] = {}
        for q in self.peers:  # 5
            self.Delta[q] = 1  # 6
            self.settimer(q, self.Delta[q])  # 7
        self.note_delta(None, 1)
        self.updateExtractedGraph()  # 8

    def on_heartbeat(self) -> None:  # 10, 11: task 1
        self.broadcast(ALIVE)  # 12
        self.rbroadcast(ACC, BOTTOM, self.p)  # 13

    def upon_alive(self, q: str) -> None:  # 14, 15: task 2
        self.settimer(q, self.Delta[q])  # 16

    def upon_timerexpire(self, q: str) -> None:  # 17
        self.note_accusation(q, self.Delta[q] * self.tick)
        self.rbroadcast(ACC, q, self.p)  # 18
        self.Delta[q] += 1  # 19
        self.settimer(q, self.Delta[q])  # 20
        self.note_delta(q, self.Delta[q])

    def upon_rdeliver(self, m: list[Any]) -> None:  # 21
        _, q, h = m
        for x, graph in enumerate(self.X):  # 22
            if q is BOTTOM:  # 23
                if h not in graph.nodes:  # 24
                    self.Acc[x] += 1
            elif (q, h) in graph.edges:  # 25, 26
                self.Acc[x] += 1
        self.updateExtractedGraph()  # 27

    def well_formed(self, m: object) -> bool:
        return (
            isinstance(m, list)
            and len(m) == 3
            and m[0] == ACC
            and m[1] in (BOTTOM, *self.hosts)
            and m[2] in self.hosts
        )
