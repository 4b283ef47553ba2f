"""One submission against one entry of `scenarios`: run, run longer if that may help, and say how it went."""

import re
import shlex
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..files import write_whole
from ..harness.folder import safe_name
from ..model.text import toml_value
from ..model.units import show_time
from ..readers.origin import HASH_SEED
from .jobs import Job, Outcome
from .lab import Lab, Task
from .trials import Trial, save_trial

MININET_START = 60.0  # seconds that a run on Mininet gets on top of its duration
# A hunt gets the time limit so many times, or once for so many runs if that is more.
HUNT_TIME, HUNT_RUNS = 10, 50


@dataclass(frozen=True)
class Mark:
    """How one scenario went. It passes if every run does, and stops at the first that does not."""

    scenario: str
    worth: float
    hidden: bool
    status: str = "pass"  # or fail, inconclusive, not-run
    reason: str = ""
    replay: str = ""
    notes: tuple[str, ...] = ()  # on a pass: that it was slow, and the lab's advice
    seconds: float = 0.0
    is_unsafe: bool = False
    counterexample: str = ""  # a hunt's scenario file, as it runs in the student's own folder


@dataclass(frozen=True)
class Question:
    """A task with its runs. They are the same for every student."""

    task: Task
    trials: list[Trial]
    blank: Mark


class Marker:
    def __init__(
        self, lab: Lab, file: Path, stem: Path, backend: str, seconds: float, run: Callable[[Job], Outcome]
    ) -> None:
        """`stem` begins the names of the replays, and `run` carries out a job."""
        self._lab, self._file, self._stem = lab, file, stem
        self._backend, self._seconds, self._run = backend, seconds, run
        self.packets = list[int]()  # of each run that went to its end

    def mark(self, question: Question) -> Mark:
        began, mark, notes = time.monotonic(), question.blank, dict[str, str]()
        for first in question.trials:
            trial, outcome, replay = self._attempts(question.task, first)
            took, usual = (show_time(attempt.scenario.duration) for attempt in (trial, first))
            if outcome.status != "pass":
                # A lab that draws or lengthens its runs has settled how long they should be.
                remark = "" if question.task.drawn else outcome.advice
                if trial is not first and outcome.status == "fail":
                    remark = f"The grader ran this for {took} in place of {usual}, in case it is only slow."
                reason = f"{outcome.reason} {remark}".strip()
                mark, notes = replace(mark, status=outcome.status, reason=reason, replay=replay), {}
                is_unsafe = outcome.is_unsafe and self._lab.submits != "adversary"
                mark = replace(
                    mark, is_unsafe=is_unsafe, counterexample=self._at_home(outcome.counterexample)
                )
                break
            if trial is not first:
                notes["slow"] = (
                    f"Right in the limit, but slow: a run of {usual} was too short, and {took} enough."
                )
            if outcome.advice:
                notes.setdefault("advice", outcome.advice)
        return replace(mark, notes=tuple(notes.values()), seconds=time.monotonic() - began)

    def _attempts(self, task: Task, trial: Trial) -> tuple[Trial, Outcome, str]:
        """The attempt that decides, and the command that replays it if it failed."""
        outcome, files = self._attempt(task, trial)
        while outcome.status == "fail" and not outcome.final and (longer := trial.longer()):
            later, later_files = self._attempt(task, longer)
            if later.overran:
                _remove(later_files)
                reason = f"{outcome.reason} A longer run, which might have passed, took over the time limit."
                outcome = replace(outcome, reason=reason)
                break
            _remove(files)
            trial, outcome, files = longer, later, later_files
        if outcome.status == "pass":
            _remove(files)
        if task.hunt:
            return trial, outcome, _replay(files[0], "sim") if files else ""
        return trial, outcome, _replay(files[-1], self._backend)

    def _at_home(self, counterexample: str) -> str:
        line = f"algorithm = {toml_value(f'{self._lab.file}:{self._lab.entry}')}"
        starter = re.escape(self._lab.starter.as_posix())
        counterexample = re.sub(rf'(?m)^(goal|family) = "{starter}/', r'\1 = "', counterexample)
        return re.sub(r"(?m)^algorithm = .*", lambda _: line, counterexample)

    def _attempt(self, task: Task, trial: Trial) -> tuple[Outcome, list[Path]]:
        lab, scenario = self._lab, trial.scenario
        length = "hunt" if task.hunt else f"{scenario.duration:g}s"
        stem = Path(f"{self._stem}-{safe_name(scenario.name)}-{trial.label}-{length}")
        files = save_trial(lab, trial, self._file, stem)
        if task.hunt:
            return self._hunt(task, files)
        seconds = self._seconds + (scenario.duration + MININET_START if self._backend == "mininet" else 0)
        referee, adviser = (name and str(lab.folder / name) for name in (task.referee, task.adviser))
        outcome = self._run(Job(str(files[-1]), seconds, self._backend, referee, adviser))
        if outcome.packets is not None and len(scenario.hosts) > 1:
            self.packets.append(outcome.packets)
        return outcome, files

    def _hunt(self, task: Task, files: list[Path]) -> tuple[Outcome, list[Path]]:
        """What it finds takes the place of the scenario that it began with."""
        keys: dict[str, Any] = {"hunt": task.hunt, "hosts": task.hosts, "faults": task.faults}
        seconds = self._seconds * max(HUNT_TIME, task.hunt / HUNT_RUNS)
        outcome = self._run(Job(str(files[0]), seconds, **keys))
        _remove(files)
        if outcome.counterexample:
            write_whole(saved := files[0].with_suffix(".toml"), outcome.counterexample)
            return outcome, [saved]
        return outcome, []


def _remove(files: list[Path]) -> None:
    for file in files:
        file.unlink()


def _replay(trial: Path, backend: str) -> str:
    if sys.platform == "win32":
        return f'timelinet run "{trial}" --backend {backend}'
    return f"PYTHONHASHSEED={HASH_SEED} timelinet run {shlex.quote(str(trial))} --backend {backend}"
