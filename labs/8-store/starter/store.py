"""Lab 8. The leader is the first host that has been heard of lately. It answers, and tells the others."""

from typing import Any

from table import Table  # pyright: ignore[reportMissingImports]

from timelinet import Algorithm


class Store(Algorithm):
    def on_start(self) -> None:
        self.table = Table()
        self.heard = dict.fromkeys(self.peers, self.now)
        self.leader = self.hosts[0]

    def on_heartbeat(self) -> None:
        self.broadcast({"kind": "alive"})
        lately = self.now - 3 * self.heartbeat
        self.leader = next(host for host in self.hosts if host == self.me or self.heard[host] > lately)
        self.output(self.leader)

    def on_request(self, request: Any) -> None:
        if self.leader == self.me:
            self.reply(request, self.table.apply(request))
            self.broadcast({"kind": "copy", "request": request})
        else:
            self.send(self.leader, {"kind": "forward", "request": request})

    def on_message(self, sender: str, message: Any) -> None:
        self.heard[sender] = self.now
        if message["kind"] == "forward":
            self.on_request(message["request"])
        elif message["kind"] == "copy":
            self.table.apply(message["request"])
