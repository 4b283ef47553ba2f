"""The testbed's process. It builds the network, and hands it to the event loop."""

import os
import signal
import socket
import sys
import threading
import traceback
from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import TYPE_CHECKING

from ....audit.tap import open_taps
from ....controller.client import Controller
from ....model.errors import TestbedError
from ....model.scenario import Scenario
from ....model.topology.fabric import Fabric
from ....topo import namespaces, priority, veths, waiting
from ....topo.backbone import Backbone
from ....topo.ports import Port
from ....topo.shaping.shaper import Shaper
from ....topo.shaping.userspace import UserspaceShaper
from ..messages import Broken, Build, Ready, Waiting
from .agent_fork import AgentFork

if TYPE_CHECKING:
    from ....topo.network import MininetNetwork
    from .event_loop import EventLoop


class Outbox:
    """Sends from a thread of its own, so that a busy caller never makes a fault late."""

    def __init__(self, channel: Connection) -> None:
        self._channel, self._queue = channel, SimpleQueue[object]()
        self.post = self._queue.put
        threading.Thread(target=self._send, daemon=True).start()

    def _send(self) -> None:
        priority.favour()  # as the event loop is, which has to wait while this thread holds Python's lock
        while True:
            message = self._queue.get()
            if isinstance(message, socket.socket):
                with message, socket.socket(fileno=os.dup(self._channel.fileno())) as carrier:
                    socket.send_fds(carrier, [b"."], [message.fileno()])
            else:
                self._channel.send(message)


def main(descriptor: int, agents: int) -> None:
    if os.getpid() != 1:
        sys.exit("This module mounts file systems, so it runs only in namespaces that timelinet made.")
    namespaces.fork_under_init(descriptor)
    os.set_inheritable(descriptor, False)
    _reset_signals()
    namespaces.furnish()
    priority.favour_session()
    forks = [AgentFork() for _ in range(agents)]
    channel = Connection(descriptor)
    outbox = Outbox(channel)
    _reporting(lambda: _build_and_run(channel, outbox.post, forks), outbox.post)
    signal.signal(signal.SIGINT, lambda *_: None)  # a restarted program would inherit SIG_IGN
    threading.Event().wait()  # the caller ends everything, by hanging up


def _reset_signals() -> None:
    """unshare, nohup or a shell leave some ignored or blocked, and programs would inherit that."""
    for number in signal.valid_signals() - {signal.SIGPIPE, signal.SIGXFSZ}:  # Popen restores these two
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.pthread_sigmask(signal.SIG_SETMASK, ())


def _build_and_run(channel: Connection, post: Callable[[object], None], forks: Sequence[AgentFork]) -> None:
    build: Build = channel.recv()
    network, loop = _assemble(build, channel, post, forks)
    if not build.options.prompt:
        loop.run()
        return
    from .prompt import open_prompt

    threading.Thread(target=_reporting, args=(loop.run, post), daemon=True).start()
    loop.started.wait()
    open_prompt(network.mininet, post, loop.answers.get)


def _assemble(
    build: Build, channel: Connection, post: Callable[[object], None], forks: Sequence[AgentFork]
) -> tuple["MininetNetwork", "EventLoop"]:
    scenario, options = build.scenario, build.options
    waiting.listeners.append(lambda what: post(Waiting(what)))
    controller = Controller(options.ryu_manager, build.rights)
    # Only now, so that the agents do without Mininet and psutil, and the controller loads meanwhile.
    from ....topo.network import MininetNetwork
    from ....topo.priming import prime
    from .event_loop import EventLoop
    from .needed_paths import needed_paths

    kind, layout = _shaper(options.shaper), scenario.layout
    backbone = layout and Backbone(Fabric(scenario, layout), through_shaper=kind is UserspaceShaper)
    network = MininetNetwork(scenario.hosts, needed_paths(scenario), build.rights.get("user"), backbone)
    loop = EventLoop(build, network, channel, post, forks)
    controller.take_over(network, through_shaper=kind is UserspaceShaper)
    if network.switch.datapath == "kernel":
        controller.set_open({(p, q): True for p in scenario.hosts for q in scenario.hosts if p != q})
        controller.wait()
        if not (backbone and backbone.through_shaper):  # whose cables carry nothing yet
            prime(network)
    shaper = kind(scenario, network.ports, backbone)
    loop.prepare(controller, shaper)
    taps = open_taps([network.pid(host) for host in scenario.hosts])
    waiting.listeners.clear()
    for message in (Ready(shaper.name, network.switch.datapath, network.ports, veths.keep_order()), *taps):
        post(message)
    return network, loop


def _shaper(choice: str) -> Callable[[Scenario, Sequence[Port], Backbone | None], Shaper]:
    if choice != "userspace":
        from ....topo.shaping.netem import NetemShaper
        from ....topo.shaping.netem_trial import netem_obstacle

        if not (obstacle := netem_obstacle()):
            return NetemShaper
        if choice == "netem":
            raise TestbedError(f"netem does not work here: {obstacle}. Or use --shaper userspace.")
    return UserspaceShaper


def _reporting(work: Callable[[], None], post: Callable[[object], None]) -> None:
    try:
        work()
    except TestbedError as error:
        post(Broken(str(error)))
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        post(Broken(f"the testbed raised {type(error).__name__}: {error} ({place.filename}:{place.lineno})"))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
