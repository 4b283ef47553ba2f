"""Fires the schedule, listens to the hosts, and watches over the testbed."""

import selectors
import signal
import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection
from queue import SimpleQueue

from ....audit.hiccups import Hiccup, tolerance
from ....controller.client import Controller
from ....controller.schedule import Schedule
from ....model.errors import TestbedError
from ....model.events import Applied
from ....model.faults import Crash, Fault, HostFault, Pause, Restart, Rule
from ....nodes.wire import PORT
from ....topo import priority
from ....topo.cards import Cards
from ....topo.counters import overflows_at, refused_by
from ....topo.cross_traffic import CrossTraffic
from ....topo.namespaces import network_of
from ....topo.network import MininetNetwork
from ....topo.shaping.shaper import Shaper
from ....topo.waiting import PATIENCE, waiting_for
from ...hosts.maelstrom import program_for
from ...hosts.process import HostProcess
from ...hosts.resource_usage import ResourceUsage
from ..messages import (
    Answer,
    Audited,
    Build,
    Done,
    Finish,
    Interrupt,
    Killed,
    Proceed,
    Pulse,
    RoleDue,
    Start,
    TimeZero,
)
from .agent_fork import AgentFork
from .agent_process import AgentProcess
from .line_rates import LineRates
from .routers import Routers
from .surroundings import OnMininet

PULSE_EVERY = 0.5
REBOOT_WITHIN = 0.5
LAST_WORD_WITHIN = 5.0  # longer than an agent's own watchdog takes, which can name the line


