"""`lean`: algorithm AF with blame on links and hosts instead of on graphs.

A host that knows no better candidate proposes the best graph that it is a root of. The candidate with the
least (θ, root) is the output. Heartbeats run along the edges of the standing candidates, and nowhere else.

    new    a root's candidate, under an epoch that replaces its earlier ones
    end    that epoch is over: withdrawn, or accused for a link or for a missing host
    alive  a heartbeat
    known  a standing candidate, told again to a root that proposed a worse one and may have started late

`new` and `end` are flooded on all links. Each root keeps θ, `accused` and `insisting` as `fast` does, but
for its own candidates alone. docs/algorithms.md has the argument.
"""

import math
from dataclasses import dataclass
from typing import Any

from ...model.families import Limits, Search
from ...model.families.bitsets import each
from ...model.graph import Graph
from .selecting import GATHER, SELECT, Selecting
from .shapes import below, bit_set, clock, counter, fits, list_of, optional

TURNS = 0.5  # in heartbeats: hosts take turns to propose within this time, so that most never need to


@dataclass(frozen=True)
class Candidate:
    theta: int
    root: int
    epoch: int
    graph: Graph
    message: dict[str, Any]

    @property
    def rank(self) -> tuple[int, int]:
        return self.theta, self.root


class Lean(Selecting):
    efficient = True

    def on_start(self) -> None:
        super().on_start()
        self.my = self.index[self.me]
        self.theta = 0
        self.accused = [0] * len(self.hosts)  # per sender, the receivers that blamed its link
        self.insisting = 0
        self.doubted = 0  # hosts that a link was blamed from, and that have not been heard from since
        self.epochs = [-1] * len(self.hosts)  # the latest known, per root
        self.theta_since = 0  # this root's first epoch at its present θ
        self.candidates: dict[int, Candidate] = {}
        self.successors: list[str] = []
        self.predecessors: set[str] = set()
        self.learned_at: dict[tuple[int, int], float] = {}  # for the last few (root, epoch)
        self.lag = dict.fromkeys(self.peers, -math.inf)  # see `first_wait`
        self.broadcast(self.alive())  # gives every peer a first reading of this link and clock
        self.review()

    def on_heartbeat(self) -> None:
        alive = self.alive()
        for peer in self.successors:
            self.send(peer, alive)

    def on_message(self, sender: str, message: Any) -> None:
        self.doubted &= ~(1 << self.index[sender])
        left = self.watches[sender].hear(self.now, message["clock"])
        if message["type"] == "new":
            self.on_new(sender, message)
        elif message["type"] == "known":
            self.on_new(None, {**message, "type": "new"})
        elif message["type"] == "end":
            self.on_end(message)
        elif sender in self.predecessors:
            self.set_timer(sender, left)

    def on_timer(self, name: Any) -> None:
        if name == SELECT:
            if self.should_propose():
                self.select_a_slice()
            return
        watch = self.watches[name]
        self.note_accusation(name, self.now - watch.heard_at)
        if watch.offset < math.inf:
            watch.relent()
            self.note_timeout(name, watch.timeout)
        for candidate in list(self.candidates.values()):
            if (name, self.me) in candidate.graph.edges:
                self.end(candidate, accuser=self.my, sender=self.index[name])

    def accepts(self, message: Any) -> bool:
        host, n = below(len(self.hosts)), len(self.hosts)
        about = {"clock": clock, "root": host, "epoch": counter}
        if fits(
            message,
            type=lambda t: t in ("new", "known"),
            theta=counter,
            nodes=bit_set(n),
            edges=list_of(list_of(host, 2)),
            **about,
        ):
            nodes = int(message["nodes"], 16)
            return all(p != q and nodes >> p & nodes >> q & 1 for p, q in message["edges"])
        return fits(message, type=lambda t: t == "alive", clock=clock) or fits(
            message, type=lambda t: t == "end", accuser=optional(host), sender=optional(host), **about
        )

    # Every host's part: keep the standing candidates, and watch their edges.

    def on_new(self, sender: str | None, message: dict[str, Any]) -> None:
        root, epoch = message["root"], message["epoch"]
        fresh = epoch > self.epochs[root]
        if fresh:
            self.epochs[root] = epoch
            self.learned_at[root, epoch] = self.now
            if len(self.learned_at) > 4 * len(self.hosts):
                del self.learned_at[next(iter(self.learned_at))]
        if sender and (root, epoch) in self.learned_at:
            self.lag[sender] = max(self.lag[sender], message["clock"] - self.learned_at[root, epoch])
        if not fresh:
            return
        self.flood(message)
        hosts = self.hosts
        graph = Graph(
            (hosts[p] for p in each(int(message["nodes"], 16))),
            ((hosts[p], hosts[q]) for p, q in message["edges"]),
        )
        self.candidates[root] = candidate = Candidate(message["theta"], root, epoch, graph, message)
        if sender == hosts[root] and (best := self.best()) and best.rank < candidate.rank:
            self.send(hosts[root], {**best.message, "type": "known", "clock": round(self.now, 6)})
        if self.me not in graph.nodes:
            self.note_accusation()
            self.end(candidate, accuser=self.my)
            return
        self.review()

    def on_end(self, message: dict[str, Any]) -> None:
        root, epoch, accuser, sender = (message[key] for key in ("root", "epoch", "accuser", "sender"))
        standing = root in self.candidates and self.candidates[root].epoch <= epoch
        if standing or epoch > self.epochs[root]:
            self.epochs[root] = epoch
            self.candidates.pop(root, None)
            self.flood(message)
            if sender is not None and sender != self.my:
                self.doubted |= 1 << sender
        if root == self.my and accuser is not None and epoch >= self.theta_since:
            self.blame(accuser, sender)
        self.review()

    def end(self, candidate: Candidate, accuser: int | None = None, sender: int | None = None) -> None:
        """Withdraw a candidate, or accuse it: for the link sender→accuser, or for leaving `accuser` out."""
        about = {"root": candidate.root, "epoch": candidate.epoch}
        self.on_end({"type": "end", **about, "accuser": accuser, "sender": sender})

    def review(self) -> None:
        """Bring the output, the heartbeats and the timers in line with the standing candidates."""
        best = self.best()
        if best and self.my in self.candidates and best.root != self.my:
            self.end(self.candidates[self.my])
            return
        if best:
            self.output(best.graph)
        edges = {edge for candidate in self.candidates.values() for edge in candidate.graph.edges}
        self.successors = [peer for peer in self.peers if (self.me, peer) in edges]
        self.predecessors = {peer for peer in self.peers if (peer, self.me) in edges}
        for peer in self.peers:
            if peer not in self.predecessors:
                self.cancel_timer(peer)
            elif not self.timer_running(peer):
                self.set_timer(peer, self.first_wait(peer))
        if self.should_propose() and not self.timer_running(SELECT):
            self.reselect(GATHER + TURNS * self.my / len(self.hosts))

    def best(self) -> Candidate | None:
        return min(self.candidates.values(), key=lambda candidate: candidate.rank, default=None)

    def first_wait(self, peer: str) -> float:
        """How long `peer` may take to learn of a candidate after this host has, and to show it."""
        watch = self.watches[peer]
        # Its relays of earlier candidates tell that, so a slow link need not be learnt by accusations.
        seen = self.lag[peer] + watch.offset if self.lag[peer] > -math.inf else 0.0
        return max(seen, 0.0) + self.heartbeat + watch.timeout

    def alive(self) -> dict[str, Any]:
        return {"type": "alive", "clock": round(self.now, 6)}

    def flood(self, message: dict[str, Any]) -> None:
        self.broadcast({**message, "clock": round(self.now, 6)})

    # A root's part: count the blame on its own candidates, and propose.

    def should_propose(self) -> bool:
        return all((self.theta, self.my) < candidate.rank for candidate in self.candidates.values())

    def blame(self, accuser: int, sender: int | None) -> None:
        if sender is None:
            self.insisting |= 1 << accuser
        elif not self.accused[sender] >> accuser & 1:
            self.accused[sender] |= 1 << accuser
            self.insisting &= ~(1 << sender)  # it may be dead; if not, it will insist again
            self.doubted |= 1 << sender
        self.reselect()
        # A late accusation of an earlier epoch may rule out the standing one too.
        mine = self.candidates.get(self.my)
        if mine and not self.limits(self.everyone, self.insisting).admit(mine.graph):
            self.end(mine)

    def limits(self, allowed: int, required: int) -> Limits:
        out = [self.everyone & ~(accused | 1 << p) for p, accused in enumerate(self.accused)]
        return Limits(self.hosts, out, allowed, required, root=self.my)

    def search(self) -> Search:
        # Leaving a doubted host out rules out all its links in one round, where blame would take one each.
        trusted = self.everyone & ~self.doubted | self.insisting | 1 << self.my
        # At first, hosts not in doubt need not even insist, so a root that cannot serve them yields early.
        required = self.insisting if self.theta else trusted
        graph = yield from self.family.select(self.limits(trusted, required))
        if graph is None and trusted != self.everyone:
            graph = yield from self.family.select(self.limits(self.everyone, required))
        return graph

    def selected(self, graph: Graph | None) -> None:
        # Epochs never fall behind the clock, so that a restarted agent's are still news.
        epoch = max(self.epochs[self.my] + 1, int(self.now * 1000))
        if graph is None:
            self.theta, self.theta_since = self.theta + 1, epoch
            self.accused, self.insisting = [0] * len(self.hosts), 0
            self.review()
            return
        index = self.index
        nodes = sum(1 << index[host] for host in graph.nodes)
        edges = sorted([index[p], index[q]] for p, q in graph.edges)
        about = {"root": self.my, "epoch": epoch, "theta": self.theta}
        self.on_new(None, {"type": "new", **about, "nodes": f"{nodes:x}", "edges": edges})
