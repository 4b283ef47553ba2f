"""What `timelinet list` prints."""

from collections.abc import Sequence
from textwrap import wrap

from rich.text import Text

from ..model.faults import Rule
from ..model.goals import GOALS
from ..model.links import Matrix
from ..model.scenario import Scenario
from ..model.topology.rules import Cable, Flow
from ..model.trace import Trace
from ..model.units import show_time
from . import words
from .scenarios import description, expectation
from .terminal import Terminal, plain

MOST_LISTED_FAULTS = 2
SCREEN_WIDTH = 80
IN_BRIEF: dict[type, str] = {Rule: "links change", Cable: "cables change", Flow: "cross traffic"}
GROUPS = EXTRACTION, NETWORKS, FAILURES, OWN_CODE, STORES, ROUTING = (
    "Extracting a graph (start with ring-crash)",
    "Real delays, cables and queues",
    "What the paper's algorithms, or any, cannot do",
    "A program or a goal of your own",
    "Real stores (these need bin/setup --etcd or --redis)",
    "Rescued by --routing extracted",
)


def print_groups(scenarios: Sequence[Scenario]) -> None:
    """Names alone, so that all fit one screen."""
    out = Terminal()
    for group in GROUPS:
        out.line(plain(group, "bold"))
        names = (scenario.name for scenario in scenarios if _group_of(scenario) == group)
        for line in wrap(", ".join(names), SCREEN_WIDTH - 2, break_on_hyphens=False):
            out.line(plain(f"  {line}"))
    out.line()
    out.paragraph(plain("`timelinet run NAME` runs one. `timelinet show NAME` tells what it does."))
    out.paragraph(plain("`timelinet list --long` describes them all."))


def print_catalogue(scenarios: Sequence[Scenario]) -> None:
    """Each with its description."""
    out = Terminal()
    for scenario in scenarios:
        expects = "" if scenario.expect == "pass" else f" · expects {expectation(scenario)}"
        out.line(plain(scenario.name, "bold"))
        for text, style in ((description(scenario), ""), (_outline(scenario) + expects, "dim")):
            if text:
                out.paragraph(plain(text, style), Text("    "))
    out.line()
    out.paragraph(plain("`timelinet show NAME` tells more of one, and `timelinet run NAME` runs it."))


def _group_of(scenario: Scenario) -> str:
    if scenario.expect_routed:
        return ROUTING
    if scenario.goal == "kv":
        return STORES
    if scenario.layout or any(isinstance(rule.behaviour, Trace | Matrix) for rule in scenario.links):
        return NETWORKS
    if not GOALS[scenario.goal].seeks_family or scenario.command:
        return OWN_CODE
    return EXTRACTION if scenario.expect == "pass" else FAILURES


def _outline(scenario: Scenario) -> str:
    later = [fault for fault in scenario.changes if fault.at or type(fault) not in IN_BRIEF]
    faults = list(
        dict.fromkeys(f"{IN_BRIEF.get(type(fault), fault)} at {show_time(fault.at)}" for fault in later)
    )
    if len(faults) > MOST_LISTED_FAULTS:
        faults = [f"{len(later)} faults from {show_time(later[0].at)} to {show_time(later[-1].at)}"]
    sought = words.show_family(scenario) if GOALS[scenario.goal].seeks_family else scenario.goal
    parts = [words.count(len(scenario.hosts), "host"), sought, show_time(scenario.duration), *faults]
    return " · ".join(parts + ["an adversary"] * bool(scenario.adversary))
