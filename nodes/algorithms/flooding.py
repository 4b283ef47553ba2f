"""How the hosts of `lean` come to hold the same candidates.

A candidate's start and its end are flooded on all links: each host passes on what is news to it. What a
flood misses, through loss or a restart, shows in the sender's later messages and is told again.
"""

from operator import attrgetter
from typing import Any

from .candidates import Candidate, Message, ending, graph_in, well_formed
from .relays import Relays
from .selecting import Selecting
from .watching import GATHER

STALE = "stale"  # with a root, the name of a timer
SHORT_LIFE = 20  # heartbeats, in which the candidate of a root that cannot reach the others usually ends


class Flooding(Selecting):
    def on_start(self) -> None:
        super().on_start()
        self.my = self.index[self.me]
        self.epochs = [-1] * len(self.hosts)  # the latest known, per root
        self.candidates: dict[int, Candidate] = {}  # the standing ones, by root
        self._ends: dict[int, Message] = {}  # the latest, by root
        self._stale: dict[int, tuple[str, Message]] = {}  # by root: candidates that may be long over
        self._relays = Relays(self.heartbeat, self.family.exact)

    def accepts(self, message: Any) -> bool:
        return well_formed(message, len(self.hosts))

    def on_candidate(self, candidate: Candidate) -> None:
        """A candidate is news, and has been passed on."""
        raise NotImplementedError

    def on_ended(self, message: Message, news: bool) -> None:
        raise NotImplementedError

    def first_wait(self, peer: str, root: int) -> float:
        """How long `peer` may take to learn of a root's candidate after this host has, and to relay it."""
        watch = self.watches[peer]
        watch.age(self.now)
        return self._relays.lag(self.now, peer, root) + self.heartbeat + watch.timeout

    def best(self) -> Candidate | None:
        return min(self.candidates.values(), key=attrgetter("rank"), default=None)

    def tell(self, peer: str, message: Message) -> None:
        self.send(peer, self.stamped(message))

    def hear_candidate(self, sender: str, message: Message, stale: bool) -> None:
        """A link that lags or ends a stall brings old candidates, with their ends behind. Wait for those."""
        root, epoch = message["root"], message["epoch"]
        if self.just_resumed():
            message = {**message, "type": "known"}
        if not stale:
            self.on_new(message, sender)
        elif not self._note_relay(sender, message):
            if root not in self._stale or epoch >= self._stale[root][1]["epoch"]:
                self._stale[root] = (sender, message)
            if not self.timer_running((STALE, root)):
                # A backlog is all here already, so its ends need no waiting for.
                self.set_timer(
                    (STALE, root), (GATHER if self.just_resumed() else SHORT_LIFE) * self.heartbeat
                )

    def hear_end(self, message: Message, stale: bool) -> None:
        root = message["root"]
        if root in self._stale and self._stale[root][1]["epoch"] <= message["epoch"]:
            del self._stale[root]
            self.cancel_timer((STALE, root))
        if not stale or root in self.candidates or root == self.my:
            self.on_end(message)

    def hear_standing(self, sender: str, standing: list[list[int]]) -> list[Candidate]:
        """Set the sender's standing candidates against this host's. Returns those that both hold."""
        shared = []
        for root, epoch in standing:
            if epoch == self.epochs[root] and root in self.candidates:
                shared.append(self.candidates[root])
                shared[-1].relayed_at.setdefault(sender, self.now)
            elif epoch <= self.epochs[root]:
                self._correct(sender, root)
        if (best := self.best()) and best.name not in standing:
            self.tell(sender, best.retold)
        return shared

    def take_up_stale(self, root: int) -> None:
        """No end has followed it."""
        sender, message = self._stale.pop(root)
        self.on_new(message, sender)

    def on_new(self, message: Message, sender: str | None = None) -> None:
        root, epoch = message["root"], message["epoch"]
        if news := epoch > self.epochs[root]:
            self.epochs[root] = epoch
            self.broadcast(self.stamped(message))
            due = {peer: self.now + self.first_wait(peer, root) for peer in self.peers}
            self.candidates[root] = Candidate(message, graph_in(message, self.hosts), self.now, due)
            self._relays.learned(self.now, root, epoch)
        if sender:
            self._answer(sender, message, news)
        if news:
            self.on_candidate(self.candidates[root])

    def on_end(self, message: Message) -> None:
        root, epoch = message["root"], message["epoch"]
        if news := epoch > self.epochs[root] or (epoch == self.epochs[root] and root in self.candidates):
            self.epochs[root], self._ends[root] = epoch, message
            self.candidates.pop(root, None)
            self.broadcast(self.stamped(message))
        self.on_ended(message, news)

    def end(self, candidate: Candidate, **why: Any) -> None:
        self.on_end(ending(candidate, **why))

    def _answer(self, sender: str, message: Message, news: bool) -> None:
        """A candidate may show that its root or its sender has missed something."""
        root, best = message["root"], self.best()
        from_root = sender == self.hosts[root]
        # Every host answers, since the links to the root from those that hear it directly may all be wild.
        if (from_root or news) and best and root not in (best.name[0], self.my):
            self.tell(self.hosts[root], best.retold)
        if not self._note_relay(sender, message):
            if from_root or message["type"] == "known":  # others are relays that crossed the end
                self._correct(sender, root)
        elif self.candidates[root].differs_from(message):  # its root has restarted, and used the epoch again
            self.end(self.candidates[root])

    def _note_relay(self, sender: str, message: Message) -> bool:
        """Returns whether the candidate stands."""
        root, epoch = message["root"], message["epoch"]
        if message["type"] == "new":
            self._relays.relayed(message["clock"] + self.watches[sender].best, sender, root, epoch)
        if stands := root in self.candidates and epoch == self.epochs[root]:
            self.candidates[root].relayed_at.setdefault(sender, self.now)
        return stands

    def _correct(self, peer: str, root: int) -> None:
        """Tell a peer the latest about a root. An end also goes to the root, which has to act on it."""
        if root in self.candidates:
            self.tell(peer, self.candidates[root].retold)
            return
        for host in dict.fromkeys([peer, self.hosts[root]]):
            if host != self.me:
                self.tell(host, self._ends[root])
