"""The tables of a scenario file: [[links]], [[events]], [[cables]] and [[traffic]]."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from ..model.errors import BadInput, quote, unknown
from ..model.faults import KINDS, Crash, HostFault, Pause, Restart, Rule
from ..model.graph import Link
from ..model.links import Behaviour, Timely
from ..model.topology.layout import Layout
from ..model.topology.rules import Cable, Flow, Groups
from .matrix import read_matrix
from .ping import read_trace
from .toml_keys import check_keys, need

TIMED = ("match", "kind", "at", "for", "every")
CABLE_KEYS = ("delay", "rate", "queue")
EVENT_KEYS = ("at", "crash", "pause", "restart", "for")
FILE_KEYS = {
    "matrix": ("file", "unit", "one_way", "table", "loss", "rate"),
    "trace": ("file", "interval", "target", "lost", "start", "loss", "rate"),
}

Table = dict[str, Any]


def read_rule(table: Table, folder: Path, hosts: Sequence[str], groups: Groups) -> Rule:
    kind = _kind(table, "link")
    match = need(table, "match", 'match = "h1 -> h2"')
    need(table, "kind", 'kind = "timely"')
    behaviour = _behaviour(
        kind, table, folder, lambda: (hosts, Rule(match, Timely(), groups=groups).possible_links(hosts))
    )
    return Rule(match, behaviour, **_times(table))


def read_bare_cable(table: Table) -> Cable:
    """Where and when alone, which is enough to tell what switches there are."""
    _kind(table, "cable", *CABLE_KEYS)
    return Cable(need(table, "match", 'match = "Denver <-> Kansas City"'), **_times(table))


def read_cable(table: Table, folder: Path, layout: Layout, groups: Groups) -> Cable:
    def named() -> tuple[Sequence[str], list[Link]]:
        cables = bare.cables(layout.neighbours(), groups)
        return list(dict.fromkeys(end for cable in cables for end in cable)), cables

    bare, kind = read_bare_cable(table), _kind(table, "cable", *CABLE_KEYS)
    rest = {key: value for key, value in table.items() if key not in CABLE_KEYS}
    behaviour = (
        _behaviour(kind, rest, folder, named) if rest.keys() - {"match", "at", "for", "every"} else None
    )
    settings = {key: table[key] for key in CABLE_KEYS if key in table}
    return replace(bare, behaviour=behaviour, keep_delay=hasattr(behaviour, "delay"), **settings)


def read_flow(table: Table) -> Flow:
    check_keys(table, (*TIMED, "rate"), "key for traffic")
    _check_units(table)
    match = need(table, "match", 'match = "Seattle -> New York"')
    return Flow(match, table.get("rate"), kind=table.get("kind", "udp"), **_times(table))


def read_event(table: Table) -> HostFault:
    check_keys(table, EVENT_KEYS)
    at = need(table, "at", 'at = "5s"')
    actions = [key for key in ("crash", "pause", "restart") if key in table]
    if len(actions) != 1:
        raise BadInput('needs either crash = "h3", or restart = "h3", or pause = "h3" with for = "1s".')
    action = actions[0]
    if not isinstance(table[action], str):
        raise BadInput(
            f'{quote(table[action])} is not one host. Write {action} = "h3", with an event for each.', action
        )
    if action == "pause":
        return Pause(table["pause"], at, need(table, "for", 'for = "1s"'))
    if "for" in table:
        raise BadInput(
            f"does not go with a {action}. Remove it, and use `pause` or a later `restart`.", "for"
        )
    return (Crash if action == "crash" else Restart)(table[action], at)


def _kind(table: Table, what: str, *more_keys: str) -> str:
    """Also checks the keys, which depend on it."""
    kind = str(table.get("kind", Timely.kind)).strip().lower()
    if kind not in KINDS:
        raise BadInput(unknown("kind", table["kind"], KINDS), "kind")
    check_keys(table, (*TIMED, *_own_keys(kind), *more_keys), f"key for a {kind} {what}")
    _check_units(table)
    return kind


def _own_keys(kind: str) -> Sequence[str]:
    return FILE_KEYS.get(kind) or [field.name for field in fields(KINDS[kind])]


def _check_units(table: Table) -> None:
    if isinstance(table.get("loss"), int | float) and table["loss"]:
        raise BadInput(f'{table["loss"]} could be a share or a percentage. Write it like "1%".', "loss")
    if type(table.get("rate")) in (int, float):
        raise BadInput(f'{table["rate"]} has no unit. Write it like "10Mbit/s".', "rate")


def _behaviour(
    kind: str, table: Table, folder: Path, named: Callable[[], tuple[Sequence[str], list[Link]]]
) -> Behaviour:
    """`named` gives the names and the pairs that a latency table has to cover."""
    keys = {key: table[key] for key in _own_keys(kind) if key in table}
    if kind not in FILE_KEYS:
        return KINDS[kind](**keys)
    file = folder / str(need(keys, "file", 'file = "latency.csv"')).replace("\\", "/")
    del keys["file"]
    rate, (names, pairs) = keys.pop("rate", None), named()
    behaviour = (
        read_matrix(file, names, links=pairs, **keys) if kind == "matrix" else read_trace(file, **keys)
    )
    return replace(behaviour, rate=rate)


def _times(table: Table) -> Table:
    return {"at": table.get("at", 0.0), "length": table.get("for"), "every": table.get("every")}
