"""Lab 8, solved: Raft. Reads go through the log like writes."""

from typing import Any

from table import Table  # pyright: ignore[reportMissingImports]

from timelinet import Algorithm

BATCH = 50  # entries in one message


class Store(Algorithm):
    def on_start(self) -> None:
        self.saved = self.storage
        self.saved.setdefault("term", 0)
        self.saved.setdefault("voted", None)
        self.log = self.saved.setdefault("log", [[0, None]])  # each entry is a term and a request
        self.table, self.committed = Table(), 0
        self.majority = len(self.hosts) // 2 + 1
        self.follow(None)
        self.wait()

    @property
    def term(self) -> int:
        return self.saved["term"]

    def follow(self, leader: str | None) -> None:
        self.leader, self.votes = leader, set[str]()
        self.output(leader)

    def wait(self) -> None:
        self.set_timer("election", self.random.uniform(3, 6) * self.heartbeat)

    def on_timer(self, name: str) -> None:
        self.wait()
        if self.leader != self.me:
            self.saved.update(term=self.term + 1, voted=self.me)
            self.follow(None)
            self.votes.add(self.me)
            self.broadcast({"kind": "campaign", "term": self.term, "last": self.last()})
            self.count_votes()

    def last(self) -> list[int]:
        return [self.log[-1][0], len(self.log)]

    def on_heartbeat(self) -> None:
        if self.leader == self.me:
            for peer in self.peers:
                self.replicate(peer)

    def on_request(self, request: Any) -> None:
        if self.leader == self.me:
            self.log.append([self.term, request])
            self.on_heartbeat()
            self.count_copies()
        elif self.leader:
            self.send(self.leader, {"kind": "forward", "term": self.term, "request": request})
        else:
            self.reply(request, {"type": "error", "code": 11})

    def on_message(self, sender: str, message: Any) -> None:
        if message["term"] > self.term:
            self.saved.update(term=message["term"], voted=None)
            self.follow(None)
        if message["kind"] == "forward":
            self.on_request(message["request"])
        elif message["term"] == self.term:
            getattr(self, f"on_{message['kind']}")(sender, message)
        elif message["kind"] == "append":
            self.send(sender, {"kind": "appended", "term": self.term, "ok": False, "held": 1})

    def on_campaign(self, sender: str, message: Any) -> None:
        if self.saved["voted"] in (None, sender) and message["last"] >= self.last():
            self.saved["voted"] = sender
            self.wait()
            self.send(sender, {"kind": "vote", "term": self.term})

    def on_vote(self, sender: str, message: Any) -> None:
        if self.me in self.votes:
            self.votes.add(sender)
            self.count_votes()

    def count_votes(self) -> None:
        if len(self.votes) >= self.majority:
            self.follow(self.me)
            self.next = dict.fromkeys(self.peers, len(self.log))  # what to send to each
            self.held = dict.fromkeys(self.peers, 1)  # how many entries each is known to hold
            self.on_heartbeat()

    def replicate(self, peer: str) -> None:
        at = self.next[peer]
        entries = {"at": at, "before": self.log[at - 1][0], "entries": self.log[at : at + BATCH]}
        self.send(peer, {"kind": "append", "term": self.term, "committed": self.committed, **entries})
        self.next[peer] += len(entries["entries"])

    def on_append(self, sender: str, message: Any) -> None:
        self.follow(sender)
        self.wait()
        at, entries = message["at"], message["entries"]
        if at > len(self.log) or self.log[at - 1][0] != message["before"]:
            self.send(
                sender, {"kind": "appended", "term": self.term, "ok": False, "held": self.committed + 1}
            )
            return
        for index, entry in enumerate(entries, at):
            if index == len(self.log) or self.log[index][0] != entry[0]:
                self.log[index:] = [entry]
        self.send(sender, {"kind": "appended", "term": self.term, "ok": True, "held": at + len(entries)})
        self.commit(min(message["committed"], at + len(entries) - 1))

    def on_appended(self, sender: str, message: Any) -> None:
        if self.leader != self.me:
            return
        if message["ok"]:
            self.held[sender] = max(self.held[sender], message["held"])
            self.count_copies()
        else:
            self.next[sender] = min(max(message["held"], self.held[sender]), len(self.log))

    def count_copies(self) -> None:
        index = sorted([len(self.log), *self.held.values()])[-self.majority] - 1
        if self.log[index][0] == self.term:
            self.commit(index)

    def commit(self, index: int) -> None:
        while self.committed < index:
            self.committed += 1
            request = self.log[self.committed][1]
            answer = self.table.apply(request)
            if self.leader == self.me:
                self.reply(request, answer)
