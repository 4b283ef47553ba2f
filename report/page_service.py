"""The page's data on a key-value store: how each request ended, the outages, and what cannot be ordered."""

from collections.abc import Sequence
from typing import Any

from ..judge.availability import Service
from ..model.events import Call
from ..model.goals import GOALS
from ..model.record import Record
from ..model.text import printable
from .unordered import Unordered

SHORTEST_OUTAGE = 1.0
MOST_SLOTS, MOST_SLOTS_IN_ALL = 2000, 12_000  # of time. Like outcomes in one slot make one mark


def service(record: Record, unordered: Sequence[Unordered]) -> dict[str, Any]:
    """Nothing, unless the goal has clients. page/service.js and operations.js read this."""
    scenario = record.scenario
    if not GOALS[scenario.goal].clients:
        return {}
    served = Service(record)
    width = max(served.end, 0.001) / min(MOST_SLOTS, MOST_SLOTS_IN_ALL // len(scenario.hosts))
    marks = {
        host: {kind: set[int]() for kind in ("update", "read", "fail", "info")} for host in scenario.hosts
    }
    for call in record.of_type(Call):
        if call.type != "invoke" and 0 < call.t < served.end:
            kind = "update" if call.is_update else "read" if call.type == "ok" else call.type
            marks[call.host][kind].add(int(call.t / width))
    # A slow client leaves gaps of its own, and those are no outages.
    shortest = max(SHORTEST_OUTAGE, 4 / scenario.requests, width)

    def lane(host: str | None) -> dict[str, Any]:
        spells = [(since, until) for since, until in served.spells(host=host) if until - since >= shortest]
        return {
            "availability": served.availability(host),
            "outages": [[round(since, 3), round(until, 3)] for since, until in spells],
        }

    clients = [lane(host) | {kind: sorted(slots) for kind, slots in marks[host].items()} for host in marks]
    operations = [
        {
            "host": scenario.hosts.index(op.asked.host),
            "from": round(op.asked.t, 6),
            "to": op.answered and round(op.answered.t, 6),
            "lines": [op.operation.invoked, op.answered and op.operation.completed],
            "text": printable(op.label),
            "blamed": op.is_blamed,
        }
        for op in unordered
    ]
    return {
        "service": {
            "slot": width,
            "shortest": shortest,
            "store": lane(None),
            "clients": clients,
            "operations": operations,
        }
    }
