"""`@leader` in a link rule."""

import pytest

from timelinet import Algorithm, BadInput, Cut, Held, Rule, Scenario, Timely, load, open_run, run
from timelinet.model.events import Applied

pytestmark = pytest.mark.paired


class Rotating(Algorithm):
    """All follow h2 for a second, then h3, and from 3 s on h1."""

    def on_start(self):
        self.on_heartbeat()

    def on_heartbeat(self):
        self.output("h2" if self.now < 1 else "h3" if self.now < 3 else "h1")
        self.broadcast("alive")


def rotating(*links, **keys):
    return Scenario(
        **{
            "hosts": 3,
            "goal": "leader",
            "algorithm": Rotating,
            "duration": 6,
            "settle": 2,
            "links": links,
            **keys,
        }
    )


def applied(result):
    return [
        (a.fault.match, round(a.fault.at, 1)) for a in result.record.of_type(Applied) if a.role == "@leader"
    ]


def dropping(result):
    return {link for link, on in result.record.traffic.links.items() if on.dropped}


@pytest.mark.parametrize("backend", ["sim", pytest.param("mininet", marks=pytest.mark.mininet)])
def test_it_falls_on_whom_most_follow_then_and_stays_there(backend, tmp_path):
    scenario = rotating(Rule("@leader -> *", Cut(), 2), heartbeat=0.25, duration=4.5, settle=1)
    result = run(scenario, backend=backend, out=tmp_path / "out")
    assert result.verdict == "pass", result.reason
    assert [match for match, _ in applied(result)] == ["h3 -> *"]
    assert dropping(result) == {("h3", "h1"), ("h3", "h2")}
    assert not result.truth.successors("h3") and open_run(result.folder).truth == result.truth


def test_each_turn_finds_the_leader_anew_and_all_end_before_the_window():
    result = run(rotating(Rule("@leader <-> *", Held(), 0.5, length=0.4, every=1.5)), backend="sim")
    assert applied(result) == [("h2 <-> *", 0.5), ("h3 <-> *", 2), ("h1 <-> *", 3.5)]
    assert len(result.truth.edges) == 6


def test_a_rule_that_names_the_leader_twice_keeps_its_other_links():
    result = run(rotating(Rule("h1 -> @leader -> h2", Cut(), 0.5, length=0.3)), backend="sim")
    assert dropping(result) == {("h1", "h2")}


def test_without_a_leader_it_does_not_happen_and_the_run_is_no_pass():
    result = run(rotating(Rule("@leader <-> *", Cut(), 0, length=1)), backend="sim")
    assert result.verdict == "inconclusive" and "did not happen" in result.reason and not dropping(result)


def test_a_host_or_a_group_of_that_name_comes_first():
    rule = Rule("@leader -> *", Cut(), 0.5, length=0.3)
    assert {p for p, _ in dropping(run(rotating(rule, groups={"@leader": ["h1"]}), backend="sim"))} == {"h1"}
    assert {
        p for p, _ in dropping(run(rotating(rule, hosts=["h1", "h2", "h3", "@leader"]), backend="sim"))
    } == {"@leader"}


@pytest.mark.parametrize(
    ("rule", "keys", "words"),
    [
        (Rule("@leader -> @leader", Cut(), 1), {}, "no link to itself"),
        (Rule("@leader -> h9", Cut(), 1), {}, "unknown host or group 'h9'"),
        (Rule("@crashed -> *", Cut(), 1), {}, "unknown host"),
        (Rule("@leader -> *", Cut(), 1), {"goal": "suspects"}, "no host names a leader"),
        (Rule("@leader -> *", Timely(), 3.5, length=1, every=2), {}, "inside the settle window"),
        (Rule("@leader -> *", Cut(), length=0.005, every=0.01), {"duration": 600}, "at most 5,000 turns"),
    ],
)
def test_what_cannot_be_meant_is_refused(rule, keys, words):
    with pytest.raises(BadInput, match=words):
        rotating(rule, **keys)


def test_a_file_with_one_is_shown(cli):
    assert load("redis-partition").links[-1].match == "@leader <-> *"
    done = cli("show", "redis-partition")
    assert (
        done.returncode == 0
        and "@leader <-> * is cut" in done.stdout
        and "only the run can name" in done.stdout
    )
