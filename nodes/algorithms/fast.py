"""`fast`: algorithm A with counters on links and hosts instead of on graphs.

A counter is only ever lifted to θ + 1, so all that matters is θ and which counters stand above it: the
`accused` links and the `insisting` hosts. The output is the best member of the family that uses no accused
link and holds every insisting host. When there is none, θ rises and both sets are empty again.

Every heartbeat carries this state. The higher θ wins and equal ones unite their sets, so loss, duplicates
and the order of arrival do no harm. docs/algorithms.md has the argument.
"""

from typing import Any

from ...model.families import Limits, Search
from ...model.graph import Graph
from .selecting import GATHER, SELECT, Selecting
from .shapes import below, bit_set, clock, counter, fits

# Link p→q is bit p·n + q of `accused`, which is cut into pages that each fit one frame.
PAGE = 4096
HURRY = ("hurry",)


class Fast(Selecting):
    def on_start(self) -> None:
        super().on_start()
        self.theta = 0
        self.accused = [0] * -(-(len(self.hosts) ** 2) // PAGE)
        self.insisting = 0
        self.graph: Graph | None = None  # selected at this θ
        self.overdue: set[str] = set()
        self.unanswered: set[str] = set()  # accused by this host, and not heard from since
        self.beat = 0
        self.changed_pages: set[int] = set()
        self.hurried = False
        for peer, watch in self.watches.items():
            self.set_timer(peer, self.heartbeat + watch.timeout)
        self.select_a_slice()

    def on_heartbeat(self) -> None:
        self.beat += 1
        self.hurried = False
        self.cancel_timer(HURRY)
        self.changed_pages.add(self.beat % len(self.accused))  # each page in turn makes up for any loss
        self.spread()

    def on_message(self, sender: str, message: Any) -> None:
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

    def on_timer(self, name: Any) -> None:
        if name == SELECT:
            self.select_a_slice()
        elif name == HURRY:
            self.spread()
        else:
            self.overdue.add(name)
            self.accuse(name)

    def accepts(self, message: Any) -> bool:
        return fits(
            message,
            clock=clock,
            beat=counter,
            theta=counter,
            insisting=bit_set(len(self.hosts)),
            page=below(len(self.accused)),
            accused=bit_set(min(PAGE, len(self.hosts) ** 2)),
        )

    def hear(self, sender: str, sent_at: float, beat: int) -> None:
        watch = self.watches[sender]
        watch.count(beat)
        if sender in self.unanswered:
            self.unanswered.remove(sender)
            watch.relent()
        deadline = self.deadline_after(sender, sent_at)
        if deadline > self.now:
            self.overdue.discard(sender)
        self.set_timer(sender, deadline - self.now)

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
        self.accused = [0] * len(self.accused)
        # Links that are still overdue are accused again at once. Give that news a heartbeat to come in.
        self.cancel_timer(SELECT)
        self.reselect(after=1)
        for peer in self.peers:
            if peer in self.overdue:
                self.accuse(peer)

    def search(self) -> Search:
        n = len(self.hosts)
        accused = sum(bits << page * PAGE for page, bits in enumerate(self.accused))
        out = [self.everyone & ~(accused >> p * n & self.everyone | 1 << p) for p in range(n)]
        limits = Limits(self.hosts, out, self.everyone, self.insisting)
        if self.graph and limits.admit(self.graph):
            return self.graph  # limits only tighten while θ stands, so a new search would find it again
        return (yield from self.family.select(limits))

    def selected(self, graph: Graph | None) -> None:
        if graph is None:
            self.rise_to(self.theta + 1)
            self.hurry()
            return
        self.graph = graph
        self.output(graph)
        if self.me not in graph.nodes:
            self.insisting |= 1 << self.index[self.me]
            self.note_accusation()
            self.hurry()
            self.reselect()

    def hurry(self) -> None:
        """Spread this host's own news ahead of the next heartbeat, at most once per heartbeat."""
        if not self.hurried:
            self.hurried = True
            self.set_timer(HURRY, GATHER * self.heartbeat * (1 + self.index[self.me]) / len(self.hosts))

    def spread(self) -> None:
        state = {
            "clock": round(self.now, 6),
            "beat": self.beat,
            "theta": self.theta,
            "insisting": f"{self.insisting:x}",
        }
        for page in sorted(self.changed_pages) or [0]:
            self.broadcast({**state, "page": page, "accused": f"{self.accused[page]:x}"})
        self.changed_pages.clear()
