"""A schedule as real packets and real hosts might play it: a little off."""

from dataclasses import replace
from random import Random

from ..model.faults import Pause
from ..model.links import Timely
from .matches import EVERY_HOST, between
from .numbers import exact
from .schedule import Fault, Schedule, Step


def shaken(schedule: Schedule, margin: float, random: Random) -> Schedule:
    """Each link's changes come up to `margin` early or late, and packets and hosts up to half of it late."""
    hosts = schedule.hosts
    every_link = between(EVERY_HOST, "->", EVERY_HOST, hosts)

    def shake(one: Schedule) -> tuple[Fault, ...]:
        shifts = {time: random.uniform(-margin, margin) for time in one.instants}
        return one.retimed(lambda time: max(time + shifts[time], 1e-6)).faults

    faults = [Pause(host, 0.0, exact(random.uniform(0, margin / 2))) for host in hosts]
    steps = [Step(every_link, Timely()), *schedule.steps]
    steps = [
        replace(s, behaviour=replace(s.behaviour, jitter=s.behaviour.jitter + margin / 2))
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
