"""The last checks before anything starts: that the algorithm exists, and suits family and goal."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager

from ..model.errors import BadInput
from ..model.families import Family
from ..model.families.connected import SC
from ..model.goals import GOALS, is_own
from ..model.scenario import Scenario, helper_folders_of, proposal_in
from ..nodes.algorithm import Algorithm
from ..nodes.algorithms import BUILT_IN
from ..nodes.algorithms.dense import Dense
from ..nodes.algorithms.paper import PaperAlgorithm
from ..nodes.factory import NodeFactory
from ..nodes.node import Setup
from ..nodes.storage import EMPTY
from ..readers.scripts import users_code
from .own_goal import inputs_of


class Unsuited(BadInput):
    """The settings are each valid, but do not go together."""


def factory_of(scenario: Scenario) -> NodeFactory:
    return NodeFactory(
        scenario.algorithm, scenario.family, scenario.folder, helper_folders_of(scenario), scenario.goal
    )


def prepare(scenario: Scenario, factory: NodeFactory | None = None) -> Scenario:
    """The scenario as it will run: with an absolute folder, and judged for efficiency if that is promised."""
    factory = factory or factory_of(scenario)
    with users_code(scenario.family, "family"):
        family = factory.family()
    efficient = scenario.efficient
    if efficient and not GOALS[scenario.goal].follows_from_graph:
        raise Unsuited(f"is not defined for the goal {scenario.goal!r}. Remove the key.", "efficient")
    if scenario.margin and (scenario.command or scenario.algorithm not in ("fast", "lean")):
        raise Unsuited("sets the timeouts of `fast` and `lean` only. Use one, or remove it.", "margin")
    if is_own(scenario.goal):
        inputs_of(scenario, factory)
    if scenario.command is None:
        with users_code(scenario.algorithm, "algorithm"):
            algorithm = factory.algorithm()
        if scenario.algorithm in BUILT_IN:
            _check_fit(scenario, algorithm, family)
        efficient = efficient or (algorithm.efficient and GOALS[scenario.goal].seeks_family)
    changes = {"efficient": efficient, "folder": scenario.folder.absolute()}
    if all(getattr(scenario, key) == value for key, value in changes.items()):
        return scenario
    return scenario.replace(**changes, source=scenario.source)


@contextmanager
def blaming(scenario: Scenario) -> Iterator[None]:
    """Name the scenario's file in any BadInput that names none."""
    try:
        yield
    except BadInput as error:
        raise error.within(file=shlex.split(scenario.source)[0] if scenario.source else "") from None


def setup_of(scenario: Scenario, host: str, restarts: int = 0, stored: str = EMPTY) -> Setup:
    """The part of a scenario that a host may know."""
    s = scenario
    proposal = proposal_in(s, host) if s.goal == "consensus" else None
    requests = len(s.hosts) * s.clients * s.requests * GOALS[s.goal].clients
    known = (s.hosts, s.family, s.algorithm, s.heartbeat, s.goal, s.seed, str(s.folder))
    return Setup(
        host,
        *known,
        proposal=proposal,
        restarts=restarts,
        helper_folders=helper_folders_of(s),
        stored=stored,
        requests=requests,
        margin=s.margin,
    )


def _check_fit(scenario: Scenario, algorithm: type[Algorithm], family: Family) -> None:
    name, hosts, most = scenario.algorithm, len(scenario.hosts), family.enumerable_hosts
    if not GOALS[scenario.goal].follows_from_graph:
        problem = f"`{name}` extracts graphs, and cannot reach the goal {scenario.goal!r}"
        raise Unsuited(f'{problem}. Name your own, like "mine.py:Mine", or give a `command`.', "algorithm")
    if algorithm.efficient and not family.rooted:
        raise Unsuited(
            f"`{name}` needs graphs with a root, and {family.name} has none. Use `fast`.", "algorithm"
        )
    if issubclass(algorithm, Dense) and type(family) is not SC:
        raise Unsuited(f'`{name}` extracts SC only, not {family.name}. Use "sc", or `fast`.', "family")
    if hosts > most and type(family).select is Family.select:
        problem = f"{family.name} has no `select`, so it is enumerated, which works for up to {most} hosts"
        raise Unsuited(f"{problem}. Define `select`, or use fewer hosts.", "family")
    if hosts > most and issubclass(algorithm, PaperAlgorithm):
        problem = (
            f"`{name}` keeps a counter for every graph in {family.name}, which works for up to {most} hosts"
        )
        raise Unsuited(f"{problem}, not {hosts}. Use `fast`.", "algorithm")
    if family.name == "PAIR" and hosts < 2:
        raise Unsuited("PAIR has no graph on one host. Give at least two.", "hosts")
    if problem := GOALS[scenario.goal].unsuited(family):
        raise Unsuited(problem, "family")
