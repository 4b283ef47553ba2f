"""The scenario's keys `topology`, `cables` and `traffic`: what they come to, and their checks."""

from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from pathlib import Path

from ..errors import BadInput, inside, quote, unknown
from ..faults import match_parts
from ..graph import Link, show_link
from ..names import check_name, host_names
from .layout import Layout, connections_of, some
from .rules import Cable, Flow, Groups

MAX_FLOWS = 256


def topology_of(given: object, folder: Path) -> Layout | None:
    if given is None or isinstance(given, Layout):
        return given
    if not isinstance(given, str | Path) or not str(given).strip():
        raise BadInput(f'{quote(given)} names no file. Write it like "Abilene.graphml".', "topology")
    from .files.reading import read_topology  # only now: an agent has no use for an XML parser

    try:
        return read_topology(folder / str(given).replace("\\", "/"))
    except BadInput as error:
        raise BadInput(str(error), "topology") from None


def layout_of(topology: Layout | None, cables: Sequence[Cable], groups: Groups) -> Layout | None:
    """Without a file, the rules that hold from the start make the cables. So a slip in a later one shows."""
    if topology or not cables:
        return topology
    made: list[Link] = []
    for position, rule in enumerate(cables, 1):
        with inside(f"cables[{position}]"):
            if not isinstance(rule, Cable):
                raise BadInput("is of the wrong type. `cables` takes Cable.")
            for starts, ends in rule.ends(groups) if rule.at == 0 else ():
                made += [(a, b) for a in starts or () for b in ends or () if a != b]
                for name in (*(starts or ()), *(ends or ())):
                    check_name(name, "a switch", "match")
    if not made:
        raise BadInput('no rule makes a cable. Name a `topology`, or add a rule like "a <-> b".', "cables")
    with inside("cables"):
        return Layout(tuple(dict.fromkeys(end for cable in made for end in cable)), connections_of(made), {})


def hosts_on(hosts: int | Iterable[str], topology: Layout | None, cables: Sequence[Cable]) -> tuple[str, ...]:
    """A count takes the first switches, unless rules have made h1, h2 and so on."""
    names = host_names(hosts)
    if not isinstance(hosts, int) or not (layout := layout_of(topology, cables, {})):
        return names
    if not topology and "h1" in layout.switches:
        return names
    places = tuple(switch for switch in layout.switches if switch not in layout.hostless)
    if hosts > len(places):
        others = f" {some(layout.hostless)} can have one only by name." if layout.hostless else ""
        raise BadInput(f"each has a switch of its own, and there are only {len(places)}.{others}", "hosts")
    return places[:hosts]


def check_topology(
    layout: Layout | None,
    hosts: Sequence[str],
    cables: Sequence[Cable],
    flows: Sequence[Flow],
    groups: Groups,
) -> Iterator[tuple[str, Cable | Flow, int]]:
    """Yields each entry once it is checked, with its place and how many cables or flows it names."""
    if layout is None:
        if flows:
            raise BadInput("needs cables to cross. Add a `topology`, or [[cables]].", "traffic")
        return
    neighbours, flowing = layout.neighbours(), 0
    for host in (host for host in hosts if host not in neighbours):
        raise BadInput(f"each is on the switch of its name: {unknown('switch', host, neighbours)}", "hosts")
    rated, queued = set[Link](), dict[Link, int]()
    for position, rule in enumerate(cables, 1):
        with inside(f"cables[{position}]"):
            if not isinstance(rule, Cable):
                raise BadInput("is of the wrong type. `cables` takes Cable.")
            for cable in (named := rule.cables(neighbours, groups)):
                behaviour = rule.behaviour and rule.behaviour.on(cable)
                rated.update([cable] * bool(rule.rate or (behaviour and behaviour.rate)))
                queued.update({} if rule.queue is None else {cable: position})
        yield f"cables[{position}]", rule, len(named)
    for cable, position in queued.items() if rated.isdisjoint(queued) else ():
        problem = f"no queue forms on {show_link(cable)}, which has no `rate`. Add one."
        raise BadInput(problem, f"cables[{position}].queue")
    for position, flow in enumerate(flows, 1):
        with inside(f"traffic[{position}]"):
            if not isinstance(flow, Flow):
                raise BadInput("is of the wrong type. `traffic` takes Flow.")
            pairs = flow.pairs(layout.switches, hosts, groups)
            if (flowing := flowing + len(pairs)) > MAX_FLOWS:
                raise BadInput(f"that makes over {MAX_FLOWS} flows. Use fewer, each with a higher rate.")
        yield f"traffic[{position}]", flow, len(pairs)


def doubts(layout: Layout, hosts: Sequence[str], flows: Sequence[Flow]) -> Iterator[str]:
    """Where rules make the switches, a mistyped name makes one more."""
    if len(parts := layout.parts()) > 1:
        yield f"The cables make {len(parts)} parts that are not connected. One has {some(parts[-1])}."
    used = {*hosts, *(end for flow in flows for part in match_parts(flow.match) for end in part)}
    for switch, near in layout.neighbours().items():
        if len(near) == 1 and switch not in used:
            like = get_close_matches(switch, [other for other in layout.switches if other != switch], n=1)
            guess = f" Did you mean {like[0]!r}?" if like else ""
            yield f"The switch {quote(switch)} has one cable and no host, so nothing crosses it.{guess}"
