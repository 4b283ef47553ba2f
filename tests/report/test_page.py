"""The page, in a real browser."""

import json
import re
import shutil

import pytest
from playwright.sync_api import expect

import timelinet
from timelinet import Crash, Scenario

pytestmark = pytest.mark.paired


def slide(page, t):
    page.locator("#slider").fill(str(t))


def card(page, number):
    return page.locator(f'#hosts [data-host="{number - 1}"]')


def edges(result, element, kind):
    hosts = result.record.scenario.hosts
    numbers = element.locator(f".edge.{kind}").evaluate_all("all => all.map(edge => +edge.dataset.link)")
    return {(hosts[number // len(hosts)], hosts[number % len(hosts)]) for number in numbers}


def test_opens_on_the_verdict_and_the_judged_graphs(simulated, visit):
    result = simulated("ring-crash")
    page = visit(result.folder)
    expect(page.locator("h1")).to_contain_text(re.compile("pass From .* h1→h2→h4→h5→h1"))
    assert page.locator("#properties .holds").count() == len(result.properties)
    assert edges(result, page.locator("#truth"), "timely") == result.truth.edges
    assert edges(result, card(page, 4), "timely") == result.hosts["h4"].graph.edges
    expect(page.locator("#replay")).to_have_text(result.record.replay)
    expect(page.locator("#timeline")).to_contain_text(f"converged at {result.converged_s:.3g} s")


def test_slider_moves_through_the_crash_while_hosts_keep_their_places(simulated, visit):
    result = simulated("ring-crash")
    page = visit(result.folder)

    def places():
        return page.locator("#hosts circle").evaluate_all("all => all.map(c => c.outerHTML)")

    at_the_end = places()
    slide(page, 3)
    assert ("h2", "h4") in edges(result, page.locator("#truth"), "untimely")
    expect(page.locator("#agreement")).to_have_text("✓ All 5 live hosts agree")
    assert places() == at_the_end == at_the_end[:5] * 5
    slide(page, 5.05)
    expect(card(page, 3)).to_contain_text("crashed")
    assert edges(result, card(page, 1), "wrong") == {("h3", "h4")}


def test_steps_go_from_change_to_change_and_show_who_differs(simulated, visit):
    page = visit(simulated("ring-crash").folder, "#t=5.05")
    page.click("#next")
    expect(page.locator("#latest")).to_contain_text(re.compile(r"h4 accused h3→h4 after \d+ ms of silence"))
    expect(page.locator("#latest")).to_contain_text("h3 had crashed at 5 s")
    expect(page.locator("#hosts .odd")).to_have_count(1)
    expect(card(page, 4)).to_contain_text("≠ differs")
    page.keyboard.press("ArrowLeft")
    expect(page.locator("#clock")).to_have_text("5.000 s")


def test_play_starts_over_pauses_and_stops_at_the_end(simulated, visit):
    page = visit(simulated("ring-crash").folder)
    page.select_option("#speed", "0.1")
    page.click("#play")
    expect(page.locator("#clock")).to_have_text(re.compile(r"^0\.\d*[1-9]\d* s"))
    page.click("#play")
    paused_at = page.inner_text("#clock")
    page.wait_for_timeout(100)
    assert page.inner_text("#clock") == paused_at
    slide(page, 14.99)
    page.click("#play")
    expect(page.locator("#clock")).to_have_text("15.000 s")
    expect(page.locator("#play")).to_contain_text("Play")


def test_a_link_is_picked_in_a_graph_in_a_list_or_in_the_traffic(simulated, visit):
    page = visit(simulated("ring-crash").folder)
    facts = page.locator("#link-facts")
    card(page, 1).locator('[data-link="1"] .head').click()
    expect(facts).to_contain_text("h1→h2 carried")
    expect(page.locator("#delay .accusation")).to_have_count(0)
    page.select_option("#sender", label="h2")
    expect(facts).to_contain_text("h2→h1 carried")
    assert page.locator("#delay .accusation").count() > 0
    page.locator("#traffic").get_by_text("h5→h3").click()
    expect(facts).to_contain_text("h5→h3 carried")


def test_the_limit_is_the_least_delay_plus_the_timeout(simulated, visit):
    page = visit(simulated("lean").folder, "#link=1-2")
    assert page.evaluate("limitsOf(view.link).at(-1)[1]") == 5 + 125
    assert (
        page.locator("#delay .limit").bounding_box()["y"] < page.locator("#delay .delays").bounding_box()["y"]
    )


def test_a_broken_property_links_to_its_moment_host_and_link(simulated, visit):
    result = simulated("paper-a")
    page, broken = visit(result.folder), result.properties["closure"]
    for _ in range(2):  # the second click changes no address
        slide(page, 1)
        page.select_option("#receiver", label="h5")
        page.locator("#properties li", has_text="✗ closure").locator("a").click()
        expect(page.locator("#clock")).to_have_text(f"{broken.at_s:.3f} s")
        expect(page.locator("#hosts .picked b")).to_have_text(broken.host)
        expect(page.locator("#link-facts b")).to_have_text("→".join(broken.link))


def test_timeline_seeks_and_zooms_around_the_cursor(simulated, visit):
    page = visit(simulated("ring-crash").folder)
    page.locator("#timeline").get_by_text("6 s", exact=True).click()
    assert float(page.input_value("#slider")) == pytest.approx(6, abs=0.05)
    page.click("#zoom-in")
    expect(page.locator("#timeline").get_by_text("6.5 s")).to_be_visible()
    slide(page, 14)
    expect(page.locator("#traffic").get_by_text("14.5 s")).to_be_visible()


def test_traffic_shows_lean_falling_quiet(simulated, visit):
    page = visit(simulated("lean").folder)
    expect(page.locator("#traffic-facts")).to_contain_text("In the settle window 4 of the 12 links")


def test_an_adversary_is_named_and_its_turns_are_marked(simulated, visit):
    page = visit(simulated("pair-impossible").folder)
    turns = page.locator("#timeline .adversary").count()
    assert turns > 5
    expect(page.locator("#adversary")).to_contain_text(f"stepped in {turns} times")
    expect(page.locator("#story")).to_contain_text("The adversary was holding its packets back")


def test_leaders_and_suspects_are_drawn(simulated, visit):
    page = visit(simulated("leader").folder)
    expect(card(page, 2).locator(".node", has_text="★")).to_contain_text("h4")
    page = visit(simulated("silent").folder)
    expect(card(page, 1).locator(".node.out")).to_contain_text("h2")
    expect(page.locator("#latest")).to_contain_text("h2 crashed")
    expect(page.locator("#link-facts")).to_contain_text("told of no timeout")


def test_many_hosts_get_a_matrix(simulated, visit):
    result = simulated("many")
    page = visit(result.folder)
    expect(page.locator(".arrows")).to_have_count(0)
    assert page.locator("#truth .cells.timely").get_attribute("d").count("M") == len(result.truth.edges)
    area = page.locator("#truth .area")
    cell = area.bounding_box()["width"] / 64
    area.click(position={"x": 40.5 * cell, "y": 9.5 * cell})
    expect(page.locator("#link-facts b")).to_have_text("h10→h41")
    page.locator("#chips").get_by_title("h20").click()
    expect(page.locator("#hosts")).to_contain_text("crashed")
    assert (result.folder / "report.html").stat().st_size < 10e6


@pytest.mark.parametrize("name", ["odd", "raises"])
def test_users_text_stays_text(simulated, visit, name):
    result = simulated(name)
    page, hosts = visit(result.folder), result.record.scenario.hosts
    expect(page.locator("img")).to_have_count(0)
    assert page.locator("#sender option").all_text_contents() == list(hosts)
    spelled_out = hosts[0] + r"\x1b[2J\x1b]0;title\x07"
    expect(page.locator("#failure" if name == "raises" else ".description")).to_contain_text(spelled_out)
    assert "\x1b" not in page.content()


@pytest.mark.parametrize("name", ["ring-crash", "many", "odd", "one"])
def test_fits_a_narrow_window(simulated, visit, name):
    page = visit(simulated(name).folder, "#t=nonsense&host=999&link=1-1")
    page.set_viewport_size({"width": 380, "height": 700})
    expect(page.locator("#timeline > svg")).to_have_attribute("width", re.compile(r"^3\d\d$"))
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_follows_the_dark_setting_until_switched(simulated, visit):
    page = visit(simulated("one").folder)
    light = page.evaluate("getComputedStyle(document.body).backgroundColor")
    page.emulate_media(color_scheme="dark")
    expect(page.locator("body")).not_to_have_css("background-color", light)
    page.click("#theme")
    expect(page.locator("body")).to_have_css("background-color", light)


@pytest.mark.parametrize("lines", [0, 40])
def test_a_killed_run_is_rebuilt(simulated, visit, cli, tmp_path, lines):
    folder = shutil.copytree(simulated("ring-crash").folder, tmp_path / "killed")
    events = (folder / "events.jsonl").read_text().splitlines(keepends=True)
    (folder / "events.jsonl").write_text("".join(events[:lines]) + events[lines][:20])
    measured = json.loads((folder / "measurements.json").read_text())
    (folder / "measurements.json").write_text(json.dumps(measured | {"traffic": None, "fidelity": {}}))
    for name in ("report.html", "result.json"):
        (folder / name).unlink()
    assert cli("report", folder).returncode == 0
    assert json.loads((folder / "result.json").read_text())["verdict"] == "inconclusive"
    page = visit(folder)
    expect(page.locator("h1")).to_contain_text("the harness was killed")
    expect(page.locator("#traffic-facts")).to_contain_text("Not recorded")
    expect(page.locator("#hosts .gone")).to_have_count(0)  # the crash was still to come


@pytest.mark.mininet
def test_a_real_run_shows_asked_against_measured_timing(visit, tmp_path):
    scenario = Scenario(hosts=3, family="ring", duration=3, events=[Crash("h3", 1)])
    result = timelinet.run(scenario, out=tmp_path / "run")
    page = visit(result.folder, "#link=1-2")
    measured = next(row for row in result.record.fidelity["links"] if row["link"] == ["h1", "h2"])
    cells = page.locator("#timing tr", has_text="h1→h2").locator("td").all_inner_texts()
    assert [float(cell) for cell in cells[3:5]] == [5, measured["measured_ms"]["p50"]]
    expect(page.locator("#link-facts")).to_contain_text("5 ms asked")
