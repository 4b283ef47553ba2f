"""The routes of a routed run, in a real browser."""

from playwright.sync_api import expect

from timelinet import Crash, Cut, Restart, Rule, Scenario, Wild, load
from timelinet.judge import judge
from timelinet.model.events import Applied, End, Routes
from timelinet.model.record import Record
from timelinet.model.traffic import Traffic
from timelinet.report.html import render_page

RELAY = "<img src=x onerror=alert(1)>"


def write_page(folder, scenario, events, sent=(), fidelity=None):
    traffic = Traffic.of(scenario)
    for link, t in sent:
        traffic.on(link).note_sent(t)
    record = Record(scenario, "mininet", events=[*events, End(scenario.duration)], traffic=traffic)
    record.fidelity = fidelity or {}
    (folder / "report.html").write_text(render_page(judge(record)), encoding="utf-8")
    return folder


def test_a_pairs_route_and_the_links_that_carry_traffic_follow_the_slider(tmp_path, visit):
    crash, cut = Crash("b", at=8), Rule("a -> b", Cut(), at=2)
    scenario = Scenario(
        hosts=["a", "b", RELAY], family="sc", routing="extracted", links=[cut], events=[crash]
    )
    sent = [(("a", "b"), 2.1), (("a", RELAY), 4.5), ((RELAY, "b"), 4.5)]
    events = [Applied(2, cut), Routes(2.3, "a", {"b": RELAY}, []), Applied(8.01, crash)]
    page = visit(write_page(tmp_path, scenario, events, sent), "#link=1-2")
    expect(page.locator("#route-facts")).to_contain_text("1 of the 6 pairs")
    expect(page.locator("#route-chart")).not_to_contain_text("unreachable")  # a crashed host is just down
    expect(page.locator('#route-chart [data-pair="1"]')).to_contain_text(f"from 2.3 s: via {RELAY}")
    for t, route, kind, links in [
        (2.2, "direct, broken", "wrong", [1]),
        (5, f"via {RELAY}", "timely", [2, 7]),
        (9, "down", "timely", []),
    ]:
        page.locator("#slider").fill(str(t))
        expect(page.locator("#picked-route")).to_have_text(f"a→b: {route}")
        assert (
            page.locator(f"#carrying .{kind}").evaluate_all("all => all.map(e => +e.dataset.link)") == links
        )


def test_of_many_detours_those_of_the_picked_sender_are_shown(tmp_path, visit):
    scenario = Scenario(hosts=14, family="sc", routing="extracted")
    hub, *others = scenario.hosts
    events = [Routes(1, p, {q: hub for q in others if q != p}, []) for p in others]
    page = visit(write_page(tmp_path, scenario, events), "#link=3-4")
    expect(page.locator("#route-chart .row-label")).to_have_text([f"h3→{q}" for q in others if q != "h3"])


def test_a_host_that_is_cut_off_is_unreachable_whatever_the_routers_try(tmp_path, visit):
    scenario = load("etcd-rescued", routing="extracted")
    events = [Applied(rule.at, rule) for rule in scenario.schedule]
    events += [Routes(3.2, "h3", {"h1": "h2"}, []), Routes(4.3, "h2", {"h4": "h3"}, [])]
    audit = {"packets": 1234, "lost": 0, "reordered": 0, "added_delay_ms": {"p50": 0, "p99": 0}}
    page = visit(write_page(tmp_path, scenario, events, [(("h2", "h3"), 5)] * 7, audit), "#link=3-1")
    for t, route in [(2, "direct"), (3.1, "direct, broken"), (3.5, "via h2"), (20, "unreachable")]:
        page.locator("#slider").fill(str(t))
        expect(page.locator("#picked-route")).to_have_text(f"h3→h1: {route}")
    expect(page.locator("#carrying")).to_contain_text("1 detour, h1 unreachable")
    last = page.locator('#route-chart [data-pair="10"] > path:not(.change)').last
    expect(last).to_have_class("no-route")
    expect(last).to_have_text("h3→h1 from 4 s: unreachable")
    expect(page.locator('#route-chart [data-pair="8"] .spell').last).to_have_text("h2→h4 from 4.3 s: via h3")
    assert "deadlock" not in page.inner_text("header")
    facts = page.locator("#traffic-facts")
    expect(facts).to_contain_text("7 packets with the hosts' messages, counted at each hop")
    expect(facts).to_contain_text("The 1,234 under “Asked against measured timing” are all packets")
    expect(facts).to_contain_text("the routers' own packets, those of the warm-up")


def test_a_route_is_not_solid_over_a_crashed_relay_or_a_wild_link(tmp_path, visit):
    faults = [
        Rule("h1 -> h2", Cut()),
        Crash("h3", 2),
        Restart("h3", 4),
        Rule("h3 -> h2", Wild(), 6, length=2),
    ]
    scenario = Scenario(hosts=4, family="sc", routing="extracted", links=faults[::3], events=faults[1:3])
    events = [Routes(1, "h1", {"h2": "h3"}, []), *(Applied(fault.at, fault) for fault in faults)]
    page = visit(write_page(tmp_path, scenario, events))
    assert page.locator('#route-chart [data-pair="1"] .no-route').all_text_contents() == [
        "h1→h2 from 0 s: direct, broken",
        "h1→h2 from 2 s: via h3, broken",
        "h1→h2 from 6 s: via h3, not timely",
    ]
