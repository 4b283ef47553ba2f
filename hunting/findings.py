"""What a hunt came to, for programs and in words."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..judge import Result
from ..judge.verdict import without_advice
from ..model.goals import GOALS
from ..model.scenario import Scenario
from ..model.units import show_time
from ..model.words import count
from .quarry import Quarry
from .runner import OWN_CODE
from .shrinking import WIDE_ENOUGH, Find
from .trials import Tally
from .words import listed

FILE = "counterexample.toml"
WHY_NOT_REPEATED = "Does the algorithm read the real clock, or draw from another source than self.random?"
OR_A_TIE = "If not, it hung on luck or on the order of steps at one instant, and a longer hunt may show it."
NOT_SHOWN = "It broke safety, but no scenario shows that again."
PROVES_NOTHING = "That proves nothing: a network that was not tried may break it."


@dataclass(frozen=True)
class Findings:
    """The attributes are in docs/reference/api.md."""

    runs: int
    search_s: float
    tried: dict[str, Any]
    shrink_s: float = 0.0
    property: str | None = None
    reason: str = ""
    hosts: int | None = None
    faults: int | None = None
    steps: list[str] = field(default_factory=list)
    margin_s: float | None = None
    counterexample: Scenario | None = field(default=None, repr=False)
    notes: list[str] = field(default_factory=list)
    interrupted: bool = False
    folder: Path | None = None
    found: bool = False
    backend: str = "sim"
    repeats: dict[str, int] | None = None
    result: Result | None = field(default=None, repr=False, compare=False)  # of the counterexample's run

    def to_json(self) -> dict[str, Any]:
        data = {key: value for key, value in vars(self).items() if key not in ("folder", "result")}
        saved = self.folder / FILE if self.folder and self.counterexample else None
        return {"found": self.found, **data, "counterexample": saved and str(saved)}

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def lines(self, story: Sequence[str] = ()) -> list[str]:
        if not self.counterexample:
            return [self.reason, *self.notes]
        size = f"{count(self.hosts or 0, 'host')} and {count(self.faults or 0, 'fault')}"
        steps = [f"  {number}. {step}" for number, step in enumerate(self.steps, 1)]
        opening = f"Found a counterexample in {count(self.runs, 'run')}. With {size}{':' if steps else '.'}"
        return [opening, *steps, self.reason, *story, *self.notes]


def tried(quarry: Quarry, tally: Tally) -> dict[str, Any]:
    return {
        "hosts": {str(size): tally.sizes[size] for size in sorted(tally.sizes)},
        "faults": list(quarry.faults),
    }


def nothing_found(quarry: Quarry, tally: Tally) -> str:
    sizes = listed([str(size) for size in sorted(tally.sizes)], "or")
    means = f", with {sizes} host{'s' * (sizes != '1')} and these faults: {', '.join(quarry.faults)}"
    return f"Found nothing in {count(tally.runs, 'run')}{means if sizes else ''}. {PROVES_NOTHING}"


def notes_on_unrepeated(tally: Tally) -> list[str]:
    return [
        f"{count(runs, 'run')} broke {name}, and did not when repeated. {WHY_NOT_REPEATED} {OR_A_TIE}"
        for name, runs in tally.unrepeated.items()
    ]


def notes_on_unclear(tally: Tally) -> list[str]:
    causes = (
        (tally.unclear, ", but the runs that would tell wrong from slow were too long to make."),
        (tally.by_luck, " in a long run, but did with other random numbers. Can one bad draw last for ever?"),
    )
    notes = [
        f"On {count(networks, 'network')} it did not settle{why}" for networks, why in causes if networks
    ]
    return notes + [f"In {count(runs, 'run')} {why}." for why, runs in tally.spoilt.most_common(3)]


def reason_of(find: Find, result: Result) -> str:
    """`result` is that of the counterexample. The hunt has tried any longer run that the judge may advise."""
    if (
        find.is_unsafe
        and OWN_CODE in result.properties
        and not (found := result.properties[find.breaks]).holds
    ):
        return f"It broke {find.breaks}. {found.why} After that: {result.reason}"
    if result.verdict == "fail":
        return without_advice(result)[0]
    return f"It broke {find.breaks}, but not when it was run once more. {WHY_NOT_REPEATED}"


def notes_on(quarry: Quarry, find: Find) -> list[str]:
    notes, family = [], quarry.base.family
    if find.breach_at is None:
        length = show_time(find.stays_for)
        notes.append(f"It does not look merely slow: on such a network, a run of {length} fails too.")
        needed = find.schedule.time_to_learn(quarry.beat)
        if find.times * find.schedule.time_to_settle(quarry.beat) < needed:
            notes.append(
                f"A timeout that grows by one heartbeat at a time may need {show_time(needed)} to learn this "
                "network. To try such a mend, lengthen the run with --duration."
            )
    if find.schedule.stays_unkind and not GOALS[quarry.base.goal].seeks_family:
        notes.append(f"The family {family} allows untimely links. If you assume a kinder one, add --family.")
    if find.repeats:
        failed, runs = find.repeats
        notes.append(f"Real time does not repeat: this scenario failed in {failed} of {runs} further runs.")
        notes += ["The report shows the run that failed."] * (not failed)
    if find.is_wide:
        off = show_time(find.margin or 0.0)
        notes.append(f"It also failed with its hosts up to {off} late, so it should fail on Mininet too.")
    elif find.margin is not None:
        notes.append(
            f"It may not fail on Mininet: with its hosts up to {show_time(WIDE_ENOUGH)} late, it did not "
            "always. A longer heartbeat leaves more room."
        )
    return notes
