"""A verdict says why: the telling property first, and when the scenario is to blame, what to change."""

import re
from pathlib import Path

import pytest

from timelinet import Algorithm, Crash, Held, Lagging, Rule, Scenario, Timely, Wild, load, run
from timelinet.judge import judge
from timelinet.model.events import End, Output
from timelinet.model.plan import Plan
from timelinet.model.record import Record

CASES = Path(__file__).with_name("cases")


def simulate(scenario):
    return run(scenario, backend="sim")


def suspecting(*spells, duration=100):
    """h1 suspects h2, which is alive, for half a second from each of these times."""
    events = [Output(0, host, frozenset()) for host in ("h1", "h2")]
    for t in spells:
        events += [Output(t, "h1", frozenset(["h2"])), Output(t + 0.5, "h1", frozenset())]
    return judge(
        Record(Scenario(hosts=2, goal="suspects", duration=duration), "sim", events=[*events, End(duration)])
    )


def test_the_headline_is_the_wrong_output_and_not_that_outputs_changed():
    result = suspecting(90)
    assert result.reason.startswith("At 90 s, h1 suspected h2, which is alive")
    assert not result.properties["convergence"].holds
    assert (result.violation.at_s, result.violation.link) == (90, ("h2", "h1"))


def test_mistakes_that_thin_out_may_need_a_longer_run_but_those_that_recur_do_not():
    assert "too short: from 85.5 s on, every output was right" in suspecting(5, 10, 20, 42, 85).reason
    assert "too short" not in suspecting(*range(5, 100, 10)).reason
    assert "too short" not in suspecting(*range(1, 100)).reason


class Forgiving(Algorithm):
    """Follows the first host that it has heard lately, and so learns nothing from a stall."""

    def on_start(self):
        self.heard = dict.fromkeys(self.hosts, 0.0)

    def on_message(self, sender, message):
        self.heard[sender] = self.now

    def on_heartbeat(self):
        self.broadcast(0)
        self.heard[self.me] = self.now
        self.output(next(host for host in self.hosts if self.now - self.heard[host] < 0.3))


def test_mistakes_that_thin_out_only_as_the_stalls_do_are_no_reason_for_a_longer_run():
    links = [Rule("h1 -> h2", Wild(stall=0.5, growth=1.5, calm=1))]
    scenario = Scenario(hosts=2, goal="leader", algorithm=Forgiving, links=links, duration=100)
    reopens = next(opens for _, opens in Plan(scenario).timelines["h1", "h2"].stalls() if opens > 30)
    result = simulate(scenario.replace(duration=reopens + 0.5, settle=20))
    assert {host.leader for host in result.hosts.values()} == {"h1"}  # right for the moment
    assert result.verdict == "fail"
    assert "too short" not in result.reason


SLOW_TO_SHOW = Rule("h1 -> h2", Wild(stall="10ms", growth=1.05))
ONE_RING = [Rule("* -> *", Wild(calm="300ms")), Rule("h1 -> h4 -> h2 -> h6 -> h3 -> h5 -> h1", Timely())]


@pytest.mark.parametrize(
    ("scenario", "told"),
    [
        (load(CASES / "never-showed-itself.toml"), "h1→h2 had hardly shown itself.* at most 60 ms slower"),
        (Scenario(hosts=3, family="star", links=[SLOW_TO_SHOW]), "h1→h2 had hardly shown itself"),
        (
            Scenario(hosts=3, family="sc", heartbeat=2, duration=20, links=[Rule("h1 -> h2", Lagging(), 5)]),
            "h1→h2 had hardly shown itself.* at most 1.1 s slower",
        ),
        (
            Scenario(hosts=3, family="ring", heartbeat=2, events=[Crash("h2", 11.5)]),
            r"too short: the settle window opened 500 ms after the last fault \(h2 crashes\)",
        ),
        (Scenario(hosts=3, family="sc", links=[Rule("* -> *", Timely(14))]), "too short.* after the start"),
        (
            Scenario(hosts=6, family="ring", algorithm="lean", duration=2.5, links=ONE_RING),
            "too short: the hosts were still searching, and first (tried|accused) the untimely h",
        ),
        (
            Scenario(hosts=3, family="star", duration=2, links=[Rule("h1 -> h2", Lagging(slope=0.08))]),
            "h1→h2 showed itself too late: h2 allows 125 ms.* until 1.56 s",
        ),
        (
            Scenario(
                hosts=3, family="star", algorithm="lean", links=[Rule("h1 -> h2", Lagging(slope=0.015))]
            ),
            "h1→h2 had hardly shown itself.* at most 180 ms slower.* h2 allows 225 ms",
        ),
    ],
)
def test_a_fail_that_is_the_scenarios_doing_names_a_duration_that_passes(scenario, told):
    result = simulate(scenario)
    assert result.verdict == "fail"
    assert re.search(told, result.reason), result.reason
    longer = re.search(r"Try --duration (\d+s)", result.reason)[1]
    assert simulate(scenario.replace(duration=longer, settle=None)).verdict == "pass"


@pytest.mark.parametrize("name", ["ring-crash", "tree-wild", "late-gst"])
def test_a_plainly_wrong_algorithm_gets_no_excuse(name):
    result = simulate(load(name, algorithm=f"{CASES}/mute.py:Mute"))
    assert result.verdict == "fail"
    assert "--duration" not in result.reason


def test_a_link_that_is_held_for_ever_is_noted():
    notes = simulate(load(CASES / "held-for-ever.toml", duration=10)).notes
    assert "h1→h3 and 3 more are held for ever" in notes[0]
    assert simulate(Scenario(hosts=2, family="sc", links=[Rule("h1 -> h2", Held(), length=1)])).notes == []


def test_an_adversarys_move_in_the_settle_window_is_noted():
    (note,) = simulate(CASES / "adversary-in-window.py").notes
    assert re.search(r"adversary was still at work in the settle window.*h3 crashes", note)


def test_a_graph_whose_edges_carried_no_packet_is_noted():
    mute = load(CASES / "mute-passes.toml")
    assert "No edge of the graph carried a packet" in simulate(mute).notes[0]
    assert "No host sent a packet" in simulate(mute.replace(goal="suspects")).notes[0]
    assert simulate(mute.replace(algorithm="lean")).notes == []
