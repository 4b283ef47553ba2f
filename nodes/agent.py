"""Runs one node over UDP, in real time."""

import select
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from ..model.events import Event
from .factory import NodeFactory
from .inbox import Address, Inbox
from .node import Outlets, Setup
from .wire import Datagram, Malformed, decode_message, encode_message

CATCH_UP_ROUNDS = 8  # of reading, after which timers get their turn even under a flood


class Agent:
    """Binds this host's address. `addresses` has one per host, in the order of `setup.hosts`."""

    def __init__(
        self,
        setup: Setup,
        addresses: Sequence[Address],
        group: int,
        emit: Callable[[Event], None],
        log: Callable[[str], object],
        key: bytes = b"",
        first_sequence: int = 0,
        ran_out: Callable[[float, str, float], None] | None = None,
        reply: Callable[[str | None, dict[str, Any]], None] = Outlets.reply,
        saving: Callable[[str], AbstractContextManager[object]] = nullcontext,
    ) -> None:
        """`saving` is given the storage when that has changed. All else of those steps leaves within it."""
        self.ignored = 0  # malformed, foreign, forged or replayed datagrams
        self.unsent = 0  # datagrams that the system refused to send
        self._hosts, self._addresses, self._group, self._key = setup.hosts, addresses, group, key
        self._index = {host: position for position, host in enumerate(setup.hosts)}
        self._me = self._index[setup.me]
        self._next_sequence = [first_sequence] * len(addresses)
        self._last_heard = [-1] * len(addresses)
        self._factory = NodeFactory(setup.algorithm, setup.family, Path(setup.folder), setup.helper_folders)
        self._saving, self._saved, self._held = saving, setup.stored, deque[Callable[[], None]]()
        later = self._later if self._factory.guarded else lambda effect: effect  # ours store nothing
        outlets = Outlets(later(self._transmit), later(emit), log, ran_out, later(reply))
        self.node = self._factory.make(setup, outlets)
        self.inbox = Inbox(addresses[self._me])

    def run(
        self,
        origin: float,
        until: float,
        stop: int | None = None,
        late: Callable[[float, float], None] | None = None,
        idle: Callable[[float], None] | None = None,
        told: Callable[[], list[dict[str, Any]] | None] = lambda: None,
    ) -> None:
        """Run until the node's clock, `time.monotonic() - origin`, reads `until`.

        Ends early when the node fails. When the descriptor `stop` becomes readable, `told` gives the requests
        and inputs that have come, or None to end.
        `late` is told when, and by how much, the machine woke this process too late.
        `idle` is told the time whenever there is nothing to do.
        """
        node, watched = self.node, [self.inbox.fileno(), *([] if stop is None else [stop])]
        with self._factory.watchdog if self._factory.guarded else nullcontext():
            node.start(time.monotonic() - origin)
            while self._commit() and (now := time.monotonic() - origin) < until:
                if now >= node.wake_at:
                    if late and now - node.wake_at > node.setup.heartbeat / 4:
                        late(now, now - node.wake_at)
                    # What came while this process was off the CPU must count before any timer does.
                    for _ in range(CATCH_UP_ROUNDS):
                        if not self._read(origin):
                            break
                    node.wake(max(now, node.algorithm.now))
                    continue
                if idle:
                    idle(now)
                ready = select.select(watched, [], [], min(node.wake_at, until) - now)[0]
                if stop in ready:
                    if (calls := told()) is None:
                        return
                    for call in calls:
                        node.ask(time.monotonic() - origin, call)
                if watched[0] in ready:
                    self._read(origin)

    def deliver(self, now: float, data: bytes) -> None:
        """Hand a datagram to the node, or count it and ignore it."""
        try:
            datagram = Datagram.decode(data, self._key)
            sender, message = datagram.sender, decode_message(datagram.body)
        except Malformed:
            self.ignored += 1
            return
        ours = (datagram.group, datagram.receiver) == (self._group, self._me)
        known = ours and sender != self._me and sender < len(self._hosts)
        # Only a tag makes the sequence trustworthy. Without one, a stray high number would silence the link.
        replayed = known and self._key and datagram.sequence <= self._last_heard[sender]
        if not known or replayed or not self.node.algorithm.accepts(message):
            self.ignored += 1
            return
        self._last_heard[sender] = datagram.sequence
        self.node.receive(now, self._hosts[sender], message)

    def _later(self, effect: Callable[..., None]) -> Callable[..., None]:
        return lambda *arguments: self._held.append(partial(effect, *arguments))

    def _commit(self) -> bool:
        """A kill must not fall between a promise and its being stored. Returns whether the node goes on."""
        node = self.node
        if self._factory.guarded:
            before, self._saved = self._saved, node.stored(node.algorithm.now)
            with nullcontext() if self._saved == before else self._saving(self._saved):
                while self._held:
                    self._held.popleft()()
        return not node.failed

    def _read(self, origin: float) -> bool:
        for data in (waiting := self.inbox.take()):
            self.deliver(time.monotonic() - origin, data)
        return bool(waiting)

    def _transmit(self, receivers: Sequence[str], message: Any) -> None:
        body = encode_message(message)
        for receiver in map(self._index.__getitem__, receivers):
            datagram = Datagram(self._group, self._me, receiver, self._next_sequence[receiver], body)
            self._next_sequence[receiver] += 1
            try:
                self.inbox.socket.sendto(datagram.encode(self._key), self._addresses[receiver])
            except OSError:
                self.unsent += 1  # sending never waits: one blocked link must not hold up the others
