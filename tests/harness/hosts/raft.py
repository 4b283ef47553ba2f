"""A small Raft as a course would write it for Maelstrom.

A follower forwards a client's line as it is, so the leader answers a client of another host. With the
argument `tells` it prints its leader. Any other plants the bug of that name.
"""

import json
import os
import queue
import random
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

FILE = Path(os.environ["TIMELINET_DIR"], "state.json")
inbox = queue.SimpleQueue()
threading.Thread(target=lambda: [inbox.put(json.loads(line)) for line in sys.stdin], daemon=True).start()


class Raft:
    def __init__(self, me, nodes):
        self.me, self.peers, self.majority = me, [n for n in nodes if n != me], len(nodes) // 2 + 1
        self.term, self.voted, self.leader, self.votes = 0, None, None, set()
        self.log, self.committed, self.store = [[0, None]], 0, {}
        self.told, self.outbox = None, []
        if FILE.exists() and "forgets" not in sys.argv:
            self.term, self.voted, self.log = json.loads(FILE.read_text())
        self.saved = None
        self.wait()

    def flush(self):
        """What it has promised is on disk before anyone hears of it."""
        if (state := (self.term, self.voted, len(self.log), self.log[-1][0])) != self.saved:
            self.saved = state
            FILE.with_suffix(".new").write_text(json.dumps([self.term, self.voted, self.log]))
            FILE.with_suffix(".new").replace(FILE)
        if "tells" in sys.argv and self.leader != self.told:
            self.told = self.leader
            self.outbox.append({"leader": self.leader})
        sys.stdout.write("".join(json.dumps(line) + "\n" for line in self.outbox))
        sys.stdout.flush()
        self.outbox.clear()

    def wait(self):
        self.deadline = time.monotonic() + random.uniform(0.3, 0.6)

    def send(self, dest, **body):
        self.outbox.append({"src": self.me, "dest": dest, "body": body})

    def timeout(self):
        if self.leader == self.me:
            return self.replicate()
        self.term, self.voted, self.leader, self.votes = self.term + 1, self.me, None, {self.me}
        self.wait()
        for peer in self.peers:
            self.send(peer, type="vote", term=self.term, last=[self.log[-1][0], len(self.log)])
        self.on_granted(self.me, None)

    def replicate(self):
        self.deadline = time.monotonic() + 0.05
        for peer, at in self.next.items():
            entries = {"at": at, "before": self.log[at - 1][0], "entries": self.log[at:]}
            self.send(peer, type="append", term=self.term, committed=self.committed, **entries)

    def receive(self, message):
        body = message["body"]
        if body.get("term", 0) > self.term:
            self.term, self.voted, self.leader, self.votes = body["term"], None, None, set()
        if body.get("term") == self.term:
            getattr(self, f"on_{body['type']}")(message["src"], body)
        elif "term" in body:
            pass
        elif self.leader == self.me and body["type"] == "read" and self.reads_alone():
            self.send(message["src"], in_reply_to=body["msg_id"], **apply(self.store, body))
        elif self.leader == self.me:
            self.log.append([self.term, message])
            self.replicate()
            self.count_copies()
        elif self.leader:
            self.outbox.append(message | {"dest": self.leader})
        else:
            self.send(message["src"], type="error", code=11, in_reply_to=body["msg_id"])

    def reads_alone(self):
        return "stale-reads" in sys.argv and self.log[self.committed][0] == self.term

    def on_vote(self, peer, body):
        is_free = self.voted in (None, peer) or "two-votes" in sys.argv
        if is_free and (body["last"] >= [self.log[-1][0], len(self.log)] or "any-log" in sys.argv):
            self.voted = peer
            self.wait()
            self.send(peer, type="granted", term=self.term)

    def on_granted(self, peer, body):
        self.votes.add(peer)
        if len(self.votes) >= self.majority and not self.leader:
            self.leader = self.me
            self.next, self.held = dict.fromkeys(self.peers, len(self.log)), dict.fromkeys(self.peers, 1)
            self.replicate()

    def on_append(self, peer, body):
        self.leader, at = peer, body["at"]
        self.wait()
        if at > len(self.log) or self.log[at - 1][0] != body["before"]:
            return self.send(peer, type="appended", term=self.term, held=0)
        for index, entry in enumerate(body["entries"], at):
            if index == len(self.log) or self.log[index][0] != entry[0]:
                self.log[index:] = [entry]
        self.send(peer, type="appended", term=self.term, held=at + len(body["entries"]))
        self.commit(min(body["committed"], at + len(body["entries"]) - 1))

    def on_appended(self, peer, body):
        if self.leader != self.me:
            return
        self.next[peer], self.held[peer] = max(body["held"], 1), max(body["held"], self.held[peer])
        self.count_copies()

    def count_copies(self):
        index = sorted([len(self.log), *self.held.values()])[-self.majority] - 1
        if self.log[index][0] == self.term or "counts-old" in sys.argv:
            self.commit(index)

    def commit(self, index):
        while self.committed < index:
            self.committed += 1
            request = self.log[self.committed][1]
            answer = apply(self.store, request["body"])
            if self.leader == self.me:
                self.send(request["src"], in_reply_to=request["body"]["msg_id"], **answer)


def apply(store, body):
    kind, key = body["type"], body["key"]
    if kind != "write" and key not in store:
        return {"type": "error", "code": 20}
    if kind == "read":
        return {"type": "read_ok", "value": store[key]}
    if kind == "cas" and store[key] != body["from"]:
        return {"type": "error", "code": 22}
    store[key] = body["value" if kind == "write" else "to"]
    return {"type": f"{kind}_ok"}


init = inbox.get()
node = Raft(init["body"]["node_id"], init["body"]["node_ids"])
node.send(init["src"], type="init_ok", in_reply_to=init["body"]["msg_id"])
while True:
    node.flush()
    with suppress(queue.Empty):
        node.receive(inbox.get(timeout=max(node.deadline - time.monotonic(), 0)))
    if time.monotonic() >= node.deadline:
        node.timeout()
