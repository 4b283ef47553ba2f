"""The clients of each host. They do no input or output themselves, and are told the time."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from random import Random
from typing import Any, NamedTuple

from ...units import show_time
from ...words import count as counted
from ...words import show_hosts
from ..callers import Ask, Callers
from .operations import MISMATCH, spelled
from .protocol import Names, body_of, outcome_of
from .workload import Request, Workload

LEAST_WAIT = 1.0
INIT = 1  # its msg_id
TURNS = ("write", "read", "cas")
LAST_READS_A_SECOND = 100  # of all hosts together, unless their usual pace is higher

Log = Callable[[str, int, str, str, int, Any, bool], None]  # a Call, without its time


@dataclass
class Client:
    host: str
    name: str
    process: int  # its name in the history. As in Jepsen, it takes a new one when it goes on without a reply
    turn: int
    slot: float = 0.0  # each request has a stretch of time, and goes out at a random moment of it
    due: float = math.inf
    waiting: tuple[int, float] | None = None  # for which msg_id, and until when it takes no other turn
    read_at: float = math.inf  # when it reads out of turn: to probe while it waits, and else a last read
    latency: float | None = None  # of its latest reply

    @property
    def next_at(self) -> float:
        turn_at = self.waiting[1] if self.waiting else self.due
        return turn_at if turn_at < self.read_at else self.read_at


class Open(NamedTuple):
    client: Client
    process: int
    request: Request
    since: float
    is_last_read: bool


class Clients(Callers):
    """A reply counts for `wait`. After `patience` without one, the client goes on to its next turn."""

    def __init__(
        self,
        names: Names,
        requests: float,
        seed: int,
        log: Log,
        wait: float = LEAST_WAIT,
        patience: float = LEAST_WAIT,
        greets: bool = True,
    ) -> None:
        self._wait, self._patience, self._greets = wait, patience, greets
        self._open, self._given_up, self._late = dict[int, Open](), dict[int, float](), list[float]()
        self._names, self._log, self._interval = names, log, 1 / requests
        self._random = Random(f"clients {seed}")
        self._workload = Workload(len(names.clients), self._random)
        self._all = [Client(host, name, n, n) for n, (name, host) in enumerate(names.clients.items())]
        self._of = {host: [c for c in self._all if c.host == host] for host in names.hosts}
        self._ids = count(INIT + 1)  # shared, so that a reply to the wrong client answers nothing
        self._processes = count(len(self._all))
        self._asker = dict[int, Client]()  # of each msg_id
        self._ask, self._greeted = dict[str, Ask](), set[str]()  # of the hosts that are up
        self._last_reads_at, self._unread = math.inf, dict[str, deque[int]]()
        self._strays, self._first_stray = 0, ""

    @property
    def next_at(self) -> float:
        oldest = next(iter(self._open.values())).since if self._open else math.inf
        return min(oldest + self._wait, self._last_reads_at, *[client.next_at for client in self._all])

    def keep_time(self, zero: float, settle_from: float, end: float) -> None:
        """No fault begins or ends in the settle window, and the store has had half of that to recover."""
        if not self._unread:
            self._last_reads_at = zero + (settle_from + end) / 2

    def connect(self, host: str, ask: Ask, now: float) -> None:
        """Requests follow once a program has answered `init`."""
        for waiting in filter(None, [client.waiting for client in self._of[host]]):
            self._give_up(waiting[0])
        self._ask[host] = ask
        self._greeted.discard(host)
        if not self._greets:
            return self._begin(host, now)
        node, nodes = self._names.node_of[host], list(self._names.nodes)
        self._send(self._of[host][0], {"type": "init", "msg_id": INIT, "node_id": node, "node_ids": nodes})

    def disconnect(self, host: str) -> None:
        """An open request stays open, since another node may answer it."""
        self._ask.pop(host, None)
        self._greeted.discard(host)
        for client in self._of[host]:
            client.due = client.read_at = math.inf

    def act(self, now: float) -> None:
        while self._open and (oldest := next(iter(self._open.items())))[1].since + self._wait <= now:
            self._given_up[oldest[0]] = oldest[1].since
            self._give_up(oldest[0])
        if self._last_reads_at <= now:
            self._last_reads_at, keys = math.inf, self._workload.last_keys()
            self._unread = {host: deque(keys) for host in self._of}
            for client in self._all:
                self._read_on(client, now)
        for client in [client for client in self._all if client.next_at <= now]:
            if client.waiting and client.waiting[1] <= now:
                self._move_on(client)
            if client.waiting:
                self._probe(client, now)
            elif client.due <= now:
                self._take_turn(client, now)
            elif client.read_at <= now:
                client.read_at = math.inf
                if self._unread[client.host]:
                    self._wait_for(client, self._invoke(client, client.process, "read", now), now)

    def hear(self, name: str | None, body: dict[str, Any], now: float) -> None:
        answers = body.get("in_reply_to")
        answers = answers if type(answers) in (int, float) else None
        host = self._names.clients.get(name or "")
        if answers == INIT and host and self._of[host][0].name == name:
            if host in self._ask and host not in self._greeted:
                if body.get("type") != "init_ok":
                    raise ValueError('the answer to init has the type "init_ok"')
                self._begin(host, now)
        elif answers not in self._asker or name not in (None, self._asker[answers].name):
            self._strays += 1
            self._first_stray = self._first_stray or spelled(body, 100) + f" to {name}" * bool(name)
        elif answers in self._open:
            client, (outcome, value) = self._asker[answers], outcome_of(self._open[answers].request.f, body)
            client.latency = now - self._open[answers].since
            self._complete(answers, outcome, value)
            if outcome in ("ok", MISMATCH):
                self._read_on(client, now)
        elif answers in self._given_up:  # any other is a repeat
            took = self._asker[answers].latency = now - self._given_up[answers]
            if body.get("type") != "error":
                self._late.append(took)
                del self._given_up[answers]

    def finish(self) -> list[str]:
        for msg_id in list(self._open):
            self._give_up(msg_id)
        notes, served = [], self._greeted | {client.host for client in self._asker.values()}
        if self._greets and (mute := [host for host in self._of if host not in served]):
            notes.append(
                f"No request went to {show_hosts(mute, self._names.hosts)}, for lack of an answer to init. "
                "Reply with init_ok and in_reply_to, and flush the line."
            )
        if self._late:
            notes.append(
                f"{counted(len(self._late), 'request')} succeeded too late to count: after up to "
                f"{show_time(max(self._late))}, where `client_wait` is {show_time(self._wait)}."
            )
        if self._strays:
            notes.append(
                f"The clients ignored {counted(self._strays, 'message')} whose in_reply_to named no request "
                f"of theirs, such as {self._first_stray}."
            )
        return notes

    def _begin(self, host: str, now: float) -> None:
        self._greeted.add(host)
        for client in self._of[host]:
            self._plan(client, now)

    def _plan(self, client: Client, slot: float) -> None:
        client.slot, client.due = slot, slot + self._random.random() * self._interval

    def _take_turn(self, client: Client, now: float) -> None:
        f, client.turn = TURNS[client.turn % len(TURNS)], client.turn + 1
        self._wait_for(client, self._invoke(client, client.process, f, now), now)
        self._plan(client, max(client.slot + self._interval, now))

    def _wait_for(self, client: Client, msg_id: int, now: float) -> None:
        """A request hangs once it takes twice as long as the last. So a slow store gets no probe."""
        client.waiting = (msg_id, now + self._patience)
        client.read_at = math.inf if client.latency is None else now + max(2 * client.latency, self._interval)

    def _probe(self, client: Client, now: float) -> None:
        """Reads keep their usual pace while a request hangs, since that is when they may be stale."""
        client.read_at = now + len(TURNS) * self._interval
        self._invoke(client, next(self._processes), "read", now)

    def _read_on(self, client: Client, now: float) -> None:
        """Between its turns, a host's first client gets through the last reads, for as long as they work."""
        host = client.host
        if self._unread.get(host) and client is self._of[host][0] and host in self._greeted:
            spacing = min(self._interval, len(self._of) / LAST_READS_A_SECOND)
            client.read_at = client.read_at if client.waiting else now + spacing

    def _invoke(self, client: Client, process: int, f: str, now: float) -> int:
        msg_id, unread = next(self._ids), f == "read" and self._unread.get(client.host)
        is_last_read = bool(unread)
        request = Request(f, unread.popleft(), None) if unread else self._workload.request(f)
        self._open[msg_id], self._asker[msg_id] = Open(client, process, request, now, is_last_read), client
        self._log(client.host, process, "invoke", *request, False)
        self._send(client, body_of(request) | {"msg_id": msg_id})
        return msg_id

    def _send(self, client: Client, body: dict[str, Any]) -> None:
        self._ask[client.host]({"src": client.name, "dest": self._names.node_of[client.host], "body": body})

    def _move_on(self, client: Client) -> None:
        client.waiting, client.read_at, client.process = None, math.inf, next(self._processes)
        client.latency = client.latency or 0.0

    def _give_up(self, msg_id: int) -> None:
        self._complete(msg_id, "info", None)

    def _complete(self, msg_id: int, outcome: str, read: Any) -> None:
        client, process, request, _, is_last_read = self._open.pop(msg_id)
        kind, value = (
            "fail" if outcome == MISMATCH else outcome,
            read if request.f == "read" else request.value,
        )
        self._log(client.host, process, kind, request.f, request.key, value, outcome == MISMATCH)
        if outcome == "ok":
            self._workload.succeeded(request)
        elif is_last_read:
            self._unread[client.host].append(request.key)
        if client.waiting and client.waiting[0] == msg_id:
            client.waiting, client.read_at = None, math.inf
            if outcome == "info":
                self._move_on(client)
