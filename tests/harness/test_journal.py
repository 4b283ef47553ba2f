"""What a run keeps of its messages, timers and prints, and how the rest is got at."""

import json
import shutil
from pathlib import Path

import pytest

from timelinet import Algorithm, BadInput, Crash, Pause, Restart, Rule, Scenario, Timely, open_run, run
from timelinet.harness import journal
from timelinet.harness.journal import Journal
from timelinet.harness.lookback import look_back
from timelinet.model.events import Output, Trigger
from timelinet.model.stretches import read_span, spans_of
from timelinet.model.traffic import Traffic
from timelinet.nodes.witness import excerpt

MINE = """
from timelinet import Algorithm

class Mine(Algorithm):
    def on_start(self):
        self.suspects, self.beat = set(), 0
        self.output(self.suspects)

    def on_heartbeat(self):
        self.beat += 1
        self.broadcast({"beat": self.beat})

    def on_message(self, sender, message):
        message.clear()
        self.suspects.discard(sender)
        self.output(self.suspects)
        self.set_timer(sender, 0.5)

    def on_timer(self, name):
        print("no word", end=" ")
        print("from", name)
        self.suspects.add(name)
        self.output(self.suspects)
"""


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    return Scenario(hosts=3, goal="suspects", algorithm="mine.py:Mine", folder=tmp_path, duration=4)


@pytest.fixture
def little_room(monkeypatch):
    monkeypatch.setattr(journal, "KEPT", 8)
    monkeypatch.setattr(journal, "RECENT", 2)


def messages(record):
    return list({m.number: m for stretch in record.stretches for m in stretch.messages}.values())


def covers(record, start, end):
    return any(a <= start and end <= b for a, b in spans_of(record.stretches))


def check_a_crash_of_h3(record, folder, within):
    first = min((m for m in messages(record) if m[2:4] == ("h1", "h2")), key=lambda m: m.sent)
    assert first.text == '{"beat":1}'
    assert first.arrived - first.sent == pytest.approx(0.005, abs=within)
    assert len(messages(record)) == record.traffic.packets
    change = [output for output in record.of_type(Output) if output.host == "h1"][-1]
    half = pytest.approx(0.5, abs=within)
    assert change.trigger == ("timer", "'h3'", "h3", half, "h3", half)
    timers = [timer for stretch in record.stretches for timer in stretch.timers]
    assert (pytest.approx(change.t, abs=1e-5), "h1", "'h3'", half) in timers
    lines = [line.split(maxsplit=3) for line in (folder / "prints.log").read_text().splitlines()[1:]]
    times = {host: float(t) for t, _, host, text in lines if text == "no word from h3"}
    assert times.keys() == {"h1", "h2"}
    assert times["h1"] == pytest.approx(change.t, abs=within + 0.001)


def test_a_short_run_is_kept_whole(scenario, tmp_path):
    result = run(scenario.replace(events=[Crash("h3", 1)]), backend="sim", out=tmp_path / "run")
    check_a_crash_of_h3(open_run(result.folder).record, result.folder, 1e-6)
    assert open_run(result.folder).record.stretches == result.record.stretches


@pytest.mark.slow
@pytest.mark.mininet
def test_real_packets_are_kept_and_the_rest_is_put_by(scenario, tmp_path, monkeypatch):
    monkeypatch.setattr(journal, "KEPT", 2)
    scenario = scenario.replace(events=[Crash("h3", 1)], heartbeat=0.02, warm_up=0, duration=5)
    record = open_run(run(scenario, out=tmp_path / "run").folder).record
    assert not covers(record, 0, 5)
    look_back(record, tmp_path / "run", (0, 5))
    assert covers(record, 0, 5)
    check_a_crash_of_h3(record, tmp_path / "run", 0.3)


def test_a_change_names_the_message_as_it_came(scenario, tmp_path):
    record = run(scenario.replace(events=[Pause("h2", 1, 1)]), backend="sim", out=tmp_path / "run").record
    forgiving = [output for output in record.of_type(Output) if output.host == "h1"][-1]
    assert forgiving.trigger == Trigger("message", '{"beat":11}', "h2")


def test_keeping_messages_changes_nothing_of_a_run(scenario, tmp_path):
    events = [Pause("h2", 0.5, 1), Crash("h3", 1), Restart("h3", 2)]
    scenario = scenario.replace(
        events=events, warm_up=1, links=[Rule("* -> *", Timely(0.01, 0.02, loss=0.2))]
    )
    kept, plain = (run(scenario, backend="sim", out=out).record for out in (tmp_path / "run", None))
    assert (kept.events, kept.traffic) == (plain.events, plain.traffic)
    assert len(messages(kept)) == kept.traffic.packets


