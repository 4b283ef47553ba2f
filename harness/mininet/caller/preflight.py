"""What is refused before any network starts."""

import math
import shutil

from ....model.errors import BadInput, TestbedError, quote
from ....model.graph import show_link
from ....model.scenario import Scenario
from ....model.topology.fabric import Fabric
from ....model.topology.paths import cables_of
from ....model.units import show_rate
from ....topo.needs import needs
from ...hosts.command_line import check_command
from ...options import Options
from ...packing import packed

MAX_HOSTS = 128
MAX_PACKET_RATE = 50_000
MAX_SWITCHES, MAX_CONNECTIONS = 100, 200
MAX_CROSS_TRAFFIC = 200e6  # bits a second, counted once for each cable that they cross


def check_scenario(scenario: Scenario, options: Options) -> None:
    if len(scenario.hosts) > MAX_HOSTS:
        raise BadInput(f"Mininet runs up to {MAX_HOSTS} hosts. Use fewer, or --backend sim.", "hosts")
    if scenario.packet_rate > MAX_PACKET_RATE:
        raise BadInput(
            f"{len(scenario.hosts)} hosts would send {scenario.packet_rate:,.0f} packets a second; the limit "
            f"on Mininet is {MAX_PACKET_RATE:,}. Lengthen it, use fewer hosts, or use --backend sim.",
            "heartbeat",
        )
    if layout := scenario.layout:
        _check_backbone(Fabric(scenario, layout))
    check_command(scenario)
    if scenario.holds_code:
        packed(scenario)
    if options.ryu_manager and not shutil.which(options.ryu_manager):
        raise BadInput(f"{quote(options.ryu_manager)} is no program. Give its path.", "--ryu-manager")


def check_machine() -> None:
    for need in needs():
        if need.fix:
            raise TestbedError(
                f"Mininet cannot run here: {need.found}.\n{need.fix}.\n"
                "Or add --backend sim, which needs neither root nor Linux."
            )


def _check_backbone(fabric: Fabric) -> None:
    if len(fabric.layout.switches) > MAX_SWITCHES or len(fabric.layout.connections) > MAX_CONNECTIONS:
        most = f"{MAX_SWITCHES} switches and {MAX_CONNECTIONS} cables"
        raise BadInput(f"Mininet runs up to {most}. Use a smaller one, or --backend sim.", "topology")
    loads = []
    for pair, flow in fabric.flows:
        cables = cables_of(fabric.paths_at(flow.at).of(pair))
        rate = flow.rate or min(
            (fabric.timelines[cable].queue_at(flow.at)[0] for cable in cables), default=0.0
        )
        if rate == math.inf:
            raise BadInput(
                f"no cable limits the greedy flow {show_link(pair)}. Give one a `rate`.", "traffic"
            )
        loads.append((flow, rate * len(cables)))
    for flow, _ in loads:
        if (load := sum(bits for other, bits in loads if other.runs_at(flow.at))) > MAX_CROSS_TRAFFIC:
            raise BadInput(
                f"comes to {show_rate(load)} over all the cables that it crosses, and Mininet carries "
                f"{show_rate(MAX_CROSS_TRAFFIC)}. Scale all rates down, or use --backend sim.",
                "traffic",
            )
