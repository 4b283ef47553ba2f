"""Each step of a user's algorithm is noted with its variables, and the run is none the wiser."""

from collections import Counter, OrderedDict, deque
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from types import SimpleNamespace

from timelinet import Algorithm, Crash, Pause, Restart, Scenario, open_run, run
from timelinet.harness.options import Options
from timelinet.harness.run import execute
from timelinet.harness.sim import trail
from timelinet.harness.sim.variables import Variables


class Counting(Algorithm):
    def on_start(self):
        self.last, self.beats = None, 0
        self.output("h1")

    def on_heartbeat(self):
        self.beats += 1
        self.broadcast([self.me, self.beats, self.random.randrange(1000)])

    def on_message(self, sender, message):
        self.last = message
        self.output(self.hosts[message[2] % 3])


def counting(**keys):
    return Scenario(**{"hosts": 3, "goal": "leader", "algorithm": Counting, "duration": 4} | keys)


def steps_of(result):
    return [step for stretch in result.record.stretches for step in stretch.steps]


def test_each_step_has_its_own_messages_through_pauses_and_restarts(tmp_path):
    scenario = counting(
        events=[Pause("h1", 0.5, 1), Pause("h2", 0.5, 1), Crash("h2", 1), Restart("h2", 2)], warm_up=1
    )
    result = run(scenario, backend="sim", out=tmp_path)
    messages = {m.number: m for stretch in result.record.stretches for m in stretch.messages}
    receipts = [step for step in steps_of(result) if step.received is not None]
    assert any(step.t > messages[step.received].arrived + 0.5 for step in receipts)
    for step in receipts:
        assert dict(step.after)["last"].replace("'", '"').replace(" ", "") == messages[step.received].text
    for step in steps_of(result):
        assert [messages[n].sender for n in range(*step.sent)] == [step.host] * 2 * (step.on == "heartbeat")
    assert steps_of(open_run(tmp_path)) == steps_of(result)
    unwatched = execute(scenario, Options("sim"))
    assert unwatched.record.events == result.record.events and not steps_of(unwatched)


def test_a_released_folder_keeps_its_steps():
    steps = steps_of(open_run(Path(__file__).parents[1] / "saved" / "format-2-sim-steps"))
    assert {step.on for step in steps if step.before != step.after} >= {"start", "heartbeat", "message"}


def test_the_work_is_bounded_and_can_be_spent_on_a_later_time(monkeypatch):
    monkeypatch.setattr(trail, "MOST_WORK", 1000)
    for focus, (since, until) in ((None, (0, 1)), ((3.0, 4.0), (3, 4))):
        result = execute(counting(), Options("sim", journal=True, focus=focus))
        times = [step.t for step in steps_of(result) if step.after]
        assert times and since <= times[0] and times[-1] < until


def test_odd_variables_are_read_without_running_any_of_their_code():
    called = []

    def note(*arguments):
        called.append(arguments)
        raise SystemExit

    nosy = dict.fromkeys(
        ("__repr__", "__str__", "__iter__", "__len__", "__reversed__", "__getattribute__"), note
    )
    nosy |= {"__class__": property(note), "items": note}

    @dataclass(slots=True)
    class Entry:
        term: int
        unset: int = 0

    algorithm, loop, entry = Algorithm(), [], Entry(3)
    loop += [loop, loop]
    del entry.unset
    helper = SimpleNamespace(host=algorithm, leader="h1")
    vars(algorithm).update(
        me="h1",
        storage={"term": 2, "log": (log := list(range(10**5)))},
        log=log,
        helper=helper,
        entries=deque([entry]),
        role=Enum("Role", "LEADER").LEADER,
        votes={"h2", "h1"},
        counts=Counter("aa"),
        loop=loop,
        huge=10**5000,
        numbers=(n for n in range(3)),
        odd=[
            type("Odd", (base,), nosy)(*given)
            for base, *given in ((object,), (list, [1]), (dict,), (str, "s"))
        ],
    )
    state = dict(Variables().of(algorithm))
    assert called == [] and next(algorithm.numbers) == 0
    assert state.pop("storage['log']").startswith("[… 99,984 more, 99984, ")
    assert len(state.pop("loop")) < 200
    assert state == {
        "storage['term']": "2",
        "log": "<the same as storage['log']>",
        "helper.leader": "'h1'",
        "entries": "[Entry(term=3)]",
        "role": "Role.LEADER",
        "votes": "{'h1', 'h2'}",
        "counts": "{'a': 2}",
        "huge": "<a huge number>",
        "numbers": "<generator>",
        "odd": "[<Odd>, [1], {}, 's']",
    }


def test_not_even_a_metaclass_is_asked_and_small_state_is_shown_whole():
    asked = []

    class Watchful(type):
        def __getattribute__(cls, name):
            asked.append(name)
            return super().__getattribute__(name)

        def __eq__(cls, other):
            return asked.append("==")

        def __hash__(cls):
            asked.append("hash")
            return 1

    helper, bare = Watchful("Helper", (), {})(), Watchful("Bare", (), {})()
    helper.x, recent = [bare], OrderedDict(a=1, b=2)
    recent.move_to_end("a")
    peers = {f"h{n}": {"acked": [n]} for n in range(1, 8)}
    algorithm = Algorithm()
    vars(algorithm).update(helper=helper, listed=[helper], recent=recent, known=peers, storage={"k": bare})
    asked.clear()
    state = dict(Variables().of(algorithm))
    assert asked == []
    assert (state["listed"], state["recent"]) == ("[Helper(x=[<Bare>])]", "{'b': 2, 'a': 1}")
    assert state["known"] == repr(peers)
