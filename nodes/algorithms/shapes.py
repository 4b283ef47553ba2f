"""Checks on the shape of a message from a real network."""

import re
from collections.abc import Callable

Check = Callable[[object], bool]
_HEX = re.compile(r"[0-9a-f]{1,1024}")


def fits(message: object, **fields: Check) -> bool:
    """Whether `message` is a dict of exactly these fields, each passing its check."""
    return (
        isinstance(message, dict)
        and message.keys() == fields.keys()
        and all(check(message[key]) for key, check in fields.items())
    )


def below(limit: int) -> Check:
    return lambda value: type(value) is int and 0 <= value < limit


counter = below(1 << 62)


def clock(value: object) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e12


def bit_set(size: int) -> Check:
    return lambda value: isinstance(value, str) and bool(_HEX.fullmatch(value)) and not int(value, 16) >> size


def optional(check: Check) -> Check:
    return lambda value: value is None or check(value)


def list_of(check: Check, length: int | None = None) -> Check:
    return lambda value: isinstance(value, list) and length in (None, len(value)) and all(map(check, value))
