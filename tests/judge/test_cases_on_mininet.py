"""Real programs that once got the wrong verdict, or the wrong advice."""

from pathlib import Path

import pytest

from timelinet import load, open_run, run
from timelinet.audit.link import LinkAudit

pytestmark = pytest.mark.mininet
CASES = Path(__file__).with_name("cases")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "duration", "verdict", "words"),
    [
        ("audit-crash-repeated-datagrams/lossy.toml", 5, "pass", ""),
        ("cas-always-refused/kv.toml", 5, "fail", "was refused a cas, as if the key did not hold"),
        ("maelstrom-timeout/scenario.toml", 12, "pass", ""),
        ("pass-with-starved-clients/s.toml", 5, "fail", "At h2, h3, the connected majority, no write"),
        ("two-messages-one-line/kv.toml", 5, "fail", "the line holds two objects"),
    ],
)
def test_the_cases(cli, tmp_path, case, duration, verdict, words):
    result = run(load(CASES / case, duration=duration), out=tmp_path / "run")
    assert (result.verdict, words in result.reason) == (verdict, True), result.reason
    assert open_run(tmp_path / "run").reason == result.reason
    if "cas" in words:
        assert words in cli("history", "run/history.jsonl").stdout


@pytest.mark.slow
def test_a_fault_in_the_audit_leaves_a_whole_result(monkeypatch, tmp_path):
    monkeypatch.setattr(LinkAudit, "left", lambda *_: [][0])
    result = run(load("ring-crash", duration=8), out=tmp_path)
    assert (result.verdict, result.record.end.why) == ("inconclusive", "")
    assert result.reason.startswith("The audit of the packets failed (IndexError")
    assert result.properties["validity"].holds and (tmp_path / "report.html").exists()
