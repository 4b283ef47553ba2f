"""A scenario: who takes part, how links behave, and what happens when."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

from .errors import BadInput, quote, typed, unknown
from .families import FAMILIES
from .faults import (
    Change,
    Fault,
    HostFault,
    Rule,
    fault_from_json,
    fault_to_json,
)
from .given_class import GIVEN, GivenClass
from .goals import GOALS
from .goals.consensus import checked_proposals, proposal_of
from .helper_folders import NO_FOLDERS, HelperFolders
from .links import Behaviour, Matrix
from .names import groups_of, with_groups
from .resets import resets
from .schedule_check import ScheduleCheck
from .topology.keys import check_topology, doubts, hosts_on, layout_of, topology_of
from .topology.layout import Layout
from .topology.rules import Cable, Flow
from .trace import Trace
from .units import number, per_second, seconds

ALGORITHMS = ("fast", "lean", "dense", "paper-a", "paper-af")
ROUTINGS = ("direct", "extracted")
VERDICTS = ("pass", "fail", "outside-system", "inconclusive")

MAX_DURATION = 24 * 3600.0
MAX_WARM_UP = 3600.0
MIN_HEARTBEAT = 0.001
MAX_FAULTS = 10_000
MAX_PACKET_RATE = 1_000_000
USUAL_REQUESTS, MAX_REQUESTS = 10.0, 1000
MAX_CLIENTS = 32
MAX_MARGIN = 1000
# A saved scenario leaves these out while they have their usual values.
SELDOM_GIVEN = {"client_wait": None, "proposals": None, "clients": 1, "first_node": 1, "margin": None}


class Network(Protocol):
    """What an adversary sees of a run, and what it can do to it."""

    @property
    def now(self) -> float: ...

    @property
    def outputs(self) -> Mapping[str, Any]:
        """Each live host's latest output. A host that has given none is absent."""
        ...

    def set_link(self, match: str, behaviour: Behaviour) -> None: ...

    def crash(self, host: str) -> None: ...

    def pause(self, host: str, length: float | str) -> None: ...

    def restart(self, host: str) -> None: ...


Adversary = Callable[[Network], Iterator[object] | None]


