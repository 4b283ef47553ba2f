"""Outputs, hosts and figures in a few words, the same in the terminal and on the page."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from ..judge import Result
from ..model.events import Applied, Value
from ..model.graph import Graph
from ..model.record import Record
from ..model.scenario import Scenario
from ..model.units import show_time


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def times(number: int) -> str:
    return "once" if number == 1 else f"{number:,} times"


def shorten(text: str, limit: int) -> str:
    """Leave out the middle, so that a ring is still seen to close."""
    if len(text) <= limit:
        return text
    head, tail = text[: limit * 2 // 3], text[len(text) - limit // 3 + 1 :]
    return f"{head[: head.rfind('→') + 1] or head}…{tail[max(tail.find('→'), 0) :]}"


def show_hosts(some: Iterable[str], hosts: Sequence[str]) -> str:
    """In the scenario's order, with a run of numbered hosts as `h4–h9`."""
    chosen, parts = set(some), []
    numbered = all(host == f"h{number}" for number, host in enumerate(hosts, 1))
    for inside, members in groupby(hosts, chosen.__contains__):
        run = list(members) if inside else []
        parts += [f"{run[0]}–{run[-1]}"] if numbered and len(run) > 3 else run
    return ", ".join([*parts, *sorted(chosen.difference(hosts))])


def show_value(value: Value | None, hosts: Sequence[str], limit: int = 200) -> str:
    if value is None:
        return "no output"
    if isinstance(value, str):
        return f"leader {value}"
    if not isinstance(value, Graph):
        return shorten(f"suspects {show_hosts(value, hosts) or 'nobody'}", limit)
    shape, missing = _shape(value, hosts, limit), set(hosts) - value.nodes
    if missing and len(value.nodes) > 1:
        names = show_hosts(missing, hosts)
        without = f", without {names if len(names) <= limit // 3 else count(len(missing), 'host')}"
        return shorten(shape, limit - len(without)) + without
    return shorten(shape, limit)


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
        show_family(scenario) if scenario.goal == "graph" else f"goal {scenario.goal}",
        scenario.command or scenario.algorithm,
        f"heartbeat {show_time(scenario.heartbeat)}",
        show_time(scenario.duration),
        f"seed {scenario.seed}",
    )
    return " · ".join(parts)


def show_backend(record: Record) -> str:
    if record.backend == "sim":
        return "the simulator"
    return f"Mininet ({record.shaper} shaper)" if record.shaper else "Mininet"


def show_applied(applied: Applied) -> str:
    return str(applied.fault) + ("" if applied.by == "schedule" else f" (by the {applied.by})")


def show_expectation(result: Result) -> str:
    return "as expected" if result.as_expected else f"but {result.record.scenario.expect} was expected"


def show_fidelity(record: Record) -> str:
    figures = record.fidelity
    if "packets" not in figures:
        return "Not measured: the run was cut short."
    packets, added = count(figures["packets"], "packet"), figures["added_delay_ms"]
    if record.backend == "sim":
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


def show_quality(result: Result) -> str:
    qos = result.qos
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
    elif result.record.scenario.goal != "leader":
        parts.append("0 mistakes (a live host taken for dead)")
    return "; ".join(parts or ["No crash and no accusation"]) + "."


def _shape(graph: Graph, hosts: Sequence[str], limit: int) -> str:
    nodes = [host for host in hosts if host in graph.nodes] + sorted(graph.nodes.difference(hosts))
    size, edges = len(nodes), len(graph.edges)
    if size <= 1:
        return f"{nodes[0]} alone" if nodes else "the empty graph"
    if not edges:
        return f"no links among {show_hosts(nodes, hosts)}"
    if edges == 2 and size > 2 and (pair := min(graph.edges))[::-1] in graph.edges:
        return "↔".join(pair)
    if edges == size and len(graph.roots()) == size:
        ring = nodes[:1]
        for _ in nodes:
            ring += graph.successors(ring[-1])
        return "→".join(ring)
    if edges == size - 1 and (roots := graph.roots()):
        root = min(roots)
        if len(graph.successors(root)) == edges:
            return f"star centred on {root}"
        return f"tree {_branch(graph, root, hosts)}"
    if edges == size * (size - 1):
        return f"all links among {show_hosts(nodes, hosts)}"
    if edges <= limit:
        fans = "; ".join(_fan(p, graph.successors(p), hosts) for p in nodes if graph.successors(p))
        if len(fans) <= limit:
            return fans
    return f"{count(size, 'host')} with {count(edges, 'link')}"


def _branch(graph: Graph, root: str, hosts: Sequence[str]) -> str:
    children = graph.successors(root)
    if not children:
        return root
    leaves = [child for child in children if not graph.successors(child)]
    parts = [_branch(graph, child, hosts) for child in children if graph.successors(child)]
    inner = ", ".join([show_hosts(leaves, hosts), *parts] if leaves else parts)
    return f"{root}→{inner}" if len(children) == 1 else f"{root}→({inner})"


def _fan(sender: str, receivers: list[str], hosts: Sequence[str]) -> str:
    names = show_hosts(receivers, hosts)
    return f"{sender}→{names}" if len(receivers) == 1 else f"{sender}→({names})"
