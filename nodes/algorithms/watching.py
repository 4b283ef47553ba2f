"""What `fast`, `lean` and `dense` share: stamped messages, and a watch on each incoming link."""

from typing import Any

from ..algorithm import Algorithm
from .lateness import LatenessWatch
from .watch import FIRST_SLACK, Watch

GATHER = 0.1  # in heartbeats: news that comes within this time is acted on together


class Watching(Algorithm):
    def on_start(self) -> None:
        self.index = {host: position for position, host in enumerate(self.hosts)}
        self.everyone = (1 << len(self.hosts)) - 1
        self.watches = {peer: self._new_watch() for peer in self.peers}
        self._noted = dict.fromkeys(self.peers, FIRST_SLACK * self.heartbeat)
        self._born = self._awake_at = round(self.now, 6)
        self._births: dict[str, float] = {}
        self.note_timeout(None, FIRST_SLACK * self.heartbeat)

    def on_heartbeat(self) -> None:
        self._awake_at = self.now

    def stamped(self, message: dict[str, Any]) -> dict[str, Any]:
        """With this host's clock reading now, and at its start."""
        return {**message, "clock": round(self.now, 6), "born": self._born}

    def uptime(self) -> float:
        return max(self.now - self._born, 0.0)

    def just_resumed(self) -> bool:
        """Whether this host has slept through a heartbeat, so that what it reads now is a backlog."""
        return self.now - self._awake_at > 2 * self.heartbeat

    def watch_on(self, sender: str, message: dict[str, Any]) -> Watch:
        """A fresh one if the sender has restarted: its clock may now read anything."""
        watch, born = self.watches[sender], message["born"]
        # A clock may start from the same reading again. Then the uptime falls too far for reordering.
        if self._births.get(sender) != born or message["clock"] - born < (watch.clock - born) / 2:
            self._births[sender] = born
            watch = self.watches[sender] = self._new_watch()
        return watch

    def deadline_after(self, sender: str, sent_at: float, awaited: bool = True, extra: float = 0.0) -> float:
        """Take in a message's clock reading. Returns when the next on that link is overdue."""
        watch = self.watches[sender]
        deadline = watch.hear(self.now, sent_at, awaited, self.just_resumed()) + extra
        timeout = watch.timeout + extra
        if not 0.95 < timeout / self._noted[sender] < 1.05:
            self._noted[sender] = timeout
            self.note_timeout(sender, timeout)
        return deadline

    def _new_watch(self) -> Watch:
        if margin := self._node.margin:
            return LatenessWatch(self.heartbeat, margin, self.drift, self.now)
        return Watch(self.heartbeat, self.drift, self.now)
