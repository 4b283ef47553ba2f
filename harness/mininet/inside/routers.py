"""The hosts' routers, which belong to the testbed: what goes wrong with one is never the program's fault."""

import json
import os
import selectors
import subprocess
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ....audit.hiccups import Hiccup
from ....model.events import Routes
from ....model.faults import Crash, HostFault, Restart
from ....routing.detours import lay_cable
from ....routing.process import COUNT_EVERY
from ....topo.namespaces import network_of
from ....topo.tools import Daemon, python
from .surroundings import OnMininet


class Routers:
    """With `routing = "direct"` there are none."""

    def __init__(self, around: OnMininet) -> None:
        scenario, self._around = around.build.scenario, around
        hosts = () if scenario.routing == "direct" else scenario.hosts
        for host in hosts:
            with network_of(around.network.pid(host)):
                lay_cable()
        self._dropped = dict.fromkeys(hosts, 0)
        self._of = {host: _Router(host, around, self._note_drops) for host in hosts}

    def wait_until_ready(self) -> None:
        for router in self._of.values():
            router.daemon.wait_until(router.is_ready, "load")

    def begin(self, host: str) -> None:
        if host in self._of:
            self._of[host].begin()

    def owns(self, pid: int) -> bool:
        return any(router.daemon.process.pid == pid for router in self._of.values())

    def check(self) -> None:
        for router in self._of.values():
            router.check()

    def struck(self, fault: HostFault) -> None:
        """A router is killed with its host, and a restart brings a new one that knows nothing."""
        if isinstance(fault, Crash | Restart):
            self.abandon(fault.host)
        if isinstance(fault, Restart) and fault.host in self._dropped:
            self._of[fault.host] = _Router(fault.host, self._around, self._note_drops)

    def abandon(self, host: str) -> None:
        if host in self._of:
            self._of.pop(host).abandon()

    def figures(self, host: str) -> dict[str, int]:
        return {"router_dropped": self._dropped[host]} if self._dropped else {}

    def _note_drops(self, host: str, packets: int) -> None:
        self._dropped[host] += packets
        self._around.post(Hiccup(self._around.clock.now(), 0.0, f"the router of {host} dropped packets"))


class _Router:
    """Speaks the protocol of routing/process.py."""

    def __init__(self, host: str, around: OnMininet, note_drops: Callable[[str, int], None]) -> None:
        self._host, self._around, self._note_drops = host, around, note_drops
        self._ready, self._partial, self._heard_at = False, b"", None
        network, command = around.network, python("routing.process")
        with network_of(network.pid(host)):
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
            self.daemon = Daemon(f"the router of {host}", [*command, network.interface(host)], **pipes)
        assert self.daemon.process.stdin and self.daemon.process.stdout
        self._input, self._output = self.daemon.process.stdin, self.daemon.process.stdout
        os.set_blocking(self._output.fileno(), False)
        around.selector.register(self._output, selectors.EVENT_READ, self._read)
        hosts = {port.host: port.ip for port in network.ports}
        self._tell(me=host, hosts=hosts, heartbeat=around.build.scenario.heartbeat, group=around.build.group)

    def is_ready(self) -> bool:
        self._read()
        return self._ready

    def begin(self) -> None:
        self._heard_at = self._around.clock.now()
        self._tell()

    def check(self) -> None:
        self.daemon.check()
        now = self._around.clock.now()
        if self._heard_at is not None and (silence := now - self._heard_at - 2 * COUNT_EVERY) > 0:
            self._around.held_up(self._host, now - silence, silence)

    def abandon(self) -> None:
        self._around.selector.unregister(self._output)
        self._output.close()
        self._input.close()

    def _tell(self, **message: Any) -> None:
        with suppress(BrokenPipeError):  # `check` will say why
            self._input.write(json.dumps(message).encode() + b"\n")

    def _read(self) -> None:
        if (data := self._output.read(65536)) == b"":
            self.daemon.check(grace=5)
        *lines, self._partial = (self._partial + (data or b"")).split(b"\n")
        now = self._around.clock.now()
        for line in lines:
            match json.loads(line):
                case {"ready": True}:
                    self._ready = True
                case {"via": via, "doubts": doubts}:
                    self._around.post(Routes(now, self._host, via, doubts))
                case {"late": by}:
                    self._around.held_up(self._host, max(now - by, 0.0), min(by, now))
                case {"dropped": packets}:
                    self._heard_at = now
                    if packets:
                        self._note_drops(self._host, packets)