class EventLoop:
    def __init__(
        self,
        build: Build,
        network: MininetNetwork,
        channel: Connection,
        post: Callable[[object], None],
        forks: Sequence[AgentFork],
    ) -> None:
        self.started = threading.Event()
        self.answers = SimpleQueue[str]()  # for the prompt
        self._scenario, self._network, self._channel, self._post = build.scenario, network, channel, post
        self._around = OnMininet(build, network, post, self._held_up)
        self._clock, self._selector = self._around.clock, self._around.selector
        self._restarts = Counter[str]()
        self._hosts = {
            host: self._process_for(host, forks[position] if forks else None)
            for position, host in enumerate(build.scenario.hosts)
        }
        self._unstarted = dict(self._hosts)
        self._routers = Routers(self._around)
        self._usage = {host: ResourceUsage(build.scenario, process) for host, process in self._hosts.items()}

    def prepare(self, controller: Controller, shaper: Shaper) -> None:
        """Returns when the flows are in place and every host is ready."""
        self._controller, self._shaper = controller, shaper
        self._schedule = Schedule(self._scenario, self._network, controller, shaper)
        self._cross_traffic = CrossTraffic(self._network)
        self._cards = Cards(self._network, self._scenario, self._card_slowed)
        if self._scenario.command is not None:
            self._cards.fit()
        controller.wait()
        self._rates = LineRates(self._scenario, self._network)
        self._routers.wait_until_ready()
        waiting_for("the agents to load")
        if late := self._wait_for(lambda process: process.ready, PATIENCE):
            raise TestbedError(f"the agent of {late[0].host} was not ready after {PATIENCE:g} s")

    def run(self) -> None:
        start: Start = self._channel.recv()
        self._clock.origin = start.origin
        priority.favour()
        self._selector.register(self._channel, selectors.EVENT_READ, self._obey)
        while (lead := start.origin - time.monotonic()) > 0:
            self._listen(lead)
        if self._scenario.warm_up:
            self._warm_up()
        self._loop()
        self._finish()

    def _warm_up(self) -> None:
        """The hosts run, and nothing else happens. No timing is promised yet, so no hiccup is noted."""
        self._start_hosts()
        pulse_at = 0.0
        while (now := time.monotonic()) < self._clock.zero:
            if now >= pulse_at:
                pulse_at = now + PULSE_EVERY
                for process in self._hosts.values():
                    process.check_alive()
                self._pulse()
            self._listen(min(pulse_at, self._clock.zero) - time.monotonic())
        for usage in self._usage.values():
            usage.watch_from(0.0)

    def _loop(self) -> None:
        schedule, clock = self._schedule, self._clock
        look_every = min(max(self._scenario.heartbeat / 2, 0.02), PULSE_EVERY)
        look_at = pulse_at = wake_at = 0.0
        while True:
            if (late := (now := clock.now()) - wake_at) > tolerance(self._scenario) and wake_at:
                self._post(Hiccup(wake_at, late, "the whole testbed stood still"))
            if now >= clock.end:
                return
            for fault in schedule.due(now):
                self._fire(fault)
            self._rates.follow(now)
            self._start_hosts()
            self.started.set()
            if now >= look_at:
                look_at = now + look_every
                self._look(now)
            if now >= pulse_at:
                pulse_at = now + PULSE_EVERY
                self._pulse()
            wake_at = max(min(schedule.next_at, self._rates.next_at, look_at, clock.end), clock.now())
            self._listen(wake_at - clock.now())

    def _fire(self, fault: Fault) -> None:
        if self._scenario.names_role(fault):
            self._post(RoleDue())
            return
        if not isinstance(fault, Rule):
            self._strike(fault)
        self._post(Applied(self._clock.now() if fault.at else 0.0, fault))

    def _strike(self, fault: HostFault) -> None:
        """Afterwards nothing more is reported of a process that was killed."""
        host, now = fault.host, self._clock.now()
        old = self._hosts[host]
        old.check_alive()  # the fault must not hide that it had died by itself
        self._rates.finish(host)
        with old.between_steps():
            self._schedule.carry_out(fault, now, old.hear_out)
        self._routers.struck(fault)
        # No host has taken a step before a fault at time zero.
        if fault.at and now - fault.at > tolerance(self._scenario):
            self._post(Hiccup(fault.at, now - fault.at, f'"{fault}" was put off'))
        if (over := self._clock.now() - now - REBOOT_WITHIN) > tolerance(self._scenario):
            self._post(Hiccup(now, over, f'"{fault}" held up the schedule'))
        if isinstance(fault, Restart):
            if old.process:
                old.process.poll()  # reaps it
            self._restarts[host] += 1
            self._hosts[host] = self._unstarted[host] = self._process_for(host)
            self._usage[host].follow(self._hosts[host], now)

    def _process_for(self, host: str, fork: AgentFork | None = None) -> HostProcess:
        if self._scenario.command is not None:
            return program_for(host, self._around)
        with network_of(self._network.pid(host)):  # so that a new fork is the host's from its first moment
            return AgentProcess(host, self._around, fork or AgentFork(), self._restarts[host])

    def _start_hosts(self) -> None:
        """One that is crashed or paused from its start takes no step yet."""
        for host in [host for host in self._unstarted if not self._schedule.hosts.is_down(host)]:
            self._routers.begin(host)
            self._unstarted.pop(host).begin()

    def _look(self, now: float) -> None:
        for host, process in self._hosts.items():
            if not self._schedule.hosts.is_down(host):
                process.check_alive()
                self._usage[host].look(now)

    def _pulse(self) -> None:
        for part in (
            self._network.switch,
            self._network.machines,
            self._shaper,
            self._controller,
            self._cross_traffic,
            self._routers,
        ):
            part.check()
        processes = self._schedule.processes
        for host, found in processes.by_host().items():
            if host not in self._schedule.hosts.crashed:
                own = [process for process in found if not processes.is_typed(process)]
                own = [process for process in own if not self._routers.owns(process.pid)]
                self._usage[host].measure(self._clock.now(), own, paused=host in self._schedule.hosts.paused)
            if self._hosts[host].failed:
                self._rates.finish(host)
                self._routers.abandon(host)
                processes.kill(host)
        self._report_usage()

    def _finish(self) -> None:
        self._pulse()
        dropped = {host: self._dropped_at(host) for host in self._hosts}
        for host, process in self._hosts.items():
            if self._schedule.hosts.is_down(host):
                process.hear_out()
            else:
                process.check_alive()
                self._usage[host].conclude()
                process.stop()
        for process in self._wait_for(lambda process: process.stopped, LAST_WORD_WITHIN):
            self._usage[process.host].explain_silence()
        self._around.finish()
        self._report_usage()
        self._post(Done({host: dropped[host] + process.unsent for host, process in self._hosts.items()}))

    def _obey(self) -> None:
        match self._channel.recv():
            case Rule() as rule:
                self._schedule.carry_out(rule, self._clock.now())
                self._rates.add(rule)
            case Pause() as pause:
                self._strike(pause)
            case Crash() | Restart() as fault:
                self._strike(fault)
                self._post(Killed())
            case Audited(until):
                self._cards.audited = until
            case Proceed():
                self._schedule.on_hold = False
            case TimeZero(zero):
                self._clock.zero = zero
                self._shaper.start(zero)
                self._cross_traffic.start(zero)
            case Finish(at):
                self._clock.end = at
            case Answer(text):
                self.answers.put(text)
            case Interrupt():
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)

    def _listen(self, wait: float) -> None:
        wait = min(wait, self._around.act() - time.monotonic())
        for key, _ in self._selector.select(max(wait, 0.0)):
            if key.fd in self._selector.get_map():  # an earlier handler may have closed it
                key.data()

    def _wait_for(self, wanted: Callable[[HostProcess], bool], patience: float) -> list[HostProcess]:
        """Returns those that it never came true of. Time in which the machine stood still is not counted."""
        while (others := [r for r in self._hosts.values() if not (wanted(r) or r.failed)]) and patience > 0:
            before = time.monotonic()
            self._listen(0.05)
            patience -= min(time.monotonic() - before, 0.1)
            for process in others:
                process.check_alive()
        return others

    def _held_up(self, host: str, since: float, length: float) -> None:
        """A host was kept from running. As much of that as the scenario did not ask for is a hiccup."""
        until, since = min(since + length, self._clock.end), max(since, self._schedule.resumed.get(host, 0.0))
        if until - since > tolerance(self._scenario) and not self._schedule.hosts.is_down(host):
            self._post(Hiccup(since, until - since, f"{host} waited for a processor"))

    def _card_slowed(self, host: str, wait: float) -> None:
        if wait > tolerance(self._scenario) and 0 < (now := self._clock.now()) < self._clock.end:
            self._post(Hiccup(now, wait, f"packets waited at the network card of {host}"))

    def _dropped_at(self, host: str) -> int:
        """What found its cable full, or an agent's receive buffer. A program's buffers are its own affair."""
        has_agent = self._scenario.command is None and host not in self._schedule.hosts.crashed
        pid = self._network.pid(host)
        own = overflows_at(PORT, pid) if has_agent else 0
        own += self._around.dropped_by_courier(host) if host in self._around.couriers else 0
        return refused_by(self._network.interface(host), pid) + own

    def _report_usage(self) -> None:
        figures = {host: usage.to_json() | self._routers.figures(host) for host, usage in self._usage.items()}
        self._post(Pulse(figures))
