"""The page by keyboard and on a phone, in a real browser."""

from itertools import combinations

import pytest
from playwright.sync_api import expect

from timelinet import Scenario
from timelinet.judge import judge
from timelinet.model.events import End, Output
from timelinet.model.record import Record
from timelinet.report.html import render_page

PHONE = {"width": 390, "height": 700}
# The list or group that has the focus, and whether the player covers that control. Null after a full round.
FOCUSED = """() => {
  const [it, player] = [document.activeElement, byId("player")];
  const [own, bar] = [it, player].map((each) => each.getBoundingClientRect());
  const covered = !player.contains(it) && own.top < bar.bottom - 1 && own.bottom > bar.top + 1;
  if (it === document.body || it === window.first) return null;
  window.first ??= it;
  return [it.closest("ol, ul, .chart, #hosts, #chips, .card[id]")?.id, covered];
}"""


def tab_through(page, key):
    stops = []
    page.evaluate("window.first = null")
    for _ in range(100):
        page.keyboard.press(key)
        if not (stop := page.evaluate(FOCUSED)):
            return stops
        stops.append(stop)
    pytest.fail("The page has over 100 tab stops")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "wanted"),
    [("backbone-cut", {"truth", "hosts", "story", "map", "traffic"}), ("many", {"chips", "story"})],
)
def test_each_list_is_one_tab_stop_and_the_player_covers_none(simulated, visit, name, wanted):
    page = visit(simulated(name).folder)
    page.set_viewport_size(PHONE)
    for key in ("Tab", "Shift+Tab"):
        stops = tab_through(page, key)
        lists = [inside for inside, _ in stops if inside]
        assert len(lists) == len(set(lists))
        assert wanted <= set(lists)
        assert [stop for stop in stops if stop[1]] == []


@pytest.mark.parametrize("group", ["hosts", "truth", "map", "traffic"])
def test_arrows_move_in_a_group_and_the_focus_outlasts_a_redraw(simulated, visit, group):
    page = visit(simulated("backbone-cut").folder, "#t=1")
    items = page.locator(f"#{group} [role=button]")
    items.first.focus()
    for key, position in [("End", -1), ("ArrowLeft", -2), ("Home", 0), ("ArrowRight", 1), ("Enter", 1)]:
        page.keyboard.press(key)
        expect(items.nth(position)).to_be_focused()
    expect(page.locator("#clock")).to_have_text("1.000 s")
    page.evaluate("look({ t: 2, zoom: 4 })")
    expect(items.nth(1)).to_be_focused()
    expect(page.locator(f'#{group} [tabindex="0"]')).to_have_count(1)


def test_enter_picks_and_the_focus_stays_near_an_edge_that_is_gone(simulated, visit):
    page = visit(simulated("ring-crash").folder, "#t=1")
    page.locator('#truth [data-link="13"]').press("Enter")
    expect(page.locator("#link-facts b")).to_have_text("h3→h4")
    page.evaluate("look({ t: 6 })")
    expect(page.locator('#truth [data-link="13"]')).to_have_count(0)
    expect(page.locator("#truth :focus")).to_have_count(1)


def test_a_button_that_runs_out_keeps_the_focus_and_does_nothing(simulated, visit):
    page = visit(simulated("ring-crash").folder)
    page.click("#zoom-in")
    page.focus("#zoom-out")
    for _ in range(2):
        page.keyboard.press("Enter")
    expect(page.locator("#zoom-out")).to_be_disabled()
    expect(page.locator("#zoom-out")).to_be_focused()
    assert page.evaluate("view.zoom") == 1


def test_the_focus_follows_a_thinned_story_from_page_to_page(tmp_path, visit):
    events = [Output(i / 2000, "h1", f"h{1 + i % 2}") for i in range(20_000)]
    record = Record(Scenario(hosts=2, goal="leader", command="true"), "mininet", events=[*events, End(15)])
    (tmp_path / "report.html").write_text(render_page(judge(record)), encoding="utf-8")
    page = visit(tmp_path, "#t=0")
    expect(page.locator("#timeline-legend")).to_contain_text("thinned")
    page.locator('#story [tabindex="0"]').press("End")
    expect(page.locator("#story :focus")).to_contain_text("later")
    page.keyboard.press("Enter")
    expect(page.locator("#story .current :focus")).to_contain_text("h1 changed to")
    expect(page.locator("#story li").first).to_contain_text("earlier")
    expect(page.locator('#story [tabindex="0"]')).to_have_count(1)


def test_on_a_phone_the_maps_labels_can_be_read(simulated, visit):
    page = visit(simulated("backbone-cut").folder)
    page.set_viewport_size(PHONE)
    page.wait_for_function("() => byId('map').querySelector('svg').viewBox.baseVal.width < 390")
    boxes = [label.bounding_box() for label in page.locator("#map text").all()]
    assert len(boxes) == 9
    assert all(box["height"] >= 11 and 0 <= box["x"] <= 390 - box["width"] for box in boxes)
    for one, other in combinations(boxes, 2):
        assert any(
            one[at] + one[size] <= other[at] or other[at] + other[size] <= one[at]
            for at, size in (("x", "width"), ("y", "height"))
        )
    page.locator('#map [data-cable="Madrid→Paris"]').press("Enter")
    expect(page.locator("#cable-facts")).to_have_text("Madrid→Paris is cut")
