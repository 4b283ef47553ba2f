"""What the grader asks of a worker, and what it gets back. Each crosses a pipe as one line of JSON."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Job:
    path: str  # the scenario to run, or the folder to build in
    seconds: float
    backend: str = "sim"
    referee: str = ""
    adviser: str = ""
    build: str = ""
    hunt: int = 0  # these three are a Task's
    hosts: Sequence[int] = ()
    faults: Sequence[str] = ()
    cores: int = 1  # among which a hunt's search is shared out


@dataclass(frozen=True)
class Outcome:
    status: str  # pass, fail, inconclusive or not-run
    reason: str = ""
    advice: str = ""  # on a pass the lab's, and on a fail the judge's
    final: bool = False  # no longer run can mend it
    overran: bool = False
    packets: int | None = None  # None if the run did not go to its end
    is_unsafe: bool = False
    counterexample: str = ""  # the text of a scenario file, to be saved beside the job's
