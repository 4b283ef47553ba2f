"""The engine of virtual time: one run, a step at a time.

A step is a message's arrival, a wake of a host or of the clients, or the testbed's turn, in which the
schedule and the adversary act and new hosts start. Of those at one instant the turn comes first, then the
messages in the order in which they were sent, and then the wakes. A change of output brings the adversary
another turn, once the messages of that instant are through.
"""

import math
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from heapq import heappop, heappush
from typing import Any, Generic, Protocol, TypeVar

from ...model.events import Applied, Event, Output
from ...model.faults import Crash, Fault, Restart, Rule
from ...model.graph import Link
from ...model.host_states import HostStates
from ...model.stretches import Timer
from ...model.topology.log import CableLog
from ...nodes.node import Outlets, Setup
from ...nodes.storage import EMPTY
from ...nodes.wire import HEADER, encode_message
from ...topo.transit.links import Transit
from ...topo.transit.switches import Forwarding
from ..callers import callers_of
from ..controls import Controls
from ..preparation import setup_of
from ..roles import RoleFaults
from ..state import RunState

ROUNDING = 1e-7  # a heartbeat that is due at the very end stays out of the run, however its time is summed
FRAMING = 14 + 20 + 8 + HEADER.size  # Ethernet, IP, UDP and our own header
TURN = object()
CALLERS = "*"  # in place of a host, which cannot have that name


@dataclass(slots=True)
class Delivery:
    """A message on its way."""

    sender: str
    receiver: str
    message: Any
    sent: float  # on the hosts' clock
    mark: Any = None  # for the observer


class Observer(Protocol):
    """Is told what is no event. It changes nothing of the run."""

    ran_out: Callable[[Timer], None] | None  # only with this are outputs told with their triggers

    def turn(self, warming_up: bool) -> None: ...

    def sent(self, delivery: Delivery) -> None: ...

    def arrived(self, delivery: Delivery, now: float, zero: float) -> None: ...

    def dropped(self, delivery: Delivery) -> None: ...

    def printed(self, host: str, text: str) -> None: ...


class Host(Protocol):
    """A `Node`, or a process that stands in for one."""

    wake_at: float

    def start(self, now: float) -> None: ...

    def receive(self, now: float, sender: str, message: Any) -> None: ...

    def ask(self, now: float, message: dict[str, Any]) -> None: ...

    def wake(self, now: float) -> None: ...

    def stand_still(self, does: bool) -> None: ...

    def crash(self, now: float) -> str:
        """Returns what it had stored."""
        ...


Node = TypeVar("Node", bound=Host)


