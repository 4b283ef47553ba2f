"""Timing as fping, Rocketfuel and cloud benchmarks write it."""

import json
from pathlib import Path

import pytest

from timelinet import BadInput, Rule, Scenario, Timely, load, read_matrix, read_trace

CASES = Path(__file__).parent / "cases"


def test_fpings_summary_is_a_trace(tmp_path):
    trace = load(CASES / "fping-C-quiet" / "s.toml").links[0].behaviour
    assert (trace.delays, trace.missing) == ((0.02005, 0.02015, 0.02015, 0.0205, 0.0201), (2,))
    (log := tmp_path / "log").write_text("a.example   : - " + "40.0 " * 500 + "-\nb : 8 -\nc : - -\n")
    assert (len(read_trace(log).delays), read_trace(log).missing) == (502, (0, 501))
    assert read_trace(log, target="b").delays == (0.004, 0.004)


def test_without_q_its_probes_count_once(tmp_path):
    probes = [f"a : [{n}], 64 bytes, {ms} ms (1 avg, 0% loss)" for n, ms in enumerate((10.0, 20.0))]
    (tmp_path / "log").write_text("\n".join([*probes, "", "a : 10.0 20.0"]))
    assert read_trace(tmp_path / "log").delays == (0.005, 0.01)


def test_mere_counts_are_refused_with_the_way_out(tmp_path):
    (tmp_path / "log").write_text("a : xmt/rcv/%loss = 5/4/20%, min/avg/max = 40.1/40.4/41.0")
    with pytest.raises(BadInput, match="fping with -C"):
        read_trace(tmp_path / "log")


@pytest.mark.parametrize(
    ("text", "hosts"),
    [
        (
            (CASES / "pairs-with-commas-in-names" / "latencies.intra").read_text(),
            ["Oslo,+Norway1", "Lima,+Peru2"],
        ),
        ("Paris,75 Lyon,69 50\n", ["Paris,75", "Lyon,69"]),
        ('"Oslo, Norway" "Lima, Peru" 50\n', ["Oslo, Norway", "Lima, Peru"]),
        ('"Oslo, Norway","Lima, Peru",50\n', ["Oslo, Norway", "Lima, Peru"]),
        ("US East 1,US West 2,50\n", ["US East 1", "US West 2"]),
        ("from,to,rtt,note\na,b,50,run no 1\n", ["a", "b"]),
        ("New York, Los Angeles, 50\n", ["New York", "Los Angeles"]),
    ],
)
def test_names_may_hold_commas(text, hosts, tmp_path):
    (tmp_path / "t").write_text(text)
    assert read_matrix(tmp_path / "t", hosts).delays[hosts[0]][hosts[1]] == 0.025


@pytest.mark.parametrize(
    "names", [("bandwidth", "rtt"), ("throughput_mbps", "latency"), ("bw", "data"), ("tput", "avgRtt")]
)
@pytest.mark.parametrize("as_records", [False, True])
def test_bandwidth_is_not_taken_for_delays(names, as_records, tmp_path):
    def table(hosts, figure):
        if as_records:
            return [{"src": p, "dst": q, "avg": figure} for p in hosts for q in hosts if p != q]
        return {p: {q: figure for q in hosts if q != p} for p in hosts}

    (tmp_path / "t").write_text(json.dumps({names[0]: table("abc", 900), names[1]: table("ab", 50)}))
    assert read_matrix(tmp_path / "t", ["a", "b"]).delays["a"]["b"] == 0.025


def test_nor_in_a_page_of_tables(tmp_path):
    page = "## {}\n\n| |a|b|\n|-|-|-|\n|a|0|{}|\n|b|{}|0|\n\n"
    (tmp_path / "t").write_text(page.format("Bandwidth", 900, 900) + page.format("RTT (ms)", 50, 50))
    assert read_matrix(tmp_path / "t", ["a", "b"]).delays["a"]["b"] == 0.025


def test_a_rule_that_adds_loss_says_that_it_resets_a_delay():
    (note,) = load(CASES / "loss-resets-delay" / "s.toml").notes
    assert "resets the delay of h1→h2 to 5 ms. Before, it was timely at 80 ms" in note
    for first, second in (
        (Rule("* -> *", Timely(0.08)), Rule("h1 -> h2", Timely(0.08, loss=0.1), 3)),
        (Rule("* -> *", Timely(0.08), length=1), Rule("h1 -> h2", Timely(loss=0.1), 3)),
        (Rule("h2 -> h1", Timely(0.08)), Rule("h1 -> h2", Timely(loss=0.1), 3)),
    ):
        assert Scenario(hosts=2, family="sc", links=[first, second]).notes == []
