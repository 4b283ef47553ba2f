"""Properties and verdict, from a record. The judge knows no algorithm."""

from ..model.record import Record
from .result import HostResult, Property, Result

__all__ = ["HostResult", "Property", "Result", "judge"]


def judge(record: Record) -> Result:
    from . import verdict  # networkx is slow to load, and a run can start without it

    return verdict.judge(record)
