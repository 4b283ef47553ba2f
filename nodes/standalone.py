"""One extractor on a real machine, outside the testbed.

It reads the time of day once, so setting the clock while it runs changes nothing. The paper's algorithms do
not support restarts.
"""

import json
import time
import zlib
from collections.abc import Callable, Mapping
from contextlib import closing
from typing import Any

from ..model import detectors
from ..model.errors import TestbedError
from ..model.events import Event, Failure, Output
from ..model.families import Family
from ..model.graph import Graph
from .agent import Address, Agent
from .node import Setup


class Standalone:
    """The hosts, family, algorithm and heartbeat of `setup` must be the same on every machine."""

    def __init__(
        self,
        setup: Setup,
        addresses: Mapping[str, Address],
        key: bytes,
        report: Callable[[dict[str, Any]], None],
        log: Callable[[str], object],
    ) -> None:
        self._report, self._log = report, log
        shared = [
            setup.hosts,
            *(name.rpartition(":")[2] for name in (setup.family, setup.algorithm)),
            setup.heartbeat,
        ]
        group = zlib.crc32(json.dumps(shared).encode())
        # Sequence numbers start from the time of day, so that they still rise after a restart.
        first_sequence = time.time_ns() // 1000
        try:
            ordered = [addresses[host] for host in setup.hosts]
            self.agent = Agent(setup, ordered, group, self._on_event, log, key, first_sequence)
        except OSError as error:
            ip, port = addresses[setup.me]
            remedy = "Give an address of this machine that is free, in the peer list or with --bind."
            raise TestbedError(f"cannot bind {ip} port {port}: {error.strerror}. {remedy}") from None

    def run(self, duration: float) -> None:
        # The clock ticks monotonically but starts at the time of day, so that it too goes on after a restart.
        started = time.time()
        with closing(self.agent.inbox):
            self.agent.run(time.monotonic() - started, started + duration)

    def _on_event(self, event: Event) -> None:
        if isinstance(event, Failure):
            self._log(f"timelinet: the algorithm {event.why}\n")
        if isinstance(event, Output) and isinstance(event.value, Graph):
            algorithm = self.agent.node.algorithm
            self._report(
                {
                    "time": round(event.t, 3),
                    "host": event.host,
                    **_line(event.value, algorithm.family, algorithm.hosts),
                }
            )


def _line(graph: Graph, family: Family, hosts: tuple[str, ...]) -> dict[str, Any]:
    return {
        "graph": graph.to_json(),
        "leader": detectors.leader(graph) if family.rooted else None,
        "suspects": sorted(detectors.suspects(graph, hosts)) if family.exact else None,
    }
