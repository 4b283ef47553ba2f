"""The adapter's plumbing, and Redis with Sentinel behind it."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from timelinet import Crash, Restart, load, run

pytestmark = pytest.mark.paired

ROOT = Path(__file__).parents[2]
MOODY = """
from timelinet_adapter import Adapter, Refused

class Moody(Adapter):
    def start(self):
        print("to the log", self.me, self.addresses)
    def read(self, key):
        raise Refused("no connection") if key else TimeoutError("no answer")
    def cas(self, key, old, new):
        pass
    def leader(self):
        return "n0"

Moody().serve()
"""


def replies(text, requests, tmp_path):
    """To each in turn, after that to init. Also gives the other lines, and the log."""
    peers = json.dumps({"a": "10.0.0.1", "b": "10.0.0.2"})
    env = os.environ | {
        "PYTHONPATH": str(ROOT / "scenarios/lib"),
        "TIMELINET_PEERS": peers,
        "TIMELINET_DIR": ".",
    }
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    answers, others = [], []
    with subprocess.Popen(
        [sys.executable, "-S", "-c", text], cwd=tmp_path, env=env, text=True, **pipes
    ) as node:
        for number, body in enumerate(
            [{"type": "init", "node_id": "n1", "node_ids": ["n0", "n1"]}, *requests]
        ):
            print(
                json.dumps({"src": "c2", "dest": "n1", "body": body | {"msg_id": number}}),
                file=node.stdin,
                flush=True,
            )
            while "body" not in (line := json.loads(node.stdout.readline())):
                others.append(line)
            assert (line["dest"], line["body"].pop("in_reply_to")) == ("c2", number)
            answers.append(line["body"])
        log = node.communicate()[1]
    return [answer.get("code", answer.get("value", answer["type"])) for answer in answers[1:]], others, log


def test_the_manuals_adapter_reads_writes_and_compares(tmp_path):
    page = (ROOT / "docs/guides/programs.md").read_text(encoding="utf-8")
    [text] = re.findall(r"`adapter.py`:\s+```python\n(.*?)```", page, re.DOTALL)
    read, cas = {"type": "read", "key": 1}, {"type": "cas", "key": 1, "from": 0, "to": 5}
    requests = [read, cas, {"type": "write", "key": 1, "value": 0}, read, cas, cas, read]
    assert replies(text, requests, tmp_path)[0] == [20, 22, "write_ok", 0, "cas_ok", 22, 5]


def test_only_a_refusal_promises_that_nothing_happened(tmp_path):
    reads = [{"type": "read", "key": key} for key in (1, 0, 0)]
    answers, others, log = replies(MOODY, [*reads, {"type": "cas", "key": 1, "from": 0, "to": 5}], tmp_path)
    assert answers == [11, 13, 13, 13] and others[0] == {"leader": "n0"}
    assert log.count("TimeoutError: no answer") == 1 and "Return True or False" in log
    assert "to the log n1 {'n0': '10.0.0.1', 'n1': '10.0.0.2'}" in log


@pytest.mark.slow
@pytest.mark.mininet
def test_redis_serves_and_a_replica_comes_back_from_a_crash(unavailable):
    """Its sentinels may split their vote for long, so a benchmark shows the lost writes."""
    if not shutil.which("redis-server"):
        unavailable("Redis is not installed. Run bin/setup --redis")
    keys = {"links": [], "events": [Crash("h3", 0.5), Restart("h3", 1)], "duration": 5, "settle": 2}
    result = run(load("redis-partition").replace(heartbeat=0.5, **keys))
    assert result.verdict == "pass", result.reason
    assert [host.output for host in result.hosts.values()] == ["h1"] * 3
    assert result.hosts["h3"].availability > 0
