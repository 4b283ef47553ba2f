"""The child process in which one submission runs: `python -m timelinet.grading.worker`.

It reads a Job from each line, and answers with an Outcome. If it dies or runs out of time, Python's fault
handler writes the stack in place of the answer.
"""

import faulthandler
import json
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TextIO

from ..harness.options import Options
from ..harness.run import check, execute
from ..hunting.counterexample import file_text, scenario_of
from ..hunting.findings import notes_on_unclear, notes_on_unrepeated, reason_of
from ..hunting.patience import with_time_to_learn
from ..hunting.quarry import Quarry
from ..hunting.runner import Runner
from ..hunting.tasks import attempts_at, look_on, merit, polish, search
from ..hunting.words import sentences
from ..judge import Result
from ..judge.verdict import without_advice
from ..model.errors import BadInput, TestbedError
from ..model.scenario import Scenario
from ..model.words import count
from ..nodes.loading.source import load_function
from ..readers.scenarios import load
from ..topo.rights import step_down
from .jobs import Job, Outcome
from .sharing import shared_search

MAX_MEMORY = 2 << 30
MAX_REASON = 1000
MOST_SPOILT = 0.25  # of a hunt's runs. With more, the few that are left would earn a pass too easily
HUNT_ATTEMPTS = 2  # at shrinking


def main() -> None:
    step_down()
    jobs, answers = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    nothing = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1, 2):  # so that print() and input() in a submission cannot reach the grader
        os.dup2(nothing, stream)
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if not 0 <= soft < MAX_MEMORY:
            resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY, hard))
    faulthandler.enable(answers)
    for job in (Job(**json.loads(line)) for line in jobs):
        with _time_limit(job, answers):
            outcome = carry_out(job)
        print(json.dumps(asdict(outcome)), file=answers, flush=True)


@contextmanager
def _time_limit(job: Job, answers: TextIO) -> Iterator[None]:
    """A simulation is timed by its own work, so that a busy machine changes no grade."""
    if sys.platform != "win32" and job.backend == "sim" and not job.build:
        faulthandler.register(signal.SIGPROF, answers, chain=True)  # which then ends the process
        signal.setitimer(signal.ITIMER_PROF, job.seconds)
        yield
        signal.setitimer(signal.ITIMER_PROF, 0)
    else:
        faulthandler.dump_traceback_later(job.seconds, file=answers, exit=True)
        yield
        faulthandler.cancel_dump_traceback_later()


def carry_out(job: Job) -> Outcome:
    if job.build:
        return _build(job)
    options, if_refused = Options(job.backend), "not-run"
    try:
        scenario = check(load(job.path), options)
        if_refused = "not-run" if scenario.command and not scenario.adversary else "fail"
        if job.hunt:
            return _hunt(job, scenario)
        result = execute(scenario, options)
    except BadInput as error:
        return Outcome(if_refused, str(error)[:MAX_REASON], final=True)
    except TestbedError as error:
        return Outcome("inconclusive", str(error))
    if result.verdict == "inconclusive" and (result.record.end.why or result.record.distortions):
        return Outcome("inconclusive", result.reason)
    traffic = result.record.traffic
    packets = traffic.packets if traffic and not result.record.end.why else None
    final = result.is_unsafe or "agents" in result.properties
    try:
        # A referee would only tell of what followed from an exception, or from a breach of safety.
        objection = "" if final and not result.as_expected else _ask(job.referee, result)
        is_foul = objection.startswith("Foul")
        if result.verdict == "inconclusive" and not is_foul:
            return Outcome("inconclusive", result.reason)
        if objection:
            return Outcome("fail", objection, final=final or is_foul, packets=packets)
        if not result.as_expected:
            return Outcome(
                "fail", *without_advice(result), final=final, packets=packets, is_unsafe=result.is_unsafe
            )
        return Outcome("pass", advice=_ask(job.adviser, result), packets=packets)
    except Exception as error:
        return Outcome("inconclusive", f"The lab's referee raised {type(error).__name__}: {error}")


def _hunt(job: Job, scenario: Scenario) -> Outcome:
    quarry = Quarry.of(scenario, job.hosts or None, job.faults or None)
    tally = shared_search(quarry, job) if job.cores > 1 else search(quarry, range(job.hunt))
    if tally.find:
        tally.add(look_on(quarry, tally.find, job.hunt - tally.runs))
    unrepeated = notes_on_unrepeated(tally)
    if not (find := tally.find):
        if tally.spoilt.total() > MOST_SPOILT * tally.runs and not unrepeated:
            return Outcome(
                "fail", " ".join(["Too few runs went to their end.", *notes_on_unclear(tally)]), final=True
            )
        # If it was seen to break, it is wrong, though no scenario shows it.
        failed = Outcome("fail", " ".join(unrepeated), final=True, is_unsafe=bool(tally.unsafety))
        return failed if unrepeated else Outcome("pass", advice=" ".join(notes_on_unclear(tally)))
    if find.breach_at is None and not quarry.serves:  # it was shrunk before it counted
        find = with_time_to_learn(Runner(quarry), find)
    else:
        attempts = range(min(attempts_at(find), HUNT_ATTEMPTS))
        find = min(filter(None, (polish(quarry, find, attempt) for attempt in attempts)), key=merit)
    result = execute(scenario_of(quarry, find), Options("sim"))
    reason = reason_of(find, result)[:MAX_REASON]
    shows_unsafety = find.is_unsafe or result.is_unsafe
    is_unsafe, others = shows_unsafety or bool(tally.unsafety), [] if shows_unsafety else unrepeated
    if result.verdict != "fail":  # so there is no network to show
        return Outcome("fail", " ".join([reason, *others]), final=True, is_unsafe=is_unsafe)
    steps = " ".join(sentences(find.schedule)) or "Nothing goes wrong in it."
    network = f"The network has {count(len(find.schedule.hosts), 'host')}. {steps[: 2 * MAX_REASON]}"
    return Outcome(
        "fail",
        " ".join([reason, network, *others]),
        final=True,
        is_unsafe=is_unsafe,
        counterexample=file_text(result.record.scenario, find, Path(job.path).parent, [reason]),
    )


def _ask(function: str, result: Result) -> str:
    return str((function and load_function(function)(result)) or "")[:MAX_REASON]


def _build(job: Job) -> Outcome:
    done = subprocess.run(
        job.build, shell=True, cwd=job.path, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    if done.returncode == 0:
        return Outcome("pass")
    said = " ".join(done.stdout[: 4 * MAX_REASON].decode(errors="replace").split())[:MAX_REASON]
    # The shell's code for a missing command: the machine lacks the compiler.
    status = "inconclusive" if done.returncode == 127 else "not-run"
    return Outcome(status, f"`{job.build}` ended with exit code {done.returncode}: {said}")


if __name__ == "__main__":
    main()
