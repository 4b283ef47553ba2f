"""Reading back what a run saved. Format 2 only added keys, all optional, so format 1 reads as it is."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from ..model.errors import BadInput
from ..model.events import Event, Output, Routes, event_from_json
from ..model.faults import known_host
from ..model.goals import GOALS
from ..model.moves import Moves
from ..model.record import FORMAT, Record
from ..model.scenario import Scenario
from ..model.stretches import KEPT_FILE, Stretch
from ..model.text import read_text
from ..model.topology.log import CableLog
from ..model.traffic import Traffic
from ..model.units import number

MAX_FILE = 1 << 30
T = TypeVar("T")


def folder_of(path: Path) -> Path | None:
    """The run folder whose scenario that file is, if it is one's."""
    return path.parent if path.name == "scenario.json" and (path.parent / "events.jsonl").exists() else None


def format_of(folder: Path) -> int:
    """Of one that has been read."""
    return json.loads(read_text(folder / "scenario.json", MAX_FILE))["format"]


def read_saved_scenario(path: Path) -> Scenario:
    """A run folder's own comes with the moves that were made in its run."""
    return _with_moves(*_read_run(path))


def _read_run(path: Path) -> tuple[Scenario, list[Event]]:
    with reading(path):
        data = json.loads(read_text(path, MAX_FILE))
        if (version := data.pop("format")) not in range(1, FORMAT + 1):
            raise BadInput(
                f"is in format {version}, from a later release. Upgrade timelinet.", file=str(path)
            )
        # An event for `@crashed` may have counted on an adversary.
        scenario = Scenario.from_json(data | {"adversary": Moves(())})
    folder = folder_of(path)
    events = _read_lines(folder / "events.jsonl", lambda data: _event(data, scenario)) if folder else ()
    return scenario, list(events)


def _with_moves(scenario: Scenario, events: list[Event]) -> Scenario:
    if not (moves := Moves.of(events)).made:
        with suppress(BadInput):
            return scenario.replace(adversary=None, source=scenario.source)
    return scenario.replace(adversary=moves, source=scenario.source)


def read_record(folder: Path, stretches: bool = True) -> Record:
    """Read a run folder, also one whose run was cut short."""
    for name in (name for name in ("scenario.json", "events.jsonl") if not (folder / name).is_file()):
        raise BadInput(f"is no run folder: it has no {name}. Try runs/latest.", file=str(folder))
    scenario, events = _read_run(folder / "scenario.json")
    with reading(path := folder / "measurements.json"):
        data = json.loads(read_text(path, MAX_FILE))
        traffic = data.pop("traffic")
        record = Record(
            _with_moves(scenario, events),
            events=events,
            traffic=traffic and Traffic.from_json(traffic),
            **{"revision": 0} | data,
        )
        record.cables = CableLog.from_json(data["cables"]) if data.get("cables") else None
    # The file is not in an older folder, or that of a run that was killed.
    if stretches and (folder / KEPT_FILE).exists():
        record.stretches += read_stretches(folder / KEPT_FILE, scenario)
    return record


def read_stretches(path: Path, scenario: Scenario) -> Iterator[Stretch]:
    def checked(data: dict[str, Any]) -> Stretch:
        stretch = Stretch.from_json(data)
        for host in stretch.hosts:
            known_host(str(host), scenario.hosts, "")
        return stretch

    return _read_lines(path, checked)


def _read_lines(path: Path, read: Callable[[Any], T]) -> Iterator[T]:
    lines = read_text(path, MAX_FILE).split("\n")
    for position, line in enumerate(lines, 1):
        try:
            with reading(path, f"line {position}"):
                found = [read(json.loads(line))] if line.strip() else []
        except BadInput:
            if position < len(lines):  # only the last line can have been cut off by a kill or a full disk
                raise
        else:
            yield from found


def _event(data: dict[str, Any], scenario: Scenario) -> Event:
    event = event_from_json(data, goal := GOALS[scenario.goal])
    number(event.t, "t", "1.5")
    named = {getattr(event, key, None) for key in ("host", "peer")} - {None}
    if isinstance(event, Output):
        named.update(goal.named_hosts(event.value))
        named.update({event.trigger.sender, event.trigger.silent} - {None} if event.trigger else ())
    elif isinstance(event, Routes):
        named.update(event.via, event.via.values(), event.doubts)
    for host in named:
        known_host(str(host), scenario.hosts, "")
    return event


@contextmanager
def reading(path: Path, where: str = "") -> Iterator[None]:
    try:
        yield
    except BadInput as error:
        raise error.within(where, str(path)) from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        problem = f"is damaged ({type(error).__name__}: {error}). Restore it, or run the scenario again."
        raise BadInput(problem, where, str(path)) from None
