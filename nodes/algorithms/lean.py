"""`lean`: algorithm AF with blame on links and hosts instead of on graphs.

A host that knows no better candidate proposes the best graph that it is a root of. The candidate with the
least (θ, root) is the output. Heartbeats run along the edges of the standing candidates, and nowhere else.

This file has every host's heartbeats, accusations and output. proposer.py is a root's part, flooding.py
spreads the news, and candidates.py has the messages.

Why it is right. Let O be a member that spans the correct hosts with timely links, and r a root of O. The
claims are those of bounds.py.

1. A proposal of r reaches everyone in bounded time along O, whatever graph it names. A host relays a
   candidate before its first heartbeat for it, and relays its end before it stops. So on a timely link the
   wait is bounded, and by claim 1 the link is blamed to r only finitely often. Each time a host finds r
   unheard it waits a heartbeat longer, so that ends too. As for `fast`, r's θ has a final value.
2. Let w be the correct host with the least final (θ, root). A candidate of a crashed root leaves out a
   correct host or has an edge from a crashed host to a correct one, so it is accused. Correct hosts' θ pass
   w's or rank below it. In the end w sees no better candidate.
3. From then on each accusation of w's candidate adds a link or a host to its sets, and a host leaves them
   only when a link is added. So w has a last candidate G. It reaches all correct hosts, which withdraw
   theirs: convergence, and with no flood left, efficiency.
4. G is never accused, which gives compatibility and closure as for `fast`.

Loss and restarts are beyond that argument, and are only tested. Efficiency forbids calling a host that is
left out, so one that restarts must be heard first: its candidate is flooded, and every host answers with the
best. After a partition heals nobody restarts, so the two sides never meet.
"""

import math
from collections import Counter
from typing import Any

from ...model.families import Search
from ...model.graph import Graph
from .candidates import Candidate, Message, proposal
from .flooding import SHORT_LIFE, STALE, Flooding
from .losses import Rumour
from .proposer import Proposer
from .restraint import RESTRAIN, goes_against
from .selecting import SELECT
from .watching import GATHER

TURNS = 0.5  # in heartbeats: hosts take turns to propose within this time, so that most never need to
RETELL = 8  # heartbeats between two that carry the whole candidate, for a host that cannot ask for it
CALLS = 3  # heartbeats for which a root keeps telling the hosts that it has left out
UNTRIED = 500  # heartbeats


