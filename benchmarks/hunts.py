"""How soon the hunt breaks wrong answers, that it leaves right ones alone, and what its finds are worth."""

import math
import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from random import Random
from statistics import geometric_mean, median
from tempfile import TemporaryDirectory

import timelinet
from tests.labs.answers import SPLIT, WRONG, Answer
from timelinet import Scenario
from timelinet.grading.lab import find_lab
from timelinet.harness.workers.pools import cores, workers
from timelinet.hunting.findings import Findings
from timelinet.hunting.quarry import Quarry
from timelinet.hunting.shrinking import WIDE_ENOUGH
from timelinet.hunting.trials import Trials
from timelinet.model.words import count

from .measuring import Figure, summed_up
from .mutants import Mutant, mutants
from .random_times import breaks_at_random

BUDGET, PATIENCE = 60.0, 600.0
FINDS, MOST_RUNS = 5, 1000  # of each search, for the ratio
FAMILIES = ("ring", "tree", "star", "sc")
UNSETTLED = re.compile(r"On (\S+) networks? it did not settle")  # a note of a hunt
UNSAFE = [answer for answer in WRONG if answer.words == SPLIT]


def paxos() -> Iterator[Figure]:
    unsafe = list[tuple[Findings, bool]]()  # and whether each fails on Mininet
    for what, answers in (("Unsafe consensus, written out", UNSAFE), ("Mutants of lab 7", mutants(7))):
        found = list[Findings]()
        for answer in answers:
            with _as_quarry(answer) as scenarios:
                found.append(findings := _hunted_in(scenarios, answer))
                if findings.property == "agreement" and findings.counterexample:
                    unsafe.append((findings, timelinet.run(findings.counterexample).is_unsafe))
                    _log(f"  on Mininet: {'fails' if unsafe[-1][1] else 'does not fail'}")
        yield _all_found(what, answers, found)
    searches = [findings.search_s for findings, _ in unsafe]
    yield Figure(
        f"The {len(unsafe)} of both kinds that break agreement",
        f"found in a median {median(searches):.1f} s, most {max(searches):.1f} s",
        "the median within 3 s",
        median(searches) <= 3,
    )
    faults, seconds = [f.faults or 0 for f, _ in unsafe], [f.shrink_s for f, _ in unsafe]
    yield Figure(
        "Their counterexamples",
        f"median {median(faults):g} faults, most {max(faults)}; "
        f"shrunk in a median {median(seconds):.1f} s, most {max(seconds):.1f} s",
        "a median of 8 faults, within 20 s",
        median(faults) <= 8 and max(seconds) <= 20,
    )
    failed = sum(fails for _, fails in unsafe)
    wide = [fails for findings, fails in unsafe if (findings.margin_s or 0) >= WIDE_ENOUGH]
    yield Figure(
        "Of those, failing on Mininet too, in one run each",
        f"{failed} of {len(unsafe)}; {sum(wide)} of the {len(wide)} that the hunt said should",
        "8 in 10",
        failed >= 0.8 * len(unsafe),
    )


def labs() -> Iterator[Figure]:
    answers = [answer for answer in WRONG if answer.lab <= 5 and not answer.is_only_late]
    yield _all_found("Wrong answers to labs 1 to 5, written out", answers, list(map(_hunted, answers)))


def lab_mutants() -> Iterator[Figure]:
    answers = [mutant for lab in range(1, 6) for mutant in mutants(lab)]
    yield _all_found("Mutants of labs 1 to 5", answers, list(map(_hunted, answers)))


