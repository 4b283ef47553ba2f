"""Finding and loading a scenario: a TOML file, a Python script, a run folder's copy, or a shipped name."""

import shlex
from pathlib import Path
from typing import Any

from ..model.errors import BadInput, unknown
from ..model.helper_folders import HelperFolders
from ..model.scenario import Scenario, with_helper_folders
from ..nodes.loading.source import Source
from .origin import COPIES, Origin
from .run_folder import folder_of, read_saved_scenario
from .scripts import users_code
from .toml import read_toml

SHIPPED = Path(__file__).parents[1] / "scenarios"
OVERRIDES = ("hosts", "family", "algorithm", "heartbeat", "duration", "settle", "seed", "routing")


def shipped() -> dict[str, Path]:
    paths = (
        path for path in SHIPPED.iterdir() if path.suffix in (".toml", ".py") and path.stem != "__init__"
    )
    return dict(sorted((path.stem.replace("_", "-"), path) for path in paths))


def load(source: str | Path, **overrides: Any) -> Scenario:
    """Load a scenario by path or shipped name. `overrides` replace its keys, as the flags of `run` do."""
    for key in overrides.keys() - OVERRIDES:
        raise BadInput(unknown("override", key, OVERRIDES))
    path = locate(source)
    argument = next((name for name, file in shipped().items() if file == path), str(path.resolve()))
    changes = _changes(overrides)
    flags = [
        word for key in OVERRIDES if key in changes for word in (f"--{key}", _as_flag(key, changes[key]))
    ]
    changes["source"] = shlex.join([argument, *flags])
    named = {"name": path.stem.replace("_", "-"), "folder": path.absolute().parent}
    try:
        if path.suffix.lower() == ".json":
            return _read_saved(path, changes.get("algorithm")).replace(**changes)
        if path.suffix.lower() == ".py":
            return _read_script(path).replace(**named | changes)
        return read_toml(path, named | changes)
    except BadInput as error:
        raise error.within(file=str(source)) from None


def overridden(scenario: Scenario, **overrides: Any) -> Scenario:
    """As `load` would have done it."""
    return scenario.replace(**_changes(overrides))


def locate(source: str | Path) -> Path:
    path, names = Path(source), shipped()
    name = str(source).strip().lower().replace("_", "-")
    try:
        if name in names and not path.is_file():
            return names[name]
        if (path / "scenario.json").is_file():
            path /= "scenario.json"
        if path.exists():
            return path
    except OSError as error:
        raise BadInput(f"cannot be read ({error.strerror}). Check the path.", file=str(source)) from None
    if path.suffix or len(path.parts) > 1:
        nearby = [str(file) for file in path.parent.glob("*.toml")]
        hint = (
            unknown("scenario", str(source), nearby) if nearby else "Check the path, or see `timelinet list`."
        )
        raise BadInput(f"no such file; {hint}", file=str(source))
    raise BadInput(unknown("scenario", source, names))


def _read_saved(path: Path, algorithm: object) -> Scenario:
    """The user's own files are run as long as they are there, so that a fix can be tried."""
    scenario, folder = read_saved_scenario(path), folder_of(path)
    if folder and (origin := Origin.read(folder)):
        is_copy = isinstance(algorithm, str) and Path(algorithm).is_relative_to(folder.absolute() / COPIES)
        return origin.runnable(scenario, folder, copies=is_copy or not origin.is_in_place)
    return scenario


def _read_script(path: Path) -> Scenario:
    script = Source(path.absolute())
    with users_code(str(path)):
        scenario = getattr(script.load(), "scenario", None)
    if not isinstance(scenario, Scenario):
        raise BadInput("is not set. End the script with `scenario = Scenario(...)`.", "scenario")
    added = script.finder.added()
    return with_helper_folders(scenario.replace(), HelperFolders(added)) if added else scenario


def _changes(overrides: dict[str, Any]) -> dict[str, Any]:
    changes = {key: _from_here(value) for key, value in overrides.items() if value is not None}
    return changes | ({"command": None} if "algorithm" in changes else {})


def _from_here(value: Any) -> Any:
    """An override's `mine.py:Mine` starts from the current folder, not from the scenario's."""
    if not isinstance(value, str) or ".py:" not in value:
        return value
    file, _, name = value.rpartition(":")
    return f"{Path(file).absolute()}:{name}"


def _as_flag(key: str, value: Any) -> str:
    if key == "hosts" and not isinstance(value, int):
        return ",".join(value)
    return (
        f"{value}s"
        if key in ("heartbeat", "duration", "settle") and not isinstance(value, str)
        else str(value)
    )
