"""`lean`: algorithm AF with blame on links and hosts instead of on graphs.

A host that knows no better candidate proposes the best graph that it is a root of. The candidate with the
least (θ, root) is the output. Heartbeats run along the edges of the standing candidates, and nowhere else.

    new    a root's candidate, under an epoch that replaces its earlier ones
    end    that epoch is over: withdrawn, or accused for some links or for a missing host
    alive  a heartbeat
    known  a standing candidate, told again to a root that proposed a worse one and may have started late

`new` and `end` are flooded on all links. This file is every host's part; proposer.py is a root's.
docs/algorithms.md has the argument.
"""

from dataclasses import dataclass, field
from typing import Any

from ...model.families import Search
from ...model.families.bitsets import each
from ...model.graph import Graph
from .proposer import Proposer
from .selecting import GATHER, SELECT, Selecting
from .shapes import below, bit_set, clock, counter, fits, list_of, optional

TURNS = 0.5  # in heartbeats: hosts take turns to propose within this time, so that most never need to


@dataclass
class Candidate:
    rank: tuple[int, int]  # θ, root
    graph: Graph
    message: dict[str, Any]
    relay_due: dict[str, float]  # when each peer should have relayed it
    relayed_at: dict[str, float] = field(default_factory=dict)


class Lean(Selecting):
    efficient = True

    def on_start(self) -> None:
        super().on_start()
        self.my = self.index[self.me]
        self.proposer = Proposer(self.family, self.hosts, self.my)
        self.epochs = [-1] * len(self.hosts)  # the latest known, per root
        self.candidates: dict[int, Candidate] = {}  # the standing ones, by root
        self.successors: list[str] = []
        self.deadlines: dict[str, float] = {}  # for each peer's next heartbeat, if it is sending any
        self.learned_at: list[dict[int, float]] = [{} for _ in self.hosts]  # per root, for its last epochs
        self.lags: dict[str, dict[int, float]] = {peer: {} for peer in self.peers}  # see `first_wait`
        self.broadcast(self.stamped({"type": "alive"}))  # gives every peer a first reading of link and clock
        self.review()

    def on_heartbeat(self) -> None:
        alive = self.stamped({"type": "alive"})
        for peer in self.successors:
            self.send(peer, alive)

    def on_message(self, sender: str, message: Any) -> None:
        if not self.watches[sender].heard:
            self.proposer.forgive(self.index[sender])
        self.proposer.trust(self.index[sender])
        self.deadlines[sender] = self.deadline_after(sender, message["clock"])
        if message["type"] == "new":
            self.on_new(message, sender)
        elif message["type"] == "known":
            self.on_new({**message, "type": "new"})
        elif message["type"] == "end":
            self.on_end(message)
        self.watch(sender)

    def on_timer(self, name: Any) -> None:
        if name != SELECT:
            self.accuse(min(self.served_by(name), key=lambda candidate: self.due(candidate, name)), name)
        elif self.should_propose():
            self.select_a_slice()

    def accepts(self, message: Any) -> bool:
        host, hosts = below(len(self.hosts)), bit_set(len(self.hosts))
        about = {"type": bool, "clock": clock, "root": host, "epoch": counter}
        match message:
            case {"type": "alive"}:
                return fits(message, type=bool, clock=clock)
            case {"type": "end"}:
                return fits(
                    message, accuser=optional(host), senders=list_of(host), doubt=optional(host), **about
                )
            case {"type": "new" | "known"} if fits(
                message, theta=counter, nodes=hosts, edges=list_of(list_of(host, 2)), **about
            ):
                nodes = int(message["nodes"], 16)
                return all(p != q and nodes >> p & nodes >> q & 1 for p, q in message["edges"])
        return False

    def on_new(self, message: dict[str, Any], sender: str | None = None) -> None:
        root, epoch, hosts = message["root"], message["epoch"], self.hosts
        fresh = epoch > self.epochs[root]
        if fresh:
            self.epochs[root] = epoch
            self.broadcast(self.stamped(message))
            nodes, edges = each(int(message["nodes"], 16)), message["edges"]
            graph = Graph((hosts[p] for p in nodes), ((hosts[p], hosts[q]) for p, q in edges))
            due = {peer: self.now + self.first_wait(peer, root) for peer in self.peers}
            self.candidates[root] = Candidate((message["theta"], root), graph, message, due)
            self.learned_at[root] = dict([*self.learned_at[root].items(), (epoch, self.now)][-4:])
        if sender:
            self.on_relay(sender, root, epoch, message["clock"])
        if not fresh:
            return
        candidate = self.candidates[root]
        if sender == hosts[root] and (best := self.best()) and best is not candidate:
            self.send(hosts[root], self.stamped({**best.message, "type": "known"}))
        if self.me in candidate.graph.nodes:
            self.review()
        else:
            self.note_accusation()
            self.end(candidate, accuser=self.my)

    def on_relay(self, sender: str, root: int, epoch: int, sent_at: float) -> None:
        if epoch in self.learned_at[root]:
            lag = sent_at - self.learned_at[root][epoch]
            self.lags[sender][root] = max(lag, self.lags[sender].get(root, lag))
        if root in self.candidates and epoch == self.epochs[root]:
            self.candidates[root].relayed_at.setdefault(sender, self.now)

    def on_end(self, message: dict[str, Any]) -> None:
        root, epoch, accuser, doubt = (message[key] for key in ("root", "epoch", "accuser", "doubt"))
        if epoch > self.epochs[root] or (epoch == self.epochs[root] and root in self.candidates):
            self.epochs[root] = epoch
            self.candidates.pop(root, None)
            self.broadcast(self.stamped(message))
            if doubt is not None:
                self.proposer.doubt(doubt)
        if (
            root == self.my
            and accuser is not None
            and self.proposer.blame(epoch, accuser, message["senders"], doubt)
        ):
            self.reselect()
            # A late accusation of an earlier epoch may rule out the standing one too.
            if (mine := self.candidates.get(self.my)) and not self.proposer.admits(mine.graph):
                self.end(mine)
        self.review()

    def accuse(self, candidate: Candidate, overdue: str) -> None:
        """Blame the overdue link, and with it every other that the floods have shown to be late."""
        late = (
            peer
            for peer, due in candidate.relay_due.items()
            if candidate.relayed_at.get(peer, self.now) > due or self.watches[peer].was_late
        )
        blamed = list(dict.fromkeys([overdue, *late]))
        doubt = None if self.watches[overdue].was_late else self.index[overdue]  # silent, not just slow
        for peer in blamed:
            self.note_accusation(peer, self.now - self.watches[peer].heard_at)
            self.watches[peer].relent(double=peer == overdue)
        self.end(candidate, accuser=self.my, senders=[self.index[peer] for peer in blamed], doubt=doubt)

    def end(self, candidate: Candidate, **why: Any) -> None:
        """Withdraw a candidate, or accuse it: for the links from `senders`, or for leaving `accuser` out."""
        about = {key: candidate.message[key] for key in ("root", "epoch")}
        self.on_end({"type": "end", **about, "accuser": None, "senders": [], "doubt": None, **why})

    def review(self) -> None:
        """Bring the output, the heartbeats and the timers in line with the standing candidates."""
        best, mine = self.best(), self.candidates.get(self.my)
        if mine and mine is not best:
            self.end(mine)
            return
        if best:
            self.output(best.graph)
        graphs = [candidate.graph for candidate in self.candidates.values()]
        self.successors = [
            peer for peer in self.peers if any((self.me, peer) in graph.edges for graph in graphs)
        ]
        for peer in self.peers:
            self.watch(peer)
        if self.should_propose() and not self.timer_running(SELECT):
            self.reselect(GATHER + TURNS * self.my / len(self.hosts))

    def watch(self, peer: str) -> None:
        if due := [self.due(candidate, peer) for candidate in self.served_by(peer)]:
            self.set_timer(peer, min(due) - self.now)
        else:
            self.cancel_timer(peer)

    def served_by(self, peer: str) -> list[Candidate]:
        return [
            candidate for candidate in self.candidates.values() if (peer, self.me) in candidate.graph.edges
        ]

    def due(self, candidate: Candidate, peer: str) -> float:
        """A peer owes first its relay of a candidate, which shows that it knows, and then heartbeats."""
        return self.deadlines[peer] if peer in candidate.relayed_at else candidate.relay_due[peer]

    def best(self) -> Candidate | None:
        return min(self.candidates.values(), key=lambda candidate: candidate.rank, default=None)

    def first_wait(self, peer: str, root: int) -> float:
        """How long `peer` may take to learn of a root's candidate after this host has, and to relay it."""
        # Its relays of earlier candidates tell that, so a slow link need not be learnt by accusations.
        watch, lags = self.watches[peer], self.lags[peer]
        if not lags:
            return self.heartbeat + watch.timeout
        # In a strongly connected system every root reaches all in bounded time. Elsewhere a root with only
        # wild links shows long lags that say nothing of the others.
        lag = max(lags.values()) if self.family.exact else lags.get(root, min(lags.values()))
        return max(lag + watch.best, 0.0) + self.heartbeat + watch.timeout

    def stamped(self, message: dict[str, Any]) -> dict[str, Any]:
        return {**message, "clock": round(self.now, 6)}

    def should_propose(self) -> bool:
        return all((self.proposer.theta, self.my) < candidate.rank for candidate in self.candidates.values())

    def search(self) -> Search:
        return self.proposer.search()

    def selected(self, graph: Graph | None) -> None:
        # Epochs never fall behind the clock, so that a restarted agent's are still news.
        epoch = max(self.epochs[self.my] + 1, int(self.now * 1000))
        if graph is None:
            self.proposer.rise(epoch)
            self.review()
            return
        nodes = sum(1 << self.index[host] for host in graph.nodes)
        edges = sorted([self.index[p], self.index[q]] for p, q in graph.edges)
        about = {"root": self.my, "epoch": epoch, "theta": self.proposer.theta}
        self.on_new({"type": "new", **about, "nodes": f"{nodes:x}", "edges": edges})