def test_a_long_run_keeps_the_violation_and_can_draw_any_other_time(scenario, tmp_path, little_room):
    def adversary(network):
        while network.now < 100:
            yield
        network.pause("h3", 1)
        while network.now < 230:
            yield
        network.pause("h2", 1)

    result = run(
        scenario.replace(duration=250, settle=50, adversary=adversary), backend="sim", out=tmp_path / "run"
    )
    record = open_run(result.folder).record
    assert len(record.stretches) <= 9
    assert covers(record, result.violation.at_s - 0.5, result.violation.at_s)
    assert covers(record, 0, 1) and covers(record, 250, 250) and not covers(record, 150, 151)
    look_back(record, result.folder, (150, 151))
    assert covers(record, 150, 151)
    assert sum(150 <= m.sent + 1e-4 < 151 for m in messages(record)) == 60

    (tmp_path / "mine.py").write_text(MINE.replace("0.5", "0.6"))
    look_back(record, result.folder, (70, 71))
    assert sum(70 <= m.sent + 1e-4 < 71 for m in messages(record)) == 60
    (result.folder / "origin.json").unlink()
    with pytest.raises(BadInput, match=r"went differently.*--messages 60s\.\.61s"):
        look_back(record, result.folder, (60, 61))
    with pytest.raises(BadInput, match="ended at 250 s"):
        look_back(record, result.folder, (300, 301))


def test_a_calm_spell_is_skipped_without_losing_what_was_sent_in_it(scenario, tmp_path, little_room):
    links = [Rule("* -> *", Timely(20.0))]
    record = run(
        scenario.replace(duration=300, settle=1, links=links), backend="sim", out=tmp_path / "run"
    ).record
    assert max(m.number for m in messages(record)) < record.traffic.packets / 2
    last = [m for m in messages(record) if m.arrived and 299 <= m.arrived + 1e-4 < 300]
    assert [round(m.arrived - m.sent) for m in last] == [20] * 60


def test_a_time_can_be_asked_for_beforehand(little_room):
    class Chatty(Algorithm):
        def on_heartbeat(self):
            self.broadcast(0)

    scenario = Scenario(hosts=3, goal="leader", algorithm=Chatty, duration=120)
    assert covers(run(scenario, backend="sim", messages=(50, "1min")).record, 50, 60)


def test_a_full_folder_still_learns_of_late_arrivals(scenario, little_room):
    spared = []
    notes = Journal(scenario, None, lambda stretch: spared.append(stretch) or False, may_rest=False)
    link = ("h1", "h2")
    tally = Traffic.of(scenario).on(link)
    sent = []
    for step in range(20_000):
        sent.append(notes.sent(step, link, b"0", tally))
        if step == 10_000:
            sent[1500].note_arrived(1500, 8500)
    assert [m.arrived for stretch in spared for m in stretch.messages if m.number == 1500] == [None, 10_000]
    assert len(spared) < 20  # of 78


def test_a_folder_from_before_messages_were_kept_says_so(tmp_path):
    old = shutil.copytree(Path(__file__).parent / "saved/format-1-mininet", tmp_path / "old")
    with pytest.raises(BadInput, match="no messages from that time"):
        look_back(open_run(old).record, old, (1, 2))


def test_damage_is_named(scenario, tmp_path):
    path = run(scenario, backend="sim", out=tmp_path / "run").folder / "messages.jsonl"
    path.write_text(path.read_text().replace('"h2"', '"h9"', 1))
    with pytest.raises(BadInput, match=r"messages\.jsonl: line 1.*unknown host"):
        open_run(path.parent)


@pytest.mark.parametrize("text", ["40s..45s", "40-45", " 40 s - 45 s", "40000ms..0.75min", "40.0..45"])
def test_a_stretch_is_read_as_people_write_it(text):
    assert read_span(text) == (40, 45)


@pytest.mark.parametrize(
    "given", ["40", "45..40", "a..b", "..", "1..2..3", 5, (1,), "-1..2", (0, float("nan"))]
)
def test_what_is_no_stretch_is_refused(given):
    with pytest.raises(BadInput, match="messages"):
        read_span(given)


@pytest.mark.parametrize(
    ("body", "text"),
    [
        (["São", "\\u00e9", "🙂"], '["São","\\\\u00e9","🙂"]'),
        (b"\x00\x01\xff", "binary 00 01 ff"),
        ("é".encode() * 200, "é" * 120 + "…"),
        (json.dumps("x" * 999).encode(), '"' + "x" * 239 + "…"),
    ],
)
def test_a_messages_text_is_short_and_readable(body, text):
    assert excerpt(body) == text
