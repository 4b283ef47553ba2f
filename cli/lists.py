"""Flags that take several values, or one of several."""

from ..model.errors import BadInput
from ..model.scenario import ALGORITHMS

MAX_DIGITS = 9
ALGORITHM_HELP = f"{', '.join(ALGORITHMS)} or mine.py:Mine."


def values_of(flags: list[str] | None) -> list[str]:
    return [value.strip() for flag in flags or () for value in flag.split(",")]


def host_counts(flags: list[str] | None) -> list[int]:
    if not all(value.isdecimal() and len(value) <= MAX_DIGITS for value in values_of(flags)):
        raise BadInput("takes counts of hosts. Write it like 3,5.", "--hosts")
    return [int(value) for value in values_of(flags)]