class Engine(Generic[Node]):
    """`now` is the hosts' clock. The scenario's time starts at `zero` on it, when any warm-up is over.

    From time zero on, whoever drives it may use `controls` between any two steps.
    """

    def __init__(
        self, state: RunState, make_node: Callable[[Setup, Outlets], Node], observer: Observer | None = None
    ) -> None:
        self.state, self._make_node, self._observer = state, make_node, observer
        scenario, fabric = state.scenario, state.plan.fabric
        self.now, self.zero, self.warming_up = 0.0, scenario.warm_up, scenario.warm_up > 0
        self.controls = Controls(state, self._carry_out, "adversary")
        self.adversary: Callable[[], None] | None = None  # called at each turn
        self.cables = fabric and CableLog.of(scenario.duration)
        dropped = observer.dropped if observer else id
        self._transit: Transit[Delivery] | Forwarding[Delivery] = (
            Forwarding(state.plan, fabric, self.zero, self.cables, dropped)
            if fabric and self.cables
            else Transit(state.plan, self.zero, dropped)
        )
        self._has_rates = any(rule.behaviour.rate for rule in scenario.links) or bool(
            fabric and fabric.queued
        )
        self._schedule, self._roles = deque(scenario.schedule), RoleFaults(state, self._carry_out)
        self._hosts, self._restarts = HostStates(), Counter[str]()  # on the hosts' clock
        self._stored = dict[str, str]()
        self._callers = callers_of(state.plan, state.inputs, lambda: state.now, state.emit)
        self._asked = list[Delivery]()  # by the callers, in this step
        self._running = {host: self._new_node(host) for host in scenario.hosts}
        self._paused: dict[str, tuple[Node, list[Delivery]]] = {}  # with what waits for it
        self._wakes = [(math.inf, "")]
        self._wake_of: dict[str, float] = {}  # for each host that has started, its entry in `_wakes`
        self._turn_at, self._end, self._delivered_at = 0.0, self.zero + scenario.duration, -1.0
        self._next: object = None
        self._asked_at = math.inf
        self.end_at(scenario.settle_from, scenario.duration)

    @property
    def next_at(self) -> float:
        """No step comes sooner."""
        return min(self._transit.next_due, self._wakes[0][0], self._turn_at, self._end)

    @property
    def is_over(self) -> bool:
        return self.now >= self._end or bool(self.state.failure)

    def end_at(self, settle_from: float, end: float) -> None:
        """A driver may end a run sooner than its scenario does. Both times are the scenario's."""
        self._end = self.zero + end
        if self._callers:
            self._callers.keep_time(math.inf if self.warming_up else self.zero, settle_from, end)
            self._note_callers()

    def idle_until(self, time: float) -> None:
        """For a backend in real time, whose hosts also act between steps. It passes no step."""
        self.now = max(self.now, min(time, self.next_at, self._end - 2 * ROUNDING))
        self.state.now = max(self.state.now, self.now - self.zero)

    def finish(self) -> None:
        if self._callers:
            self.state.notes += self._callers.finish()

    def peek(self, horizon: float = math.inf) -> object:
        """Move the clock to the next step, and show it: a Delivery, the host that wakes, or TURN.

        None when the run is over, or no step is due by `horizon`. A move made now comes before that step, so
        it can hold that very message.
        """
        upcoming, state = self._next, self.state
        while upcoming is None and not state.failure:
            now = arrival = self._transit.next_due
            if self._wakes[0][0] < now:
                now = self._wakes[0][0]
            if is_turn := self._turn_at <= now and self._delivered_at != arrival:
                now = self._turn_at
            if now > horizon < self._end:
                return None
            if now > self._end - ROUNDING:
                self.now, state.now = self._end, self._end - self.zero
                return None
            self.now = now
            if now - self.zero > state.now:
                state.now = now - self.zero
            if is_turn:
                upcoming = TURN
            elif now == arrival:
                upcoming = self._transit.take(now)
            elif self._wake_of.get(host := heappop(self._wakes)[1]) == now and (
                host in self._running or host == CALLERS
            ):
                upcoming = host
        self._next = upcoming
        return upcoming

    def step(self) -> bool:
        """Take the next step. Returns False if there was none."""
        upcoming, self._next, now = self.peek(), None, self.now
        if type(upcoming) is Delivery:
            self._delivered_at, receiver = now, upcoming.receiver
            if self._observer:
                self._observer.arrived(upcoming, now, self.zero)
            if node := self._running.get(receiver):
                node.receive(now, upcoming.sender, upcoming.message)
                if node.wake_at < self._wake_of[receiver]:
                    self._note_wake(receiver, node)
            elif receiver in self._paused:
                self._paused[receiver][1].append(upcoming)
        elif upcoming == CALLERS:
            self._call()
        elif isinstance(upcoming, str):
            (node := self._running[upcoming]).wake(now)
            self._note_wake(upcoming, node)
        elif upcoming is TURN:
            self._turn()
        return upcoming is not None

    def run(self) -> None:
        while self.step():
            pass

    def ask_for_turn(self, time: float) -> None:
        """Give the adversary a turn at that time of the scenario, in place of any asked for before."""
        self._asked_at = self.zero + time
        self._turn_at = min(self._turn_at, self._asked_at)

    def nodes(self) -> Iterator[Node]:
        """Of the hosts that are neither crashed nor paused."""
        return iter(self._running.values())

    def on_their_way(self) -> Iterator[tuple[Link, Delivery | None]]:
        """Each with its link or its cable. A frame of cross traffic is None."""
        return self._transit.holding()

    def unread(self) -> Iterator[Delivery]:
        """What waits for hosts that are paused."""
        return (delivery for _, backlog in self._paused.values() for delivery in backlog)

    def _turn(self) -> None:
        state, now, self._delivered_at = self.state, self.now, -1.0
        if self._asked_at <= now:
            self._asked_at = math.inf
        if self.warming_up and state.ends_warm_up(now):
            self.zero, self.warming_up = now, False
            self.end_at(state.scenario.settle_from, state.scenario.duration)
            self._transit.start_at(now)
        if self._observer:
            self._observer.turn(self.warming_up)
        if not self.warming_up:
            self._act()
        due = 0.0 if self.warming_up else self._schedule[0].at if self._schedule else math.inf
        # With nobody to act or to watch, the turn at each heartbeat would do nothing.
        tick = (
            now + state.scenario.heartbeat
            if self.adversary or self._observer or self.warming_up
            else math.inf
        )
        self._turn_at = min(tick, self._asked_at, self.zero + due, *self._hosts.paused.values())
        for host, node in self._running.items():  # only now: a host that crashes at time zero takes no step
            if host not in self._wake_of and not state.failure:
                self._start(host, node)

    def _start(self, host: str, node: Node) -> None:
        node.start(self.now)
        self._note_wake(host, node)
        if self._callers:
            self._callers.connect(host, partial(self._take_call, host), self.now)
            self._hand_calls_over()

    def _call(self) -> None:
        assert self._callers
        del self._wake_of[CALLERS]
        self._callers.act(self.now)
        self._hand_calls_over()

    def _take_call(self, host: str, message: dict[str, Any]) -> None:
        self._asked.append(Delivery(CALLERS, host, message, self.now))

    def _hand_calls_over(self) -> None:
        asked, self._asked = self._asked, []
        for call in asked:
            if node := self._running.get(call.receiver):
                node.ask(self.now, call.message)
                if node.wake_at < self._wake_of[call.receiver]:
                    self._note_wake(call.receiver, node)
            else:
                self._paused[call.receiver][1].append(call)
        self._note_callers()

    def _reply(self, client: str | None, body: dict[str, Any]) -> None:
        assert self._callers
        self._callers.hear(client, body, self.now)
        self._note_callers()

    def _note_callers(self) -> None:
        assert self._callers
        if (at := max(self._callers.next_at, self.now)) < self._wake_of.get(CALLERS, math.inf):
            self._wake_of[CALLERS] = at
            heappush(self._wakes, (at, CALLERS))

    def _act(self) -> None:
        while self._schedule and self._schedule[0].at + self.zero <= self.now:
            fault = self._schedule.popleft()
            self.state.now = max(self.state.now, fault.at)  # or rounding could date what follows before it
            if self.state.scenario.names_role(fault):
                self._roles.fire_next(fault.at)
                continue
            if not isinstance(fault, Rule):  # the plan has known the scheduled rules from the start
                self._carry_out(fault)
            self.state.emit(Applied(fault.at, fault))
        for host in self._hosts.resume(self.now):
            self._resume(host)
        if self.adversary:
            self.adversary()

    def _carry_out(self, fault: Fault) -> None:
        self._unpeek()
        self._hosts.apply(fault, self.now)
        if isinstance(fault, Rule):
            self._has_rates |= bool(fault.behaviour.rate)
            self._transit.changed(fault.links(self.state.scenario.hosts), self.now)
        elif isinstance(fault, Crash | Restart):
            paused = self._paused.pop(fault.host, None)
            if node := paused[0] if paused else self._running.pop(fault.host, None):
                self._stored[fault.host] = node.crash(self.now)
            self._wake_of.pop(fault.host, None)
            if self._callers:
                self._callers.disconnect(fault.host)
            if isinstance(fault, Restart):
                self._restarts[fault.host] += 1
                self._running[fault.host] = self._new_node(fault.host)
                self._turn_at, self._delivered_at = self.now, -1.0  # it starts before anything reaches it
        elif fault.host in self._running:
            self._running[fault.host].stand_still(True)
            self._paused[fault.host] = self._running.pop(fault.host), []
            self._turn_at = min(self._turn_at, self._hosts.paused[fault.host])

    def _unpeek(self) -> None:
        upcoming, self._next = self._next, None
        if isinstance(upcoming, Delivery):
            self._transit.put_back((upcoming.sender, upcoming.receiver), self.now, upcoming)
        elif isinstance(upcoming, str):
            heappush(self._wakes, (self.now, upcoming))

    def _resume(self, host: str) -> None:
        node, backlog = self._paused.pop(host)
        self._running[host] = node
        node.stand_still(False)
        if host not in self._wake_of:
            self._start(host, node)
        for delivery in backlog:
            if delivery.sender == CALLERS:
                node.ask(self.now, delivery.message)
            else:
                node.receive(self.now, delivery.sender, delivery.message)
        node.wake(self.now)
        self._note_wake(host, node)

    def _new_node(self, host: str) -> Node:
        observer = self._observer
        log = partial(observer.printed, host) if observer else len
        tell = observer.ran_out if observer else None
        ran_out = tell and (lambda now, name, age: tell(Timer(now - self.zero, host, name, age)))
        outlets = Outlets(partial(self._transmit, host), self._emit, log, ran_out, self._reply)
        setup = setup_of(self.state.scenario, host, self._restarts[host], self._stored.get(host, EMPTY))
        return self._make_node(setup, outlets)

    def _note_wake(self, host: str, node: Node) -> None:
        self._wake_of[host] = node.wake_at
        heappush(self._wakes, (node.wake_at, host))

    def _transmit(self, sender: str, receivers: Sequence[str], message: Any) -> None:
        size = FRAMING + len(encode_message(message)) if self._has_rates else 0
        for receiver in receivers:
            delivery = Delivery(sender, receiver, message, self.now)
            if self._observer:
                self._observer.sent(delivery)
            self._transit.send((sender, receiver), self.now, delivery, size)

    def _emit(self, event: Event) -> None:
        self.state.emit(replace(event, t=self.state.now) if self.zero else event)
        if (self.adversary or self.warming_up) and isinstance(event, Output):
            self._turn_at = self.now
