"""What `timelinet show` prints."""

from rich.text import Text

from ..model.links import Timely
from ..model.plan import Plan
from ..model.scenario import Scenario
from ..model.units import show_time
from . import words
from .derived import derived
from .terminal import Terminal, plain

MOST_LISTED_SENDERS = 24
MOST_LISTED_PATHS = 30


def print_scenario(scenario: Scenario) -> None:
    out, plan = Terminal(), Plan(scenario)
    out.line(plain(scenario.name, "bold"))
    if scenario.description:
        out.paragraph(plain(description(scenario)))
    out.paragraph(plain(words.show_setup(scenario), "dim"))
    out.heading("What happens")
    out.rows((plain(show_time(at)), plain(what)) for at, what in _happenings(scenario))
    unless = ", before the faults whose host only the run can name" * any(
        map(scenario.names_role, scenario.schedule)
    )
    out.heading("True graph" + (", unless the adversary changes it" if scenario.adversary else unless))
    out.rows(_truth(plan))
    if len(scenario.hosts) > 1:
        out.heading("One-way delays at the end, without jitter, stalls and queues")
        out.rows(_delays(plan))
    if plan.fabric and len(scenario.hosts) > 1:
        out.heading("Paths at the end")
        out.rows(_paths(plan))
    if notes := plan.beyond_model + scenario.notes:
        out.heading("Notes")
        for note in notes:
            out.paragraph(plain(note), Text("  "))
    out.line()
    out.line(plain("Expected verdict: ", "bold"), plain(expectation(scenario)))


def expectation(scenario: Scenario) -> str:
    routed = scenario.expect_routed
    return f"{scenario.expect}, or {routed} with routing" if routed else scenario.expect


def description(scenario: Scenario) -> str:
    return " ".join(scenario.description.split())


def _happenings(scenario: Scenario) -> list[tuple[float, str]]:
    covered = any(rule.at == 0 and rule.match.replace(" ", "") == "*->*" for rule in scenario.links)
    start = [] if covered else [(0.0, f"every link is {Timely()}, unless a rule says otherwise")]
    if layout := scenario.layout:
        size = f"{len(layout.switches):,} switches and {words.count(len(layout.connections), 'cable')}"
        start = [(0.0, f"every link takes its path of least delay, among {size}")]
    if scenario.warm_up:
        start.append(
            (0.0, f"time zero waits for the hosts to be ready, for at most {show_time(scenario.warm_up)}")
        )
    if scenario.adversary:
        start.append((0.0, "an adversary starts to watch the outputs, and may change links or stop hosts"))
    return [
        *start,
        *((change.at, str(change)) for change in scenario.changes),
        (scenario.settle_from, "the settle window opens: from here on the outputs are judged"),
        (scenario.duration, "the run ends"),
    ]


def _delays(plan: Plan) -> list[tuple[Text, Text]]:
    hosts = plan.scenario.hosts
    receivers: dict[str, dict[str, list[str]]] = {host: {} for host in hosts}
    for entry in derived(plan)["links"]:
        (p, q), delay = entry["link"], entry["delay_ms"]
        receivers[p].setdefault("nothing" if delay is None else f"{delay:.6g} ms", []).append(q)
    if len(delays := {delay for by_delay in receivers.values() for delay in by_delay}) == 1:
        return [(plain("every link"), plain(delays.pop()))]
    rows = [
        (
            f"from {p}",
            "; ".join(f"{delay} to {words.show_hosts(some, hosts)}" for delay, some in by_delay.items()),
        )
        for p, by_delay in list(receivers.items())[:MOST_LISTED_SENDERS]
    ]
    rows += [("the rest", "see --json")] * (len(hosts) > MOST_LISTED_SENDERS)
    return [(plain(label), plain(words.shorten(text, 800))) for label, text in rows]


def _paths(plan: Plan) -> list[tuple[Text, Text]]:
    """Those that are not timely come first."""
    entries = sorted(derived(plan)["links"], key=lambda entry: "untimely_because" not in entry)
    rows = [
        (
            "→".join(entry["link"]),
            "; ".join(filter(None, (" → ".join(entry["path"]), entry.get("untimely_because")))),
        )
        for entry in entries[:MOST_LISTED_PATHS]
    ]
    rows += [("the rest", "see --json")] * (len(entries) > MOST_LISTED_PATHS)
    return [(plain(label), plain(text)) for label, text in rows]


def _truth(plan: Plan) -> list[tuple[Text, Text]]:
    hosts, truth = plan.scenario.hosts, plan.truth
    to_all = [host for host in truth.nodes if len(truth.successors(host)) == len(truth.nodes) - 1 > 0]
    to_none = [host for host in truth.nodes if not truth.successors(host)]
    rows = [(words.show_hosts(to_all, hosts), "timely to every other correct host")]
    rows += [
        (host, f"timely to {words.show_hosts(truth.successors(host), hosts)}")
        for host in hosts
        if truth.successors(host) and host not in to_all
    ]
    rows += [(words.show_hosts(to_none, hosts), "timely to nobody")]
    rows += [(words.show_hosts(plan.hosts.crashed, hosts), "crashed, so not in the graph")]
    return [(plain(label), plain(text)) for label, text in rows if label]
