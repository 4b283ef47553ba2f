"""Why the outputs changed, in a real browser: cause and effect, each at its own time."""

import pytest
from playwright.sync_api import expect

from timelinet import Algorithm, Cable, Crash, Cut, Held, Pause, Restart, Rule, Scenario, Timely, Trace, run
from timelinet.judge import judge
from timelinet.model.events import Applied, End, Output
from timelinet.model.record import Record
from timelinet.report.html import render_page


def lines(page):
    return [" ".join(text.split()) for text in page.locator("#story li").all_inner_texts()]


@pytest.fixture
def told(tmp_path, visit):
    """The story of a program, of which only the outputs are known. h1 follows h2, then itself, then h2."""

    def story(*changes, more=(), **keys):
        scenario = Scenario(hosts=3, goal="leader", command="true", **keys)
        events = [Applied(fault.at, fault) for fault in scenario.fixed_schedule]
        events += [*more, *(Output(t, "h1", f"h{2 - i % 2}") for i, t in enumerate((0.1, *changes)))]
        record = Record(scenario, "mininet", events=[*sorted(events, key=lambda e: e.t), End(15)])
        (tmp_path / "report.html").write_text(render_page(judge(record)), encoding="utf-8")
        return [line for line in lines(visit(tmp_path)) if not line.startswith(("0.000 s", "0.100 s"))]

    return story


def test_a_cut_and_its_heal_are_each_at_their_own_time(told):
    assert told(3.456, 9.1, links=[Rule("* -> *", Timely()), Rule("h1 <-> h2", Cut(), 2, length=7)]) == [
        "2.000 s ◆ Links: h1↔h2 is cut, for 7 s",
        "3.456 s h1 changed to B leader h1. At 2.000 s, 1.46 s earlier: h2→h1 was cut.",
        "9.000 s ◆ Links: the end of “h1↔h2 is cut, for 7 s”",
        "9.100 s h1 changed to A leader h2. At 9.000 s, 100 ms earlier: h2→h1 turned timely at 5 ms.",
    ]


def test_each_turn_of_a_rule_is_told_until_another_rule_hides_it(told):
    story = told(5.5, links=[Rule("h2 -> h1", Cut(), 1, length=1, every=4), Rule("* -> *", Timely(), 8)])
    assert [line[:5] for line in story] == ["1.000", "2.000", "5.000", "5.500", "6.000", "8.000"]
    assert "At 5.000 s, 500 ms earlier: h2→h1 was cut" in story[3]


def test_a_cut_that_is_made_again_dates_from_the_first(told):
    story = told(3.5, links=[Rule("h2 -> h1", Cut(), 2, length=4), Rule("* -> h1", Cut(), 3)])
    assert [line[:5] for line in story] == ["2.000", "3.000", "3.500"]  # and its end changes nothing
    assert "At 2.000 s" in story[2]


@pytest.mark.parametrize("lost", ["drop", "hold"])
@pytest.mark.parametrize("on", ["links", "cables"])
def test_a_traces_outage_is_a_cause_and_so_is_its_end(told, lost, on):
    trace = Trace((0.01,) * 15, 1, "ping.log", missing=(2, 3, 4), lost=lost)
    rule = Rule("h2 -> h1", trace) if on == "links" else Cable("h1 <-> h2 <-> h3", trace)
    story = told(3, 5.2, **{on: [rule]})
    assert "At 2.000 s, 1 s earlier: h2→h1" in story[0] and "silent for 3 s, as ping.log was" in story[0]
    assert "At 5.000 s, 200 ms earlier: h2→h1 turned timely" in story[1]


def test_a_cable_heals(told):
    story = told(3, 6.2, cables=[Cable("h1 <-> h2 <-> h3"), Cable("h1 <-> h2", Cut(), 2, length=4)])
    assert "At 2.000 s, 1 s earlier: h2→h1 was not timely" in story[1]
    assert story[2] == "6.000 s ◆ Links: the end of “the cable h1 <-> h2 is cut, for 4 s”"
    assert "At 6.000 s, 200 ms earlier: h2→h1 turned timely" in story[3]


def test_a_rule_for_the_leader_ends(told):
    cut = Applied(2, Rule("h2 <-> *", Cut(), 2, length=3), role="@leader")
    story = told(3, 5.5, more=[cut], links=[Rule("@leader <-> *", Cut(), 2, length=3)])
    assert story[2] == "5.000 s ◆ Links: the end of “h2↔* is cut, for 3 s (as @leader)”"
    assert "At 5.000 s, 500 ms earlier: h2→h1 turned timely" in story[3]


def test_a_pause_ends_when_the_host_really_goes_on(told):
    story = told(2.5, 5.2, events=[Pause("h2", 2, 2), Pause("h2", 3, 2), Pause("h3", 7, 3), Crash("h3", 8)])
    assert [line for line in story if "goes on" in line] == ["5.000 s ◆ h2 goes on after its pause"]
    assert "At 5.000 s, 200 ms earlier: h2 went on after its pause" in story[4]


