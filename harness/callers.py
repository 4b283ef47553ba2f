"""The clients or the inputs of a scenario, as a backend drives them."""

from collections.abc import Callable, Sequence

from ..model.events import Call, Event, Input
from ..model.goals import GOALS, is_own
from ..model.goals.callers import Callers
from ..model.goals.kv.clients import LEAST_WAIT, Clients
from ..model.goals.kv.protocol import Names
from ..model.goals.own import Entry, Inputs
from ..model.plan import Plan
from ..model.scenario import Scenario


def names_of(scenario: Scenario) -> Names:
    return Names(scenario.hosts, scenario.first_node, scenario.clients)


def callers_of(
    plan: Plan, inputs: Sequence[Entry], now: Callable[[], float], emit: Callable[[Event], None]
) -> Callers | None:
    """Times are rounded as they are saved, so that a reopened run has the same figures."""
    scenario = plan.scenario
    if is_own(scenario.goal):
        return Inputs(inputs, scenario.hosts, lambda *words: emit(Input(round(now(), 6), *words)))
    if not GOALS[scenario.goal].clients:
        return None
    return Clients(
        names_of(scenario),
        scenario.requests,
        scenario.seed,
        lambda *words: emit(Call(round(now(), 6), *words)),
        plan.client_wait,
        scenario.client_wait or LEAST_WAIT,
        greets=scenario.command is not None,
    )
