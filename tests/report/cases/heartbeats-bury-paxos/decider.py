from omega import Omega

from timelinet import Algorithm


class Decider(Algorithm):
    def on_start(self):
        self.omega = Omega(self)
        self.decision = None
        self.highest = [0, ""]
        self.accepted = None
        self.ballot = None
        self.output(None)

    def majority(self, hosts):
        return len(hosts) > len(self.hosts) / 2

    def on_heartbeat(self):
        self.omega.on_heartbeat()
        leads = self.omega.leader == self.me and self.decision is None
        if leads and (self.ballot is None or self.highest > self.ballot):
            self.begin()

    def begin(self):
        self.ballot = [self.highest[0] + 1, self.me]
        self.promises, self.acks, self.value = {}, set(), None
        self.tell(self.hosts, {"kind": "prepare", "ballot": self.ballot})

    def on_message(self, sender, message):
        kind = message["kind"]
        if kind == "omega":
            self.omega.on_message(sender, message)
        elif kind == "decide":
            self.decide(message["value"])
        elif kind == "prepare":
            if message["ballot"] >= self.highest:
                self.highest = message["ballot"]
                self.tell([sender], {"kind": "promise", "ballot": self.highest, "accepted": self.accepted})
        elif kind == "accept":
            if message["ballot"] >= self.highest:
                self.highest = message["ballot"]
                self.accepted = [message["ballot"], message["value"]]
                self.tell([sender], {"kind": "accepted", "ballot": message["ballot"]})
        elif kind == "promise":
            if message["ballot"] == self.ballot and self.value is None:
                self.promises[sender] = message["accepted"]
                if self.majority(self.promises):
                    seen = [a for a in self.promises.values() if a]
                    self.value = seen[0][1] if seen else self.proposal
                    self.tell(self.hosts, {"kind": "accept", "ballot": self.ballot, "value": self.value})
        elif kind == "accepted" and message["ballot"] == self.ballot:
            self.acks.add(sender)
            if self.majority(self.acks):
                self.decide(self.value)

    def on_timer(self, name):
        self.omega.on_timer(name)

    def decide(self, value):
        if self.decision is None:
            self.decision = value
            self.output(value)
            self.broadcast({"kind": "decide", "value": value})

    def tell(self, hosts, message):
        for host in hosts:
            if host != self.me:
                self.send(host, message)
        if self.me in hosts:
            self.on_message(self.me, message)
