"""What the judge asks of each goal."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, ClassVar

from ..model.events import Call
from ..model.graph import Graph
from ..model.units import show_time
from . import consensus, detectors, efficiency, extraction, kv, liveness
from .replies import latencies
from .result import Property
from .systems import holds_member, is_member
from .window import Window

Checks = dict[str, Callable[[Window], Property]]

MEANINGS = {
    "agents": "Every host's code runs and gives an output.",
    "convergence": "All correct hosts end up with the same output, and keep it.",
    "compatibility": "Among the correct hosts, the graph uses timely links only.",
    "closure": "No correct host depends on a crashed one.",
    "validity": "The graph belongs to the family.",
    "exactness": "The graph holds the correct hosts and no others.",
    "efficiency": "In the end, packets cross only the links that the output needs.",
    "leader": "All correct hosts follow the same correct host.",
    "suspects": "All correct hosts suspect exactly the crashed ones.",
    "routes": "Every path in the graph between correct hosts is timely.",
}
OPENINGS = {"leader": "", "suspects": "", "linearizable": "The history is not linearizable."}


class Demands:
    openings: ClassVar[dict[str, str]] = OPENINGS  # of a reason, in place of "Name does not hold."
    meanings: Mapping[str, str] = MEANINGS
    safety: tuple[str, ...] = ()  # judged over the whole run, and owed on any network
    settled_by: ClassVar[str] = "convergence"  # once this property holds, the last change of output counts
    detects_failures: ClassVar[bool] = True  # if so, a host has an output at all times, and notices crashes

    def __init__(self, window: Window) -> None:
        self.window = window

    def checks(self) -> Checks:
        """The properties that a run must have, by name."""
        raise NotImplementedError

    def counts_on(self, value: Any, host: str) -> bool:
        """Whether an output still relies on a host. Once none does, that host's crash has been noticed."""
        raise NotImplementedError

    def shortfall(self) -> str | None:
        """What the network lacks for more than safety to be owed, if anything. None if too hard to tell."""
        window = self.window
        witnesses = (graph.induced(window.correct) for _, graph in window.graphs())
        holds = any(
            found.nodes == window.truth.nodes
            and found.edges <= window.truth.edges
            and is_member(window.family, found)
            for found in witnesses
        ) or holds_member(window.family, window.truth)
        if holds is False:
            return f"The timely links between correct hosts hold no {window.family.name}"
        if lack := self._lack():
            return lack
        return "" if holds else None

    def excuse(self) -> str:
        """Why no algorithm could be sure to pass, though the network is inside the system."""
        return ""

    def success(self, properties: Mapping[str, Property]) -> str:
        """The reason of a pass."""
        if self.safety:
            return f"Safety held over the whole run. {properties[self.settled_by].why}"
        return f"Every required property held throughout the last {show_time(self.window.scenario.settle)}."

    def converged_at(self) -> float | None:
        """When the correct hosts' outputs had settled, given that they did."""
        return round(max(self.window.history[host][-1].t for host in self.window.correct), 6)

    def doubt(self) -> str:
        """Why a run in which every property holds still shows too little for a pass, if it does."""
        return ""

    def handicap(self) -> str:
        """Why a run in which one does not hold shows too little for a fail, if it does."""
        return liveness.no_room(self.window)

    def fails_plainly(self) -> bool:
        """Whether the run failed so thoroughly that no short hiccup of the testbed can be the cause."""
        return False

    def figures(self) -> dict[str, Any]:
        """What this goal adds to the quality of service."""
        return {}

    def host_figures(self, host: str) -> dict[str, Any]:
        """What it adds to a host's result."""
        return {}

    def _lack(self) -> str:
        """Of what the goal itself needs, whatever family the scenario assumes."""
        return ""

    def _efficiency(self, excess: efficiency.Excess) -> Checks:
        wanted = self.window.scenario.efficient
        return {"efficiency": partial(efficiency.efficiency, excess=excess)} if wanted else {}


class OfGraph(Demands):
    def checks(self) -> Checks:
        family = self.window.family
        return {
            "convergence": extraction.convergence,
            "compatibility": extraction.compatibility,
            "closure": extraction.closure,
            "validity": extraction.validity,
            **({"exactness": extraction.exactness} if self._exact else {}),
            **self._efficiency(efficiency.outside_graph),
            **({"leader": detectors.leader} if family.name in ("STAR", "TREE") else {}),
            **({"suspects": detectors.suspects} if family.exact else {}),
            "routes": extraction.routes,
        }

    def counts_on(self, value: Graph, host: str) -> bool:
        if self._exact:
            return host in value.nodes
        return any(q in self.window.truth.nodes for q in value.successors(host))  # a dead leaf may stay

    def excuse(self) -> str:
        window, granted = self.window, liveness.contested(self.window)
        if self._exact and not granted:
            return liveness.no_timely_paths(window)
        return "" if window.family.name == "ASYNC" else liveness.no_way_back(window, granted)

    @property
    def _exact(self) -> bool:
        return self.window.family.exact or self.window.scenario.exact


