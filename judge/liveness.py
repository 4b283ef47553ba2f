"""What a network must offer before more than safety is owed.

docs/reference/results.md has the table, and docs/internals/judge.md the reasons.
Each function says what the run lacks, or nothing if it lacks nothing.
"""

from collections import Counter
from collections.abc import Collection

import networkx as nx

from ..model.events import Applied
from ..model.faults import Rule
from ..model.graph import Graph, Link, show_link
from ..model.host_states import HostStates
from ..model.topology.cable_timeline import BARELY
from ..model.topology.paths import cables_of
from ..model.units import show_time
from ..model.words import show_hosts
from .systems import digraph, sources
from .window import Window

BEYOND = "Cuts, and holds without end, go beyond the paper's model"
Links = frozenset[Link]


def no_majority(window: Window) -> str:
    correct, hosts = len(window.correct), len(window.scenario.hosts)
    return f"With {correct} of {hosts} hosts correct there is no majority" * (correct < window.majority)


def no_root(window: Window, granted: Links = frozenset()) -> str:
    lack = "No correct host is fit to lead, as none has timely paths to all the others"
    return lack * (len(sources(_timely(window, granted))) > 1)


def no_timely_paths(window: Window, granted: Links = frozenset()) -> str:
    if nx.is_strongly_connected(timely := _timely(window, granted)):
        return ""
    inner, outer = _sides(window, timely)
    return f"No timely path leads from {outer} to {inner}, where a crash looks the same as a delay"


def no_way_back(window: Window, granted: Links) -> str:
    if nx.is_strongly_connected(delivering := _delivering(window, granted)):
        return ""
    inner, outer = _sides(window, delivering)
    return f"{BEYOND}. No news from {outer} is sure to reach {inner}"


def no_quorum(window: Window) -> str:
    """Some correct hosts may hear from nobody but each other. Then they have to be a quorum by themselves."""
    inner = min(sources(_delivering(window, frozenset())), key=len)
    if len(inner) < window.majority:
        return f"{BEYOND}. No news from a majority is sure to reach {show_hosts(inner, window.correct)}"
    # Without storage, a class that restarts cannot know what it has promised.
    forgets = window.scenario.command is None and window.record.revision == 0
    if forgets and len(inner - window.plan.hosts.downtimes.keys()) < window.majority:
        return "After the restarts, no majority that can talk has kept its memory"
    return ""


def no_room(window: Window) -> str:
    """A cable that is just full counts as timely. Yet each packet of a host lengthens its queue for good."""
    if not ((fabric := window.plan.fabric) and (traffic := window.record.traffic)):
        return ""
    used = {
        c
        for link in window.plan.truth.edges & traffic.links.keys()
        for path in fabric.lasting_paths(link)
        for c in cables_of(path)
    }
    for cable, (load, rate) in fabric.loads.items():
        if cable in used and load > rate * (1 - BARELY):
            return (
                f"But cross traffic takes all that the cable {show_link(cable)} carries, so whatever the "
                "hosts send lengthens its queue for good. Give it a higher `rate`, or a `queue`."
            )
    return ""


def contested(window: Window) -> Links:
    """The links that an adversary has moved, if it still does so in the window. It may yet let them be."""
    moves = [a for a in window.record.of_type(Applied) if a.by == "adversary" and isinstance(a.fault, Rule)]
    rules = [move.fault for move in moves if isinstance(move.fault, Rule) and moves[-1].t > window.opens]
    links = (link for rule in rules for link in rule.links(window.scenario.hosts))
    return frozenset(link for link in links if window.truth.nodes.issuperset(link))


def standstill(window: Window, among: Collection[str | None]) -> str:
    """A host that takes no step neither makes a mistake nor can be told from one that has crashed."""
    hosts, stood, last, scenario = HostStates(), Counter[str](), window.opens, window.scenario
    for applied in [*window.record.of_type(Applied), None]:
        now = applied.t if applied else scenario.duration
        stood.update({host: max(min(until, now) - last, 0) for host, until in hosts.paused.items()})
        last = max(last, now)
        if applied:
            hosts.apply(applied.fault, now)
    for host in (host for host in window.correct if host in among and stood[host] > scenario.settle / 2):
        return (
            f"{host} was paused for {show_time(stood[host])} of the {show_time(scenario.settle)} of the "
            "settle window, so the run shows too little. End the pause sooner, or lengthen `duration`."
        )
    return ""


def _timely(window: Window, granted: Links) -> nx.DiGraph:
    return digraph(Graph(window.truth.nodes, window.truth.edges | granted))


def _delivering(window: Window, granted: Links) -> nx.DiGraph:
    others = (
        link
        for link in window.plan.timelines.keys() - window.truth.edges
        if window.truth.nodes.issuperset(link)
    )
    return _timely(window, granted.union(filter(window.plan.delivers, others)))


def _sides(window: Window, graph: nx.DiGraph) -> tuple[str, str]:
    inner = min(sources(graph), key=lambda group: (len(group), min(group)))
    return show_hosts(inner, window.correct), show_hosts(window.truth.nodes - inner, window.correct)
