"""The router process of a testbed host: `python -m timelinet.routing.process INTERFACE`.

It talks to the harness in JSON lines over its standard streams, and is told nothing of links or crashes:

    in   {"me": "h1", "hosts": {"h1": "10.0.0.1", ...}, "heartbeat": 0.1, "group": 7}
    out  {"ready": true}
    in   {}                                       start
    out  {"via": {"h3": "h2"}, "doubts": ["h3"]}  the routes have changed
    out  {"late": 0.04}                           the machine kept the heartbeats waiting
    out  {"dropped": 0}                           twice a second: packets that the relay had no room for

Heartbeats and data have a thread, a socket and a buffer each, so that neither waits behind the other.
Routes are changed in a third, as that takes a lock which the kernel shares with the whole machine.
"""

import json
import math
import os
import sys
import threading
import time
import traceback
from queue import SimpleQueue
from typing import Any, cast

from ..model.events import Event, Failure
from ..nodes.agent import Agent
from ..nodes.node import Node, Setup
from ..topo import priority
from .detours import Detours, send_directly
from .envelope import HEARTBEAT_PORT
from .pathfinder import Pathfinder
from .relay import Relay, rising_sequence

ROOM, ROOM_IN_ALL = 8 << 20, 256 << 20  # bytes for the program's packets: on one host, and on all together
COUNT_EVERY = 0.5


class Router:
    def __init__(self, me: str, hosts: dict[str, str], interface: str, heartbeat: float, group: int) -> None:
        self._addresses, self._names = hosts, list(hosts)
        self._detours = Detours(hosts[me], min(ROOM, ROOM_IN_ALL // len(hosts)))
        self._relay = Relay(self._names.index(me), list(hosts.values()), interface, group, self._detours)
        setup = Setup(me, self._names, "sc", "dense", heartbeat)
        places = [(address, HEARTBEAT_PORT) for address in hosts.values()]
        self._agent = Agent(setup, places, group, _exit_on_failure, sys.stderr.write, b"", rising_sequence())
        send_directly(self._agent.inbox.socket, interface)
        self._agent.node = Node(Pathfinder, setup, self._agent.node.outlets)
        self._news = SimpleQueue[tuple[dict[str, str], list[str]]]()
        cast(Pathfinder, self._agent.node.algorithm).rerouted = lambda *news: self._news.put(news)

    def run(self) -> None:
        for work in (self._relay_packets, self._change_routes, self._count_drops):
            threading.Thread(target=work, daemon=True).start()
        priority.favour()
        self._agent.run(0.0, math.inf, sys.stdin.fileno(), lambda _, by: _say(late=by))

    def _change_routes(self) -> None:
        priority.favour()
        position = self._names.index
        while True:
            via, doubts = self._news.get()
            self._relay.via = {position(host): position(hop) for host, hop in via.items()}
            self._detours.divert({self._addresses[host] for host in via})
            _say(via=via, doubts=doubts)

    def _relay_packets(self) -> None:
        priority.favour()
        self._relay.run()

    def _count_drops(self) -> None:
        told = 0
        while True:
            time.sleep(COUNT_EVERY)
            total = self._relay.dropped
            _say(dropped=total - told)
            told = total


def _say(**message: Any) -> None:
    os.write(sys.stdout.fileno(), json.dumps(message).encode() + b"\n")


def _exit_on_failure(event: Event) -> None:
    if isinstance(event, Failure):
        sys.exit(event.why)


def _exit_with_thread(failure: threading.ExceptHookArgs) -> None:
    """A router that beats but no longer relays would be a black hole."""
    traceback.print_exception(failure.exc_value)
    os._exit(1)


def main() -> None:
    threading.excepthook = _exit_with_thread
    router = Router(interface=sys.argv[1], **json.loads(sys.stdin.readline()))
    _say(ready=True)
    if sys.stdin.readline():
        router.run()


if __name__ == "__main__":
    main()
