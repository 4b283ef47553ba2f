"""The simulator's own memory. It shares a process with the algorithm, and must not be charged to that."""

import sys
from collections import Counter
from itertools import chain
from typing import Any

from ...model.errors import BadInput, TestbedError
from ...model.graph import Graph, show_link
from ...model.plan import Plan
from ...model.scenario import Scenario
from ...model.units import show_rate
from ...nodes.checks.watchdog import MAX_GROWTH, Watchdog
from ...topo.transit.switches import frame_size
from .engine import Engine

PACKET, EVENT = 350, 150  # bytes that each takes here, without its message or its output
SAMPLE_EVERY = 61


def overfull_queue(scenario: Scenario) -> BadInput | None:
    """For cross traffic that is known beforehand to fill the memory."""
    if not (scenario.traffic and (fabric := Plan(scenario).fabric)):
        return None
    size = max(frame_size(flow.rate or 0.0) for flow in scenario.traffic)
    for cable, (load, rate) in fabric.overloads.items():
        frames = (load - rate) * (scenario.duration - fabric.steady_from) / 8 / size
        if frames * PACKET > MAX_GROWTH:
            return BadInput(
                f"the cable {show_link(cable)} carries {show_rate(rate)} and is offered {show_rate(load)}, "
                f"so {frames:,.0f} frames would wait in its queue. Beside your own code, the simulator holds "
                f"{MAX_GROWTH // PACKET:,}. Give the cable a `queue`, lower the `rate`, or shorten the run.",
                "traffic",
            )
    return None


def own_up(engine: Engine[Any], watchdog: Watchdog) -> None:
    """Memory has run out. Raise if the simulator itself holds most of it, or another run may."""
    if watchdog.had_company:
        raise TestbedError(
            f"the runs in this process together took over {MAX_GROWTH >> 30} GiB of memory, and threads "
            "share it. To see which took it, run them one at a time"
        )
    state, sizes = engine.state, Counter[object]()
    unread = ((delivery.receiver, delivery) for delivery in engine.unread())
    for number, (place, delivery) in enumerate(chain(engine.on_their_way(), unread)):
        sizes[place] += PACKET
        if delivery and number % SAMPLE_EVERY == 0:
            sizes[place] += SAMPLE_EVERY * _size(delivery.message)
    sizes[None] = state.told * EVENT + state.changes * max(map(_size, state.outputs.values()), default=0)
    if sizes.total() < MAX_GROWTH / 2:
        return
    match sizes.most_common(1)[0][0]:
        case (a, b):
            what, remedy = f"packets that wait on {show_link((a, b))}", "Shorten the stalls, or send less"
        case str(host):
            what, remedy = f"messages that wait for the paused {host}", "Shorten the pause, or send less"
        case _:
            what, remedy = f"its record of {state.told:,} outputs and notes", "Shorten the run"
    raise TestbedError(
        f"the simulator used up its {MAX_GROWTH >> 30} GiB of memory, most of it for {what}. {remedy}"
    )


def _size(value: Any) -> int:
    if isinstance(value, Graph):
        return _size(value.nodes) + _size(value.edges)
    if isinstance(value, dict | list | frozenset):
        parts = chain(*value.items()) if isinstance(value, dict) else value
        return sys.getsizeof(value) + sum(map(_size, parts))
    return 0 if isinstance(value, int) and -5 <= value <= 256 else sys.getsizeof(value)  # Python shares those
