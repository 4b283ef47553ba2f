"""The interface of an algorithm: a state machine with no sockets, clocks or threads."""

from collections.abc import Hashable, Sequence
from random import Random
from typing import Any, ClassVar, Protocol

from ..model.families import Family


class Effects(Protocol):
    """What carries out an algorithm's calls. nodes/node.py does."""

    timers: dict[Hashable, float]
    margin: float | None

    def send(self, receivers: Sequence[str], message: Any) -> None: ...

    def set_timer(self, name: Hashable, after: float) -> None: ...

    def output(self, value: Any) -> None: ...

    def reply(self, request: Any, body: Any) -> None: ...

    def note_accusation(self, peer: str | None, silence: float | None) -> None: ...

    def note_timeout(self, peer: str | None, timeout: float) -> None: ...


class Algorithm:
    """Subclass this and override the `on_` methods. Each host runs one instance. Times are seconds."""

    efficient: ClassVar[bool] = False  # promises to send, in the end, only along the extracted edges

    me: str
    hosts: tuple[str, ...]  # every host, in the same order everywhere
    peers: tuple[str, ...]  # every host but this one
    family: Family
    heartbeat: float  # the paper's K
    now: float  # this host's clock. It measures intervals, and need not agree with other hosts' clocks
    drift: float  # the most that two hosts' clocks may part per second
    random: Random  # seeded from the scenario
    proposal: str  # what this host proposes. Set only when the goal is consensus
    storage: dict[str, Any]  # JSON values. What it holds when a handler returns is there after a restart
    _node: Effects

    def on_start(self) -> None:
        """Set up the state, and give a first output."""

    def on_heartbeat(self) -> None:
        """Called every `heartbeat` seconds."""

    def on_message(self, sender: str, message: Any) -> None:
        """A message has arrived."""

    def on_timer(self, name: Any) -> None:
        """A timer has run out."""

    def on_request(self, request: Any) -> None:
        """A client of this host asks to read, write or cas. Only when the goal is kv."""

    def on_input(self, value: Any) -> None:
        """This host is given an input. Only with a goal of your own."""

    def accepts(self, message: Any) -> bool:
        """Whether a message from a real network is well-formed. Others are counted and ignored."""
        return True

    def send(self, receiver: str, message: Any) -> None:
        """Send a value that JSON can carry to one peer."""
        self._node.send((receiver,), message)

    def broadcast(self, message: Any) -> None:
        """Send to every peer."""
        self._node.send(self.peers, message)

    def reply(self, request: Any, body: Any) -> None:
        """Answer a client's request, which any host may have taken. `body` is as in Maelstrom."""
        self._node.reply(request, body)

    def set_timer(self, name: Hashable, after: float) -> None:
        """Have `on_timer(name)` called once, in at least 1 ms. Setting a running timer restarts it."""
        self._node.set_timer(name, after)

    def cancel_timer(self, name: Hashable) -> None:
        self._node.timers.pop(name, None)

    def timer_running(self, name: Hashable) -> bool:
        return name in self._node.timers

    def output(self, value: Any) -> None:
        """Set this host's output, by the goal: a graph, a leader or None, the suspects, or a decision."""
        self._node.output(value)

    def note_accusation(self, peer: str | None = None, silence: float | None = None) -> None:
        """For the report: the link from `peer` is blamed, or with no peer, a graph without this host."""
        self._node.note_accusation(peer, silence)

    def note_timeout(self, peer: str | None, timeout: float) -> None:
        """For the report: how much later than usual a message from `peer`, or from any peer, may come."""
        self._node.note_timeout(peer, timeout)
