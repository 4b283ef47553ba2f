"""The run folder: making one, and writing it as the run goes."""

import json
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from ..files import write_whole, writing
from ..model.errors import BadInput
from ..model.events import Call, Event, event_to_json
from ..model.goals import GOALS
from ..model.record import FORMAT, Record
from ..model.scenario import Scenario
from ..model.stretches import KEPT_FILE, SPARE_FILE, Print, Stretch
from ..model.text import printable

MOST_SPARE = 64 << 20  # bytes

EVENTS, HISTORY = "events.jsonl", "history.jsonl"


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


def check_unused(path: Path) -> None:
    if path.exists() and (not path.is_dir() or any(path.iterdir())):
        raise BadInput(
            "is not an empty folder, and nothing is ever overwritten. Name a new one.", file=str(path)
        )


class RunFolder:
    """Opens a folder that is new or empty. An earlier run is never overwritten."""

    def __init__(self, path: Path, record: Record) -> None:
        self.path = path.absolute()
        self._hosts, self._goal = record.scenario.hosts, GOALS[record.scenario.goal]
        check_unused(path)
        with writing(path):
            (path / "logs").mkdir(parents=True)
            names = [EVENTS, HISTORY] if self._goal.clients else [EVENTS]
            self._journals = {name: (path / name).open("xb", buffering=0) for name in names}
        self.save_scenario(record.scenario)
        self.save_measurements(record)
        for host in self._hosts:
            self.log(host, f"# What {host} printed\n")
        _add(self.path / "prints.log", "# What the hosts printed, in order of time\n")

    def log_path(self, host: str) -> Path:
        return self.path / "logs" / f"{host_stem(host, self._hosts)}.log"

    def log(self, host: str, text: str) -> None:
        _add(self.log_path(host), text)

    def log_merged(self, lines: Sequence[Print]) -> None:
        width = max(map(len, self._hosts))
        rows = (printable(f"{t:9.3f} s  {host:<{width}}  {text}") + "\n" for t, host, text in lines)
        _add(self.path / "prints.log", "".join(rows))

    def save_stretches(self, stretches: Sequence[Stretch]) -> None:
        write_whole(self.path / KEPT_FILE, "".join(map(_line_of, stretches)))

    def put_by(self, stretch: Stretch) -> bool:
        """Returns whether there is room for more."""
        _add(path := self.path / SPARE_FILE, _line_of(stretch))
        return path.stat().st_size < MOST_SPARE

    def append(self, event: Event) -> None:
        self._append(EVENTS, event_to_json(event, self._goal))
        if isinstance(event, Call):
            self._append(HISTORY, event.entry)

    def save_scenario(self, scenario: Scenario, name: str = "scenario.json") -> Path:
        self.write_json(name, {"format": FORMAT, **scenario.to_json()})
        return self.path / name

    def save_measurements(self, record: Record) -> None:
        keys = (
            "backend",
            "shaper",
            "replay",
            "fidelity",
            "resources",
            "distortions",
            "own_family",
            "own_goal",
            "revision",
            "notes",
            "missed",
        )
        data = {key: getattr(record, key) for key in keys}
        data |= {"cables": record.cables.to_json()} if record.cables else {}
        self.write_json(
            "measurements.json", {**data, "traffic": record.traffic and record.traffic.to_json()}, None
        )

    def write_json(self, name: str, data: Any, indent: int | None = 1) -> None:
        write_whole(self.path / name, json.dumps(data, indent=indent) + "\n")

    def close(self) -> None:
        for journal in self._journals.values():
            journal.close()

    def _append(self, name: str, data: dict[str, Any]) -> None:
        line = json.dumps(data, separators=(",", ":")).encode() + b"\n"
        with writing(self.path / name):
            while line:
                line = line[self._journals[name].write(line) :]


def _add(path: Path, text: str) -> None:
    with writing(path), path.open("a", encoding="utf-8", errors="replace") as file:
        file.write(text)


def _line_of(stretch: Stretch) -> str:
    return json.dumps(stretch.to_json(), separators=(",", ":")) + "\n"


def _made(path: Path) -> bool:
    try:
        path.mkdir()
    except FileExistsError:
        return False
    return True
