"""The ways to make a schedule simpler, each from the boldest candidate to the most careful."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations, islice, pairwise

from ..model.faults import LEADER, over_at
from ..model.links import Timely, Wild
from .matches import ANY_HOST, EVERY_HOST, Hosts, Match, between, matches_of
from .numbers import exact, rounded, rungs
from .quarry import Quarry
from .schedule import Fault, Schedule, Step

Way = Callable[[Quarry, Schedule], Iterator[Schedule]]
MOST_CASTS = 12


def weight(schedule: Schedule) -> tuple[float, ...]:
    """The less, the simpler."""
    steps = [step for step in schedule.steps if not schedule.is_ground(step)]
    return (
        len(schedule.hosts),
        schedule.size,
        sum(len(match.groups) for _, match in schedule.rules),
        sum(len(step.links) for step in steps),
        sum(bool(fault.every) for fault in steps),
        len(schedule.faults),
        len(schedule.keys()) + (schedule.seed != 1),
        sum(len(str(step.behaviour).split()) for step in schedule.steps),
        exact(sum(map(_time_in, schedule.faults))),
    )


def fewer_hosts(quarry: Quarry, schedule: Schedule) -> Iterator[Schedule]:
    def part_of(host: str) -> float:
        shares = (sum(host in link for link in step.links) / len(step.links) for step in schedule.steps)
        return sum(shares) + sum(event.host == host for event in schedule.events)

    hosts = sorted(schedule.hosts, key=part_of, reverse=True)
    for size in (size for size in quarry.sizes if size < len(hosts)):
        for kept in islice(combinations(hosts, size), MOST_CASTS):
            yield _recast(
                schedule, dict(zip(sorted(kept, key=schedule.hosts.index), quarry.hosts(size), strict=True))
            )


def fewer_faults(quarry: Quarry, schedule: Schedule) -> Iterator[Schedule]:
    faults, span = schedule.faults, len(schedule.faults)
    while span:
        for start in reversed(range(0, len(faults), span)):
            ground = [
                f for f in faults[start : start + span] if isinstance(f, Step) and schedule.is_ground(f)
            ]
            yield schedule.with_faults((*faults[:start], *ground, *faults[start + span :]))
        span //= 2


def plainer(quarry: Quarry, schedule: Schedule) -> Iterator[Schedule]:
    """Without what has a usual value. Links keep a delay of their own if a race may hang on it."""
    if not quarry.base.proposals:
        yield replace(schedule, proposals=None)
    yield replace(schedule, seed=1)
    yield from schedule.plain_forms()
    for position, step in _steps(schedule):
        if not quarry.decides or not isinstance(step.behaviour, Timely):
            yield schedule.with_one(position)
        if step.every:
            yield schedule.with_one(position, replace(step, every=None))
        if isinstance(step.behaviour, Timely):
            yield schedule.with_one(position, replace(step, behaviour=replace(step.behaviour, jitter=0.0)))


def merged(quarry: Quarry, schedule: Schedule) -> Iterator[Schedule]:
    """Two steps as one."""
    for (first, one), (second, other) in combinations(_steps(schedule), 2):
        if (
            one.behaviour != other.behaviour
            or one.every
            or other.every
            or bool(one.length) != bool(other.length)
        ):
            continue
        starts, ends = sorted({one.at, other.at}), sorted({over_at(one), over_at(other)}, reverse=True)
        if (
            one.length
            and starts[-1] > ends[-1]
            and not (one.links <= other.links or other.links <= one.links)
        ):
            continue
        for links in dict.fromkeys((one.links | other.links, one.links, other.links)):
            for at, end in ((at, end) for at in starts for end in ends if end > at or not one.length):
                both = Step(links, one.behaviour, at, one.length and exact(end - at))
                yield schedule.with_one(second).with_one(first, both)


def fewer_links(quarry: Quarry, schedule: Schedule) -> Iterator[Schedule]:
    """Or more, where that takes fewer words."""
    hosts = schedule.hosts
    for position, step in _steps(schedule):
        matches = () if schedule.is_ground(step) else matches_of(step.links, hosts)
        for match in matches:
            rest = frozenset().union(*(other.links(hosts) for other in matches if other is not match))
            for links in (frozenset(), *(other.links(hosts) for other in _like(match, hosts))):
                yield schedule.with_one(position, replace(step, links=rest | links))


def inverted(quarry: Quarry, schedule: Schedule) -> Iterator[Schedule]:
    """Many untimely links as all of them, with the timely ones for the exception."""
    every_link = between(EVERY_HOST, "->", EVERY_HOST, schedule.hosts)
    ground = [step for step in schedule.steps if schedule.is_ground(step)]
    for step in (step for step in schedule.steps if not (step.at or step.length or step in ground)):
        usual = Step(every_link - step.links, ground[-1].behaviour if ground else Timely())
        others = (fault for fault in schedule.faults if fault is not step and fault not in ground)
        yield schedule.with_faults((replace(step, links=every_link), usual, *others))


def _like(match: Match, hosts: Hosts) -> Iterator[Match]:
    ends, arrow = match
    one, other = ends[0], ends[-1]
    if ends[2:]:
        yield from (Match(some, arrow) for some in (*pairwise(ends), ends[1:], ends[:-1]))
        return
    if arrow == "<->":
        yield from (Match(ends, "->"), Match(ends[::-1], "->"))
    for side, end in enumerate(ends):
        fewer = [tuple(host for host in end if host != one) for one in end if len(end) > 2]
        for new in (*((host,) for host in end or hosts), *fewer, EVERY_HOST):
            yield Match((new, other) if side == 0 else (one, new), arrow)


def sooner(quarry: Quarry, schedule: Schedule) -> Iterator[Schedule]:
    """Closes a gap between two instants by whole heartbeats, so that all after it keeps its phase."""
    instants, beat = schedule.instants, quarry.beat
    for before, instant in zip([0.0, *instants], instants, strict=False):
        gap = instant - before
        cuts = [gap, *(beat * int(gap / beat * share + 1e-9) for share in (1, 0.5, 0.25, 0.12))]
        is_phase = any(step.every and exact(step.at) == instant for step in schedule.steps)  # little to gain
        for cut in dict.fromkeys(filter(None, [gap] if is_phase else [*cuts, beat * (gap > beat)])):
            yield schedule.retimed(lambda time, cut=cut, since=instant: time - cut * (time >= since))


def smaller(quarry: Quarry, schedule: Schedule) -> Iterator[Schedule]:
    """The times that go on for ever: a stall that repeats, its cycle, a delay."""

    def below(time: float, least: float) -> list[float]:
        ladder = list(rungs(least * quarry.beat, time))
        return [ladder[rung] for rung in (7, 3, 1, 0) if rung < len(ladder)]

    for position, step in _steps(schedule):
        if step.every and step.length and not _is_swing(step):
            yield from _shorter_cycles(schedule, step.every, below(step.every, 2))
            for length in below(step.length, 1):
                yield _alike(
                    schedule, step.every, lambda s, new=length: replace(s, length=min(s.length or new, new))
                )
                yield schedule.with_one(position, replace(step, length=length))
        behaviour = step.behaviour
        for key, least in {Timely: [("delay", 0.2)], Wild: [("stall", 5)]}.get(type(behaviour), []):
            for time in below(getattr(behaviour, key), least):
                yield schedule.with_one(position, replace(step, behaviour=replace(behaviour, **{key: time})))


def knobs(schedule: Schedule) -> list[tuple[float, Callable[[float], Schedule]]]:
    """Each cycle, stall and delay that goes on for ever, and how to set it to another time."""

    def cycle(old: float, new: float) -> Schedule:
        return _alike(schedule, old, lambda step: replace(step, every=new))

    def stall(position: int, step: Step, new: float) -> Schedule:
        return schedule.with_one(position, replace(step, length=new))

    def delay(position: int, step: Step, new: float) -> Schedule:
        return schedule.with_one(position, replace(step, behaviour=replace(step.behaviour, delay=new)))

    steps = _steps(schedule)
    stalls = [(position, step) for position, step in steps if not _is_swing(step)]
    return [
        *((step.every, partial(cycle, step.every)) for _, step in stalls if step.every),
        *((step.length or 0.0, partial(stall, at, step)) for at, step in stalls if step.every),
        *((s.behaviour.delay, partial(delay, at, s)) for at, s in steps if isinstance(s.behaviour, Timely)),
    ]


def _is_swing(step: Step) -> bool:
    """Its cycle must stay. In one shorter than its delay, only rounding makes gaps, rarely and for ever."""
    return bool(step.every) and step.behaviour.timely


def _shorter_cycles(schedule: Schedule, cycle: float, cycles: list[float]) -> Iterator[Schedule]:
    """Steps that repeat together stay together."""
    for new in cycles:

        def scaled(step: Step, new: float = new) -> Step:
            length = next(rungs(1e-6, (step.length or 0.0) * new / cycle * 1.001), step.length)
            return replace(step, at=rounded(step.at * new / cycle), length=length, every=new)

        yield _alike(schedule, cycle, scaled)
        if all(step.length and step.length < new for step in schedule.steps if step.every == cycle):
            yield _alike(schedule, cycle, lambda step, new=new: replace(step, every=new))


def _alike(schedule: Schedule, cycle: float, change: Callable[[Step], Step]) -> Schedule:
    return schedule.with_faults(
        change(f) if isinstance(f, Step) and f.every == cycle else f for f in schedule.faults
    )


def _steps(schedule: Schedule) -> list[tuple[int, Step]]:
    return [(position, fault) for position, fault in enumerate(schedule.faults) if isinstance(fault, Step)]


def _time_in(fault: Fault) -> float:
    if not isinstance(fault, Step):
        return fault.at + over_at(fault)
    lasting = (getattr(fault.behaviour, key, 0.0) for key in ("delay", "stall"))
    return 2 * fault.at + (fault.length or 0.0) + (fault.every or 0.0) + sum(lasting)


def _recast(schedule: Schedule, cast: dict[str, str]) -> Schedule:
    faults, names = list[Fault](), {LEADER: LEADER, ANY_HOST: ANY_HOST} | cast
    for fault in schedule.faults:
        if isinstance(fault, Step):
            links = frozenset((names[p], names[q]) for p, q in fault.links if p in names and q in names)
            faults.append(replace(fault, links=links))
        elif fault.host in names:
            faults.append(replace(fault, host=names[fault.host]))
    proposals = schedule.proposals and tuple(schedule.proposals[schedule.hosts.index(host)] for host in cast)
    return replace(schedule, hosts=tuple(cast.values()), proposals=proposals).with_faults(faults)


WAYS: tuple[Way, ...] = (fewer_hosts, fewer_faults, merged, smaller, sooner, fewer_links, plainer, inverted)
