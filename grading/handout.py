"""What students get of a lab: the lesson, the starter and, of a teacher's own, a lab.toml to check with."""

from pathlib import Path

from ..files import writing
from ..model.errors import BadInput
from ..model.text import toml_value
from .lab import SAFETY_CAP, Lab, Task
from .shortcuts import allowed


def hand_out(lab: Lab, target: Path) -> dict[Path, bool]:
    """Write the students' files. Tells of each whether it is new: what exists is kept."""
    if not (lab.folder / "lesson.md").is_file() or not (lab.starter / lab.file).is_file():
        raise BadInput(f"needs lesson.md and starter/{lab.file}. Add them.", file=str(lab.folder))
    if target.exists() and not target.is_dir():
        raise BadInput("is no folder. Name another.", file=str(target))
    files = (path for path in sorted(lab.starter.rglob("*")) if path.is_file() and path.suffix != ".pyc")
    sources = {target / "lesson.md": lab.folder / "lesson.md"}
    sources |= {target / path.relative_to(lab.starter): path for path in files}
    new = {copy: _created(copy, path.read_bytes(), path.stat().st_mode) for copy, path in sources.items()}
    shown = lab.without_hidden()
    if not lab.is_shipped and shown.tasks["sim"] and target / "lab.toml" not in new:
        new[target / "lab.toml"] = _created(target / "lab.toml", _students_toml(shown).encode())
    return new


def _created(path: Path, content: bytes, mode: int = 0) -> bool:
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with path.open("xb") as file:
                file.write(content)
        except FileExistsError:
            return False
        if mode & 0o100:
            path.chmod(path.stat().st_mode | 0o111)
    return True


def _students_toml(lab: Lab) -> str:
    """The lab as it looks from inside the starter."""
    keys = {
        "title": lab.title,
        lab.submits: f"{lab.file}:{lab.entry}" if lab.entry else lab.file,
        "command": lab.command,
        "build": lab.build,
        "allow": sorted(allowed(lab)),
        "withheld": lab.withheld,
    }
    lines = [f"{key} = {toml_value(value)}" for key, value in keys.items() if value]
    lines += [f"safety_cap = {lab.safety_cap}"] * (lab.safety_cap != SAFETY_CAP)
    for key, backend in (("scenarios", "sim"), ("mininet", "mininet")):
        for task in (
            lab.tasks[backend] if key == "scenarios" or lab.tasks["sim"] != lab.tasks[backend] else ()
        ):
            lines += ["", f"[[{key}]]", *_task_lines(task)]
    return "\n".join(lines) + "\n"


def _task_lines(task: Task) -> list[str]:
    usual = vars(Task(""))
    keys = {
        key: Path(value).relative_to("starter").as_posix() if isinstance(value, str) else value
        for key, value in vars(task).items()
        if value != usual[key]
    }
    return [f"{key} = {toml_value(value)}" for key, value in keys.items()]
