"""Grading: every submission over every scenario of a lab, each submission in a process of its own."""

import math
import sys
import threading
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from ..files import writing
from ..harness.folder import safe_name
from ..harness.options import Options
from ..harness.own_goal import inputs_of
from ..harness.preparation import factory_of
from ..harness.run import check
from ..harness.workers.pools import cores
from ..hunting.quarry import check_huntable
from ..model.errors import BadInput, unknown
from ..model.goals import is_own
from ..model.scenario import SELDOM_GIVEN, USUAL_REQUESTS
from ..nodes.loading.source import load_function
from ..readers.scripts import users_code
from .child import Child
from .jobs import Job, Outcome
from .lab import Lab, Task
from .marking import Mark, Marker, Question
from .shortcuts import SILENT, UNTOUCHED, allowed, is_starter, reaches_in
from .submissions import Submission
from .trials import trials_of

BUILD_SECONDS = 120.0
MOST_CORES = 1 if sys.platform == "win32" else 4  # for one hunt. Windows cannot time a process by its work
MAX_SEEDS = 1000  # all runs are drawn beforehand, so that a fault of the lab's shows at once
INTERRUPTED = Outcome("inconclusive", "Grading was interrupted.")
# What takes the submission's place while the lab itself is checked.
STAND_INS = {
    "algorithm": {"algorithm": "fast", "goal": "graph", "family": "sc", "command": None, "max_outage": None}
    | SELDOM_GIVEN
    | {"requests": USUAL_REQUESTS},
    "program": {"command": "true"},
    "adversary": {},
}


@dataclass(frozen=True)
class Grade:
    submission: Submission
    marks: list[Mark]
    flags: tuple[str, ...] = ()
    safety_cap: float = 100  # percent

    @property
    def passed(self) -> int:
        return sum(mark.status == "pass" for mark in self.marks)

    @property
    def status(self) -> str:
        statuses = {mark.status for mark in self.marks}
        if statuses == {"not-run"}:
            return "not-run"
        if statuses & {"fail", "not-run"}:
            return "fail"
        return "flagged" if self.flags else "inconclusive" if "inconclusive" in statuses else "pass"

    def earned(self, mark: Mark) -> float:
        """A flagged answer earns nothing until a person has looked at it."""
        return mark.worth if mark.status == "pass" and not self.flags else 0

    @property
    def points(self) -> float:
        return round(min(sum(map(self.earned, self.marks)), self._most), 2)

    @property
    def cap_note(self) -> str:
        is_capped = sum(map(self.earned, self.marks)) > self._most
        return f"It breaks safety, so it earns at most {self.safety_cap:g}% of the points." * is_capped

    @property
    def _most(self) -> float:
        is_unsafe = any(mark.is_unsafe for mark in self.marks)
        return self.worth * self.safety_cap / 100 if is_unsafe else math.inf

    @property
    def worth(self) -> float:
        return round(sum(mark.worth for mark in self.marks), 2)