class Lean(Flooding):
    efficient = True

    def on_start(self) -> None:
        super().on_start()
        # Word of loss only travels along edges. Where those lead one way, expect some until time has told.
        self._rumour = Rumour(until=self.now + (0 if self.family.exact else UNTRIED * self.heartbeat))
        self.proposer = Proposer(self.family, self.hosts, self.my)
        self.successors: list[str] = []
        self.deadlines: dict[str, float] = {}  # for each peer's next heartbeat, if it is sending any
        self._beats = Counter[str]()  # sent, per peer
        self._unheard = Counter[int]()  # per root, how often this host has accused it of not being heard
        self._missing: set[str] = set()  # hosts that were found overdue, with no sign of life since
        self._first_heard: dict[str, float] = {}  # since either end last started
        self._ended_at: dict[int, float] = {}  # by epoch: this life's own candidates, standing or just ended
        self._shown: Graph | None = None
        # This gives every peer a first reading of link and clock.
        self.broadcast(self.stamped({"type": "alive", "beat": 0, "standing": []}))
        self.review()

    def stamped(self, message: Message) -> Message:
        stamped = super().stamped(message)
        stamped["rumour"] = self._rumour.number
        return stamped

    def on_heartbeat(self) -> None:
        super().on_heartbeat()
        if not (best := self.best()):
            return
        best.age += 1
        standing = [candidate.name for candidate in self.candidates.values()]
        for peer in self.successors:
            if self._may_lack(peer, best):
                self.tell(peer, best.retold)  # serves as the heartbeat too
            else:
                self._beats[peer] += 1
                self.tell(peer, {"type": "alive", "beat": self._beats[peer], "standing": standing})
        # No heartbeat goes to a host that is left out, and efficiency forbids calling it for ever.
        if best.age <= CALLS and best is self.candidates.get(self.my):
            for peer in self.peers:
                if peer not in best.graph.nodes:
                    self.tell(peer, best.retold)

    def on_message(self, sender: str, message: Any) -> None:
        earlier = self.watches[sender]
        stale = self._time(sender, message)
        if earlier.heard and earlier is not self.watches[sender]:
            self._speak_for(sender, message["clock"])
        self.proposer.trust(self.index[sender])
        if not stale and sender in self._missing:
            self._missing.remove(sender)
            self._show()
        if message["type"] == "end":
            self.hear_end(message, stale)
        elif message["type"] != "alive":
            self.hear_candidate(sender, message, stale)
        elif message["standing"] and not stale:
            self._accuse_if_unheard(sender, self.hear_standing(sender, message["standing"]))
        self.watch(sender)

    def on_timer(self, name: Any) -> None:
        if name[0] == STALE:
            self.take_up_stale(name[1])
        elif name == RESTRAIN:
            self._show()
        elif name != SELECT:
            self.accuse(min(self.served_by(name), key=lambda candidate: self.due(candidate, name)), name)
        elif self.should_propose():
            self.select_a_slice()

    def on_candidate(self, candidate: Candidate) -> None:
        self._missing.discard(self.hosts[candidate.name[0]])
        if candidate.rank < (self.proposer.theta, self.my):
            self.proposer.stand_down()
        if self.me in candidate.graph.nodes:
            self.review()
        else:
            self.note_accusation()
            self.end(candidate, accuser=self.my)

    def on_ended(self, message: Message, news: bool) -> None:
        if news and message["accuser"] is not None:
            self._missing.update(self.hosts[p] for p in message["senders"][:1] if p != self.my)
            self._missing.discard(self.hosts[message["accuser"]])
            if message["doubt"] is not None:
                self.proposer.doubt(message["doubt"])
        if message["root"] == self.my and self._is_fresh(message["epoch"]) and message["accuser"] is not None:
            self._take_blame(message)
        self.review()

    def _time(self, sender: str, message: Message) -> bool:
        """Set the sender's next deadline. Returns whether the message is stale: far later than allowed."""
        watch = self.watch_on(sender, message)
        if not watch.heard:
            self.proposer.forgive(self.index[sender])
            self._first_heard[sender] = self.now
        gap = message["type"] == "alive" and watch.count(message["beat"])
        self._rumour.hear(self.now, message["rumour"], gap)
        awaited = any(sender in candidate.relayed_at for candidate in self.served_by(sender))
        extra = self._rumour.extra(self.now) * self.heartbeat
        self.deadlines[sender] = self.deadline_after(sender, message["clock"], awaited, extra)
        # The limit grows without end, so that nothing on a timely link is stale for ever.
        late = (watch.delay - watch.timeout) / self.heartbeat
        too_late = late > 0 and late > math.log(self.uptime() / self.heartbeat + 1) / 2
        return too_late or self._overtaken(sender)

    def _overtaken(self, sender: str) -> bool:
        """Nothing shows how late a link's first messages are. The sender's edges bring the same in time."""
        first = self._first_heard[sender]
        best = self.best() if self.now - first < SHORT_LIFE * self.heartbeat else None
        if not best or best.learned_at > first - self.heartbeat:
            return False
        return sender in best.graph.nodes and (sender, self.me) not in best.graph.edges

    def _speak_for(self, restarted: str, clock: float) -> None:
        """If its clock was set back, its candidates look old, so nobody would tell it that it is left out."""
        best, host = self.best(), self.index[restarted]
        if best and restarted not in best.graph.nodes and _epoch_at(clock) <= self.epochs[host]:
            self.end(best, accuser=host)

    def _may_lack(self, peer: str, best: Candidate) -> bool:
        if best.age % RETELL == 0 and not self.family.exact:
            return True
        return best.age.bit_count() == 1 and peer not in best.relayed_at  # ever more rarely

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

    def _accuse_if_unheard(self, follower: str, followed: list[Candidate]) -> None:
        """Hosts that a root cannot reach do not know to accuse it, so this host does it for them."""
        best = self.best()
        if self.family.exact or not best or not followed or follower in best.relayed_at:
            return
        rival = min(followed, key=lambda candidate: candidate.rank)
        watch, root = self.watches[follower], best.name[0]
        due = max(best.relay_due[follower], rival.relay_due[follower]) + self._unheard[root] * self.heartbeat
        if watch.clock + watch.best > due:  # by when the heartbeat was sent, however long it took
            self._unheard[root] += 1
            self.end(best, accuser=self.my, behind=rival.rank[0])

    def _is_fresh(self, epoch: int) -> bool:
        """Whether the end of this host's own candidate is recent. Slow links bring copies long after."""
        if epoch in self._ended_at:
            self._ended_at[epoch] = min(self._ended_at[epoch], self.now)
        oldest = self.now - SHORT_LIFE * self.heartbeat
        self._ended_at = {epoch: at for epoch, at in self._ended_at.items() if at >= oldest}
        return epoch in self._ended_at

    def _take_blame(self, message: Message) -> None:
        if not self.proposer.counts(message["epoch"]):
            return
        if message["behind"] is None:
            self.proposer.blame(message["accuser"], message["senders"], message["doubt"])
        else:
            self.proposer.rise(self._next_epoch(), past=message["behind"])
        self.reselect()
        # A late accusation of an earlier epoch may rule out the standing one too.
        mine = self.candidates.get(self.my)
        if mine and not (self.proposer.counts(self.epochs[self.my]) and self.proposer.admits(mine.graph)):
            self.end(mine)

    def review(self) -> None:
        """Bring the output, the heartbeats and the timers in line with the standing candidates."""
        mine = self.candidates.get(self.my)
        if mine and mine is not self.best():
            self.end(mine)
            return
        self._show()
        graphs = [candidate.graph for candidate in self.candidates.values()]
        self.successors = [
            peer for peer in self.peers if any((self.me, peer) in graph.edges for graph in graphs)
        ]
        for peer in self.peers:
            self.watch(peer)
        if self.should_propose() and not self.timer_running(SELECT):
            self.reselect(GATHER + TURNS * self.my / len(self.hosts))

    def _show(self) -> None:
        """Output the best candidate. One that is likely to be accused first gets the time for that."""
        best = self.best()
        if not best or best.graph is self._shown:
            return
        if self._shown and goes_against(best.graph, self._shown, self._missing):
            dues = [due for peer, due in best.relay_due.items() if (peer, self.me) in best.graph.edges]
            wait = max(dues or [min(best.relay_due.values())]) - best.learned_at
            if (left := best.learned_at + 2 * wait - self.now) > 0:
                self.set_timer(RESTRAIN, left)
                return
        self._shown = best.graph
        self.output(best.graph)

    def should_propose(self) -> bool:
        return all((self.proposer.theta, self.my) < candidate.rank for candidate in self.candidates.values())

    def search(self) -> Search:
        return self.proposer.search()

    def selected(self, graph: Graph | None) -> None:
        if graph is None:
            self.proposer.rise(self._next_epoch())
            self.review()
        else:
            self._ended_at[epoch := self._next_epoch()] = math.inf
            self.on_new(proposal(self.my, epoch, self.proposer.theta, graph, self.index))

    def _next_epoch(self) -> int:
        return max(self.epochs[self.my] + 1, _epoch_at(self.now))


def _epoch_at(clock: float) -> int:
    """Epochs are never behind the clock: if that goes on over a restart, the next is news at once."""
    return int(clock * 1000)
