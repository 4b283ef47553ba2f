"""The runs that an entry of `scenarios` stands for, and saving one where `timelinet run` can load it."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from random import Random
from typing import Any

from ..files import write_whole
from ..model.errors import BadInput, quote
from ..model.record import FORMAT
from ..model.scenario import MAX_DURATION, Scenario
from ..nodes.loading.source import load_function
from ..readers.scenarios import load
from ..readers.scripts import users_code
from .casting import shuffled
from .lab import Lab, Task

LONGER = 4  # how much longer each further attempt is
SCRIPT = """\
from functools import partial

from timelinet import load, load_function

scenario = load({saved!r}).replace(adversary={adversary})
"""


@dataclass(frozen=True)
class Trial:
    scenario: Scenario
    label: str  # tells it from the other trials of its task
    longest: float  # the duration up to which it is run again if it fails
    adversary: str = ""  # Python for the lab's own adversary, which JSON cannot hold

    def longer(self) -> "Trial | None":
        """The next attempt. Faults keep their times, and the settle window its share of the run."""
        scenario = self.scenario
        duration = min(scenario.duration * LONGER, self.longest, MAX_DURATION)
        if duration <= scenario.duration:
            return None
        settle = round(scenario.settle * duration / scenario.duration, 3)
        return replace(self, scenario=scenario.replace(duration=duration, settle=settle))


def trials_of(lab: Lab, task: Task, first_seed: int, seeds: int | None) -> list[Trial]:
    """Without `seeds`, a function draws once, and a file is hunted once, or run once for each host."""
    if task.drawn:
        return [trial for n in range(seeds or 1) for trial in _drawn(lab, task, first_seed + n)]
    path = lab.folder / task.file
    scenario = load(path)
    if task.hunt:
        return [
            Trial(scenario.replace(seed=first_seed + n), f"seed{first_seed + n}", 0)
            for n in range(seeds or 1)
        ]
    # A lab's own adversary names hosts in its code, where no shuffle can reach.
    ours = f"load({str(path)!r}).adversary" if scenario.adversary and lab.submits != "adversary" else ""
    return [
        Trial(
            scenario.replace(seed=seed) if ours else shuffled(scenario, seed),
            f"seed{seed}",
            scenario.duration * task.patience,
            ours,
        )
        for seed in range(first_seed, first_seed + (seeds or len(scenario.hosts)))
    ]


def save_trial(lab: Lab, trial: Trial, file: Path, stem: Path) -> list[Path]:
    """Write the scenario with the submission in it. Of the files written, the last is the one to run."""
    scenario, adversary = trial.scenario, trial.adversary
    submitted, folder = f"{file.absolute()}:{lab.entry}", scenario.folder
    changes: dict[str, Any] = {
        key: _anchored(getattr(scenario, key), folder) for key in ("algorithm", "family", "goal")
    }
    if lab.submits == "algorithm":
        changes |= {"algorithm": submitted, "command": None}
    elif lab.submits == "program":
        changes |= {"command": lab.command, "folder": file.absolute().parents[len(Path(lab.file).parts) - 1]}
    else:
        adversary = f"load_function({submitted!r})"
    saved, script = Path(f"{stem}.json"), Path(f"{stem}.py")
    write_whole(
        saved, json.dumps({"format": FORMAT, **scenario.replace(**changes).to_json()}, indent=1) + "\n"
    )
    if not adversary:
        return [saved]
    write_whole(script, SCRIPT.format(saved=str(saved), adversary=adversary))
    return [saved, script]


def _drawn(lab: Lab, task: Task, seed: int) -> Iterator[Trial]:
    reference, function = str(lab.folder / task.file), task.file.rpartition(":")[2]
    with users_code(reference, "scenarios"):
        draw = load_function(reference)
        try:
            drawn = draw(random := Random(f"{function} {seed}"))
            drawn = [drawn] if isinstance(drawn, Scenario | tuple) else list(drawn)
        except Exception as error:
            raise BadInput(f"raised {type(error).__name__}: {error}", file=reference) from None
    for position, item in enumerate(drawn or [None], 1):
        scenario, longest = item if isinstance(item, tuple) and len(item) == 2 else (item, 0)
        if not isinstance(scenario, Scenario) or not isinstance(longest, int | float):
            problem = f"gave {quote(item)}. Yield each Scenario, alone or with the seconds that it may last."
            raise BadInput(problem, file=reference)
        name, folder = function.replace("_", "-"), Path(reference).parent / scenario.folder
        yield Trial(
            scenario.replace(name=name, folder=folder, seed=random.randrange(1, 10**6)),
            f"seed{seed}-run{position}",
            round(longest) or scenario.duration * task.patience,
            _as_python(scenario.adversary, reference) if scenario.adversary else "",
        )


def _as_python(adversary: Any, reference: str) -> str:
    if isinstance(adversary, partial):
        return (
            f"partial({_as_python(adversary.func, reference)}, *{adversary.args!r}, **{adversary.keywords!r})"
        )
    if "<" in getattr(adversary, "__qualname__", "<"):
        problem = "has an adversary that a replay cannot name. Use a function at the top level, or a partial."
        raise BadInput(problem, file=reference)
    return f"load_function({f'{adversary.__code__.co_filename}:{adversary.__name__}'!r})"


def _anchored(reference: str, folder: Path) -> str:
    return str(folder / reference) if ".py:" in reference else reference