class Grader:
    """Checks the lab and the backend when it is made, so that their faults are not laid on students."""

    def __init__(self, lab: Lab, backend: str, seed: int, seeds: int | None, seconds: float) -> None:
        self._lab, self._backend, self._seconds, self._allowed = lab, backend, seconds, allowed(lab)
        options, toml = Options(backend), str(lab.folder / "lab.toml")
        if backend not in lab.tasks:
            raise BadInput(unknown("backend for a lab", backend, lab.tasks))
        if lab.submits == "program" and backend == "sim":
            raise BadInput("takes a program, which the simulator cannot run. Drop --backend sim.", file=toml)
        if not lab.tasks[backend]:
            raise BadInput("are all hidden. Put one in starter/.", "scenarios", toml)
        for name in (name for name in lab.given if not (lab.starter / name).is_file()):
            raise BadInput(f"starter/{name} is missing. Add it.", "given", toml)
        if seeds and seeds > MAX_SEEDS:
            raise BadInput(
                f"must be at most {MAX_SEEDS:,}. For more, grade again from a later --seed.", "--seeds"
            )
        seeds = seeds or (1 if backend == "mininet" else None)
        self.questions = [self._question(task, options, seed, seeds) for task in lab.tasks[backend]]
        if len({question.blank.scenario for question in self.questions}) < len(self.questions):
            raise BadInput("two have the same name. Rename one.", "scenarios", toml)
        self._children: list[Child] = []
        self._stopped = threading.Event()

    def grade(
        self, submissions: Mapping[int, Submission], out: Path, jobs: int | None
    ) -> Generator[tuple[int, Grade], None, None]:
        """By position in the class, each as it is done. Failed runs' scenarios are kept in `out/replays`."""
        replays = out.absolute() / "replays"
        with writing(replays):
            replays.mkdir(parents=True, exist_ok=True)
        # Real time does not bear neighbours.
        workers = 1 if self._backend == "mininet" else jobs or cores()
        share = min(workers // max(len(submissions), 1), MOST_CORES)
        with ThreadPoolExecutor(workers) as pool:
            try:
                positions = {
                    pool.submit(self._grade_in_a_child, one, replays / own_name(n + 1, one.name), share): n
                    for n, one in submissions.items()
                }
                yield from ((positions[done], done.result()) for done in as_completed(positions))
            finally:
                self._stopped.set()
                pool.shutdown(wait=False, cancel_futures=True)
                for child in self._children:
                    child.kill()

    def grade_one(self, submission: Submission, stem: Path, run: Callable[[Job], Outcome]) -> Grade:
        lab, file = self._lab, submission.path
        ready = Outcome("not-run", submission.problem) if submission.problem else Outcome("pass")
        untouched = UNTOUCHED * (
            ready.status == "pass" and is_starter(lab, file)
        )  # before a build adds files
        if ready.status == "pass" and lab.build:
            folder = file.parents[len(Path(lab.file).parts) - 1]
            ready = run(Job(str(folder.absolute()), max(BUILD_SECONDS, self._seconds), build=lab.build))
        if ready.status != "pass":
            marks = [replace(q.blank, status=ready.status, reason=ready.reason) for q in self.questions]
            return Grade(submission, marks)
        inside = reaches_in(file) if lab.entry else ""  # before it runs, and could change itself
        marker = Marker(lab, file, stem, self._backend, self._seconds, run)
        marks = [marker.mark(question) for question in self.questions]
        silent = SILENT if marker.packets and not any(marker.packets) else ""
        flags = (
            flag
            for flag in (inside, silent, untouched)
            if flag and flag.partition(":")[0] not in self._allowed
        )
        return Grade(submission, marks, tuple(flags), lab.safety_cap)

    def _grade_in_a_child(self, submission: Submission, stem: Path, share: int) -> Grade:
        """`share` is the number of cores that the other submissions leave to this one."""

        def run(job: Job) -> Outcome:
            if job.hunt and job.cores < share:
                outcome = run(replace(job, cores=share, seconds=job.seconds / (share + 1)))
                # The worker and those that search for it each get a part of the time. If one of them
                # runs out or dies, only a worker alone can tell whether the submission is to blame.
                if not outcome.overran and outcome.status != "inconclusive":
                    return outcome
            return INTERRUPTED if self._stopped.is_set() else child.run(job)

        with closing(Child(submission.path, self._backend)) as child:
            self._children.append(child)
            return self.grade_one(submission, stem, run)

    def _question(self, task: Task, options: Options, seed: int, seeds: int | None) -> Question:
        lab = self._lab
        for reference in filter(None, (task.file, task.referee, task.adviser)):
            path = lab.folder / (reference.rpartition(":")[0] if ".py:" in reference else reference)
            if lab.hides(reference) and not path.exists():
                problem = "no such file. To check with the scenarios in starter/ alone, add --no-hidden."
                raise BadInput(problem, file=str(path))
        trials = trials_of(lab, task, seed, seeds)
        check(trials[0].scenario.replace(**STAND_INS[lab.submits]), options)
        if is_own(trials[0].scenario.goal):
            inputs_of(trials[0].scenario, factory_of(trials[0].scenario))
        for function in filter(None, (task.referee, task.adviser)):
            with users_code(function, "referee"):
                load_function(str(lab.folder / function))
        name = trials[0].scenario.name
        if task.hunt:
            check_huntable(trials[0].scenario)
            name = "hunt" if sum(bool(t.hunt) for t in lab.tasks[self._backend]) == 1 else f"hunt-{name}"
        return Question(task, trials, Mark(name, task.points, lab.hides(task.file)))


def own_name(position: int, student: str) -> str:
    """A file name for a student that is safe and no other's."""
    return f"{position}-{safe_name(student)}".rstrip("-")