class OfLeader(Demands):
    def checks(self) -> Checks:
        quiet = self._efficiency(efficiency.not_from_leader)
        return {"convergence": extraction.convergence, **quiet, "leader": detectors.leader}

    def counts_on(self, value: object, host: str) -> bool:
        return value == host

    def _lack(self) -> str:
        return liveness.no_root(self.window, liveness.contested(self.window))


class OfSuspects(Demands):
    def checks(self) -> Checks:
        quiet = self._efficiency(efficiency.over_one_a_host)
        return {"convergence": extraction.convergence, **quiet, "suspects": detectors.suspects}

    def counts_on(self, value: frozenset[str], host: str) -> bool:
        return host not in value

    def _lack(self) -> str:
        return liveness.no_timely_paths(self.window, liveness.contested(self.window))


class OfConsensus(Demands):
    meanings = MEANINGS | {
        "agreement": "No two hosts decide differently, not even one that later crashes.",
        "validity": "What a host decides, some host proposed.",
        "integrity": "A host never changes its decision.",
        "termination": "Every correct host decides before the run ends.",
    }
    safety = ("agreement", "validity", "integrity")
    settled_by = "termination"
    detects_failures = False

    def checks(self) -> Checks:
        return {
            "agreement": consensus.agreement,
            "validity": consensus.validity,
            "integrity": consensus.integrity,
            "termination": consensus.termination,
        }

    def shortfall(self) -> str | None:
        return liveness.no_majority(self.window) or super().shortfall()

    def excuse(self) -> str:
        return liveness.no_quorum(self.window)

    def _lack(self) -> str:
        return liveness.no_root(self.window)


class OfKv(Demands):
    meanings = MEANINGS | {
        "linearizable": "One order of the operations, true to their times, explains every reply.",
        "progress": "In the settle window, writes keep succeeding at the connected majority.",
    }
    safety = ("linearizable",)
    settled_by = "progress"
    detects_failures = False

    def checks(self) -> Checks:
        return {"linearizable": kv.linearizable, "progress": kv.progress}

    def shortfall(self) -> str:
        lack = "No majority of the hosts is strongly connected by timely links"
        return liveness.no_majority(self.window) or lack * (not self.window.service.majority)

    def doubt(self) -> str:
        return kv.unproven(self.window)

    def handicap(self) -> str:
        return kv.too_little_time(self.window) or super().handicap()

    def fails_plainly(self) -> bool:
        return kv.is_out_throughout(self.window)

    def converged_at(self) -> float | None:
        return None

    def figures(self) -> dict[str, Any]:
        since, until = self.window.service.longest_outage()
        service, record = self.window.service, self.window.record
        figures = {"availability": service.availability(), "longest_outage_s": round(until - since, 6)}
        if record.revision == 0:  # an older folder keeps the figures that it had
            return figures
        return figures | {"lost_writes": len(service.lost), "latency_ms": latencies(record.of_type(Call))}

    def host_figures(self, host: str) -> dict[str, Any]:
        return {"availability": self.window.service.availability(host)}


class OfOwnGoal(Demands):
    """The user's checks have been run, and the record has what they said."""

    openings: ClassVar[dict[str, str]] = {}
    settled_by = ""
    detects_failures = False

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._facts = window.record.own_goal or {"safety": [], "meanings": {}, "found": {}}
        self.safety, self.meanings = tuple(self._facts["safety"]), MEANINGS | self._facts["meanings"]

    def checks(self) -> Checks:
        return {name: partial(self._finding, name) for name in self._facts["meanings"]}

    def shortfall(self) -> str | None:
        """Safety is owed everywhere, so without a check of liveness no network falls short."""
        if len(self.safety) == len(self._facts["meanings"]):
            return ""
        return self._facts["excuse"].rstrip(".") or super().shortfall()

    def doubt(self) -> str:
        if not self.window.record.own_goal:
            return "The run was stopped before the goal's checks."
        if (last := self._facts["last_input"]) <= self.window.opens:
            return ""
        return (
            f"The goal's last input is due at {show_time(last)}, and the settle window opens at "
            f"{show_time(self.window.opens)}. Lengthen `duration`."
        )

    def handicap(self) -> str:
        return self.doubt() or super().handicap()

    def success(self, properties: Mapping[str, Property]) -> str:
        return f"Every check of the goal holds: {', '.join(properties)}."

    def _finding(self, name: str, window: Window) -> Property:
        if (found := self._facts["found"].get(name)) is None:
            return Property(None, "The run was stopped before this could be checked.")
        if not found["why"]:
            return Property(True, self.meanings[name] or "It holds.")
        why = found["why"] + "." * (not found["why"].endswith((".", "?", "!")))
        return Property(False, why, found.get("host"), found.get("at_s", window.scenario.duration))


def demands_of(window: Window) -> Demands:
    return DEMANDS.get(window.scenario.goal, OfOwnGoal)(window)


DEMANDS: dict[str, type[Demands]] = {
    "graph": OfGraph,
    "leader": OfLeader,
    "suspects": OfSuspects,
    "consensus": OfConsensus,
    "kv": OfKv,
}
