"""Times and shares as people write them: `100 ms`, `1.5s`, `1%`."""

import math
import re

from .errors import BadInput, quote, unknown

SECONDS_IN = {"us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ms": 1e-3, "s": 1.0, "sec": 1.0, "min": 60.0, "h": 3600.0}
_QUANTITY = re.compile(r"([-+−]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([^\W\d]*|%)")


def seconds(value: object, key: str = "") -> float:
    """A time in seconds, from a number of seconds or from text with a unit."""
    if isinstance(value, str):
        amount, unit = _split(value, key, '"100ms" or "1.5s"')
        if not unit:
            raise missing_unit(value.strip(), key)
        if unit not in SECONDS_IN:
            raise BadInput(unknown("unit", unit, ("us", "ms", "s", "min", "h")), key)
        amount = round(amount * SECONDS_IN[unit], 9)
    else:
        amount = number(value, key, '"100ms" or "1.5s"')
    if amount < 0:
        raise BadInput(f"{quote(value)} is negative. Give a time of zero or more.", key)
    return amount


def share(value: object, key: str = "") -> float:
    """A share from 0 to 1, from a fraction or from text such as `1%`."""
    if isinstance(value, str):
        amount, unit = _split(value, key, '"1%"')
        if unit != "%":
            raise BadInput(f'{quote(value)} is no percentage. Write it like "1%".', key)
        amount /= 100
    else:
        amount = number(value, key, '"1%"')
    if not 0 <= amount <= 1:
        raise BadInput(f'{quote(value)} is out of range. Give a share from "0%" to "100%".', key)
    return amount


def number(value: object, key: str, example: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e15:
        raise BadInput(f"{quote(value)} cannot be used here. Write it like {example}.", key)
    return float(value)


def missing_unit(value: object, key: str) -> BadInput:
    return BadInput(f'{quote(value)} has no unit. Write "{value}ms" or "{value}s".', key)


def show_time(time: float) -> str:
    """A time for people to read, such as `180 ms` or `5.31 s`."""
    if 0 < abs(time) < 0.9995:
        return f"{time * 1000:.3g} ms"
    return f"{round(time, 2):.10g} s"


def _split(text: str, key: str, example: str) -> tuple[float, str]:
    found = _QUANTITY.fullmatch(text.strip().lower()) if len(text) <= 40 else None
    amount = float(found[1].replace("−", "-")) if found else math.nan
    if not found or not math.isfinite(amount):
        raise BadInput(f"cannot read {quote(text)}. Write it like {example}.", key)
    return amount, found[2]
