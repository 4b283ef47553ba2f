"""The page calls no edge timely, and no hosts agreed or at odds, unless the run bears it out."""

import pytest
from playwright.sync_api import expect

from timelinet import Crash, Cut, Graph, Pause, Restart, Rule, Scenario
from timelinet.judge import judge
from timelinet.model.events import Applied, End, Output
from timelinet.model.goals.consensus import Decision
from timelinet.model.goals.leader import NoLeader
from timelinet.model.record import Record
from timelinet.report.html import render_page

JUDGED = ":is(#player, #graphs) :is(.agrees, .differs, .odd), #timeline .agreed:not([d=''])"


@pytest.fixture
def shown(tmp_path, visit):
    """The page of hosts that gave these outputs at the start."""

    def page(outputs, *faults, address="#t=1", **keys):
        scenario = Scenario(hosts=len(outputs), command="true", events=faults, **keys)
        events = [Output(0, host, value) for host, value in zip(scenario.hosts, outputs, strict=True)]
        events += [Applied(fault.at, fault) for fault in faults]
        record = Record(scenario, "mininet", events=[*events, End(scenario.duration)])
        (tmp_path / "report.html").write_text(render_page(judge(record)), encoding="utf-8")
        return visit(tmp_path, address)

    return page


def ring(size):
    hosts = [f"h{number}" for number in range(1, size + 1)]
    return [Graph(hosts, zip(hosts, hosts[1:] + hosts[:1], strict=True))] * size


def test_an_edge_is_not_timely_while_one_of_its_ends_is_down(shown):
    page = shown(ring(3), Crash("h3", 2), Restart("h3", 4), family="ring", address="#t=3&link=2-3")
    card = page.locator('#hosts [data-host="0"]')
    expect(card.locator(".edge.timely")).to_have_text(["h1→h2 is timely at 5 ms"])
    expect(card.locator(".edge.untimely")).to_have_text(["h2→h3 is down: h3 has crashed"])
    expect(page.locator("#agreement")).to_have_text("All still count on crashed h3")
    expect(page.locator("#hosts .agrees")).to_have_count(0)
    expect(page.locator("#delay")).to_contain_text("down: h3 has crashed")
    page.locator("#slider").fill("5")
    expect(card.locator(".edge.timely")).to_have_count(3)
    expect(page.locator("#agreement")).to_have_text("Waiting for outputs")


def test_a_crashed_hosts_own_card_has_no_timely_edge_of_its_own_either(shown):
    page = shown(ring(3), Crash("h3", 0.5), family="ring")
    expect(page.locator("#hosts .gone .edge.timely")).to_have_text(["h1→h2 is timely at 5 ms"])


def test_the_timeline_shows_no_agreement_while_all_count_on_a_crashed_host(shown):
    page = shown(["h3"] * 3, Crash("h3", 2), Restart("h3", 9), goal="leader")
    strip, lane = (page.locator(f"#timeline .{kind}").first.bounding_box() for kind in ("agreed", "spell"))
    assert strip["x"] == lane["x"] and strip["width"] / lane["width"] == pytest.approx(2 / 15, abs=0.01)


def test_nor_is_it_in_a_matrix(shown):
    page = shown(ring(13), Crash("h3", 0.5), family="ring")
    cells = {kind: page.locator(f"#hosts .cells.{kind}").get_attribute("d") for kind in ("timely", "wrong")}
    assert {kind: path.count("M") for kind, path in cells.items()} == {"timely": 11, "wrong": 2}


def test_a_restart_ends_a_pause(shown):
    page = shown(ring(3), Pause("h3", 0.5, 5), Restart("h3", 2), family="ring")
    expect(page.locator("#truth")).to_contain_text("‖")
    page.locator("#slider").fill("3")
    expect(page.locator("#truth")).not_to_contain_text("‖")


@pytest.mark.parametrize(
    ("goal", "outputs", "words"),
    [
        ("consensus", [Decision(None)] * 13, "13 of 13 live hosts: undecided"),
        ("consensus", [Decision("a"), Decision(None), Decision(None)], "2 of 3 live hosts: undecided"),
        ("leader", [NoLeader()] * 3, "3 of 3 live hosts: no leader"),
        ("kv", ["h1", "h1", "h3"], "2 outputs, which may differ"),
    ],
)
def test_hosts_without_an_answer_or_a_need_to_agree_neither_agree_nor_differ(shown, goal, outputs, words):
    page = shown(outputs, goal=goal)
    expect(page.locator("#agreement")).to_have_text(words)
    expect(page.locator(JUDGED)).to_have_count(0)


def test_the_outputs_of_ones_own_goal_may_differ(simulated, visit):
    page = visit(simulated("reliable-broadcast").folder)
    seen = set()
    for t in page.evaluate("moments"):
        page.evaluate("t => look({ t })", t)
        seen.add(page.text_content("#agreement"))
        assert page.locator(JUDGED).count() == 0
    assert "2 outputs, which may differ" in seen


def test_two_decisions_differ(shown):
    page = shown([Decision("a"), Decision("b"), Decision(None)], goal="consensus")
    expect(page.locator("#agreement")).to_have_text("≠ 2 different outputs")
    expect(page.locator("#hosts .odd")).to_have_count(2)


@pytest.mark.parametrize(("every", "moment", "timely"), [(2, 0.5, 6), (2, 4.5, 5), (None, 4.5, 6)])
def test_a_link_that_is_cut_again_and_again_is_not_timely_in_between(every, moment, timely, shown):
    links = [Rule("h1 -> h2", Cut(), at=1, length=1, every=every)]
    page = shown(ring(3), family="ring", links=links, address=f"#t={moment}")
    expect(page.locator("#graphs")).to_contain_text(f"3 live hosts, {timely} timely links")
    wrong = ["h1→h2 is timely at 5 ms; but it goes bad again and again"] * (6 - timely)
    expect(page.locator('#hosts [data-host="0"] .edge.wrong')).to_have_text(wrong)


def test_a_long_ring_wraps_between_names(shown):
    page = shown(ring(30), family="ring")
    page.set_viewport_size({"width": 390, "height": 900})
    split = page.evaluate(
        """() => {
          const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), lines = [];
          while (texts.nextNode())
            for (const name of texts.currentNode.data.matchAll(/h\\d+(?=→)/g)) {
              const range = new Range();
              range.setStart(texts.currentNode, name.index);
              range.setEnd(texts.currentNode, name.index + name[0].length);
              lines.push(new Set([...range.getClientRects()].map((box) => box.top)).size);
            }
          return [lines.filter((n) => n === 1).length, lines.filter((n) => n > 1).length];
        }"""
    )
    assert split[0] > 10
    assert split[1] == 0
