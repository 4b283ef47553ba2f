"""What is hunted, and by what means."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import count, islice
from typing import Any
from uuid import UUID, uuid4

from ..harness.options import Options
from ..harness.own_goal import inputs_of
from ..harness.packing import packed
from ..harness.preparation import Unsuited, blaming, factory_of, prepare
from ..harness.run import check
from ..harness.sim.simulator import simulation_obstacle
from ..model.errors import BadInput, quote, unknown
from ..model.faults import Crash, Pause, Restart, Rule
from ..model.goals import GOALS, is_own
from ..model.links import Cut, Held, Lagging, Timely, Wild
from ..model.scenario import Scenario
from .schedule import Fault, Schedule, Step

FAULTS = ("delay", "hold", "crash", "pause", "cut", "loss", "restart")
OF_THE_MODEL = FAULTS[:4]
USUAL_HOSTS = (2, 3, 4, 5)
MAX_HOSTS = 32
MAX_HEARTBEAT = 10.0  # a much longer run must fit into a scenario's 24 hours
WARM_UP = 20.0  # of a store that is a program, unless its scenario has one
_NAMES = {Timely: "delay", Lagging: "delay", Held: "hold", Wild: "hold", Cut: "cut"}
_NAMES |= {Crash: "crash", Pause: "pause", Restart: "restart"}


@dataclass(frozen=True)
class Quarry:
    """It travels to workers, so it holds no function or class."""

    base: Scenario  # the goal, the family, the heartbeat and the algorithm, on a network with no rules
    sizes: tuple[int, ...]  # the numbers of hosts, ascending
    faults: tuple[str, ...]
    own: Schedule | None  # the scenario's own links and events, if the hunt may make them too
    notes: tuple[str, ...] = ()
    backend: str = "sim"
    last_input: float = 0.0  # about when a user's goal gives it
    has_safety: bool = False
    stamp: UUID = field(default_factory=uuid4)  # by the next hunt, the same files may hold other code

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        hosts: int | Iterable[int] | None,
        faults: Iterable[str] | None,
        backend: str | None = None,
    ) -> "Quarry":
        usual = FAULTS if GOALS[scenario.goal].clients else OF_THE_MODEL
        chosen = checked_faults(usual if faults is None else faults)
        backend = backend or ("sim" if scenario.command is None else "mininet")
        own_size = [len(scenario.hosts)] * (len(scenario.hosts) <= MAX_HOSTS)
        sizes = checked_sizes([*USUAL_HOSTS, *own_size] if hosts is None else hosts)
        with blaming(scenario):
            base, refused = _base_of(scenario, backend), dict[int, Unsuited]()
            for size in sizes:
                try:
                    prepared = prepare(base.replace(hosts=_names(base, size), proposals=None))
                    base = base.replace(efficient=prepared.efficient, folder=prepared.folder)
                except Unsuited as error:
                    refused[size] = error
            if len(refused) == len(sizes):
                raise refused[sizes[0]]
            sizes = tuple(size for size in sizes if size not in refused)
            notes = tuple(f"{size} hosts were not tried: {error.problem}" for size, error in refused.items())
            if backend != "sim":
                check(base.replace(hosts=_names(base, sizes[-1]), proposals=None), Options(backend))
            own, factory = _own_schedule(scenario, sizes, chosen), factory_of(base)
            casts = (base.replace(hosts=_names(base, size)) for size in sizes * is_own(base.goal))
            last_input = max((entry.t for cast in casts for entry in inputs_of(cast, factory)), default=0.0)
            has_safety = (
                bool(factory.goal().safety) if is_own(base.goal) else base.goal in ("consensus", "kv")
            )
            return cls(packed(base), sizes, chosen, own, notes, backend, last_input, has_safety)

    @property
    def beat(self) -> float:
        return self.base.heartbeat

    @property
    def decides(self) -> bool:
        return self.base.goal == "consensus"

    @property
    def serves(self) -> bool:
        return GOALS[self.base.goal].clients

    def hosts(self, size: int) -> tuple[str, ...]:
        return _names(self.base, size)


def checked_faults(given: Iterable[str]) -> tuple[str, ...]:
    words = given.split(",") if isinstance(given, str) else given
    names = [str(word).strip().lower() for word in words] if isinstance(words, Iterable) else [words]
    for name in (name for name in names or [""] if name not in FAULTS):
        raise BadInput(unknown("fault", name, FAULTS), "faults")
    return tuple(name for name in FAULTS if name in names)


def checked_sizes(given: int | Iterable[int]) -> tuple[int, ...]:
    sizes = list(islice(given, 1000)) if isinstance(given, Iterable) else [given]
    for size in (size for size in sizes or [sizes] if type(size) is not int or not 1 <= size <= MAX_HOSTS):
        raise BadInput(f"{quote(size)} cannot be used. Give numbers of hosts from 1 to {MAX_HOSTS}.", "hosts")
    return tuple(sorted(set(sizes)))


def check_huntable(scenario: Scenario, backend: str = "sim") -> None:
    if scenario.command is not None and backend == "sim" and (obstacle := simulation_obstacle(scenario)):
        raise obstacle
    if scenario.command is None and backend != "sim":
        remedy = "Hunt there, and then run the counterexample on Mininet."
        raise BadInput(f"must be sim for an algorithm. {remedy}", "backend")
    if scenario.heartbeat > MAX_HEARTBEAT:
        raise BadInput(f"must be at most {MAX_HEARTBEAT:g} s for a hunt, whose runs are long.", "heartbeat")


def _base_of(scenario: Scenario, backend: str) -> Scenario:
    check_huntable(scenario, backend)
    network = {"links": (), "events": (), "groups": None, "topology": None, "cables": (), "traffic": ()}
    usual = {
        "adversary": None,
        "routing": "direct",
        "expect": "pass",
        "expect_routed": None,
        "max_outage": None,
    }
    start: dict[str, Any] = {"warm_up": 0.0, "needs": ()}
    if scenario.command is not None:
        start = {"warm_up": scenario.warm_up or WARM_UP * GOALS[scenario.goal].clients}
    return scenario.replace(
        **network, **usual, **start, description="", heartbeat=round(scenario.heartbeat, 9)
    )


def _names(base: Scenario, size: int) -> tuple[str, ...]:
    """The scenario's own names, as far as they go."""
    more = (name for number in count(len(base.hosts) + 1) if (name := f"h{number}") not in base.hosts)
    return (*base.hosts[:size], *islice(more, max(size - len(base.hosts), 0)))


def _own_schedule(scenario: Scenario, sizes: tuple[int, ...], allowed: tuple[str, ...]) -> Schedule | None:
    if scenario.layout or len(scenario.hosts) not in sizes:
        return None
    faults = list[Fault]()
    for fault in scenario.fixed_schedule:
        what = fault.behaviour if isinstance(fault, Rule) else fault
        if _NAMES.get(type(what)) not in allowed or getattr(what, "rate", None):
            continue
        if not isinstance(fault, Rule):
            faults.append(fault)
        elif "loss" in allowed or not fault.behaviour.loss:
            links = frozenset(fault.links(scenario.hosts))
            faults += [Step(links, fault.behaviour, fault.at, fault.length, fault.every)] * bool(links)
    return Schedule(scenario.hosts, tuple(faults), scenario.seed, scenario.proposals)
