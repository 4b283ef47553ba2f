"""The step behind a change of output, in words."""

from ..model.events import Output
from ..model.graph import Link
from ..model.units import show_time
from ..model.words import shorten


def show_trigger(output: Output) -> str:
    trigger, host = output.trigger, output.host
    if not trigger or trigger.on == "start":
        return ""
    if trigger.on == "message":
        return f"{host} received {shorten(trigger.text, 80)} from {trigger.sender}"
    if trigger.on in ("request", "input"):
        return f"{host} was given the {trigger.on} {shorten(trigger.text, 80)}"
    if trigger.silence is None:
        silence = f"had never heard from {trigger.silent}"
    else:
        silence = f"had heard nothing from {trigger.silent} for {show_time(trigger.silence)}"
    if trigger.on == "heartbeat":
        return f"At its heartbeat, {host} {silence}" if trigger.silent else f"{host}'s heartbeat came round"
    ran_out = f"{host}'s timer {shorten(trigger.text, 80)} ran out, {show_time(trigger.age or 0.0)} after"
    if trigger.sender and trigger.sender == trigger.silent and trigger.age == trigger.silence:
        return f"{ran_out} the last message from {trigger.sender}"
    ran_out += f" a message from {trigger.sender} had set it" if trigger.sender else " it was set"
    return f"{ran_out}. {host} {silence}" if trigger.silent else ran_out


def link_behind(output: Output) -> Link | None:
    """The link that spoke, or that stayed silent."""
    peer = output.trigger and (output.trigger.silent or output.trigger.sender)
    return (peer, output.host) if peer else None
