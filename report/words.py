"""Outputs, hosts and figures in a few words, the same in the terminal and on the page."""

from collections.abc import Mapping

from ..judge import Result
from ..model.events import Applied
from ..model.goals import GOALS, Value
from ..model.record import Record
from ..model.scenario import Scenario, expected_verdict
from ..model.units import show_time
from ..model.words import count, shorten, show_hosts, times

__all__ = ["count", "shorten", "show_hosts", "times"]  # so that the report has all its words in one place

PROPERTY_MARKS = {True: "✓", False: "✗", None: "?"}


def show_value(value: Value | None, scenario: Scenario, limit: int = 200) -> str:
    return "no output" if value is None else GOALS[scenario.goal].show(value, scenario.hosts, limit)


def groups(outputs: Mapping[str, Value | None]) -> list[tuple[Value | None, list[str]]]:
    """The hosts that hold each output, the largest group first."""
    holders: dict[Value | None, list[str]] = {}
    for host, value in outputs.items():
        holders.setdefault(value, []).append(host)
    return sorted(holders.items(), key=lambda group: (group[0] is None, -len(group[1])))


def show_family(scenario: Scenario) -> str:
    return scenario.family if ":" in scenario.family else scenario.family.upper()


def show_setup(scenario: Scenario) -> str:
    parts = (
        count(len(scenario.hosts), "host"),
        show_family(scenario) if GOALS[scenario.goal].seeks_family else f"goal {scenario.goal}",
        scenario.command or scenario.algorithm,
        *(["routed"] if scenario.routing != "direct" else []),
        f"heartbeat {show_time(scenario.heartbeat)}",
        show_time(scenario.duration),
        f"seed {scenario.seed}",
    )
    return " · ".join(parts)


def show_backend(record: Record) -> str:
    if record.backend == "sim":
        return "the simulator"
    if record.backend == "local":
        return "local processes"
    return f"Mininet ({record.shaper} shaper)" if record.shaper else "Mininet"


def show_applied(applied: Applied) -> str:
    if applied.role:
        return f"{applied.fault} (as {applied.role})"
    return str(applied.fault) + ("" if applied.by == "schedule" else f" (by the {applied.by})")


def show_expectation(result: Result) -> str:
    return (
        "as expected"
        if result.as_expected
        else f"but {expected_verdict(result.record.scenario)} was expected"
    )


def show_fidelity(record: Record) -> str:
    figures = record.fidelity
    if "packets" not in figures:
        return "Not measured: the run was cut short."
    packets, added = count(figures["packets"], "packet"), figures["added_delay_ms"]
    if record.backend == "sim" and not figures["lost"] + figures["reordered"]:
        return f"{packets} in virtual time, each delayed exactly as asked."
    return (
        f"{packets}, {figures['lost']:,} lost, {figures['reordered']:,} reordered; "
        f"added delay {added['p50']:.2f} ms (median), {added['p99']:.2f} ms (p99)."
    )


def show_resources(record: Record) -> str:
    def figures(key: str) -> list[float]:
        return [used[key] for used in record.resources.values() if used.get(key) is not None]

    cpu, memory = max(figures("cpu_s"), default=0), max(figures("rss_mb"), default=0)
    ignored = f" Datagrams ignored, in all: {sum(figures('ignored')):,}." if figures("ignored") else ""
    return f"At most {cpu:g} s of CPU and {memory:g} MB of memory.{ignored}"


def show_share(share: float | None) -> str:
    """Rounded down, so that 100% means all."""
    return f"{int(100 * (share or 0) + 1e-9)}%"


def show_quality(result: Result) -> str:
    qos = result.qos
    if "availability" in qos:
        served = f"A write or cas succeeded in {show_share(qos['availability'])} of the seconds"
        outage = f"{served}; the longest outage took {show_time(qos['longest_outage_s'])}."
        took = [
            f"{f} {show_time(ms['p50'] / 1000)} and {show_time(ms['p99'] / 1000)}"
            for f, ms in qos.get("latency_ms", {}).items()
        ]
        return f"{outage} Latency at the median and at p99: {'; '.join(took)}." if took else outage
    delays = qos["detection_s"]
    noticed = {host: delay for host, delay in delays.items() if delay is not None}
    parts = [f"{host}'s crash noticed in {show_time(delay)}" for host, delay in noticed.items()]
    if len(parts) > 2:
        parts = [f"{len(noticed)} crashes noticed within {show_time(max(noticed.values()))}"]
    if missed := delays.keys() - noticed:
        parts.append(f"{show_hosts(missed, result.record.scenario.hosts)} crashed, and not all noticed")
    if qos["accusations"]:
        parts.append(f"{count(qos['accusations'], 'accusation')}, {qos['false_accusations']:,} false")
    if qos["mistakes"]:
        longest = show_time(qos["mistake_max_s"])
        parts.append(f"{count(qos['mistakes'], 'mistake')} (a live host taken for dead) of up to {longest}")
    elif GOALS[result.record.scenario.goal].absent:
        parts.append("0 mistakes (a live host taken for dead)")
    crashed = any(host.crashed for host in result.hosts.values())
    return "; ".join(parts or ["No accusation" if crashed else "No crash and no accusation"]) + "."
