"""A whole hunt: search, shrink, and run the counterexample once more as `timelinet run` would."""

import json
import shlex
import time
from dataclasses import replace
from pathlib import Path

from ..files import write_whole
from ..harness.options import Options
from ..harness.run import execute
from ..harness.workers.pools import Workers, result_of, workers
from ..judge import Result
from ..model.given_class import GIVEN
from ..model.scenario import Scenario, helper_folders_of
from .chase import Chase, Watcher
from .counterexample import file_text, reference_to, scenario_of
from .findings import (
    FILE,
    NOT_SHOWN,
    Findings,
    notes_on,
    notes_on_unclear,
    notes_on_unrepeated,
    nothing_found,
    reason_of,
    tried,
)
from .limits import Limits
from .programs.chase import ProgramChase, usual_jobs
from .quarry import Quarry
from .runner import broken_in
from .shrinking import Find
from .words import sentences


def hunt_down(
    quarry: Quarry, given: str, limits: Limits, folder: Path | None, watcher: Watcher
) -> tuple[Findings, Result | None]:
    """Also gives the counterexample's run, for a report. Ctrl-C ends it with the best that there is.

    `given` is the algorithm as the user gave it, which may be a class itself.
    """
    chase = (Chase if quarry.backend == "sim" else ProgramChase)(quarry, watcher)
    began, searched, result = time.monotonic(), None, None
    try:
        with workers(usual_jobs(quarry, limits.jobs), limits.scheduler) as hands:
            chase.search(hands, limits.runs, limits.seconds)
            chase.look_on(hands, limits.runs)
            searched = time.monotonic()
            chase.polish(hands)
            result = _last_run(hands, quarry, chase.best, folder, given)
        interrupted = False
    except KeyboardInterrupt:
        interrupted, searched = True, searched or time.monotonic()
        if chase.best and folder:  # in case of another Ctrl-C
            write_whole(folder / FILE, file_text(scenario_of(quarry, chase.best), chase.best, folder, []))
        with workers(1, None) as hands:
            result = _last_run(hands, quarry, chase.best, folder, given)
    tally, notes = chase.tally, list(quarry.notes)
    findings = Findings(
        tally.runs,
        round(searched - began, 2),
        tried(quarry, tally),
        interrupted=interrupted,
        folder=folder,
        backend=quarry.backend,
    )
    if chase.best and result:
        notes += notes_on_unrepeated(tally) * (not chase.best.is_unsafe)
        notes += ["It was interrupted, so this may not be the smallest."] * interrupted
        findings = replace(findings, shrink_s=round(time.monotonic() - searched, 2), notes=notes)
        findings = concluded(findings, quarry, chase.best, result)
    else:
        notes += notes_on_unrepeated(tally) + notes_on_unclear(tally) + ["It was interrupted."] * interrupted
        reason = NOT_SHOWN if tally.unsafety else nothing_found(quarry, tally)
        findings = replace(
            findings, found=bool(tally.unsafety), property=tally.unsafety, reason=reason, notes=notes
        )
    if folder:
        if chase.best and findings.counterexample:
            text = file_text(findings.counterexample, chase.best, folder, [findings.reason])
            write_whole(folder / FILE, text)
        else:
            (folder / FILE).unlink(missing_ok=True)  # Ctrl-C saves it before its last run
        write_whole(folder / "hunt.json", json.dumps(findings.to_json(), indent=1) + "\n")
    return findings, result if findings.counterexample else None


def concluded(findings: Findings, quarry: Quarry, find: Find, result: Result) -> Findings:
    findings = replace(findings, found=True, reason=reason_of(find, result))
    if not (broken := broken_in(result)):
        return replace(findings, property=find.breaks)
    notes = notes_on(quarry, find)
    if folders := helper_folders_of(quarry.base).paths if findings.folder else ():
        notes.append(f"If the file misses a module, add these folders to PYTHONPATH: {', '.join(folders)}.")
    if findings.folder and (name := reference_to(result.record.scenario.algorithm)).startswith(GIVEN):
        flag = f"--algorithm mine.py:{name.removeprefix(GIVEN)}"
        notes.append(f"To run the file, put your class into a file of its own, and add {flag}.")
    return replace(
        findings,
        property=find.breaks if find.is_unsafe and find.breaks in broken else broken[0],
        hosts=len(find.schedule.hosts),
        faults=find.schedule.size,
        steps=sentences(find.schedule),
        margin_s=find.margin,
        repeats=find.repeats and dict(zip(("failed", "runs"), find.repeats, strict=True)),
        counterexample=scenario_of(quarry, find) if find.run else result.record.scenario,
        notes=notes + findings.notes,
        result=result,
    )


def _last_run(
    hands: Workers, quarry: Quarry, find: Find | None, folder: Path | None, given: str
) -> Result | None:
    if not find:
        return None
    source = shlex.quote(str(folder.absolute() / FILE)) if folder else ""
    if find.run:  # in real time, another run might pass
        find.run.record.replay = source and f"timelinet run {source} --backend {quarry.backend}"
        return find.run
    scenario: Scenario = scenario_of(quarry, find).replace(source=source)
    result: Result = result_of(hands.submit(execute, scenario, Options("sim", journal=bool(folder))))
    result.record.scenario = scenario.replace(algorithm=given, source=source)
    return result
