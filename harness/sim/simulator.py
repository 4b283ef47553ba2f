"""An algorithm that is prepared once, for as many runs in virtual time as are wanted."""

from collections.abc import Callable
from functools import partial

from ...model.errors import BadInput
from ...model.goals import GOALS
from ...model.scenario import Scenario
from ...nodes.factory import NodeFactory, needs_guard
from ...nodes.loading.helpers import put_back
from ...nodes.node import Node
from ..controls import Opponent
from ..preparation import factory_of
from ..state import RunState
from .backlog import overfull_queue, own_up
from .engine import Engine, Observer


def simulation_obstacle(scenario: Scenario) -> BadInput | None:
    """Why only Mininet can run it, if that is so."""
    if scenario.command is not None:
        remedy = "Use --backend mininet" + ", or local for a Maelstrom node" * GOALS[scenario.goal].clients
        return BadInput(f"runs a real program, which the simulator cannot. {remedy}.", "command")
    if scenario.routing != "direct":
        remedy = "Use --backend mininet, or --routing direct."
        return BadInput(f"carries real packets, which the simulator has none of. {remedy}", "routing")
    if any(flow.kind == "tcp" for flow in scenario.traffic):
        return BadInput("the simulator has no TCP. Use --backend mininet, or give a `rate`.", "traffic")
    return overfull_queue(scenario) if needs_guard(scenario.algorithm, scenario.family) else None


class Simulator:
    """Use it in a `with`, in one thread and for one run at a time. The guard stays up between runs."""

    def __init__(self, scenario: Scenario, factory: NodeFactory | None = None) -> None:
        self._factory = factory or factory_of(scenario)
        self._guard = self._factory.watchdog if self._factory.guarded or scenario.adversary else None

    def __enter__(self) -> "Simulator":
        if self._guard:
            self._guard.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        if self._guard:
            self._guard.__exit__()
            self._guard.out_of_memory = tuple
            put_back()

    def start(
        self, state: RunState, observer: Observer | None = None, follow: Callable[[Node], Node] | None = None
    ) -> Engine[Node]:
        """A new run, from clean code. Its scenario may differ in all but the algorithm and the family."""
        self._factory.watchdog.forget()
        make = self._factory.make
        engine = Engine(state, (lambda *given: follow(make(*given))) if follow else make, observer)
        self._factory.watchdog.out_of_memory = partial(own_up, engine, self._factory.watchdog)
        if adversary := state.scenario.adversary:
            engine.adversary = Opponent(adversary, engine.controls, self._factory.watchdog).take_turn
        return engine
