"""Programs' network cards have a speed, as real ones have.

Without one, a bulk transfer goes as fast as the processors can copy, and leaves none for the switch, the
shaper or the audit. Those serve all hosts, so hosts that send much at the same time share the speed,
and are slowed further while the audit is behind.
A card drops nothing: while it is busy, the kernel makes the sending socket wait.
"""

import math
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from ..model.errors import TestbedError
from ..model.graph import Link
from ..model.scenario import Scenario
from .namespaces import network_of
from .network import MininetNetwork
from .priority import favour
from .tools import run

SPEED = 200e6  # bits a second
MUCH, SLOWEST = SPEED / 20, SPEED / 64
PATIENCE = 0.25  # for each such time that the audit is behind, the speed is halved
LEAST_FRAME = 1000  # bytes that any frame counts for, since a small one is as much work as a large one
# At a card that was slowed, the time that this many bytes take is reported as a hiccup.
BURST = 128 << 10  # bytes that leave without waiting: a frame for each peer, and half of a cable's queue
QUEUE = 1 << 30  # bytes. The sockets' own buffers fill long before
LOOK_EVERY = 0.05


def least_speeds(scenario: Scenario) -> dict[str, float]:
    """Well above what a host's links with a `rate` carry together, so that those decide."""
    rates: dict[Link, float] = {}
    for rule in scenario.links:
        if rate := rule.behaviour.rate:
            rates |= {link: max(rate, rates.get(link, 0.0)) for link in rule.possible_links(scenario.hosts)}
    speeds = dict.fromkeys(scenario.hosts, 0.0)
    for (sender, _), rate in rates.items():
        speeds[sender] += 2 * rate
    return speeds


def shares(used: Mapping[str, float], before: Mapping[str, float], lag: float = 0.0) -> dict[str, float]:
    """Each host's speed, from what it has just used of the speed that it had, and from the audit's lag."""
    heavy = {host for host in used if used[host] > min(MUCH, before[host] / 4)}
    together = SPEED * 0.5 ** (lag // PATIENCE)
    return {host: max(together / len(heavy), SLOWEST) if host in heavy else SPEED for host in used}


class Cards:
    """`slowed` is told, from another thread, about how long a host's packets now wait at its card."""

    def __init__(
        self, network: MininetNetwork, scenario: Scenario, slowed: Callable[[str, float], None]
    ) -> None:
        self.audited = math.inf  # how far the audit has come, by time.monotonic()
        self._network, self._least, self._slowed = network, least_speeds(scenario), slowed
        self._speeds = dict.fromkeys(scenario.hosts, 0.0)

    def fit(self) -> None:
        """A kernel without tbf still carries all but bulk, and the audit tells when that is too much."""
        with suppress(TestbedError):
            self._set(dict.fromkeys(self._speeds, SPEED))
            threading.Thread(target=self._share, daemon=True).start()

    def _share(self) -> None:
        favour()
        before, then = self._sent(), time.monotonic()
        while True:
            time.sleep(LOOK_EVERY)
            sent, now = self._sent(), time.monotonic()
            used = {host: 8 * (sent[host] - before[host]) / (now - then) for host in sent}
            before, then = sent, now
            with suppress(TestbedError):
                self._set(shares(used, self._speeds, max(now - self.audited, 0.0)))
            for host, speed in self._speeds.items():
                if speed < SPEED and used[host] > speed / 2:
                    self._slowed(host, 8 * BURST / speed)

    def _sent(self) -> dict[str, int]:
        """Bytes so far, as counted at the switch's end of each cable."""
        lines = (line.partition(":") for line in Path("/proc/thread-self/net/dev").read_text().splitlines())
        counts = {name.strip(): int(rest.split()[0]) for name, _, rest in lines if rest}
        return {port.host: counts.get(port.interface, 0) for port in self._network.ports}

    def _set(self, speeds: Mapping[str, float]) -> None:
        for number, (host, share) in enumerate(speeds.items(), 1):
            if (speed := max(share, self._least[host])) != self._speeds[host]:
                card = f"dev h{number}-eth0 root handle 1: tbf"  # changed in place, so its queue stays
                pace = f"rate {speed:.0f} mpu {LEAST_FRAME} burst {BURST} limit {QUEUE}"
                with network_of(self._network.pid(host)):
                    run("tc", "qdisc", "replace", *card.split(), *pace.split())
                self._speeds[host] = speed
