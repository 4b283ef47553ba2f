import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from dataclasses import replace

import pytest

import timelinet
from timelinet import Crash, Graph, Scenario
from timelinet.judge import judge
from timelinet.model.events import Applied, End, Output
from timelinet.model.goals.consensus import Decision
from timelinet.model.goals.leader import NoLeader
from timelinet.model.record import Record
from timelinet.report.catalogue import print_catalogue
from timelinet.report.live import View, watching
from timelinet.report.scenarios import print_scenario
from timelinet.report.summary import print_summary
from timelinet.report.words import show_hosts, show_value

HOSTS = tuple(f"h{number}" for number in range(1, 129))
RING = Graph(HOSTS, zip(HOSTS, HOSTS[1:] + HOSTS[:1], strict=True))
OUR_ESCAPES = re.compile(r"\x1b\[(?:[\d;]*m|\?25[lh]|2K|1A)")


@pytest.fixture(autouse=True)
def _plain_surroundings(monkeypatch):
    for name in ("FORCE_COLOR", "NO_COLOR", "TTY_COMPATIBLE", "TTY_INTERACTIVE"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def terminal(monkeypatch):
    for name, value in {"FORCE_COLOR": "1", "TERM": "xterm", "COLUMNS": "80", "LINES": "24"}.items():
        monkeypatch.setenv(name, value)


def watch(record, *moments):
    """Show the run as it stood at each moment."""
    so_far = replace(record, events=[])
    with watching(quiet=False) as watcher:
        assert isinstance(watcher, View)
        for now in moments:
            so_far.events += [event for event in record.events[len(so_far.events) :] if event.t <= now]
            watcher.due = 0  # as if wall time had passed
            watcher(so_far, now)


@pytest.mark.parametrize(
    ("edges", "text"),
    [
        ("12 24 41", "h1→h2→h4→h1, without h3"),
        ("21 23 24", "star centred on h2"),
        ("12 13 34", "tree h1→(h2, h3→h4)"),
        ("12 21 34 43", "h1→h2; h2→h1; h3→h4; h4→h3"),
        ("12 21 13 31 23 32", "all links among h1, h2, h3, without h4"),
        ("12 23 31 14", "h1→(h2, h4); h2→h3; h3→h1"),
    ],
)
def test_a_graph_in_words(edges, text):
    links = [(f"h{p}", f"h{q}") for p, q in edges.split()]
    assert (
        show_value(Graph({host for link in links for host in link}, links), Scenario(hosts=4, family="sc"))
        == text
    )


def test_many_hosts_in_few_words():
    assert show_hosts(set(HOSTS) - {"h3", "h20"}, HOSTS) == "h1, h2, h4–h19, h21–h128"
    assert show_value(RING, Scenario(hosts=HOSTS, family="sc"), 40) == "h1→h2→h3→h4→h5→h6→h7→h8→…→h128→h1"


def test_summary_tells_graphs_properties_verdict_and_replay(simulated, capsys):
    result = simulated("paper-a")
    print_summary(result)
    out = capsys.readouterr().out
    assert "  h3  crashed\n  h4  h1→h2→h3→h4→h5→h1\n" in out
    for name, found in result.properties.items():
        assert re.search(f"{'✓' if found.holds else '✗'} {name} +{re.escape(found.why)}\n", out)
    assert f"fail, but pass was expected. {result.reason}\n" in out
    assert f"{result.folder / 'report.html'}\nReplay    {result.record.replay}\n" in out
    assert "\x1b" not in out


@pytest.mark.parametrize(("name", "line"), [("leader", "h2  leader h4"), ("silent", "h1  suspects h2")])
def test_summary_tells_leaders_and_suspects(simulated, capsys, name, line):
    print_summary(simulated(name))
    assert line in capsys.readouterr().out


@pytest.mark.parametrize("agreeing", [True, False])
def test_128_hosts_fit_80_columns(simulated, terminal, capsys, agreeing):
    base = simulated("one")
    graphs = {host: RING if agreeing else RING.induced(set(HOSTS) - {host}) for host in HOSTS}
    events = [Output(0, host, graph) for host, graph in graphs.items()]
    record = replace(base.record, scenario=base.record.scenario.replace(hosts=128), events=events, replay="")
    hosts = {host: replace(base.hosts["h1"], output=graph) for host, graph in graphs.items()}
    for show, most in (
        (lambda: watch(record, 0.5), 24),
        (lambda: print_summary(replace(base, record=record, hosts=hosts, folder=None)), 45),
    ):
        show()
        frames = re.split(r"(?:\r|\x1b\[[12][AK])+", capsys.readouterr().out)
        lines = OUR_ESCAPES.sub("", max(frames, key=len)).strip().split("\n")
        assert max(map(len, lines)) <= 80
        assert len(lines) <= most
        assert any(("h1–h128" if agreeing else "118 more hosts") in line for line in lines)


def test_live_view_gives_plain_lines_to_a_pipe(simulated, capsys):
    watch(simulated("ring-crash").record, 3, 3.5, 4.5, 6)
    assert capsys.readouterr().out.splitlines()[2:] == [
        "[  3.0 of 15 s] all 5 live hosts agree: h1→h2→h3→h4→h5→h1; "
        "next: at 4 s, h2 -> h4 is timely at 30 ms",
        "[  4.0 of 15 s] h2 -> h4 is timely at 30 ms",
        "[  5.0 of 15 s] h3 crashes",
        "[  6.0 of 15 s] all 4 live hosts agree: h1→h2→h4→h5→h1, without h3; "
        "next: at 12 s, the settle window opens",
    ]


@pytest.mark.parametrize("no_color", ["", "1"])
def test_no_color_is_respected(simulated, terminal, monkeypatch, capsys, no_color):
    monkeypatch.setenv("NO_COLOR", no_color)
    watch(simulated("ring-crash").record, 3, 5.3)
    print_summary(simulated("ring-crash"))
    assert bool(re.search(r"\x1b\[(\d+;)*3\dm", capsys.readouterr().out)) != bool(no_color)


def test_quiet_gives_no_watcher(capsys):
    with watching(quiet=True) as watcher:
        assert watcher is None
    assert capsys.readouterr().out == ""


def test_users_text_cannot_steer_the_terminal(simulated, terminal, monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "300")
    result = simulated("raises")
    scenario = result.record.scenario
    for show in (
        lambda: print_summary(result),
        lambda: watch(result.record, 0.5),
        lambda: print_scenario(scenario),
        lambda: print_catalogue([scenario]),
    ):
        show()
        out = OUR_ESCAPES.sub("", capsys.readouterr().out)
        assert not {"\x1b", "\x07"} & set(out)
        assert scenario.hosts[0] + r"\x1b[2J" in out
    print_summary(result)
    out = capsys.readouterr().out
    assert all(host in out for host in scenario.hosts)
    assert "Traceback (most recent call last)" in out


def test_list_and_show_tell_what_happens_and_when(capsys):
    scenario = timelinet.load("ring-crash")
    print_catalogue([scenario])
    assert "h3 crashes at 5 s" in capsys.readouterr().out
    print_scenario(scenario)
    out = capsys.readouterr().out
    assert "  5 s   h3 crashes\n  12 s  the settle window opens" in out
    assert "  h2  timely to h4\n" in out


def test_live_view_in_tmux_is_redrawn_in_place_and_gone_after_ctrl_c(tmp_path, unavailable):
    if not shutil.which("tmux"):
        unavailable("tmux is not installed")

    def tmux(*arguments):
        command = ["tmux", "-u", "-f", os.devnull, "-S", "tmux", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout

    def screen_with(text):
        deadline = time.monotonic() + 60
        while text not in (screen := tmux("capture-pane", "-p", "-S", "-100")):
            assert time.monotonic() < deadline, screen
            time.sleep(0.05)
        return screen

    run = f"{shlex.quote(sys.executable)} -m timelinet run ring-crash --backend sim --duration 24h"
    tmux("new-session", "-d", "-x", "80", "-y", "24", "sh", "-c", f"trap : INT; {run}; sleep 60")
    try:
        screen = screen_with("✓ all 4 live hosts agree")
        assert screen.count("✗ h3  crashed") == screen.count("Next") == 1
        assert screen.count("h1→h2→h4→h5→h1") == 4
        tmux("send-keys", "C-c")
        assert "Next" not in screen_with("Replay")
    finally:
        tmux("kill-server")


def said(capsys, goal, outputs, *more):
    """The live view of three hosts that gave these outputs."""
    events = [Output(0, f"h{number}", value) for number, value in enumerate(outputs, 1)]
    watch(Record(Scenario(hosts=3, goal=goal, command="true"), "mininet", events=[*events, *more]), 2)
    return capsys.readouterr().out


@pytest.mark.parametrize(
    ("goal", "outputs", "line"),
    [
        ("consensus", [Decision(None)] * 3, "3 of 3 live hosts: undecided"),
        ("consensus", [Decision("a"), Decision(None), Decision(None)], "2 of 3 live hosts: undecided"),
        ("leader", [NoLeader()] * 3, "3 of 3 live hosts: no leader"),
        ("kv", ["h1", "h1", "h3"], "no write has succeeded yet"),
    ],
)
def test_hosts_without_an_answer_or_a_need_to_agree_neither_agree_nor_differ(
    terminal, capsys, goal, outputs, line
):
    out = said(capsys, goal, outputs)
    assert line in out
    assert not re.search("agree|≠|✓", out)


@pytest.mark.parametrize(
    ("goal", "value", "line"),
    [
        ("consensus", Decision(None), "agreement +No host decided"),
        ("leader", NoLeader(), "convergence +No output changed after 0 s, but each says only: no leader"),
    ],
)
def test_nor_does_the_summary_take_them_for_agreed(capsys, goal, value, line):
    events = [*(Output(0, host, value) for host in ("h1", "h2")), End(15)]
    print_summary(judge(Record(Scenario(hosts=2, goal=goal, command="true"), "mininet", events=events)))
    assert re.search(line, capsys.readouterr().out)


def test_two_decisions_differ(terminal, capsys):
    assert "≠ no agreement" in said(capsys, "consensus", [Decision("a"), Decision("b"), Decision(None)])


@pytest.mark.parametrize(("goal", "value"), [("leader", "h3"), ("suspects", frozenset())])
def test_an_output_that_has_missed_a_crash_is_not_called_agreement(capsys, goal, value):
    out = said(capsys, goal, [value] * 3, Applied(1, Crash("h3", 1)))
    assert "every live host still counts on the crashed h3" in out
    assert "agree" not in out