@dataclass(frozen=True, init=False)
class Scenario:
    """Checked when it is made. Times are seconds, or text with a unit. Keys: docs/reference/scenarios.md."""

    hosts: tuple[str, ...]
    family: str
    algorithm: str
    command: str | None
    goal: str
    heartbeat: float
    duration: float
    settle: float
    seed: int
    expect: str
    description: str
    links: tuple[Rule, ...]
    events: tuple[HostFault, ...]
    adversary: Adversary | None
    exact: bool
    efficient: bool
    name: str
    folder: Path  # what relative paths start from
    source: str  # the arguments that make `timelinet run` load it again, if there are any
    warm_up: float
    groups: Mapping[str, tuple[str, ...]] = field(hash=False)
    routing: str
    needs: tuple[str, ...]  # programs that `command` starts in its turn
    requests: float  # a second, by each client
    max_outage: float | None  # None stands for half of `settle`
    topology: Layout | None  # as its file has it
    cables: tuple[Cable, ...]
    traffic: tuple[Flow, ...]
    expect_routed: str | None  # replaces `expect` in a run with routing
    client_wait: float | None  # None leaves it to the links
    proposals: tuple[str, ...] | None  # in the order of the hosts. None draws them from the seed
    clients: int  # at each host
    first_node: int  # the number in the first host's name, in Maelstrom's protocol
    margin: float | None  # makes the timeouts of `fast` and `lean` follow recent lateness

    def __init__(
        self,
        *,
        hosts: int | Iterable[str],
        family: str | None = None,
        algorithm: str | type = "fast",
        command: str | None = None,
        goal: str = "graph",
        heartbeat: float | str = 0.1,
        duration: float | str = 15.0,
        settle: float | str | None = None,
        seed: int = 1,
        expect: str = "pass",
        description: str = "",
        links: Iterable[Rule] = (),
        events: Iterable[HostFault] = (),
        adversary: Adversary | None = None,
        exact: bool = False,
        efficient: bool = False,
        name: str = "scenario",
        folder: Path | str = ".",
        source: str = "",
        warm_up: float | str = 0.0,
        groups: Mapping[str, Iterable[str]] | None = None,
        routing: str = "direct",
        needs: Iterable[str] = (),
        requests: float | str = USUAL_REQUESTS,
        max_outage: float | str | None = None,
        topology: Layout | Path | str | None = None,
        cables: Iterable[Cable] = (),
        traffic: Iterable[Flow] = (),
        expect_routed: str | None = None,
        client_wait: float | str | None = None,
        proposals: Iterable[str] | None = None,
        clients: int = 1,
        first_node: int = 1,
        margin: float | None = None,
    ) -> None:
        length = seconds(duration, "duration")
        goal, folder = _name_or_class(goal, GOALS, "goal"), Path(folder)
        family = GOALS[goal].weakest_family if family is None else family
        if family is None:
            raise BadInput(f"is missing. Choose from: {', '.join(FAMILIES)}.", "family")
        topology, cables = topology_of(topology, folder), tuple(cables)
        names = hosts_on(hosts, topology, cables)
        groups = groups_of({} if groups is None else groups, names)
        values = {
            "hosts": names,
            "family": _name_or_class(family, FAMILIES, "family"),
            "algorithm": _algorithm(algorithm),
            "command": None if command is None else typed(command, str, "command"),
            "goal": goal,
            "heartbeat": seconds(heartbeat, "heartbeat"),
            "duration": length,
            "settle": length / 5 if settle is None else seconds(settle, "settle"),
            "_settle_given": settle,
            "seed": typed(seed, int, "seed"),
            "expect": _choice(expect, VERDICTS, "expect"),
            "description": typed(description, str, "description"),
            "links": tuple(with_groups(rule, groups) for rule in links),
            "events": tuple(events),
            "adversary": adversary,
            "exact": typed(exact, bool, "exact"),
            "efficient": typed(efficient, bool, "efficient"),
            "name": name,
            "folder": folder,
            "source": source,
            "warm_up": seconds(warm_up, "warm_up"),
            "groups": groups,
            "needs": _programs(needs),
            "requests": per_second(requests, "requests"),
            "max_outage": None if max_outage is None else seconds(max_outage, "max_outage"),
            "client_wait": None if client_wait is None else seconds(client_wait, "client_wait"),
            "proposals": None if proposals is None else checked_proposals(proposals, names, goal),
            "clients": typed(clients, int, "clients"),
            "first_node": typed(first_node, int, "first_node"),
            "margin": None if margin is None else number(margin, "margin", "10"),
            "topology": topology,
            "cables": cables,
            "traffic": tuple(traffic),
            "routing": _choice(routing, ROUTINGS, "routing"),
            "expect_routed": None
            if expect_routed is None
            else _choice(expect_routed, VERDICTS, "expect_routed"),
        }
        for key, value in values.items():
            object.__setattr__(self, key, value)
        self._check_limits()
        self._check_clients()
        self._check_schedule()

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with some keys changed, checked again. A default `settle` follows `duration`."""
        copy = replace(self, **{"source": "", "settle": vars(self)["_settle_given"], **changes})
        return with_helper_folders(copy, helper_folders_of(self))

    @property
    def holds_code(self) -> bool:
        """Whether it has a function or a class in it, which a saved copy loses."""
        return self.adversary is not None or isinstance(self.algorithm, GivenClass)

    @property
    def settle_from(self) -> float:
        """When the settle window opens."""
        return round(self.duration - self.settle, 9)

    @property
    def packet_rate(self) -> float:
        """Packets per second when every host sends a heartbeat to every other."""
        return len(self.hosts) * (len(self.hosts) - 1) / self.heartbeat

    @property
    def schedule(self) -> list[Fault]:
        """Every rule and event in order of time, and in the order written where times are equal."""
        rules = (turn for rule in self.links for turn in self._turns_of(rule))
        return sorted((*rules, *self.events), key=lambda fault: fault.at)

    def _turns_of(self, rule: Rule) -> list[Rule]:
        """Each turn for `@leader` may fall on other links, so they all end before the settle window."""
        if not (rule.every and rule.length and self.names_role(rule)):
            return [rule]
        turns = int((self.settle_from - rule.at - rule.length) / rule.every + 1e-9) + 1
        return [replace(rule, at=round(rule.at + n * rule.every, 9), every=None) for n in range(turns)]

    @property
    def changes(self) -> list[Change]:
        """The schedule, with the cables' rules and the cross traffic."""
        return sorted((*self.cables, *self.traffic, *self.schedule), key=lambda change: change.at)

    @property
    def layout(self) -> Layout | None:
        """The switches and cables, from the file or the rules. None if all hosts share one switch."""
        return layout_of(self.topology, self.cables, self.groups)

    @property
    def fixed_schedule(self) -> list[Fault]:
        """The schedule without the rules and events whose host only the run can name."""
        return [fault for fault in self.schedule if not self.names_role(fault)]

    def names_role(self, fault: Fault) -> bool:
        """Whether it is for `@leader` or `@crashed`."""
        return fault.names_leader(self.hosts) if isinstance(fault, Rule) else fault.host not in self.hosts

    @property
    def notes(self) -> list[str]:
        """What the readers of topologies, tables and ping logs had to decide, and rules that surprise."""
        behaviours = (rule.behaviour for rule in (*self.cables, *self.links))
        notes = [note for b in behaviours if isinstance(b, Matrix | Trace) for note in b.notes]
        notes += resets(self.links, self.hosts)
        if layout := self.layout:
            notes += layout.notes if self.topology else doubts(layout, self.hosts, self.traffic)
        return list(dict.fromkeys(notes))

    def to_json(self) -> dict[str, Any]:
        unsaved = (
            "adversary",
            "_settle_given",
            "_helper_folders",
            *(key for key, usual in SELDOM_GIVEN.items() if getattr(self, key) == usual),
        )
        data = {key: value for key, value in vars(self).items() if key not in unsaved}
        faults = {key: [fault_to_json(fault) for fault in data[key]] for key in ("links", "events")}
        faults |= {key: [entry.to_json() for entry in data[key]] for key in ("cables", "traffic")}
        return {
            **data,
            **faults,
            "topology": self.topology and self.topology.to_json(),
            "folder": str(self.folder),
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Scenario":
        faults: dict[str, Any] = {
            key: [fault_from_json(fault) for fault in data[key]] for key in ("links", "events")
        }
        faults["topology"] = data.get("topology") and Layout.from_json(data["topology"])
        faults["cables"] = [Cable.from_json(rule) for rule in data.get("cables", ())]
        faults["traffic"] = [Flow(**flow) for flow in data.get("traffic", ())]
        faults["settle"] = None if data["settle"] == data["duration"] / 5 else data["settle"]
        return cls(**(data | faults))

    def _check_limits(self) -> None:
        if not 0 < self.duration <= MAX_DURATION:
            raise BadInput("must be above zero and at most 24 h.", "duration")
        if not MIN_HEARTBEAT <= self.heartbeat < self.duration:
            raise BadInput("must be at least 1 ms, and shorter than `duration`.", "heartbeat")
        if not 0 < self.settle < self.duration:
            raise BadInput("must be above zero, and shorter than `duration`.", "settle")
        if self.margin is not None and not 0 < self.margin <= MAX_MARGIN:
            raise BadInput(f"must be above 0, and at most {MAX_MARGIN}. Try 10 for speed, or 70.", "margin")
        if self.warm_up > MAX_WARM_UP:
            raise BadInput("must be at most 1 h.", "warm_up")
        if self.packet_rate > MAX_PACKET_RATE:
            raise BadInput(
                f"{len(self.hosts)} hosts would send {self.packet_rate:,.0f} packets a second; the limit is "
                f"{MAX_PACKET_RATE:,}. Lengthen it, or use fewer hosts.",
                "heartbeat",
            )
        if self.command is not None and not self.command.strip():
            raise BadInput("is empty. Name a program, or remove the key.", "command")
        if sum(map(len, (self.links, self.events, self.cables, self.traffic))) > MAX_FAULTS:
            raise BadInput(f"there are more than {MAX_FAULTS:,} rules and events. Use fewer.", "links")

    def _check_schedule(self) -> None:
        times = (self.duration, self.settle_from)
        check = ScheduleCheck(self.hosts, self.links, self.events, self.goal, *times, bool(self.adversary))
        check.check_faults()
        check.check_times(check_topology(self.layout, self.hosts, self.cables, self.traffic, self.groups))

    def _check_clients(self) -> None:
        if not 0 < self.requests <= MAX_REQUESTS:
            raise BadInput(f'must be above zero, and at most "{MAX_REQUESTS}/s".', "requests")
        if self.max_outage == 0:
            raise BadInput("must be above zero: some time passes between any two writes.", "max_outage")
        if self.client_wait == 0:
            raise BadInput("must be above zero: no reply comes at once.", "client_wait")
        if not 1 <= self.clients <= MAX_CLIENTS:
            raise BadInput(f"is the number at each host, from 1 to {MAX_CLIENTS}.", "clients")
        if not 0 <= self.first_node <= 1_000_000:
            raise BadInput("must be from 0 to 1,000,000. With 0 the first node is n0.", "first_node")
        given = {
            "clients": self.clients != 1,
            "first_node": self.first_node != 1,
            "requests": self.requests != USUAL_REQUESTS,
            "max_outage": self.max_outage,
            "client_wait": self.client_wait,
        }
        for key in () if GOALS[self.goal].clients else filter(given.get, given):
            raise BadInput('has a meaning only with goal = "kv". Add that, or remove the key.', key)


def helper_folders_of(scenario: Scenario) -> HelperFolders:
    return vars(scenario).get("_helper_folders", NO_FOLDERS)


def with_helper_folders(fresh: Scenario, folders: HelperFolders) -> Scenario:
    """They are no key of a scenario, but go with it into each copy and each process."""
    vars(fresh)["_helper_folders"] = folders
    return fresh


def proposal_in(scenario: Scenario, host: str) -> str:
    hosts, given = scenario.hosts, scenario.proposals
    return given[hosts.index(host)] if given else proposal_of(host, hosts, scenario.seed)


def expected_verdict(scenario: Scenario) -> str:
    return (scenario.routing != "direct" and scenario.expect_routed) or scenario.expect


def _programs(names: Iterable[str]) -> tuple[str, ...]:
    if isinstance(names, str | Mapping) or not isinstance(names, Iterable):
        raise BadInput(f'{quote(names)} is no list of programs. Write it like ["etcd"].', "needs")
    return tuple(typed(name, str, "needs") for name in names)


def _choice(value: object, choices: Iterable[str], key: str) -> str:
    name = typed(value, str, key).strip().lower().replace("_", "-")
    if name not in choices:
        raise BadInput(unknown("verdict" if choices is VERDICTS else key, value, choices), key)
    return name


def _algorithm(value: object) -> str:
    if isinstance(value, type):
        return GivenClass.of(value)
    if hasattr(value, "on_message"):
        name = type(value).__name__
        raise BadInput(f"is an instance. Give the class: write {name}, not {name}().", "algorithm")
    if isinstance(value, str) and value.startswith(GIVEN):
        return value
    return _name_or_class(value, ALGORITHMS, "algorithm")


def _name_or_class(value: object, choices: Iterable[str], key: str) -> str:
    text = typed(value, str, key).strip()
    if text.endswith(".py"):
        raise BadInput(f'{quote(text)} names no class. Write it like "mine.py:Mine".', key)
    return text if ".py:" in text else _choice(text, choices, key)
