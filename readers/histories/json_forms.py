"""A history as JSON: one object on each line, or an array of them."""

import json
import re
from collections.abc import Iterator
from typing import Any

from ...model.errors import BadInput, quote
from .entries import Entries

_EXAMPLE = '{"process": 0, "type": "invoke", "f": "write", "key": 0, "value": 1}'
_BETWEEN = re.compile(r"[\s,]*")


def json_entries(text: str) -> Entries:
    if text.lstrip().startswith("["):
        _parsed(text, 1)
        found = list(_items(text))
    else:
        found = [(n, _parsed(line, n)) for n, line in enumerate(map(str.strip, text.split("\n")), 1) if line]
    for line, entry in found:
        if not isinstance(entry, dict):
            problem = (
                f"{quote(entry)} is no JSON object. Give one for each request and reply, like {_EXAMPLE}"
            )
            raise BadInput(problem, f"line {line}")
    return found


def _items(array: str) -> Iterator[tuple[int, Any]]:
    """Of a valid array, each with the line on which it starts."""
    decoder, end, counted, line = json.JSONDecoder(), array.index("[") + 1, 0, 1
    while (gap := _BETWEEN.match(array, end)) and array[gap.end()] != "]":
        line, counted = line + array.count("\n", counted, gap.end()), gap.end()
        item, end = decoder.raw_decode(array, counted)
        yield line, item


def _parsed(text: str, line: int) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cause, line = f"{error.msg}: column {error.colno}", line + error.lineno - 1
        text = text.split("\n")[error.lineno - 1].strip()
    except (ValueError, RecursionError):
        cause = "a number is too long, or the nesting too deep"
    remedy = f"Give one object a line, like {_EXAMPLE}, or an array of them, or a history of Jepsen's."
    raise BadInput(f"{quote(text)} is not JSON ({cause}). {remedy}", f"line {line}")
