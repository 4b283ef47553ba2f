"""A lab's folder, as its `lab.toml` describes it. docs/reference/api.md has the keys."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..hunting.quarry import checked_faults, checked_sizes
from ..model.errors import BadInput, quote, unknown
from ..model.text import read_text
from ..readers.toml import parse_toml

SHIPPED = Path(__file__).parents[1] / "labs"
HAND_INS = ("algorithm", "adversary", "program")
FLAGS = ("internals", "silent", "starter")
SAFETY_CAP = 50
MAX_RUNS = 100_000
# Each key with an example, which also gives its type.
KEYS = {
    "title": '"Timeouts that learn"',
    "algorithm": '"detector.py:Detector"',
    "adversary": '"adversary.py:adversary"',
    "program": '"leader.pl"',
    "command": '"perl leader.pl"',
    "build": '"cc -o leader leader.c"',
    "given": '["helpers.py"]',
    "scenarios": '["starter/calm.toml"]',
    "mininet": '["starter/real.toml"]',
    "referee": '"referee.py:referee"',
    "allow": '["silent"]',
    "points": "10",
    "withheld": "2",
    "safety_cap": "50",
}
TASK_KEYS = {
    "file": '"starter/calm.toml"',
    "points": "2",
    "patience": "16",
    "referee": '"referee.py:referee"',
    "adviser": '"referee.py:advice"',
    "hunt": "500",
    "hosts": "[3, 5]",
    "faults": '["crash", "hold"]',
}


@dataclass(frozen=True)
class Task:
    """One entry of `scenarios`. Files are named from the lab's folder, and functions as `file.py:name`."""

    file: str  # a scenario, or a function that draws scenarios
    points: float = 1
    patience: float = 1  # how many times longer a run that fails may be made
    referee: str = ""  # may object to a result
    adviser: str = ""  # may remark on a pass
    hunt: int = 0  # if so, the scenario is not run, but hunted in so many runs
    hosts: tuple[int, ...] = ()  # for that, if not the usual
    faults: tuple[str, ...] = ()

    @property
    def drawn(self) -> bool:
        return ".py:" in self.file


@dataclass(frozen=True)
class Lab:
    folder: Path
    title: str
    submits: str  # one of HAND_INS
    file: str  # the file that students edit
    entry: str  # the class or function in it; a program has none
    tasks: dict[str, list[Task]]  # by backend
    command: str = ""  # starts a program
    build: str = ""
    given: tuple[str, ...] = ()  # starter files that students need not hand in
    allow: tuple[str, ...] = ()  # flags that are no shortcut in this lab
    withheld: int = 0  # scenarios that the teacher grades too, and that are not here
    safety_cap: float = SAFETY_CAP  # the most that an answer which breaks safety earns, in percent

    @property
    def name(self) -> str:
        return "lab" + self.folder.name.split("-")[0] if self.is_shipped else self.folder.name

    @property
    def is_shipped(self) -> bool:
        return self.folder.parent == SHIPPED

    @property
    def starter(self) -> Path:
        return self.folder / "starter"

    def hides(self, reference: str) -> bool:
        """Whether a file stays with the teacher. A lab without `starter/` is the students' own copy."""
        keeps_some = not self.is_shipped and self.starter.is_dir()
        return keeps_some and Path(reference).parts[:1] != ("starter",)

    def without_hidden(self) -> "Lab":
        def shown(task: Task) -> Task:
            return replace(task, **{key: "" for key in ("referee", "adviser") if self.hides(vars(task)[key])})

        tasks = {
            key: [shown(t) for t in every if not self.hides(t.file)] for key, every in self.tasks.items()
        }
        return replace(self, tasks=tasks, withheld=self.withheld + len(self.tasks["sim"]) - len(tasks["sim"]))


def shipped() -> dict[str, Path]:
    return {path.parent.name.split("-")[0]: path.parent for path in sorted(SHIPPED.glob("*/lab.toml"))}


def find_lab(which: str) -> Lab:
    """A shipped lab by its number, or a teacher's own by its folder."""
    number = which.strip().lower().removeprefix("lab").lstrip("0")
    if not which.isdecimal() and (Path(which) / "lab.toml").is_file():
        return read_lab(Path(which).resolve())
    if number not in shipped():
        raise BadInput(f"{unknown('lab', which, shipped())} Or name a folder that holds a lab.toml.")
    return read_lab(shipped()[number])


