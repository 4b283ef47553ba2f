"""The run folder: making one, writing it as the run goes, and reading it back."""

import json
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from ..model.errors import BadInput, TestbedError
from ..model.events import Event, Output, event_from_json, event_to_json, named_hosts
from ..model.faults import known_host
from ..model.record import Record
from ..model.scenario import Scenario
from ..model.text import read_text
from ..model.traffic import Traffic
from ..model.units import number

FORMAT = 1
MAX_FILE = 1 << 30


def safe_name(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9_]+", "-", plain).strip("-")[:40]


def host_stem(host: str, hosts: Sequence[str]) -> str:
    """A file name for the host that is safe and its own: `h2`, or `h2-Sao-Paulo`."""
    plain = f"h{hosts.index(host) + 1}"
    return host if host == plain else f"{plain}-{safe_name(host)}".rstrip("-")


def new_run_path(name: str, runs: Path = Path("runs")) -> Path:
    """Make `runs/NAME-TIMESTAMP`, and point `runs/latest` at it."""
    stem = f"{safe_name(name) or 'run'}-{datetime.now():%Y%m%d-%H%M%S}"
    with writing(runs):
        runs.mkdir(parents=True, exist_ok=True)
        paths = (runs / (f"{stem}-{nth}" if nth > 1 else stem) for nth in count(1))
        path = next(path for path in paths if _made(path))
    with suppress(OSError):  # Windows and synced folders may refuse links
        link = runs / f".latest-{path.name}"
        link.symlink_to(path.name, target_is_directory=True)
        try:
            link.replace(runs / "latest")
        finally:
            link.unlink(missing_ok=True)
    return path


class RunFolder:
    """Opens a folder that is new or empty. An earlier run is never overwritten."""

    def __init__(self, path: Path, record: Record) -> None:
        self.path = path.absolute()
        self._hosts = record.scenario.hosts
        if path.exists() and (not path.is_dir() or any(path.iterdir())):
            raise BadInput(
                "is not an empty folder, and nothing is ever overwritten. Name a new one.", file=str(path)
            )
        with writing(path):
            (path / "logs").mkdir(parents=True)
            self._events = (path / "events.jsonl").open("xb", buffering=0)
        self.save_scenario(record.scenario)
        self.save_measurements(record)
        for host in self._hosts:
            self.log(host, f"# What {host} printed\n")

    def log_path(self, host: str) -> Path:
        return self.path / "logs" / f"{host_stem(host, self._hosts)}.log"

    def log(self, host: str, text: str) -> None:
        with writing(path := self.log_path(host)), path.open("a", encoding="utf-8", errors="replace") as file:
            file.write(text)

    def append(self, event: Event) -> None:
        line = json.dumps(event_to_json(event), separators=(",", ":")).encode() + b"\n"
        with writing(self.path / "events.jsonl"):
            while line:
                line = line[self._events.write(line) :]

    def save_scenario(self, scenario: Scenario, name: str = "scenario.json") -> Path:
        self.write_json(name, {"format": FORMAT, **scenario.to_json()})
        return self.path / name

    def save_measurements(self, record: Record) -> None:
        keys = ("backend", "shaper", "replay", "fidelity", "resources", "distortions", "own_family")
        data = {key: getattr(record, key) for key in keys}
        self.write_json(
            "measurements.json", {**data, "traffic": record.traffic and record.traffic.to_json()}, None
        )

    def write_json(self, name: str, data: Any, indent: int | None = 1) -> None:
        write_whole(self.path / name, json.dumps(data, indent=indent) + "\n")

    def close(self) -> None:
        self._events.close()


def write_whole(path: Path, text: str) -> None:
    """Write a file so that a reader finds either all of it or what was there before."""
    partial = path.with_name(f".{path.name}.partial")
    with writing(path):
        try:
            partial.write_text(text, encoding="utf-8", errors="replace")
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise TestbedError(
            f"cannot write {path}: {error.strerror}. Free some space, or choose another --out."
        ) from None


def read_scenario_json(path: Path) -> Scenario:
    with reading(path):
        data = json.loads(read_text(path, MAX_FILE))
        if (version := data.pop("format")) != FORMAT:
            raise BadInput(
                f"is in format {version}, from a later release. Upgrade timelinet.", file=str(path)
            )
        return Scenario.from_json(data)


def read_record(folder: Path) -> Record:
    """Read a run folder, also one whose run was cut short."""
    if not (folder / "scenario.json").is_file():
        raise BadInput("is no run folder: it has no scenario.json. Try runs/latest.", file=str(folder))
    scenario = read_scenario_json(folder / "scenario.json")
    with reading(path := folder / "measurements.json"):
        data = json.loads(read_text(path, MAX_FILE))
        traffic = data.pop("traffic")
        record = Record(scenario, traffic=traffic and Traffic.from_json(traffic), **data)
    lines = read_text(path := folder / "events.jsonl", MAX_FILE).split("\n")
    for position, line in enumerate(lines, 1):
        try:
            with reading(path, f"line {position}"):
                record.events += (
                    [_checked(event_from_json(json.loads(line)), scenario)] if line.strip() else []
                )
        except BadInput:
            if position < len(lines):  # only the last line can have been cut off by a kill or a full disk
                raise
    return record


def _checked(event: Event, scenario: Scenario) -> Event:
    number(event.t, "t", "1.5")
    named = {getattr(event, key, None) for key in ("host", "peer")} - {None}
    for host in named | (named_hosts(event.value) if isinstance(event, Output) else set()):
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


def _made(path: Path) -> bool:
    try:
        path.mkdir()
    except FileExistsError:
        return False
    return True
