"""Carries lines from one host's node to the others, over the shaped network.

Lines travel in UDP, so that a link works whatever the link back does, and a cut loses them for good, as a
partition does in Maelstrom. A long line goes in pieces of one frame each, and is lost if one of them is.
"""

import math
import struct
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import count

from ....nodes.inbox import Inbox
from ....nodes.wire import FRAME_PAYLOAD, HEADER, Datagram, Malformed

PORT = 1023  # a privileged one, which no program of a user's has chosen
PIECE = struct.Struct("!II")  # where in the line it starts, and the line's length
ROOM = FRAME_PAYLOAD - HEADER.size - PIECE.size
# UDP has no congestion control, so a host sends no faster than the testbed can carry.
PIECES_A_SECOND, BURST = 4000, 64


class Courier:
    """Make it inside the host's network namespace. Hosts are positions in `addresses`."""

    def __init__(self, me: int, addresses: Sequence[str], group: int) -> None:
        self._me, self._addresses, self._group = me, addresses, group
        self.inbox = Inbox((addresses[me], PORT))
        self.backlog = self.unsent = 0  # bytes that wait, and datagrams that the system refused
        self.longest_wait = 0.0
        self._queues: dict[int, deque[tuple[float, int, bytes]]] = {}  # since when, from where on, the line
        self._sequences = [count() for _ in addresses]
        self._paid_until = -math.inf
        self._partial: dict[int, tuple[int, bytearray]] = {}  # by sender, with the sequence of the next piece

    @property
    def next_at(self) -> float:
        return self._paid_until - BURST / 2 / PIECES_A_SECOND if self._queues else math.inf

    def send(self, receiver: int, line: bytes, now: float) -> None:
        self._queues.setdefault(receiver, deque()).append((now, 0, line))
        self.backlog += len(line)
        self.act(now)

    def act(self, now: float) -> None:
        """Receivers take turns, so a long line to one does not hold up a heartbeat to another."""
        while self._queues and self._paid_until < now + BURST / PIECES_A_SECOND:
            self._paid_until = max(self._paid_until, now) + 1 / PIECES_A_SECOND
            queue = self._queues.pop(receiver := next(iter(self._queues)))
            since, start, line = queue.popleft()
            self._transmit(receiver, PIECE.pack(start, len(line)) + line[start : start + ROOM])
            self.longest_wait = max(self.longest_wait, now - since)
            if start + ROOM < len(line):
                queue.appendleft((since, start + ROOM, line))
            else:
                self.backlog -= len(line)
            if queue:
                self._queues[receiver] = queue

    def receive(self) -> Iterator[bytes]:
        for data in self.inbox.take():
            try:
                datagram = Datagram.decode(data, b"")
                start, length = PIECE.unpack_from(datagram.body)
            except (Malformed, struct.error):
                continue
            expected, line = self._partial.pop(datagram.sender, (None, bytearray()))
            if datagram.group != self._group or (start and datagram.sequence != expected):
                continue
            line[start:] = datagram.body[PIECE.size :]
            if len(line) < length:
                self._partial[datagram.sender] = (datagram.sequence + 1, line)
            else:
                yield bytes(line)

    def forget(self) -> None:
        """The host has crashed."""
        self._queues, self._partial, self.backlog = {}, {}, 0

    def _transmit(self, receiver: int, piece: bytes) -> None:
        datagram = Datagram(self._group, self._me, receiver, next(self._sequences[receiver]), piece)
        try:
            self.inbox.socket.sendto(datagram.encode(b""), (self._addresses[receiver], PORT))
        except OSError:
            self.unsent += 1