def right(jobs: int | None = None) -> Iterator[Figure]:
    """With fewer `jobs` than cores, hunts go side by side."""
    jobs = jobs or cores()
    with ExitStack() as stack, ThreadPoolExecutor(max(cores() // jobs, 1)) as pool:
        hunts: list[tuple[str, list[Scenario], Sequence[str] | None]] = [
            (f"`{name}`", [Scenario(hosts=3, family=family, algorithm=name) for family in FAMILIES], None)
            for name in ("fast", "lean")
        ]
        hunts.append(("`dense`", [Scenario(hosts=3, family="sc", algorithm="dense")], None))
        for lab in (1, 2, 3, 4, 5, 7):
            scenarios = stack.enter_context(_as_quarry(Answer(lab, "the solution", "solution", ())))
            hunts.append((f"Lab {lab}'s solution", scenarios, _faults_of(lab) if lab == 1 else None))
        futures = {what: pool.submit(_patiently, some, faults, jobs) for what, some, faults in hunts}
        results = {what: future.result() for what, future in futures.items()}
    yield summed_up(
        f"{len(results)} right algorithms, each for 10 minutes on {count(jobs, 'core')}",
        _tried([findings for some in results.values() for findings in some]),
        "nothing found",
        [_left_alone(what, some) for what, some in results.items()],
    )
    findings = timelinet.hunt(Scenario(hosts=3, family="ring", algorithm="paper-a"), BUDGET, faults="delay")
    keeps = "lagging" in findings.reason
    yield Figure("`paper-a`", f"{findings.search_s:.1f} s: {findings.reason}", "keeps a lagging link", keeps)


def ratio() -> Iterator[Figure]:
    with ExitStack() as stack, workers(None, None) as hands:
        quarries = [Quarry.of(stack.enter_context(_as_quarry(answer))[0], None, None) for answer in UNSAFE]
        futures = [
            [hands.submit(_runs_per_find, quarry, aimed) for aimed in (True, False)] for quarry in quarries
        ]
        pairs = [(ours.result(), random.result()) for ours, random in futures]
    for answer, (ours, random) in zip(UNSAFE, pairs, strict=True):
        _log(f"{answer.name}: {ours:.0f} runs for a find, against {random:.0f}")
    # By both searches together, as either alone would pick its own bad luck.
    hardest = sorted(pairs, key=math.prod)[-(len(pairs) // 3) :]
    for what, some, target in (("all", pairs, 0), ("the hardest third", hardest, 10)):
        gain = geometric_mean(random / ours for ours, random in some)
        unfound = sum(random > MOST_RUNS for _, random in some)
        yield Figure(
            f"Runs for a find with holds at random times, against the hunt's: {what}, {len(some)} variants",
            f"{gain:.1f} times as many; {unfound} not found in {MOST_RUNS:,} runs, and counted as that",
            f"{target} times" * bool(target),
            gain >= target,
        )


def _runs_per_find(quarry: Quarry, is_aimed: bool) -> float:
    trials, finds = Trials(quarry), 0
    for number in range(1, MOST_RUNS + 1):
        if is_aimed:
            finds += bool((find := trials.trial(number).find) and find.breach_at is not None)
        else:
            finds += breaks_at_random(trials.runner, Random(number))
        if finds == FINDS:
            return number / finds
    return MOST_RUNS / finds if finds else MOST_RUNS + 1


@contextmanager
def _as_quarry(answer: Answer | Mutant) -> Iterator[list[Scenario]]:
    """What its lab hunts, with no links or events to begin from. Lab 4 is about trees too."""
    lab = find_lab(str(answer.lab))
    with TemporaryDirectory() as scratch:
        Path(scratch, lab.file).write_text(answer.text(), encoding="utf-8")
        for name in lab.given:
            shutil.copy(lab.starter / name, scratch)
        given = timelinet.load(lab.folder / next(task.file for task in lab.tasks["sim"] if task.hunt))
        scenario = given.replace(hosts=3, links=(), events=(), folder=scratch)
        yield [scenario, *[scenario.replace(family="tree")] * (answer.lab == 4)]


def _faults_of(lab: int) -> Sequence[str] | None:
    return next(task.faults for task in find_lab(str(lab)).tasks["sim"] if task.hunt) or None


def _hunted(answer: Answer | Mutant) -> Findings:
    with _as_quarry(answer) as scenarios:
        return _hunted_in(scenarios, answer)


def _hunted_in(scenarios: list[Scenario], answer: Answer | Mutant) -> Findings:
    """An answer that knows rings alone needs both families, so each gets its share of the time."""
    hunts = list[Findings]()
    for scenario in scenarios:
        if not any(findings.found for findings in hunts):
            hunts.append(timelinet.hunt(scenario, BUDGET / len(scenarios), faults=_faults_of(answer.lab)))
    last = replace(hunts[-1], search_s=sum(findings.search_s for findings in hunts))
    _log(f"{answer.lab} {answer.name}: {_told(last)}")
    return last


def _told(findings: Findings) -> str:
    size = f"{findings.hosts} hosts, {findings.faults} faults, margin {findings.margin_s}"
    return f"{findings.property} in {findings.search_s:.1f} + {findings.shrink_s} s, {size}"


def _all_found(what: str, answers: Sequence[Answer | Mutant], found: list[Findings]) -> Figure:
    missed = [f"{a.lab} {a.name}" for a, findings in zip(answers, found, strict=True) if not findings.found]
    seconds = [findings.search_s for findings in found if findings.found]
    return Figure(
        f"{what}: {len(answers)}",
        f"{len(seconds)} found, in a median {median(seconds):.1f} s, most {max(seconds):.1f} s"
        + "".join(f"; not {name}" for name in missed),
        f"all within {BUDGET:g} s",
        not missed,
        [f"{a.lab} {a.name}: {_told(findings)}" for a, findings in zip(answers, found, strict=True)],
    )


def _patiently(scenarios: list[Scenario], faults: Sequence[str] | None, jobs: int) -> list[Findings]:
    share = PATIENCE / len(scenarios)
    return [timelinet.hunt(scenario, share, faults=faults, jobs=jobs) for scenario in scenarios]


def _tried(hunts: list[Findings]) -> str:
    notes = " ".join(note for findings in hunts for note in findings.notes)
    unsettled = sum(int(number.replace(",", "")) for number in UNSETTLED.findall(notes))
    finds, runs = sum(findings.found for findings in hunts), sum(findings.runs for findings in hunts)
    return f"{finds} found in {runs:,} runs; unsettled on {count(unsettled, 'network')}"


def _left_alone(what: str, hunts: list[Findings]) -> Figure:
    found = [str(findings).replace("\n", " ") for findings in hunts if findings.found]
    notes = [note for findings in hunts for note in findings.notes]
    is_met = not found and all(findings.runs for findings in hunts)
    return Figure(what, " ".join(found or [f"{_tried(hunts)}.", *notes]), met=is_met)


def _log(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
