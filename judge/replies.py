"""What became of the requests that a store acknowledged: how long they took, and which writes it lost."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from ..model.events import Call

Pair = tuple[int, int]  # the positions of a request and of its outcome


def lost_writes(calls: Sequence[Call], settle_from: float, hosts: Collection[str]) -> list[Call]:
    """Those from before the settle window that every read in it missed, at each of `hosts` that reads.

    A read misses a write if it finds nothing, or a value whose own write was over before that one began.
    A write that was overwritten cannot be missed, so more may have been lost.
    """
    written = defaultdict[Any, dict[Any, Pair]](dict)  # by key, and then by value
    readers, seen = defaultdict[Any, set[str]](set), defaultdict[Any, set[Any]](set)  # in the window, by key
    for asked, answered in _succeeded(calls):
        call = calls[answered]
        is_late, value = call.t >= settle_from, call.value[1] if call.f == "cas" else call.value
        if call.f != "read":
            written[call.key][value] = asked, answered
        elif calls[asked].t >= settle_from and call.host in hosts:
            readers[call.key].add(call.host)
        if is_late and call.host in hosts:
            seen[call.key].add(value)
    lost, all_readers = list[int](), set[str]().union(*readers.values())
    for key, values in seen.items():
        pairs = written[key]
        if (
            all_readers
            and readers[key] == all_readers
            and all(value is None or value in pairs for value in values)
        ):
            newest = max(-1 if value is None else pairs[value][1] for value in values)
            lost += (end for start, end in pairs.values() if start > newest and calls[end].t < settle_from)
    return [calls[position] for position in sorted(lost)]


def latencies(calls: Sequence[Call]) -> dict[str, dict[str, float]]:
    """In milliseconds, of the requests that succeeded. The clock stands still in a warm-up."""
    times = defaultdict[str, list[float]](list)
    for asked, answered in _succeeded(calls):
        times[calls[asked].f] += [calls[answered].t - calls[asked].t] * (calls[asked].t > 0)
    shares = {"p50": 0.5, "p99": 0.99, "max": 1.0}
    return {
        f: {
            name: round(1000 * ordered[min(int(share * len(ordered)), len(ordered) - 1)], 3)
            for name, share in shares.items()
        }
        for f in ("read", "write", "cas")
        if (ordered := sorted(times[f]))
    }


def _succeeded(calls: Sequence[Call]) -> Iterator[Pair]:
    asked = dict[int, int]()
    for position, call in enumerate(calls):
        if call.type == "invoke":
            asked[call.process] = position
        elif call.type == "ok" and call.process in asked:
            yield asked[call.process], position
