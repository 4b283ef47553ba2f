"""Programs that speak Maelstrom's protocol, on real packets."""

import json
import re
import sys
from pathlib import Path

import pytest

from timelinet import Crash, Cut, Pause, Restart, Rule, Scenario, open_run, run
from timelinet.judge.linearizability import check
from timelinet.model.events import Call
from timelinet.readers.histories.file import read_history

pytestmark = [pytest.mark.mininet, pytest.mark.paired]

NODE = """
init = json.loads(input())
node = init["body"]["node_id"]
def send(dest, **body): say(src=node, dest=dest, body=body)
send(init["src"], type="init_ok", in_reply_to=1)
"""


@pytest.mark.slow
def test_a_raft_written_for_maelstrom_runs_unchanged(tmp_path):
    scenario = Scenario(
        hosts=3,
        goal="kv",
        command=f"'{sys.executable}' raft.py",
        folder=Path(__file__).parents[1] / "hosts",
        heartbeat=0.5,
        warm_up=20,
        duration=6,
        settle=3,
        max_outage=3,
        events=[Crash("h1", at=1)],
    )
    result = run(scenario, out=tmp_path / "out")
    assert result.verdict == "pass", result.reason
    assert result.record.traffic.packets > 50
    assert result.hosts["h1"].availability < min(result.hosts[host].availability for host in ("h2", "h3"))
    history = read_history(result.folder / "history.jsonl").operations
    assert 2 * len(history) == len(result.record.of_type(Call)) and check(history).holds
    assert open_run(result.folder).qos == result.qos


def test_lines_of_any_length_cross_the_directed_links_whole_and_in_order(program, tmp_path):
    """h2 is paused while they come, h3 is restarted before, and neither can send a packet back."""
    text = """
SIZES = [0, *range(1360, 1400), 70_000, 3_000_000, 5]
if node == "n1":
    time.sleep(1.5)
    for size in SIZES:
        for dest in init["body"]["node_ids"]:
            if size < 10**6 or dest == "n2":
                send(dest, text=("0123456789" * (size // 10 + 1))[:size], odd="é\\n")
for line in sys.stdin:
    body = json.loads(line)["body"]
    if "text" in body:
        whole = body["text"] == ("0123456789" * 300_001)[: len(body["text"])] and body["odd"] == "é\\n"
        print(len(body["text"]) if whole else "damaged", file=sys.stderr, flush=True)
"""
    links = [Rule("* -> h1", Cut()), Rule("h1 -> h4", Cut())]
    events = [Pause("h2", 1.4, 0.8), Restart("h3", 0.3)]
    result = program(NODE + text, goal="kv", hosts=4, duration=5, heartbeat=1, links=links, events=events)
    heard = {n: (result.folder / "logs" / f"h{n}.log").read_text().split("\n")[1:-1] for n in range(1, 5)}
    short = [*map(str, [0, *range(1360, 1400), 70_000])]
    assert heard == {1: [*short, "5"], 2: [*short, "3000000", "5"], 3: [*short, "5"], 4: []}
    assert not result.record.fidelity["lost"]


def test_a_line_to_nobody_names_the_mistake(program):
    result = program(
        NODE + "say(leader='n2'); send('lin-kv', type='read'); time.sleep(9)", goal="kv", hosts=2
    )
    assert result.verdict == "fail" and "there is no service lin-kv" in result.reason
    assert json.loads((result.folder / "result.json").read_text())["properties"]["linearizable"]["holds"]
    assert "h2" in [host.output for host in result.hosts.values()]


def test_what_a_node_wrote_just_before_its_crash_is_sent(program):
    """Each of three senders writes so often that a line still waits in its pipe when it crashes."""
    text = """
if node != "n4":
    for number in range(5000):
        send("n4", number=number)
        print(node, number, file=sys.stderr, flush=True)
        time.sleep(0.001)
for message in map(json.loads, sys.stdin):
    if "number" in message["body"]:
        print(message["src"], message["body"]["number"], file=sys.stderr, flush=True)
"""
    events = [Crash("h1", 1), Crash("h2", 1.1), Crash("h3", 1.2)]
    result = program(NODE + text, goal="kv", hosts=4, heartbeat=1, events=events)
    logs = [(result.folder / "logs" / f"h{n}.log").read_text() for n in range(1, 5)]
    *written, heard = [set(re.findall(r"^n\d \d+$", log, re.MULTILINE)) for log in logs]
    assert all(written) and not result.record.fidelity["lost"]
    assert [lines - heard for lines in written] == [set()] * 3
