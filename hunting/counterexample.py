"""From a find to a scenario, and to that scenario's file."""

import os
import shlex
from dataclasses import fields
from pathlib import Path
from textwrap import wrap
from types import FunctionType
from typing import Any

from ..model.faults import Pause
from ..model.given_class import GivenClass
from ..model.links import TIME_KEYS, Behaviour
from ..model.scenario import USUAL_REQUESTS, Scenario
from ..model.text import printable, toml_value
from .healing import Healing
from .quarry import Quarry
from .runner import OWN_CODE
from .shrinking import Find
from .words import of_event, of_rule, written

WIDTH = 98


def scenario_of(quarry: Quarry, find: Find) -> Scenario:
    base, schedule = quarry.base.replace(name="counterexample"), find.schedule
    is_breach = find.breach_at is not None
    scenario = (
        schedule.showing(base, find.breach_at or 0.0) if is_breach else schedule.settling(base, find.times)
    )
    culprit = base.command or Path(reference_to(base.algorithm)).name
    wrong = "goes wrong" if find.breaks == OWN_CODE else f"breaks the property {find.breaks}"
    return scenario.replace(description=f"A network on which {culprit} {wrong}.")


def file_text(scenario: Scenario, find: Find, folder: Path, remarks: list[str]) -> str:
    """To be saved in `folder`. `remarks` head it."""
    schedule, hosts = find.schedule, scenario.hosts
    is_numbered = hosts == tuple(f"h{number}" for number in range(1, len(hosts) + 1))
    keys: dict[str, Any] = {
        "description": scenario.description,
        "hosts": len(hosts) if is_numbered else hosts,
        "goal": _from(folder, scenario.goal, scenario.folder),
        "family": _from(folder, scenario.family, scenario.folder),
        "algorithm": None
        if scenario.command
        else _from(folder, reference_to(scenario.algorithm), scenario.folder),
        "command": scenario.command
        and f"cd {shlex.quote(_way(folder, scenario.folder))} && {scenario.command}",
        "needs": scenario.needs or None,
        "warm_up": written(scenario.warm_up) if scenario.warm_up else None,
        "heartbeat": written(scenario.heartbeat),
        "margin": scenario.margin,
        "duration": written(scenario.duration),
        "settle": written(scenario.settle)
        if find.breach_at is None or isinstance(schedule, Healing)
        else None,
        "seed": scenario.seed if scenario.seed != 1 else None,
        "exact": scenario.exact or None,
        "efficient": scenario.efficient or None,
        "proposals": scenario.proposals,
        "first_node": scenario.first_node if scenario.first_node != 1 else None,
        "clients": scenario.clients if scenario.clients != 1 else None,
        "requests": f"{scenario.requests:.12g}/s" if scenario.requests != USUAL_REQUESTS else None,
        "client_wait": scenario.client_wait and written(scenario.client_wait),
        "max_outage": scenario.max_outage and written(scenario.max_outage),
    }
    parts = [_comment(*remarks), _lines(keys)]
    if scenario.groups:
        parts.append(
            ["[groups]", *_lines({toml_value(name): group for name, group in scenario.groups.items()})]
        )
    tables = list[tuple[float, list[str]]]()
    for step, match in schedule.rules:
        times = {"at": step.at or None, "for": step.length, "every": step.every}
        keys = {"match": match.text(hosts), **_keys_of(step.behaviour)}
        keys |= {key: time and written(time) for key, time in times.items()}
        tables.append((step.at, [*_comment(of_rule(step, match)), "[[links]]", *_lines(keys)]))
    for event in schedule.events:
        keys = {"at": written(event.at), type(event).__name__.lower(): event.host}
        keys["for"] = written(event.length) if isinstance(event, Pause) else None
        tables.append((event.at, [*_comment(of_event(event)), "[[events]]", *_lines(keys)]))
    parts += (lines for _, lines in sorted(tables, key=lambda table: table[0]))
    return "\n\n".join("\n".join(lines) for lines in parts if lines) + "\n"


def reference_to(algorithm: str) -> str:
    """A class given as itself is named by its file, unless loading that would run a program."""
    if isinstance(algorithm, GivenClass):
        kind = algorithm.kind
        files = [
            Path(method.__code__.co_filename)
            for method in vars(kind).values()
            if isinstance(method, FunctionType)
        ]
        if kind.__module__ != "__main__" and "." not in kind.__qualname__ and files and files[0].is_file():
            return f"{files[0].absolute()}:{kind.__name__}"
    return algorithm if ".py:" in algorithm else ":".join(algorithm.split(":")[:2])  # without any pickle


def _from(folder: Path, reference: str, origin: Path) -> str:
    if ".py:" not in reference:
        return reference
    file, _, name = reference.rpartition(":")
    return f"{Path(_way(folder, Path(origin, file).parent), Path(file).name).as_posix()}:{name}"


def _way(folder: Path, home: Path) -> str:
    """To a user's files: from `folder` if that lies among them, so that both can move together."""
    home, folder = home.resolve(), folder.resolve()
    return os.path.relpath(home, folder) if folder.is_relative_to(home) else str(home)


def _keys_of(behaviour: Behaviour) -> dict[str, Any]:
    keys: dict[str, Any] = {"kind": behaviour.kind}
    for name in (field.name for field in fields(behaviour) if not field.kw_only):
        value = getattr(behaviour, name)
        if name in TIME_KEYS:
            keys[name] = written(value) if value or name != "jitter" else None
        else:
            keys[name] = f"{written(value)}/s" if name == "slope" else value
    return keys | {"loss": f"{behaviour.loss * 100:.12g}%" if behaviour.loss else None}


def _comment(*paragraphs: str) -> list[str]:
    return [f"# {line}" for text in paragraphs for line in wrap(printable(text), WIDTH)]


def _lines(keys: dict[str, Any]) -> list[str]:
    return [f"{key} = {toml_value(value)}" for key, value in keys.items() if value is not None]
