"""`fast` and `lean` in the simulator: recovery, size, speed, and what they cost once stable."""

import gc
import tracemalloc
from collections.abc import Iterator
from functools import partial
from itertools import permutations
from random import Random
from typing import Any

from timelinet import Crash, Cut, Result, Rule, Scenario, Timely, Wild, run
from timelinet.nodes.algorithms.fast import PAGE, Fast
from timelinet.nodes.node import Node, Outlets, Setup
from timelinet.nodes.wire import FRAME_PAYLOAD, HEADER, TAG_SIZE, encode_message

from .measuring import Figure, timed


def simulate(**keys: Any) -> Result:
    return run(Scenario(**keys), backend="sim")


def hidden(hosts: int, family: str, seed: int) -> dict[str, Any]:
    """A timely ring or star in random order. Of the other links a tenth are timely, and the rest wild."""
    random = Random(seed)
    order = random.sample([f"h{number}" for number in range(1, hosts + 1)], hosts)
    matches = [f"{order[0]} -> *" if family == "star" else " -> ".join([*order, order[0]])]
    matches += [f"{p} -> {q}" for p, q in permutations(order, 2) if random.random() < 0.1]
    links = [Rule("* -> *", Wild()), *(Rule(match, Timely(0.01)) for match in matches)]
    return {"hosts": hosts, "family": family, "links": links, "seed": seed}


def figures() -> Iterator[Figure]:
    yield from (_recovery(algorithm, limit) for algorithm, limit in (("fast", 3), ("lean", 5)))
    rings = [
        timed(partial(simulate, heartbeat=0.5, duration=60, **hidden(32, "ring", seed)))
        for seed in range(1, 6)
    ]
    passed, slowest = (
        sum(result.verdict == "pass" for result, _ in rings),
        max(seconds for _, seconds in rings),
    )
    measured = f"{passed} of 5 found; slowest {slowest:.1f} s"
    yield Figure(
        "Ring hidden among 32 hosts, 60 s", measured, "under 30 s of wall time", passed == 5 and slowest < 30
    )
    for family in ("star", "tree", "sc"):
        result, seconds = timed(partial(simulate, heartbeat=0.5, duration=12, **hidden(128, family, 1)))
        measured = (
            f"`{result.verdict}`, converged at {result.converged_s or 0:.1f} s; {seconds:.0f} s of wall time"
        )
        yield Figure(
            f"{family.upper()} hidden among 128 hosts", measured, "converges", result.verdict == "pass"
        )
    _, seconds = timed(partial(simulate, hosts=5, family="ring", duration=600))
    yield Figure(
        "Simulator, 5 hosts, 100 ms heartbeat", f"{600 / seconds:.0f} × real time", "200 ×", seconds <= 3
    )
    size = _largest_heartbeat(256)
    what = "Heartbeat of `fast`, 256 hosts, every link accused"
    yield Figure(what, f"{size} bytes", f"one frame, {FRAME_PAYLOAD} bytes", size <= FRAME_PAYLOAD)
    yield from map(_growth, ("fast", "lean"))


def _recovery(algorithm: str, limit: int) -> Figure:
    def worst(uptime: int, victims: dict[str, float]) -> float:
        keys = {"hosts": 8, "family": "ring", "algorithm": algorithm, "duration": uptime + 3, "settle": 1}
        times = [
            simulate(events=[Crash(host, uptime + phase)], **keys).qos["detection_s"][host]
            for host, phase in victims.items()
        ]
        return max(times) / 0.1

    # Each victim dies just after its heartbeat, the worst moment. h1 is also lean's root.
    victims = {"h1": 0.001, "h5": 0.051}
    early, late = worst(10, victims), worst(3600, victims)
    measured = f"{early:.2f} heartbeats after 10 s, {late:.2f} after 1 h"
    return Figure(
        f"Crash to an agreed ring, 8 hosts, `{algorithm}`",
        measured,
        f"{limit} heartbeats",
        max(early, late) <= limit,
    )


def _largest_heartbeat(hosts: int) -> int:
    sent: list[Any] = []
    names = [f"h{number}" for number in range(hosts)]
    outlets = Outlets(lambda _, message: sent.append(message), lambda _: None, print)
    node = Node(Fast, Setup("h0", names, "sc", "fast", 1), outlets)
    node.start(0)
    fast = node.algorithm
    assert isinstance(fast, Fast)
    fast.accused, fast.insisting = [(1 << PAGE) - 1] * len(fast.accused), fast.everyone
    node.wake(0)
    return HEADER.size + len(encode_message(sent[0])) + TAG_SIZE


def _growth(algorithm: str) -> Figure:
    """Memory allocated by the code in nodes/ that is still held, and events logged, at two uptimes."""
    held, ours = {}, tracemalloc.Filter(True, "*/nodes/*")

    def sample(network: Any) -> Iterator[None]:
        for uptime in (30, 300):
            while network.now < uptime:
                yield
            gc.collect()
            held[uptime] = sum(
                trace.size for trace in tracemalloc.take_snapshot().filter_traces([ours]).traces
            )

    # Cut, because packets that a wild link holds would count as their sender's memory.
    links = [Rule("* -> *", Cut()), Rule("h1 -> h3 -> h5 -> h2 -> h4 -> h1", Timely(0.01, 0.005))]
    tracemalloc.start()
    result = simulate(
        hosts=5, family="ring", algorithm=algorithm, duration=301, links=links, adversary=sample
    )
    tracemalloc.stop()
    logged = sum(event.t > 30 for event in result.record.events[:-1])
    ratio = held[300] / held[30]
    what = f"Once stable, from 30 s to 300 s, `{algorithm}`"
    return Figure(what, f"memory × {ratio:.2f}; {logged} new events", "no growth", ratio < 1.1 and not logged)
