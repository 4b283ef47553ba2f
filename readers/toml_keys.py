"""The keys that a scenario file may have, and what is said of one that is missing, misplaced or unknown."""

from collections.abc import Collection, Iterator
from typing import Any

from ..model.errors import BadInput, unknown
from ..model.links import TIME_KEYS
from ..model.scenario import MAX_FAULTS
from ..model.units import missing_unit

KEYS = (
    *("description", "hosts", "family", "algorithm", "command", "goal", "heartbeat", "duration", "settle"),
    *("seed", "expect", "exact", "efficient", "links", "events", "warm_up", "groups"),
    *("routing", "expect_routed", "needs", "requests", "max_outage", "client_wait", "proposals"),
    *("topology", "cables", "traffic", "clients", "first_node", "margin"),
)
TIMES = TIME_KEYS | {
    "heartbeat",
    "duration",
    "settle",
    "at",
    "for",
    "every",
    "warm_up",
    "max_outage",
    "client_wait",
    "queue",
    "start",
}


def tables(data: dict[str, Any], key: str) -> Iterator[tuple[int, dict[str, Any]]]:
    found = data.get(key, [])
    if not isinstance(found, list) or not all(isinstance(table, dict) for table in found):
        raise BadInput(f"must be a list of tables. Start each with [[{key}]], in double brackets.", key)
    if len(found) > MAX_FAULTS:
        raise BadInput(f"has more than {MAX_FAULTS:,} entries. Use fewer.", key)
    return enumerate(found, 1)


def check_keys(table: dict[str, Any], valid: Collection[str], what: str = "key") -> None:
    for key, value in table.items():
        if key in KEYS and key not in valid:
            raise BadInput(
                "belongs to the whole scenario. Move it above the first [[links]] or other table.", key
            )
        if key not in valid:
            raise BadInput(unknown(what, key, valid), key if key.isprintable() else "")
        if key in TIMES and type(value) in (int, float):
            raise missing_unit(value, key)


def need(table: dict[str, Any], key: str, example: str) -> Any:
    if key not in table:
        raise BadInput(f"is missing. Add a line like {example}.", key)
    return table[key]
