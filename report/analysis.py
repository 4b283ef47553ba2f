"""What `timelinet analyse` prints, from its JSON."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ..model.goals.graph_words import show_graph
from ..model.graph import Graph, show_link
from ..model.units import show_time
from ..model.words import count, show_hosts
from .terminal import Terminal, plain

MOST_LINKS, MOST_VITAL_LINKS, GRAPH_WIDTH = 30, 4, 400
GOAL_NAMES = {"leader": "A leader (Ω)", "suspects": "Suspects (◇P)", "consensus": "Consensus"}
TOO_HARD = "too hard to tell"
Json = Mapping[str, Any]


def print_analysis(name: str, analysis: Json) -> None:
    out, hosts, families = Terminal(), analysis["hosts"], analysis["families"]
    at = "with every timely link" if analysis["bound_ms"] is None else f"at {show_ms(analysis['bound_ms'])}"
    out.line(plain(name, "bold"), plain(f" · {count(len(hosts), 'host')} · delays are one way"))
    _print_links(out, analysis["links"])
    out.heading("The least bound at which the hosts hold each family")
    out.table(
        ("Family", "Bound", "Member"),
        [(family_name(key), *_least(found, hosts)) for key, found in families.items()],
    )
    out.heading(f"What each family survives {at}")
    out.table(
        ("Family", "Crashes", "Cannot do without"),
        [(family_name(key), show_crashes(found), _vital(found, hosts)) for key, found in families.items()],
    )
    out.heading(f"What is owed {at}")
    out.rows((plain(GOAL_NAMES[goal]), plain(_owed(found))) for goal, found in analysis["owed"].items())
    for trace in analysis["traces"]:
        _print_timeouts(out, trace)
    if analysis["notes"]:
        out.heading("Notes")
        for note in analysis["notes"]:
            out.paragraph(plain(note), plain("  "))


def family_name(key: str) -> str:
    return key.rpartition(":")[2] if ":" in key else key.upper()


def show_ms(ms: float | None) -> str:
    """Rounded up, so that a bound or a timeout still holds when it is copied."""
    return "–" if ms is None else f"{math.ceil(round(ms * 1000, 3)) / 1000:.10g} ms"


def show_crashes(found: Json) -> str:
    if "survives_at_least" in found:
        return f"at least {found['survives_at_least']}"
    return {None: "–", "unknown": "?"}.get(crashes := found["survives_crashes"], str(crashes))


def _print_links(out: Terminal, links: Sequence[Json]) -> None:
    alike: dict[tuple[str, ...], list[str]] = {}
    for link in sorted(links, key=lambda link: -(link["worst_ms"] if link["timely"] else math.inf)):
        figures = (
            *(show_ms(link[key]) for key in ("median_ms", "p99_ms")),
            show_ms(link["worst_ms"]) if link["timely"] else "no bound",
            "–" if link["loss"] is None else f"{100 * link['loss']:.3g}%",
            f"{link['outages']}, up to {show_time(link['longest_outage_s'])}" if link["outages"] else "0",
        )
        alike.setdefault(figures, []).append(show_link(link["link"]))
    rows = [
        (*figures, "all" if len(names) == len(links) > 2 else _some(names, 6))
        for figures, names in alike.items()
    ]
    if rows:
        out.heading("Links, the slowest first")
        out.table(("Median", "99%", "Worst", "Loss", "Outages", "Links"), rows[:MOST_LINKS])
    if rest := sum(map(len, list(alike.values())[MOST_LINKS:])):
        out.line(plain(f"  {rest:,} more are in the JSON."))


def _print_timeouts(out: Terminal, trace: Json) -> None:
    beats = f"{show_time(trace['length_s'])} of heartbeats, {show_time(trace['interval_ms'] / 1000)} apart"
    out.heading(f"Timeouts for {trace['source']} ({beats})")
    rows = [
        (
            f"{row['mistakes_per_hour']:g}",
            show_ms(row["timeout_ms"]),
            show_time(row["detection_ms"] / 1000),
            f"{row['mistakes_in_log']}" + "; the log is too short to vouch for it" * row["log_too_short"],
        )
        for row in trace["timeouts"]
    ]
    out.table(("Mistakes an hour", "Timeout", "Detection", "Mistakes in the log"), rows)


def _least(found: Json, hosts: Sequence[str]) -> tuple[str, str]:
    if not isinstance(graph := found["graph"], dict):
        return ("?", TOO_HARD) if graph else ("–", "the timely links hold none")
    return show_ms(found["least_bound_ms"]), show_graph(Graph(**graph), hosts, GRAPH_WIDTH)


def _vital(found: Json, hosts: Sequence[str]) -> str:
    if found["survives_crashes"] is None:
        return "(no member within that bound)"
    some, links = found["vital_hosts"], found["vital_links"]
    parts = [
        f"hosts: {TOO_HARD}" if isinstance(some, str) else show_hosts(some, hosts),
        f"links: {TOO_HARD}"
        if isinstance(links, str)
        else _some(list(map(show_link, links)), MOST_VITAL_LINKS),
    ]
    more = f" (more crashes are {TOO_HARD})" * ("survives_at_least" in found)
    return ("; ".join(filter(None, parts)) or "no single host or link") + more


def _owed(found: Json) -> str:
    if not found["owed"]:
        return f"no. {found['why']}"
    crashes = found.get("survives_at_least", found["survives_crashes"])
    when = {0: "while no host crashes", 1: "after any one crash too"}.get(
        crashes, f"after any {crashes} crashes too"
    )
    return f"yes, {when}." + f" More is {TOO_HARD}." * ("survives_at_least" in found)


def _some(names: list[str], most: int) -> str:
    shown = names if len(names) <= most else names[: most - 1]
    return ", ".join(shown) + f" and {len(names) - len(shown):,} more" * (shown != names)
