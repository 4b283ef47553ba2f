"""Driving the engine a step at a time, as a search does."""

from pathlib import Path

import pytest

from timelinet import Algorithm, Cable, Crash, Held, Rule, Scenario, Timely, load, run
from timelinet.harness.sim.engine import Delivery
from timelinet.harness.sim.simulator import Simulator
from timelinet.harness.state import RunState
from timelinet.model.events import End, Output
from timelinet.topo.transit.links import Channel, Transit


class Counting(Algorithm):
    """h1 sends h2 the numbers in turn. h2 follows h1 after an even one, and itself after an odd one."""

    def on_start(self):
        self.count = 0
        self.output(None)

    def on_heartbeat(self):
        if self.me == "h1":
            self.send("h2", self.count)
            self.count += 1

    def on_message(self, sender, message):
        self.output(self.hosts[message % 2])


COUNTING = Scenario(
    hosts=2, goal="leader", algorithm=Counting, duration=1, links=[Rule("* -> *", Timely(0.01, 0))]
)


def deliveries(engine):
    """Each is shown before it arrives."""
    while upcoming := engine.peek():
        if isinstance(upcoming, Delivery):
            yield upcoming
        if engine.peek() is upcoming:
            engine.step()


def test_a_message_is_shown_before_it_is_delivered():
    with Simulator(COUNTING) as simulator:
        engine = simulator.start(RunState(COUNTING, id))
        seen = [
            (d.sender, d.receiver, d.message, engine.now, engine.state.as_given["h2"])
            for d in deliveries(engine)
        ]
    before = [None, *["h1", "h2"] * 5]
    assert seen == [("h1", "h2", n, pytest.approx(n / 10 + 0.01), before[n]) for n in range(10)]
    assert (engine.step(), engine.now) == (False, 1)


def test_the_message_that_is_shown_can_still_be_held():
    events = []
    with Simulator(COUNTING) as simulator:
        engine = simulator.start(RunState(COUNTING, events.append))
        next(delivery for delivery in deliveries(engine) if delivery.message == 3)
        engine.controls.set_link("h1 -> h2", Held())
        while engine.peek() and engine.now < 0.6:
            engine.step()
        assert engine.state.changes == 2 + 3
        engine.controls.set_link("h1 -> h2", Timely(0.01, 0))
        assert [delivery.message for delivery in deliveries(engine)] == list(range(3, 10))
    assert len([event for event in events if isinstance(event, Output)]) == 2 + 10


def test_a_host_that_is_crashed_before_its_message_never_gets_it():
    with Simulator(COUNTING) as simulator:
        engine = simulator.start(RunState(COUNTING, id))
        next(deliveries(engine))
        engine.controls.crash("h2")
        engine.run()
    assert engine.state.changes == 2


def test_a_host_that_is_paused_before_its_wake_takes_it_afterwards():
    with Simulator(COUNTING) as simulator:
        engine = simulator.start(RunState(COUNTING, id))
        while engine.peek() != "h1":
            engine.step()
        engine.controls.pause("h1", 0.25)
        assert next(deliveries(engine)).sent == 0.25


@pytest.mark.parametrize("name", ["ring-crash", "late-gst", "pair-impossible"])
def test_watching_changes_nothing_and_a_prepared_scenario_runs_again(name):
    scenario = load(name)
    recorded = [event for event in run(scenario, backend="sim").record.events if not isinstance(event, End)]
    with Simulator(scenario) as simulator:
        other = scenario.replace(seed=9, events=[Crash("h1", 1)])
        simulator.start(RunState(other, id)).run()
        events = []
        assert len(list(deliveries(simulator.start(RunState(scenario, events.append))))) > 100
    assert events == recorded


def test_the_example_in_the_docs_holds_all_that_a_host_sends():
    page = (Path(__file__).parents[3] / "docs/internals/architecture.md").read_text(encoding="utf-8")
    names = {kind.__name__: kind for kind in (load, Simulator, RunState, Delivery, Held)}
    exec(page.partition("```python")[2].partition("```")[0], names)
    assert "h2" not in names["engine"].state.outputs["h1"].nodes


def swallowing(send):
    return lambda transit, link, now, *packet: 3 < now < 3.2 or send(transit, link, now, *packet)


def hurrying(enter):
    return lambda channel, now, size: now + 1e-4 if 3 < now < 3.2 else enter(channel, now, size)


@pytest.mark.parametrize("cables", [[], [Cable("h1 <-> h2")]])
@pytest.mark.parametrize(
    ("kind", "method", "spoil", "key"),
    [(Transit, "send", swallowing, "lost"), (Channel, "enter", hurrying, "reordered")],
)
def test_the_simulators_own_loss_and_reordering_would_show(monkeypatch, cables, kind, method, spoil, key):
    scenario = Scenario(hosts=2, family="sc", cables=cables, links=[Rule("* -> *", Timely(0.5, loss=0.2))])
    assert run(scenario, backend="sim").record.fidelity[key] == 0
    monkeypatch.setattr(kind, method, spoil(getattr(kind, method)))
    assert run(scenario, backend="sim").record.fidelity[key] > 0
