"""For each goal, an algorithm that assumes no more than the manual's table grants. None is frugal."""

from timelinet import Algorithm
from timelinet.nodes.algorithms.fast import Fast


class Gossip(Algorithm):
    """Each host has a row that it alone writes, and sends all the rows that it knows, again and again."""

    def on_start(self):
        self.row, self.rows, self.heard = {}, {}, dict.fromkeys(self.peers, self.now)
        self.timeout = dict.fromkeys(self.peers, 5 * self.heartbeat)

    def on_heartbeat(self):
        self.rows[self.me] = self.row
        self.act({self.me} | {p for p in self.peers if self.now - self.heard[p] <= self.timeout[p]})
        self.row["written"] = self.now
        self.broadcast(self.rows)

    def on_message(self, sender, message):
        for host in message.keys() - {self.me}:
            if host not in self.rows or message[host]["written"] > self.rows[host]["written"]:
                self.timeout[host] = max(self.timeout[host], self.now - self.heard[host] + 3 * self.heartbeat)
                self.rows[host], self.heard[host] = message[host], self.now


class Suspects(Gossip):
    def act(self, alive):
        self.output(set(self.hosts) - alive)


class Leader(Gossip):
    """A host is as bad as the blame that has reached it. Each follows the best that any live host can see."""

    def act(self, alive):
        self.output(self.elect(alive))

    def elect(self, alive):
        blame = self.row.setdefault("blame", dict.fromkeys(self.hosts, 0))
        for host in self.hosts:
            blame[host] = max(row["blame"][host] for row in self.rows.values()) + (host not in alive)
        self.row["own"] = [blame[self.me], self.me]
        known = [self.rows[host] for host in alive if host in self.rows]
        self.row["best"] = min(row["own"] for row in known)
        return min(row["best"] for row in known)[1]


class Consensus(Leader):
    """Paxos, with the rows for messages. A host stores its own."""

    def on_start(self):
        super().on_start()
        self.row = self.storage.setdefault(
            "row", {"promised": [0, ""], "accepted": [[0, ""], None], "decided": None}
        )
        self.ballot = None
        self.output(None)

    def act(self, alive):
        row, rows, majority = self.row, list(self.rows.values()), len(self.hosts) // 2 + 1
        leads = self.elect(alive) == self.me
        row["promised"] = max(other["promised"] for other in rows)
        if leads and self.ballot != row["promised"]:
            self.ballot = row["promised"] = [row["promised"][0] + 1, self.me, self.now]
        promises = [other["accepted"] for other in rows if other["promised"] == self.ballot]
        if leads and len(promises) >= majority and row["accepted"][0] != self.ballot == row["promised"]:
            row["accepted"] = [self.ballot, max(promises)[1] or self.proposal]
        for other in rows:
            if other["accepted"][0] == row["promised"]:
                row["accepted"] = other["accepted"]
            if sum(voter["accepted"] == other["accepted"] for voter in rows) >= majority:
                row["decided"] = row["decided"] or other["accepted"][1]
            row["decided"] = row["decided"] or other["decided"]
        self.output(row["decided"])


class Graphs(Fast):
    """`fast` learns to sit out a cut that repeats. This blames the link, as it loses a long run each time."""

    def on_start(self):
        self.beats = {}
        super().on_start()

    def hear(self, sender, sent_at, beat):
        if beat - self.beats.get(sender, beat) > 6:
            self.accuse(sender)
        self.beats[sender] = beat
        super().hear(sender, sent_at, beat)
