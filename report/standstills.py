"""When each host really stood still."""

from collections import defaultdict
from typing import NamedTuple

from ..model.events import Applied
from ..model.faults import Crash, Pause, Rule
from ..model.record import Record


class Standstill(NamedTuple):
    start: float
    end: float
    goes_on: bool = True  # False if a crash or a restart ended it


def standstills(record: Record) -> dict[str, list[Standstill]]:
    """Pauses that overlap are one, and a crashed host has none."""
    found, down = defaultdict[str, list[Standstill]](list), set[str]()
    for fault in (applied.fault for applied in record.of_type(Applied)):
        if isinstance(fault, Rule):
            continue
        spans = found[fault.host]
        standing = spans.pop() if spans and fault.at < spans[-1].end else None
        if not isinstance(fault, Pause):
            spans += [Standstill(standing.start, fault.at, False)] if standing else []
            (down.add if isinstance(fault, Crash) else down.discard)(fault.host)
        elif fault.host not in down:
            start, end, _ = standing or Standstill(fault.at, fault.at)
            spans.append(Standstill(start, max(end, round(fault.at + fault.length, 9))))
    return found
