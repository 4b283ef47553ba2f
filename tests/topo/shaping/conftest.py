"""Runs the probes of a file in rig/ on each of the three shapers, and reads what became of them.

What arrived, and in which order, is what the receivers say. Times on real packets are the kernel's stamps in
the capture, which a host that waits for a processor cannot spoil.
"""

import json
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from statistics import median
from typing import NamedTuple

import pytest

from timelinet import open_run
from timelinet.nodes.loading.source import Source

SLACK = 0.15  # by which a median may be late
RELEASED_WITHIN = 1.5
ROUNDING = 0.001
SKEW = 0.02  # between the capture's clock and the run's
OPTIONS = {"sim": "--backend=sim", "userspace": "--shaper=userspace", "netem": "--shaper=netem"}


class Probe(NamedTuple):
    number: int
    sent: float
    arrived: float

    @property
    def delay(self):
        return self.arrived - self.sent


class Run:
    """The probes of one run folder, by case."""

    def __init__(self, folder, flows):
        self.flows = flows
        self.result = json.loads((folder / "result.json").read_text())
        self.record = open_run(folder).record
        assert not self.record.end.why
        heard = defaultdict(list)
        for host in self.record.scenario.hosts:
            for line in (folder / "logs" / f"{host}.log").read_text().splitlines()[1:]:
                for sender, *probe in json.loads(line):
                    heard[sender, host].append(Probe(*probe))
        self._sent = {flow.link: dict(enumerate(flow.times)) for flow in flows.values()}
        if self.result["backend"] == "mininet":
            self._sent, left = stamps(folder / "capture.pcap")
            for link, probes in heard.items():
                probes[:] = [Probe(n, self._sent[link][n], left[link][n]) for n, _, _ in probes]
        self._heard = heard

    def probes(self, case, start=-1.0, end=99.0):
        """Those sent in a span of time that arrived, in order of arrival."""
        return [probe for probe in self._heard[self.flows[case].link] if start <= probe.sent < end]

    def missing(self, case, start=-1.0, end=99.0):
        flow = self.flows[case]
        assert len(self._sent[flow.link]) == len(flow.times)
        sent = {number for number, at in self._sent[flow.link].items() if start <= at < end}
        assert sent
        return sorted(sent - {probe.number for probe in self.probes(case)})

    @staticmethod
    def assert_delay(probes, least, spread=0.0):
        delays = [probe.delay for probe in probes]
        assert min(delays) >= least - ROUNDING
        assert median(delays) <= least + spread + SLACK

    @staticmethod
    def assert_released(probes, at):
        assert at - SKEW <= probes[0].arrived <= at + RELEASED_WITHIN


def stamps(capture):
    """When each probe entered its link and when it left, by link and number, on the run's clock."""
    from scapy.layers.l2 import CookedLinux
    from scapy.utils import rdpcap

    from timelinet.audit.scapy_layer import Timelinet

    seen = [
        (frame[CookedLinux].pkttype == 4, frame[Timelinet], frame[Timelinet].message(), float(frame.time))
        for frame in rdpcap(str(capture))
        if Timelinet in frame
    ]
    origin = min(when - message[1] for left, _, message, when in seen if not left)
    times = {False: defaultdict(dict), True: defaultdict(dict)}
    for left, header, message, when in seen:
        times[left][f"h{header.sender + 1}", f"h{header.receiver + 1}"][message[0]] = when - origin
    return times[False], times[True]


@pytest.fixture(scope="session")
def rig():
    """The folder of the scenarios and programs that these tests run."""
    return Path(__file__).with_name("rig")


@pytest.fixture(
    scope="module",
    params=[
        "sim",
        pytest.param("userspace", marks=[pytest.mark.mininet, pytest.mark.slow]),
        pytest.param("netem", marks=pytest.mark.netem),
    ],
)
def probed(request, rig, tmp_path_factory, unavailable):
    shaper, scratch = request.param, tmp_path_factory.mktemp(request.param)
    if shaper == "userspace" and (obstacle := request.getfixturevalue("_obstacle")):
        unavailable(f"Mininet cannot run here: {obstacle}")
    execute = request.getfixturevalue("on_netem") if shaper == "netem" else subprocess.run

    def call(name):  # no verdict is at stake here
        out, command = scratch / Path(name).stem, [sys.executable, "-m", "timelinet", "run", OPTIONS[shaper]]
        done = execute([*command, rig / name, "--out", out], cwd=scratch)
        assert (out / "result.json").exists(), done.stderr
        run = Run(out, Source(rig / name).load().FLOWS)
        assert (run.result["shaper"] or run.result["backend"]) == shaper
        return run

    return call
