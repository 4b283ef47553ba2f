"""What a reader should know of a run, whatever its verdict."""

from collections.abc import Iterator

from ..model.events import Applied
from ..model.faults import Rule, over_at
from ..model.goals import GOALS
from ..model.graph import show_link
from ..model.units import show_time
from ..model.words import count
from .cables import cable_notes
from .routed import routing_notes
from .silences import silence_notes
from .window import Window


def notes(window: Window) -> list[str]:
    record = window.record
    found = [*_late_moves(window), *_short_window(window), *_unused_edges(window), *_queues(window)]
    found += silence_notes(window)
    found += cable_notes(record, window.plan)
    found += routing_notes(record, window.plan.truth)
    return [*window.plan.beyond_model, *record.missed, *found, *record.notes, *window.scenario.notes]


def _late_moves(window: Window) -> Iterator[str]:
    moves = [applied for applied in window.record.of_type(Applied) if applied.by != "schedule"]
    if late := [applied for applied in moves if over_at(applied.fault) > window.opens]:
        more = f", and {count(len(late) - 1, 'more move')}" if late[1:] else ""
        yield (
            f"The {late[0].by} was still at work in the settle window, open from {show_time(window.opens)} "
            f"(at {show_time(late[0].t)}, {late[0].fault}{more}). Outputs may have had to change for that."
        )
    elif moves:
        rules = [applied.fault for applied in moves if isinstance(applied.fault, Rule)]
        moved = {link for rule in rules for link in rule.links(window.scenario.hosts)}
        for link in [link for link in window.plan.held_links if link in moved][:1]:
            yield (
                f"The {moves[-1].by} was still holding {show_link(link)} when the run ended. A link that is "
                "held for ever goes beyond the paper's model, whose links deliver in the end."
            )


def _short_window(window: Window) -> Iterator[str]:
    scenario = window.scenario
    if (
        scenario.settle < scenario.heartbeat
        and not scenario.command
        and GOALS[scenario.goal].follows_from_graph
    ):
        yield "The settle window is shorter than a heartbeat, so a host may have had nothing to do in it."


def _unused_edges(window: Window) -> Iterator[str]:
    """An output that rests on no packet is a guess, even when it is right."""
    traffic = window.record.traffic
    if traffic is None or window.record.end.why:
        return

    in_warm_up = window.scenario.warm_up and window.record.fidelity.get("packets")  # not in `traffic`
    last_sent = traffic.last_sent
    edges = sorted({edge for _, graph in window.graphs() for edge in graph.induced(window.correct).edges})
    idle = [edge for edge in edges if last_sent.get(edge, 0.0) <= window.opens]
    guess = "A link that carries nothing cannot be known to be timely, nor its sender to be alive."
    if idle and idle == edges:
        yield f"No edge of the graph carried a packet in the settle window. {guess}"
    elif idle:
        which = f"{len(idle):,} of the graph's {len(edges):,} edges, such as {show_link(idle[0])},"
        yield f"{which} carried no packet in the settle window. {guess}"
    elif not (traffic.packets or in_warm_up) and len(window.scenario.hosts) > 1:
        yield "No host sent a packet to another, so none can know anything of the others."


def _queues(window: Window) -> Iterator[str]:
    """A link with a `rate` counts as timely, which it is only while the hosts do not overload it."""
    traffic = window.record.traffic
    waits = {}
    for link, on in traffic.links.items() if traffic else ():
        if any(behaviour.rate and behaviour.timely for behaviour in window.plan.timelines[link].lasting):
            delays = [delay for delay in (*on.least, *on.most) if delay is not None]
            waits[link] = max(delays, default=0.0) - min(delays, default=0.0)
    if waits and waits[worst := max(waits, key=waits.__getitem__)] > window.scenario.heartbeat:
        yield (
            f"On {show_link(worst)}, which has a `rate`, the delay rose by up to {show_time(waits[worst])}. "
            "The link counts as timely, but it is so only while the hosts send less than it carries."
        )
