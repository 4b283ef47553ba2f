"""Properties and verdict, from a record. The judge knows no algorithm."""

from .result import HostResult, Property, Result
from .verdict import judge

__all__ = ["HostResult", "Property", "Result", "judge"]
