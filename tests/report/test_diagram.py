"""The messages on the page, in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from timelinet import Algorithm, Crash, Cut, Held, Rule, Scenario, Timely, Trace, run
from timelinet.harness import journal

MARKUP = "</script><img src=x onerror=alert(1)>\x1b[2J"


class Impatient(Algorithm):
    """Makes no note for the report."""

    def on_start(self):
        self.suspects = set()
        self.output(self.suspects)

    def on_heartbeat(self):
        self.broadcast("alive")

    def on_message(self, sender, message):
        self.suspects.discard(sender)
        self.output(self.suspects)
        self.set_timer(sender, 0.3)

    def on_timer(self, name):
        print("giving up on", name)
        self.suspects.add(name)
        self.output(self.suspects)


def impatient(**keys):
    return Scenario(**{"hosts": 3, "goal": "suspects", "algorithm": Impatient, "duration": 10} | keys)


@pytest.fixture(scope="module")
def bursts(tmp_path_factory):
    links = [Rule("h2 -> *", Trace(delays=(0.01, 0.01, 0.01, 1.0), interval=0.5))]
    return run(impatient(links=links), backend="sim", out=tmp_path_factory.mktemp("bursts"))


def test_a_failing_page_opens_on_the_violation_and_what_caused_it(bursts, visit):
    page = visit(bursts.folder)
    expect(page.locator("h1")).to_contain_text("h1 suspected h2, which is alive (accuracy)")
    expect(page.locator("#clock")).to_have_text("8.000 s")
    expect(page.locator("#link-facts b")).to_have_text("h2→h1")
    why = "h1's timer 'h2' ran out, 300 ms after the last message from h2"
    for part in ("#culprit", "#latest"):
        expect(page.locator(part)).to_contain_text(f"{why}. h2 was alive")
    expect(page.locator("#story")).to_contain_text('h1 received "alive" from h2')
    expect(page.locator("#story")).not_to_contain_text("No accusation")
    expect(page.locator("#diagram")).to_contain_text("timer 'h2'")
    page.locator("#culprit a").click()
    expect(page.locator("#steps .current")).to_contain_text(f"h1 outputs: suspects h2{why}")
    expect(page.locator("#diagram")).to_be_in_viewport()


def test_the_stretch_and_its_messages_can_be_chosen(bursts, visit):
    page = visit(bursts.folder, "#t=1.744&host=1&link=2-1")
    steps = page.locator("#steps")
    expect(steps).to_contain_text('h3 sends "alive" to h1, h2')
    page.select_option("#whose", "link")
    expect(steps).not_to_contain_text("h3")
    page.select_option("#whose", "none")
    expect(page.locator("#diagram .packet")).to_have_count(0)
    expect(steps).to_contain_text("h3 prints giving up on h2")
    before = page.evaluate("({...stretch})")
    page.click("#later")
    page.click("#wider")
    after = page.evaluate("({...stretch})")
    assert after["to"] - after["from"] == pytest.approx(2 * (before["to"] - before["from"]))
    assert after["to"] > before["to"] + 0.5


def test_each_fate_of_a_message_shows(visit, tmp_path):
    links = [
        Rule("h1 -> h2", Held(), 1, length=1),
        Rule("h2 -> h1", Cut(), 1, length=1),
        Rule("h1 -> h3", Held(), 1),
        Rule("h3 -> h1", Timely(loss=0.5)),
    ]
    result = run(impatient(hosts=4, links=links, events=[Crash("h4", 1)]), backend="sim", out=tmp_path)
    page = visit(result.folder, "#t=1.8")
    fates = (
        "link => [...new Set(packets.filter(p => p.link === link && 1.1 < p.t && p.t < 1.9).map(showFate))]"
    )
    assert page.evaluate(fates, 1)[0] == "held, and took 800 ms"
    assert page.evaluate(fates, 4) == ["lost"]
    assert page.evaluate(fates, 2) == ["still held at the end"]
    assert sorted(page.evaluate(fates, 8)) == ["lost", "took 5 ms"]
    assert page.evaluate(fates, 3) == ["took 5 ms, but h4 was down"]
    for fate in ("delivered", "held", "lost", "unheard"):
        assert page.locator(f"#diagram .packet.{fate}").count() > 0


@pytest.mark.slow
def test_the_page_says_how_to_draw_what_it_lacks(visit, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(journal, "KEPT", 6)
    result = run(Scenario(hosts=3, family="sc", duration=120), backend="sim", out=tmp_path / "run")
    page = visit(result.folder, "#t=50")
    expect(page.locator("#diagram")).to_contain_text("not kept")
    command = page.locator("#missing code").inner_text().split()[1:]
    assert cli(*command, result.folder).returncode == 0
    page = visit(result.folder)
    expect(page.locator("#missing")).to_be_empty()
    expect(page.locator("#steps")).to_contain_text(re.compile(r"50\.005 s\s*h2 receives"))


def test_messages_timers_and_prints_stay_text_and_within_the_size_limit(visit, tmp_path):
    class Rude(Algorithm):
        def on_heartbeat(self):
            self.broadcast([MARKUP, self.now, "<" * 500])
            self.set_timer(MARKUP, 0.01)

        def on_timer(self, name):
            print(name)
            self.output(self.me if self.now > 55 else "h1")

    result = run(Scenario(hosts=5, goal="leader", algorithm=Rude, duration=60), backend="sim", out=tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 1e6
    assert "\x1b" not in (tmp_path / "prints.log").read_text()
    page = visit(result.folder)
    expect(page.locator("img")).to_have_count(0)
    for start in ('sends ["', "timer '", "prints "):
        expect(page.locator("#steps")).to_contain_text(f"{start}</script><img")
    expect(page.locator("#culprit")).to_contain_text("</script><img")


def test_the_page_works_in_a_notebooks_frame(bursts, visit, tmp_path):
    (tmp_path / "report.html").write_text(f'<link rel="icon" href="data:,">{bursts._repr_html_()}', "utf-8")
    frame = visit(tmp_path).frame_locator("iframe")
    frame.locator("#culprit a").click()
    expect(frame.locator("#clock")).to_have_text("7.743 s")
