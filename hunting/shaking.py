"""A schedule as real packets and real hosts might play it: a little off."""

from dataclasses import replace
from random import Random

from ..model.faults import Pause
from ..model.links import Timely
from .matches import EVERY_HOST, between
from .numbers import exact
from .schedule import Fault, Schedule, Step

CHANGES, PACKETS = 0.2, 0.15  # as shares of the margin


def shaken(schedule: Schedule, margin: float, random: Random) -> Schedule:
    """Hosts start up to `margin` late. Packets, and each link's changes, are off by less, as on Mininet."""
    hosts = schedule.hosts
    every_link = between(EVERY_HOST, "->", EVERY_HOST, hosts)

    def shake(one: Schedule) -> tuple[Fault, ...]:
        shifts = {time: random.uniform(-1, 1) * margin * CHANGES for time in one.instants}
        return one.retimed(lambda time: max(time + shifts[time], 1e-6)).faults

    least = random.choice((0, 0.4, 0.4)) * margin  # mostly, all are late together
    faults = [Pause(host, 0.0, exact(random.uniform(least, margin))) for host in hosts]
    steps = [Step(every_link, Timely()), *schedule.steps]
    steps = [
        replace(s, behaviour=replace(s.behaviour, jitter=s.behaviour.jitter + margin * PACKETS))
        if isinstance(s.behaviour, Timely)
        else s
        for s in steps
    ]
    links = [
        fault
        for link in sorted(every_link)
        for fault in shake(schedule.with_faults(replace(s, links=s.links & {link}) for s in steps))
    ]
    return schedule.with_faults((*faults, *links, *shake(schedule.with_faults(schedule.events))))
