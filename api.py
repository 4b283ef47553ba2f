"""Where the harness meets the report: a run or a hunt that leaves a whole folder."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from html import escape
from pathlib import Path

from .files import write_whole, writing
from .harness.folder import check_unused, new_run_path
from .harness.options import Options
from .harness.run import execute
from .hunting.chase import Watcher
from .hunting.findings import Findings
from .hunting.hunt import hunt_down
from .hunting.limits import Limits
from .hunting.quarry import Quarry
from .judge import Result, judge
from .model.given_class import GivenClass
from .model.scenario import Scenario
from .model.stretches import read_span
from .nodes.checks.debugging import debugging
from .readers.run_folder import read_record
from .readers.scenarios import load, overridden


class Shown(Result):
    """A result that a notebook shows as its report."""

    def __repr__(self) -> str:
        return f"<Result {self.verdict}: {self.reason}>"

    def _repr_html_(self) -> str:
        from .report.html import render_page

        # In a frame of its own, so that the page and the notebook share no styles, scripts or rights.
        frame = 'title="timelinet report" sandbox="allow-scripts" style="width:100%; height:900px; border:0"'
        page = escape(render_page(self))
        return f'<iframe {frame} srcdoc="{page}"></iframe>'


def run(
    scenario: Scenario | str | Path,
    *,
    backend: str = "mininet",
    shaper: str = "auto",
    out: str | Path | None = None,
    debug: bool = False,
    messages: str | Sequence[float | str] | None = None,
) -> Result:
    """Run a scenario and judge it. With `out`, keep a run folder there.

    With `debug`, stop at breakpoints. `messages` is a stretch of time that the report is to draw.
    """
    options = Options(backend, shaper, debug=debug, focus=None if messages is None else read_span(messages))
    with debugging(debug):
        loaded = scenario if isinstance(scenario, Scenario) else load(scenario)
        # In a notebook there is a report even without a folder.
        options = replace(
            options, journal="IPython" in sys.modules or isinstance(loaded.algorithm, GivenClass)
        )
        result = execute(loaded, options, False if out is None else Path(out))
    write_report(result)
    return Shown(**vars(result))


def hunt(
    scenario: Scenario | str | Path,
    budget: float | str | None = None,
    *,
    runs: int | None = None,
    hosts: int | Iterable[int] | None = None,
    faults: str | Iterable[str] | None = None,
    algorithm: str | type | None = None,
    family: str | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    backend: str | None = None,
    out: str | Path | None = None,
) -> Findings:
    """Search for a network that breaks the algorithm, and shrink it. Without `budget` or `runs`, for 60 s."""
    limits, keys = Limits.of(budget, runs, jobs, scheduler, backend), {"family": family, "seed": seed}
    if isinstance(scenario, Scenario):
        loaded = overridden(scenario, algorithm=algorithm, **keys)
    else:
        loaded = load(scenario, algorithm=algorithm, **keys)
    findings = hunt_and_report(loaded, hosts, faults, limits, False if out is None else Path(out), id)
    if findings.interrupted and not findings.found:
        raise KeyboardInterrupt  # or a test would pass
    return findings


def hunt_and_report(
    scenario: Scenario,
    hosts: int | Iterable[int] | None,
    faults: str | Iterable[str] | None,
    limits: Limits,
    out: Path | bool,
    watcher: Watcher,
) -> Findings:
    """`out` is the folder, True for a new one under `hunts/`, or False for none."""
    quarry = Quarry.of(scenario, hosts, faults, limits.backend)
    if isinstance(out, Path):
        check_unused(out)
        with writing(out):
            out.mkdir(parents=True, exist_ok=True)
    folder = out if isinstance(out, Path) else new_run_path(scenario.name, Path("hunts")) if out else None
    findings, result = hunt_down(quarry, scenario.algorithm, limits, folder, watcher)
    if result and folder:
        from .report.html import render_page

        write_whole(folder / "report.html", render_page(result))
    return findings


def open_run(folder: str | Path) -> Result:
    """Read a run folder and judge it again."""
    return Shown(**vars(replace(judge(read_record(Path(folder))), folder=Path(folder).absolute())))


def write_report(result: Result) -> None:
    if result.folder:
        from .report.html import render_page

        write_whole(result.folder / "report.html", render_page(result))
