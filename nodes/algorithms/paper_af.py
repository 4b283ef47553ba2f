"""`paper-af`: the paper's algorithm AF(X), Figures 2 and 3, with its line numbers.

Each repair is a method of its own at the end; docs/internals/algorithms.md says why it is needed. The paper's
`me` is `mine` here, because every algorithm already has a `me`: its own host, the paper's p.
"""

import math
from typing import Any

from .paper import ALIVE, PaperAlgorithm
from .shapes import counter

ACC, NEW = "ACC", "new"
Values = tuple[int, int, int]  # a candidate's Acc, Prop and Δ


class PaperAF(PaperAlgorithm):
    efficient = True
    K = 2

    def updateExtractedGraph(self) -> None:  # 1
        best = min(((a, x) for x, (a, _, _) in self.OtherCand.items()), default=(math.inf, math.inf))  # 2
        if best < (self.Acc[self.mine], self.mine) and self.Local:  # 3: give up me
            self.rbroadcast(ACC, self.mine, *self.my_values())  # 4
            self.Prop[self.mine] += 1  # 5
            self.Local = False  # 6
        self.Candidates = self.OtherCand | self.own_candidate()  # 7
        _, self.mine = min((a, x) for x, a in self.Acc.items())  # 8
        if (self.Acc[self.mine], self.mine) < best and not self.Local:  # 9: propose me
            self.Local = True  # 10
            self.Candidates[self.mine] = self.my_values()  # 11
            self.announce(self.mine, self.my_values())  # 12, 17, 18
            self.monitor(self.mine, self.Delta_x[self.mine])  # 13 to 16
        _, G = min((a, x) for x, (a, _, _) in self.Candidates.items())  # 19
        self.output(self.X[G])

    def on_start(self) -> None:  # 20
        super().on_start()
        self.root = [min(graph.roots(), key=self.hosts.index) for graph in self.X]
        own = [x for x, root in enumerate(self.root) if root == self.p]  # 21
        self.Acc, self.Prop = dict.fromkeys(own, 0), dict.fromkeys(own, 0)  # 22
        self.Delta_x = dict.fromkeys(own, len(self.hosts))
        self.Heard = {x: (-1, -1) for x, root in enumerate(self.root) if root != self.p}  # 23
        self.Delta = dict.fromkeys(self.peers, 1)  # 24
        self.OtherCand: dict[int, Values] = {}  # 25
        self.Local = False  # 26
        self.mine = min(own)  # 27
        self.updateExtractedGraph()  # 28

    def on_heartbeat(self) -> None:  # 30, 31: task 1
        for q in self.peers:  # 32
            if any((self.p, q) in self.X[x].edges for x in self.Candidates):
                self.send(q, ALIVE)

    def upon_alive(self, q: str) -> None:  # 33, 34: task 2
        self.settimer(q, self.Delta[q])  # 35

    def upon_timerexpire(self, q: str) -> None:  # 36
        blamed = {x: values for x, values in self.OtherCand.items() if (q, self.p) in self.X[x].edges}  # 37
        if (q, self.p) in self.X[self.mine].edges and self.may_accuse_own():  # 39
            blamed[self.mine] = self.my_values()
        if blamed:
            self.note_accusation(q, self.Delta[q] * self.tick)
        for x, values in blamed.items():
            self.rbroadcast(ACC, x, *values)  # 38, 40

    def upon_new(self, x: int, a: int, pr: int, d: int) -> None:  # 41
        if self.p not in self.X[x].nodes:  # 42
            self.note_accusation()
            self.rbroadcast(ACC, x, a, pr, d)  # 43, with the d that the paper leaves out
            return
        newCand = False  # 44, 45
        if x not in self.OtherCand and self.Heard[x] < (a, pr):  # 46
            newCand = True  # 47
        if x in self.OtherCand and self.OtherCand[x][:2] < (a, pr):  # 48
            del self.OtherCand[x]  # 49
            newCand = True  # 50
        if newCand:  # 51
            self.OtherCand[x] = (a, pr, d)  # 52
            self.updateExtractedGraph()  # 53
            self.Heard[x] = (a, pr)  # 54
            self.monitor(x, d)  # 55 to 58; the relay of line 59 is part of `announce`

    def upon_ACC(self, x: int, a: int, pr: int, d: int) -> None:  # 60
        if self.root[x] == self.p:  # 61
            if x == self.mine and a == self.Acc[x] and pr == self.Prop[x]:  # 62
                self.Acc[x] += 1  # 63
                self.Delta_x[x] += 1
                self.Local = False  # 64
        else:  # 65
            if self.OtherCand.get(x) == (a, pr, d):  # 66
                del self.OtherCand[x]
            if self.Heard[x] < (a, pr):  # 67
                self.Heard[x] = (a, pr)
        self.updateExtractedGraph()  # 68

    def upon_rdeliver(self, m: list[Any]) -> None:
        if m[0] == ACC:
            self.upon_ACC(*m[1:])
        elif self.root[m[1]] != self.p:
            self.upon_new(*m[1:])

    def monitor(self, x: int, d: int) -> None:
        for h in self.peers:  # 13, 55
            if (h, self.p) in self.X[x].edges:  # 14, 56
                if d > self.Delta[h]:  # 15, 57
                    self.Delta[h] = d
                    self.note_delta(h, d)
                self.settimer(h, self.Delta[h])  # 16, 58

    def my_values(self) -> Values:
        return self.Acc[self.mine], self.Prop[self.mine], self.Delta_x[self.mine]

    def well_formed(self, m: object) -> bool:
        return (
            isinstance(m, list)
            and len(m) == 5
            and m[0] in (ACC, NEW)
            and all(map(counter, m[1:]))
            and m[1] < len(self.X)
        )

    def announce(self, x: int, values: Values) -> None:
        """Repair: as printed, `new` follows the edges of x, and stops at a crashed host."""
        self.rbroadcast(NEW, x, *values)

    def own_candidate(self) -> dict[int, Values]:
        """Repair: as printed, line 7 drops `me` while it is still proposed."""
        return {self.mine: self.my_values()} if self.Local else {}

    def may_accuse_own(self) -> bool:
        """Repair: as printed, line 39 accuses `me` even when it is not proposed."""
        return self.Local
