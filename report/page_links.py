"""The page's data on links: what each really was, what crossed it, and what its receiver made of it."""

from collections import defaultdict
from operator import itemgetter
from typing import Any

from ..model.events import Accusation, Timeout
from ..model.graph import Link
from ..model.plan import Plan
from ..model.record import Record
from ..model.traffic import LinkTraffic
from .causes import Span
from .link_states import LinkStates
from .path_states import PathStates
from .thinning import Thinner

TALLY_BINS = 200
_first, _second = itemgetter(0), itemgetter(1)


def links(
    record: Record, plan: Plan, stalls: dict[Link, list[Span]], paths: PathStates | None, thinner: Thinner
) -> dict[str, Any]:
    """Each table maps a link's number to its series, and leaves out the links that have none."""
    hosts, end = record.scenario.hosts, thinner.end
    index = {host: position for position, host in enumerate(hosts)}

    def by_number(series: dict[Any, Any]) -> dict[int, Any]:
        # With no sender, an entry is about all of a host's links, and stands on the diagonal.
        return {index[p or q] * len(hosts) + index[q]: items for (p, q), items in series.items() if items}

    states = LinkStates(plan, paths, end)
    spans = {
        link: [(round(a, 3), round(min(b, end + 1), 3)) for a, b in some] for link, some in stalls.items()
    }
    accusations, timeouts = defaultdict(list), defaultdict(list)
    for accusation in record.of_type(Accusation):
        accusations[accusation.peer, accusation.host].append(
            (round(accusation.t, 4), _ms(accusation.silence) or 0)
        )
    for timeout in record.of_type(Timeout):
        timeouts[timeout.peer, timeout.host].append((round(timeout.t, 4), _ms(timeout.timeout)))
    traffic = record.traffic
    return {
        "rules": by_number(thinner.thin(states.changes, _first)),
        "behaviours": states.described,
        "stalls": by_number(thinner.thin(spans, _first, lambda span: span[1] - span[0])),
        "accusations": by_number(thinner.thin(accusations, _first, _second)),
        "accusationCounts": by_number({link: len(made) for link, made in accusations.items()}),
        "accusationTally": _tally([t for made in accusations.values() for t, _ in made], end),
        "timeouts": by_number(thinner.thin(timeouts, _first, _second)),
        "uncounted": _uncounted(record),
        "binWidth": traffic and traffic.width,
        "traffic": by_number({link: _traffic(on) for link, on in traffic.links.items()}) if traffic else {},
        "timing": by_number({tuple(row["link"]): _timing(row) for row in record.fidelity.get("links", [])}),
    }


def _uncounted(record: Record) -> str:
    """The audit times every packet, and the traffic has only the hosts' messages. This says what differs."""
    audited = record.fidelity.get("packets", 0)
    if not record.traffic or audited <= record.traffic.packets:
        return ""
    others = [
        *(["the routers' own packets"] if record.scenario.routing != "direct" else []),
        *(["those of the warm-up"] if record.scenario.warm_up else []),
        "any that carry no message, such as bare TCP acknowledgements",
    ]
    return (
        f"The {audited:,} under “Asked against measured timing” are all packets on the wire. "
        f"They include {', '.join(others[:-1])}{', and ' * bool(others[1:])}{others[-1]}."
    )


def _ms(time: float | None) -> float | None:
    """Milliseconds, to the precision that a plot can show."""
    if time is None:
        return None
    rounded = round(time * 1000, 2 if abs(time) < 0.1 else None)
    return int(rounded) if rounded == int(rounded) else rounded


def _traffic(on: LinkTraffic) -> list[Any]:
    return [on.sent, list(map(_ms, on.least)), list(map(_ms, on.most))]


def _timing(row: dict[str, Any]) -> list[float | None]:
    return [row[kind][share] for kind in ("asked_ms", "measured_ms") for share in ("p50", "p99")]


def _tally(times: list[float], end: float) -> list[int]:
    bins = [0] * TALLY_BINS
    for t in times:
        bins[max(min(int(t / end * TALLY_BINS), TALLY_BINS - 1), 0)] += 1
    return bins
