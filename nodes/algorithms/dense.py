"""`dense`: extracts a member of SC that has all the links which seem timely, so that it can carry traffic.

A link's counter is its strikes (standing.py). As in the paper, θ is the least score: the fewest strikes that
must be allowed to connect the hosts. The output has every trusted link with at most PARDONS more than that.

Why it is right. Let O be a member of SC that spans the correct hosts with timely links, and let hosts' pauses
have some bound. The claims are those of bounds.py.

1. A timely link from a correct host misses deadlines only finitely often. For the timeout that is claim 1.
   For the allowance, each miss doubles it or is excused, and excuses end once the floor passes the sender's
   pauses. Its lateness is bounded, so it sets only finitely many records. So it ends trusted, with a last
   number of strikes. Let M be the greatest such number in O.
2. By claim 2, any other link into a correct host stays without trust from some time on, or loses it again
   and again. Then its strikes grow without bound.
3. What correct hosts say reaches all of them along O. In the end none trusts a link from a crashed host, so
   the hosts that each is strongly connected with are the correct ones, and θ is at most M.
4. So from some time on, no link of step 2 has both trust and at most M + PARDONS strikes. All hosts choose
   among the same timely links, with the same last strikes, and output the same graph. It is strongly
   connected, by the choice of θ.

Strikes are never forgotten. A link that has used them up returns only if θ rises, as it does when the hosts
cannot be connected without it.
"""

from bisect import bisect_left
from typing import Any

from ...model.families.bitsets import each, reach, transpose
from ...model.graph import Graph
from .reports import Reports
from .selecting import SELECT
from .shapes import clock, counter, fits, list_of
from .standing import Standing
from .watching import GATHER, Watching

PARDONS = 5  # how often a link that the graph can do without is taken back
TELL = ("tell",)


class Dense(Watching):
    def on_start(self) -> None:
        super().on_start()
        self._my, self._beat = self.index[self.me], 0
        self._standings = {self.index[peer]: Standing(self.heartbeat) for peer in self.peers}
        self._reports = Reports(len(self.hosts))
        for peer, watch in self.watches.items():
            self.set_timer(peer, self.heartbeat + watch.timeout)
        self._select()

    def on_heartbeat(self) -> None:
        super().on_heartbeat()
        self._beat += 1
        self._tell()

    def on_message(self, sender: str, message: Any) -> None:
        watch, standing = self.watch_on(sender, message), self._standings[self.index[sender]]
        was_trusted = standing.trusted
        standing.hear(watch, self.now, message["beat"], message["clock"], self.just_resumed())
        watch.count(message["beat"])
        deadline = self.deadline_after(sender, message["clock"])
        self.set_timer(sender, min(deadline, standing.deadline(watch)) - self.now)
        for report in message["reports"]:
            if self._reports.take(report):
                self._act_on_news()
                if report[0] == self._my:
                    self._recall()
        if not was_trusted:
            self._report()

    def on_timer(self, name: Any) -> None:
        if name == TELL:
            self._tell()
        elif name == SELECT:
            self._select()
        elif name in self.watches:
            standing = self._standings[self.index[name]]
            if standing.trusted:
                self.note_accusation(name, self.now - self.watches[name].heard_at)
            standing.miss()
            self._report()

    def accepts(self, message: Any) -> bool:
        return fits(message, clock=clock, born=clock, beat=counter, reports=list_of(self._reports.is_report))

    def _recall(self) -> None:
        """A report from before this host's restart has come back."""
        trusted, strikes = self._reports.trusted_by(self._my), self._reports.strikes_at(self._my)
        for sender, standing in self._standings.items():
            standing.recall(sender in trusted, strikes.get(sender, 0))
        self._report()

    def _report(self) -> None:
        if self._reports.say(self._my, self._standings):
            self._act_on_news()

    def _act_on_news(self) -> None:
        """Without waiting for the next heartbeat, or each hop of the news would cost one."""
        for timer in (TELL, SELECT):
            if not self.timer_running(timer):
                self.set_timer(timer, GATHER * self.heartbeat / 2)

    def _tell(self) -> None:
        self.cancel_timer(TELL)
        for reports in self._reports.frames():
            self.broadcast(self.stamped({"beat": self._beat, "reports": reports}))

    def _select(self) -> None:
        trusted = [self._reports.trusted_by(q) for q in range(len(self.hosts))]

        def senders(most: int) -> list[int]:
            return [sum(1 << p for p, strikes in links.items() if strikes <= most) for links in trusted]

        def connected(most: int) -> int:
            into = senders(most)
            return reach(into, self._my, reach(transpose(into), self._my, self.everyone))

        scores = sorted({0}.union(*(links.values() for links in trusted)))
        live = connected(scores[-1])
        theta = scores[bisect_left(scores, True, key=lambda most: connected(most) == live)]
        into, names = senders(theta + PARDONS), self.hosts
        edges = ((names[p], names[q]) for q in each(live) for p in each(into[q] & live))
        self.output(Graph((names[q] for q in each(live)), edges))
