"""`fast`: algorithm A with counters on links and hosts instead of on graphs.

A counter is only ever lifted to θ + 1, so all that matters is θ and which counters stand above it: the
`accused` links and the `insisting` hosts. The output is the best member of the family that uses no accused
link and holds every insisting host. When there is none, θ rises and both sets are empty again.

The selection is the same everywhere in the end, but on the way there it can be far off. So a host keeps
its last output while the selection looks like a passing one (restraint.py).

Every heartbeat carries this state. The higher θ wins and equal ones unite their sets, so loss, duplicates
and the order of arrival do no harm. docs/internals/algorithms.md has the argument.
"""

from typing import Any

from ...model.families import Limits, Search
from ...model.graph import Graph
from .restraint import PATIENCE, RESTRAIN, Doubt, doubt_about
from .selecting import SELECT, Selecting
from .shapes import below, bit_set, clock, counter, fits
from .watching import GATHER

# Link p→q is bit p·n + q of `accused`, which is cut into pages that each fit one frame.
PAGE = 4096
HURRY = ("hurry",)


class Fast(Selecting):
    def on_start(self) -> None:
        super().on_start()
        self.theta = 0
        self.accused = [0] * -(-(len(self.hosts) ** 2) // PAGE)
        self.insisting = 0
        self._present = 1 << self.index[self.me]  # hosts that some host has heard in time at this θ
        self.graph: Graph | None = None  # selected at this θ
        self._shown: Graph | None = None
        self._out_of_patience = False
        self.overdue: set[str] = set()
        self.unanswered: set[str] = set()  # accused by this host, and not heard from since
        self.beat = 0
        self.changed_pages: set[int] = set()
        self.hurried = False
        for peer, watch in self.watches.items():
            self.set_timer(peer, self.heartbeat + watch.timeout)
        self.select_a_slice()

    def on_heartbeat(self) -> None:
        super().on_heartbeat()
        self.beat += 1
        self.hurried = False
        self.cancel_timer(HURRY)
        self.changed_pages.add(self.beat % len(self.accused))  # each page in turn makes up for any loss
        self.spread()

    def on_message(self, sender: str, message: Any) -> None:
        self.watch_on(sender, message)
        self.hear(sender, message["clock"], message["beat"])
        if message["theta"] > self.theta:
            self.rise_to(message["theta"])
        if message["theta"] == self.theta:
            page = message["page"]
            accused = self.accused[page] | int(message["accused"], 16)
            insisting = self.insisting | int(message["insisting"], 16)
            if accused != self.accused[page] or insisting != self.insisting:
                self.accused[page], self.insisting = accused, insisting
                self.changed_pages.add(page)
                self.reselect()
        if self._present != self.everyone:
            self._note_present(sender, message)

    def on_timer(self, name: Any) -> None:
        if name == SELECT:
            self.select_a_slice()
        elif name == HURRY:
            self.spread()
        elif name == RESTRAIN:
            self._out_of_patience = True
            self._show()
        else:
            self.overdue.add(name)
            self.accuse(name)
            self._show()

    def accepts(self, message: Any) -> bool:
        return fits(
            message,
            clock=clock,
            born=clock,
            beat=counter,
            theta=counter,
            insisting=bit_set(len(self.hosts)),
            present=bit_set(len(self.hosts)),
            page=below(len(self.accused)),
            accused=bit_set(min(PAGE, len(self.hosts) ** 2)),
        )

    def hear(self, sender: str, sent_at: float, beat: int) -> None:
        watch = self.watches[sender]
        if sender in self.unanswered:
            self.unanswered.remove(sender)
            watch.relent()
        watch.count(beat)
        deadline = self.deadline_after(sender, sent_at)
        if deadline > self.now:
            self.overdue.discard(sender)
        self.set_timer(sender, deadline - self.now)

    def _note_present(self, sender: str, message: Any) -> None:
        before = self._present
        if sender not in self.overdue:
            self._present |= 1 << self.index[sender]
        if message["theta"] == self.theta:
            self._present |= int(message["present"], 16)
        if self._present != before:
            self._show()

    def accuse(self, peer: str) -> None:
        page, bit = divmod(self.index[peer] * len(self.hosts) + self.index[self.me], PAGE)
        if not self.accused[page] >> bit & 1:
            self.accused[page] |= 1 << bit
            self.changed_pages.add(page)
            self.unanswered.add(peer)
            self.note_accusation(peer, self.now - self.watches[peer].heard_at)
            self.hurry()
            self.reselect()

    def rise_to(self, theta: int) -> None:
        self.theta, self.insisting, self.graph = theta, 0, None
        self.accused, self._present = [0] * len(self.accused), 1 << self.index[self.me]
        # Links that are still overdue are accused again at once. Give that news a heartbeat to come in.
        self.cancel_timer(SELECT)
        self.reselect(after=1)
        for peer in self.peers:
            if peer in self.overdue:
                self.accuse(peer)

    def _limits(self) -> Limits:
        n = len(self.hosts)
        accused = sum(bits << page * PAGE for page, bits in enumerate(self.accused))
        out = [self.everyone & ~(accused >> p * n & self.everyone | 1 << p) for p in range(n)]
        return Limits(self.hosts, out, self.everyone, self.insisting)

    def search(self) -> Search:
        limits = self._limits()
        if self.graph and limits.admit(self.graph):
            return self.graph  # limits only tighten while θ stands, so a new search would find it again
        return (yield from self.family.select(limits))

    def selected(self, graph: Graph | None) -> None:
        if graph is None:
            self.rise_to(self.theta + 1)
            self.hurry()
            return
        self.graph = graph
        self._show()
        if self.me not in graph.nodes:
            self.insisting |= 1 << self.index[self.me]
            self.note_accusation()
            self.hurry()
            self.reselect()

    def _show(self) -> None:
        """Output the selection, unless there is still doubt about it."""
        graph, shown = self.graph, self._shown
        if graph is None or graph is shown or self.timer_running(SELECT):
            return
        doubt = shown and doubt_about(graph, shown, self.me, self._limits(), self._present, self.overdue)
        if not doubt or (doubt is Doubt.PASSING and self._out_of_patience):
            self._shown, self._out_of_patience = graph, False
            self.cancel_timer(RESTRAIN)
            self.output(graph)
        elif doubt is Doubt.PASSING and not self.timer_running(RESTRAIN):
            self.set_timer(RESTRAIN, PATIENCE * self.heartbeat)

    def hurry(self) -> None:
        """Spread this host's own news ahead of the next heartbeat, at most once per heartbeat."""
        if not self.hurried:
            self.hurried = True
            self.set_timer(HURRY, GATHER * self.heartbeat * (1 + self.index[self.me]) / len(self.hosts))

    def spread(self) -> None:
        state = {
            "beat": self.beat,
            "theta": self.theta,
            "insisting": f"{self.insisting:x}",
            "present": f"{self._present:x}",
        }
        for page in sorted(self.changed_pages) or [0]:
            self.broadcast(self.stamped({**state, "page": page, "accused": f"{self.accused[page]:x}"}))
        self.changed_pages.clear()
