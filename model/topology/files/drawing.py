"""What a topology file holds, whatever its format, and the switches and cables that it comes to."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count as count_from

from ...errors import BadInput, quote
from ...graph import Link
from ...names import MAX_NAME
from ...text import printable, tidy
from ...words import count
from ..layout import Layout, Place, connections_of, some
from .delays import is_delay, stated_delay, unplaced_delays

NAME, NORTH, EAST = ("label", "name"), ("latitude", "lat"), ("longitude", "lon", "long", "lng")
FIGURES = re.compile("delay|latency|rtt|jitter|loss|speed|bandwidth|capacity|rate", re.IGNORECASE)
IN_VACUUM = 2 / 3  # of the time that light takes in fibre
Data = dict[str, str]  # by keys in lower case


@dataclass(frozen=True)
class Node:
    data: Data
    is_group: bool = False  # a box around other nodes

    @property
    def takes_host(self) -> bool:
        """The Topology Zoo marks a junction as a hyperedge, and another's network as not internal."""
        is_junction = self.data.get("hyperedge", "").lower() in ("1", "1.0", "true")
        is_foreign = self.data.get("internal", "").lower() in ("0", "0.0", "false")
        return not (self.is_group or is_junction or is_foreign)


@dataclass(frozen=True)
class Edge:
    source: str
    target: str
    data: Data
    is_directed: bool = False


@dataclass(frozen=True)
class Drawing:
    nodes: dict[str, Node]  # by id
    edges: list[Edge]
    data: Data
    edge_keys: list[str]


def layout_from(drawing: Drawing, file: str) -> Layout:
    ends = {end: None for edge in drawing.edges for end in (edge.source, edge.target)}
    for end in (end for end in ends if end not in drawing.nodes):
        raise BadInput(f"has an <edge> at {quote(end)}, which is the `id` of no <node>. Add it, or mend it.")
    nodes = {number: node for number, node in drawing.nodes.items() if number in ends or not node.is_group}
    if not nodes:
        raise BadInput("has no node. Give it at least one <node>, or `node [ id 0 ]` in GML.")
    labels = {number: _label(number, node.data) for number, node in nodes.items()}
    names = _told_apart(labels)
    cables = [(names[edge.source], names[edge.target]) for edge in drawing.edges]
    layout = Layout(
        tuple(names.values()),
        connections_of(cable for cable in cables if cable[0] != cable[1]),
        {names[number]: place for number, node in nodes.items() if (place := _place(node.data))},
        hostless=tuple(names[number] for number, node in nodes.items() if not node.takes_host),
    )
    stated, of_delays = _stated_delays(drawing, cables, layout)
    renamed = [name for number, name in names.items() if name != labels[number]]
    notes = [*_notes(layout, cables, renamed, stated), *of_delays]
    if groups := [_label(number, node.data) for number, node in drawing.nodes.items() if number not in nodes]:
        notes.append(f"has boxes around other nodes, which are no switches: {some(groups)}.")
    delays = tuple((a, b, delay) for (a, b), delay in (unplaced_delays(layout) | stated).items())
    return replace(layout, delays=delays, notes=tuple(f"{file} {note}" for note in notes))


def _stated_delays(
    drawing: Drawing, cables: list[Link], layout: Layout
) -> tuple[dict[Link, float], list[str]]:
    """A delay holds both ways, unless a directed edge leads back. Of parallel edges the least counts."""
    used = {key for edge in drawing.edges for key, text in edge.data.items() if text}
    key = next((key for key in drawing.edge_keys if is_delay(key) and key.lower() in used), "")
    notes, too_fast = list[str](), list[str]()
    own, back, unreadable, has_units = dict[Link, float](), dict[Link, float](), list[str](), True
    for edge, (a, b) in zip(drawing.edges, cables, strict=True):
        if a == b or not (text := edge.data.get(key.lower())):
            continue
        if not (found := stated_delay(key, text, drawing.data.get("delay_unit", "").lower())):
            unreadable.append(f"{a} <-> {b} ({quote(text)})")
            continue
        if a in layout.places and b in layout.places and found[0] < IN_VACUUM * layout.delay_of((a, b)):
            too_fast.append(f"{a} <-> {b}")
            continue
        has_units &= found[1]
        for delays, cable in ((own, (a, b)), (back if edge.is_directed else own, (b, a))):
            delays[cable] = min(delays.get(cable, found[0]), found[0])
    if own:
        unit = "" if has_units else " It names no unit, so they were taken for ms."
        notes.append(f"gives one-way delays for its cables as `{printable(key)}`, and they are used.{unit}")
    if too_fast:
        notes.append(f"has delays that are faster than light, left out: {some(too_fast)}. Is a unit missing?")
    if unreadable:
        notes.append(f"has delays that cannot be read, and are left out: {some(unreadable)}.")
    if unread := [printable(other) for other in drawing.edge_keys if other != key and FIGURES.search(other)]:
        notes.append(f"has figures for cables that are not read: {some(unread)}. Give them in rules.")
    return back | own, notes


def _label(number: str, data: Data) -> str:
    """As a `match` can name it."""
    given = (*(data.get(key) for key in NAME), number)
    label = next((printable(tidy(text)) for text in given if text and tidy(text) not in ("", "*")), "?")
    return label.replace("->", "→")[: MAX_NAME - len(" (1000)")].strip()


def _told_apart(labels: dict[str, str]) -> dict[str, str]:
    names, taken, seen, suffixes = {}, set(labels.values()), set[str](), dict[str, Iterator[int]]()
    for number, label in labels.items():
        numbered = (f"{label} ({n})" for n in suffixes.setdefault(label, count_from(2)))
        names[number] = next(name for name in numbered if name not in taken) if label in seen else label
        seen.add(label)
    return names


def _place(data: dict[str, str]) -> Place | None:
    try:
        north, east = (float(next((data[k] for k in keys if k in data), "")) for keys in (NORTH, EAST))
    except ValueError:
        return None
    return (north, east) if abs(north) <= 90 and abs(east) <= 360 else None


def _notes(
    layout: Layout, cables: list[Link], renamed: list[str], stated: dict[Link, float]
) -> Iterator[str]:
    unknown = {end for cable in layout.cables if cable not in stated for end in cable}
    if nowhere := [switch for switch in layout.switches if switch in unknown and switch not in layout.places]:
        guess = (
            "Each is put amid its neighbours, and its cables take at least"
            if layout.places
            else "Their cables take"
        )
        yield f"has no coordinates for {some(nowhere)}. {guess} 1 ms, unless given a `delay`."
    if layout.hostless:
        yield f"has junctions or others' networks, which get no host by count: {some(layout.hostless)}."
    if renamed:
        yield f"repeats labels. The first keeps its name, and later ones are numbered: {some(renamed)}."
    times = Counter(frozenset(cable) for cable in cables)
    if parallel := [f"{a} <-> {b}" for a, b in layout.connections if times[frozenset((a, b))] > 1]:
        yield f"has parallel cables, which count as one and are cut as one: {some(parallel)}."
    if loops := [a for a, b in cables if a == b]:
        yield f"has {count(len(loops), 'cable')} from a switch to itself, left out: at {some(loops)}."
    if len(parts := layout.parts()) > 1:
        apart = some([switch for part in parts[1:] for switch in part])
        yield f"has {len(parts)} parts that are not connected. The largest cannot reach {apart}."
