"""The process inside the private namespaces. It builds the network, and hands it to the conductor."""

import os
import signal
import socket
import sys
import threading
import traceback
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from multiprocessing.connection import Connection
from queue import SimpleQueue

from ...controller.client import Controller
from ...model.errors import TestbedError
from ...model.scenario import Scenario
from ...topo import namespaces
from ...topo.network import Network
from ...topo.ring import WHOLE_FRAME, tap_ports
from ...topo.shaper import Port, Shaper
from ...topo.userspace import UserspaceShaper
from .conductor import Conductor
from .messages import Broken, Build, Ready

SWITCH_PRIORITY = 10  # the switch and the shaper go before all else, for every packet waits on them


class Outbox:
    """Sends from a thread of its own, so that a busy session never makes a fault late."""

    def __init__(self, channel: Connection) -> None:
        self._channel, self._queue = channel, SimpleQueue[object]()
        self.post = self._queue.put
        threading.Thread(target=self._send, daemon=True).start()

    def _send(self) -> None:
        while True:
            message = self._queue.get()
            if isinstance(message, socket.socket):
                with message, socket.socket(fileno=os.dup(self._channel.fileno())) as carrier:
                    socket.send_fds(carrier, [b"."], [message.fileno()])
            else:
                self._channel.send(message)


def main(descriptor: int) -> None:
    if os.getpid() != 1:
        sys.exit("This module mounts file systems, so it runs only in namespaces that timelinet made.")
    namespaces.fork_under_init(descriptor)
    os.set_inheritable(descriptor, False)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # unshare leaves these ignored or blocked
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_SETMASK, ())
    channel = Connection(descriptor)
    outbox = Outbox(channel)
    _reporting(lambda: _perform(channel, outbox.post), outbox.post)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Event().wait()  # the session ends everything, by hanging up


def _perform(channel: Connection, post: Callable[[object], None]) -> None:
    build: Build = channel.recv()
    scenario, options = build.scenario, build.options
    usual_priority = os.nice(0)
    namespaces.furnish()
    namespaces.raise_priority(SWITCH_PRIORITY)
    # In this order, each process loads while the next is being started.
    controller = Controller(options.ryu_manager, build.rights)
    network = Network(scenario.hosts)
    conductor = Conductor(build, network, channel, post, usual_priority)
    shaper = _shaper(options.shaper, scenario, network.ports)
    controller.take_over(network, through_shaper=isinstance(shaper, UserspaceShaper))
    conductor.prepare(controller, shaper)
    post(Ready(shaper.name, network.switch.datapath, network.ports))
    post(tap_ports(WHOLE_FRAME))
    os.nice((usual_priority - os.nice(0)) // 2)
    if not options.prompt:
        conductor.run()
        return
    from .prompt import open_prompt

    threading.Thread(target=_reporting, args=(conductor.run, post), daemon=True).start()
    conductor.started.wait()
    open_prompt(network.mininet, post, conductor.answers.get)


def _shaper(choice: str, scenario: Scenario, ports: Sequence[Port]) -> Shaper:
    if choice != "userspace" and find_spec("timelinet.topo.netem"):
        from ...topo.netem import NetemShaper, netem_available

        if netem_available():
            return NetemShaper(scenario, ports)
        if choice == "netem":
            raise TestbedError(
                "netem does not work on this kernel. Try `sudo modprobe sch_netem`, or use --shaper userspace."
            )
    return UserspaceShaper(scenario, ports)


def _reporting(work: Callable[[], None], post: Callable[[object], None]) -> None:
    try:
        work()
    except TestbedError as error:
        post(Broken(str(error)))
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        post(Broken(f"the testbed raised {type(error).__name__}: {error} ({place.filename}:{place.lineno})"))


if __name__ == "__main__":
    main(int(sys.argv[1]))