def test_a_restart_is_timed_from_when_it_was_done(told):
    story = told(2.5, 6.3, more=[Applied(2, Crash("h2", 2)), Applied(6.1, Restart("h2", 6))])
    assert "At 2.000 s, 500 ms earlier: h2 crashed" in story[1]
    assert story[2] == "6.100 s ◆ h2 restarts"
    assert "At 6.100 s, 200 ms earlier: h2 restarted" in story[3]


def test_a_cut_that_routing_may_have_gone_round_is_not_named_as_the_cause(told):
    story = told(5, routing="extracted", links=[Rule("h2 -> h1", Cut(), 3), Rule("h3 -> h1", Cut(), 4)])
    assert story[2].endswith("Last before it, at 4.000 s, 1 s earlier: h3→h1 is cut.")


class Switching(Algorithm):
    def on_heartbeat(self):
        self.output("h1" if self.me == "h2" and self.now > 1 else "h2")


def answer(network):
    while network.outputs.get("h2") != "h1":
        yield
    network.set_link("* -> *", Held())


def test_an_adversarys_move_comes_after_the_output_that_it_answers(tmp_path, visit):
    scenario = Scenario(hosts=2, goal="leader", algorithm=Switching, adversary=answer, duration=3)
    page = visit(run(scenario, backend="sim", out=tmp_path / "run").folder)
    change, move = lines(page)[-2:]
    assert change[:7] == move[:7]  # at one instant
    assert "h2 changed to" in change
    assert "The adversary: every link is held" in move
    assert "adversary" not in change
    for line in (-2, -1, -2):
        page.locator("#story button").nth(line).click()
        expect(page.locator("#story li").nth(line)).to_have_class("current")


class Passing(Algorithm):
    """h2 decides what h1 tells it, and h3 something else."""

    def on_start(self):
        self.output(None)
        if self.me == "h1":
            self.send("h2", ["take", self.proposal])
        elif self.me == "h3":
            self.set_timer("bored", 1)

    def on_message(self, sender, message):
        self.output(message[1])

    def on_timer(self, name):
        self.output(self.proposal)


def crash_the_first_to_decide(network):
    while not network.outputs.get("h2"):
        yield
    network.crash("h2")


def assert_in_order(page, selector, *parts):
    text = page.locator(selector).inner_text()
    assert all(part in text for part in parts), text
    assert sorted(parts, key=text.index) == list(parts), text


@pytest.mark.parametrize("has_steps", [True, False])
def test_every_list_has_a_decision_before_the_crash_that_answers_it(tmp_path, visit, has_steps):
    keys = {"algorithm": Passing, "adversary": crash_the_first_to_decide, "duration": 2}
    result = run(Scenario(hosts=3, goal="consensus", **keys), backend="sim")
    for stretch in [] if has_steps else result.record.stretches:
        stretch.steps = []
    (tmp_path / "report.html").write_text(render_page(result), encoding="utf-8")
    page = visit(tmp_path, "#t=0.005")
    assert_in_order(page, "#past-steps", "h2 receives", "has decided 'h1", "h2 crashes", "has decided 'h3")
    assert_in_order(page, "#steps", "h2 receives", "h2 outputs: decided", "h2 crashes")
    assert "was down" not in page.inner_text("main")


def test_so_has_the_page_of_a_built_in_algorithm(tmp_path, visit):
    def adversary(network):
        while "h3" not in network.outputs or "h1" in network.outputs["h3"].nodes or network.now < 1:
            yield
        network.crash("h3")

    scenario = Scenario(hosts=3, family="ring", events=[Crash("h1", 1)], adversary=adversary, duration=3)
    result = run(scenario, backend="sim", out=tmp_path)
    page = visit(tmp_path, f"#t={result.hosts['h3'].last_change_s}")
    assert_in_order(page, "#steps", "h3 outputs: h2→h3→h2, without h1", "h3 crashes")


def test_a_failure_comes_after_the_step_that_raised_it(tmp_path, visit):
    class Fragile(Passing):
        def on_message(self, sender, message):
            self.output(message[1])
            raise KeyError(sender)

    page = visit(
        run(Scenario(hosts=2, goal="consensus", algorithm=Fragile), backend="sim", out=tmp_path).folder
    )
    assert_in_order(page, "#steps", "h2 receives", "KeyError")
    assert_in_order(page, "#story", "h2 changed to", "KeyError")
    assert_in_order(page, "#past-steps", "h2 receives", "KeyError")


def test_a_line_for_several_hosts_says_which_change_its_cause_is_timed_from(told):
    others = [Output(0.1, "h3", "h2"), Output(2.8, "h3", "h1")]
    (line,) = [line for line in told(2.5, more=others, events=[Crash("h2", 2)]) if "changed to" in line]
    assert line.startswith("2.500 s h1") and "(the last at 2.800 s)" in line
    assert "At 2.000 s, 500 ms before the first: h2 crashed" in line