def read_lab(folder: Path) -> Lab:
    path = folder / "lab.toml"
    try:
        return _lab(folder, parse_toml(read_text(path)))
    except BadInput as error:
        raise error.within(file=str(path)) from None


def _lab(folder: Path, data: dict[str, Any]) -> Lab:
    _check(data, KEYS)
    submits, *others = [key for key in HAND_INS if key in data] or ["algorithm"]
    if others:
        raise BadInput(f"replaces `{submits}`. Keep one of the two.", others[0])
    for key in ("title", submits, "scenarios", *(["command"] if submits == "program" else [])):
        if key not in data:
            raise BadInput(f"is missing. Add a line like {key} = {KEYS[key]}.", key)
    for key in ("command", "build"):
        if key in data and submits != "program":
            raise BadInput(f"is for a lab that takes a `program`, and this one takes an {submits}.", key)
    for flag in set(data.get("allow", ())) - set(FLAGS):
        raise BadInput(unknown("flag", flag, FLAGS), "allow")
    if data.get("safety_cap", 0) > 100:
        raise BadInput("is a percentage of the points, so it is at most 100.", "safety_cap")
    file, _, entry = (data[submits], "", "") if submits == "program" else data[submits].rpartition(":")
    keys = {"sim": "scenarios", "mininet": "mininet" if "mininet" in data else "scenarios"}
    return Lab(
        folder,
        data["title"],
        submits,
        file,
        entry,
        {backend: _tasks(data, key) for backend, key in keys.items()},
        data.get("command", ""),
        data.get("build", ""),
        tuple(data.get("given", ())),
        tuple(data.get("allow", ())),
        data.get("withheld", 0),
        data.get("safety_cap", SAFETY_CAP),
    )


def _tasks(data: dict[str, Any], key: str) -> list[Task]:
    tasks = list[Task]()
    for position, entry in enumerate(data[key], 1):
        keys = entry if isinstance(entry, dict) else {"file": entry}
        try:
            _check(keys, TASK_KEYS)
            if "file" not in keys:
                raise BadInput(f"is missing. Add file = {TASK_KEYS['file']}.", "file")
            tasks.append(Task(**{"referee": data.get("referee", ""), **keys, **_hunt_keys(keys, data)}))
        except BadInput as error:
            raise error.within(f"{key}[{position}]") from None
    if "points" not in data:
        return tasks
    if not (weight := sum(task.points for task in tasks)):
        raise BadInput("cannot be shared among scenarios that all have 0 points.", "points")
    return [replace(task, points=task.points * data["points"] / weight) for task in tasks]


def _hunt_keys(keys: dict[str, Any], data: dict[str, Any]) -> dict[str, Any]:
    for key in ("patience", "referee", "adviser") if "hunt" in keys else ("hosts", "faults"):
        if key in keys:
            raise BadInput(f"{'does not go' if 'hunt' in keys else 'goes only'} with `hunt`. Remove it.", key)
    if "hunt" not in keys:
        return {}
    if "algorithm" not in data:
        raise BadInput("is for a lab that takes an `algorithm`.", "hunt")
    if type(keys["hunt"]) is not int or not 0 < keys["hunt"] <= MAX_RUNS:
        raise BadInput(f"is the number of runs, from 1 to {MAX_RUNS:,}.", "hunt")
    checks = {"hosts": checked_sizes, "faults": checked_faults}
    return {"referee": "", **{key: check(keys[key]) for key, check in checks.items() if key in keys}}


def _check(data: dict[str, Any], keys: dict[str, str]) -> None:
    for key, value in data.items():
        if key not in keys:
            raise BadInput(unknown("key", key, keys))
        example = keys[key]
        if example.isdecimal():
            fits = type(value) in (int, float) and 0 <= value < math.inf
        elif example.startswith("["):
            kinds = (str, dict) if key in ("scenarios", "mininet") else int if key == "hosts" else str
            fits = isinstance(value, list) and value and all(isinstance(part, kinds) for part in value)
        else:
            fits = isinstance(value, str) and value and (".py:" in value or ".py:" not in example)
        if not fits:
            raise BadInput(f"{quote(value)} cannot be used here. Write it like {example}.", key)
