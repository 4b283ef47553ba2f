import pytest

from timelinet import BadInput, Lagging
from timelinet.model.text import printable, spreadsheet_safe
from timelinet.model.units import seconds, share, show_time


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("100ms", 0.1),
        (" 100 ms ", 0.1),
        ("100\u00a0MS", 0.1),
        ("1.5s", 1.5),
        (".5 s", 0.5),
        ("2min", 120),
        ("1h", 3600),
        ("250µs", 0.00025),
    ],
)
def test_times(text, value):
    assert seconds(text) == value


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("100", "no unit"),
        ("-1s", "negative"),
        ("−1s", "negative"),
        ("1 mss", "'ms'"),
        ("1,5s", "cannot read"),
        ("1e999s", "cannot read"),
        (float("nan"), "cannot be used"),
        (True, "cannot be used"),
    ],
)
def test_bad_times(value, cause):
    with pytest.raises(BadInput, match=cause):
        seconds(value)


def test_shares_and_slopes():
    assert share("1 %") == 0.01
    assert Lagging(slope="10%") == Lagging(slope="100 ms/s") == Lagging(slope=0.1)
    with pytest.raises(BadInput, match="out of range"):
        share("101%")


def test_times_are_shown_in_a_fitting_unit():
    assert [show_time(t) for t in (0, 0.18, 0.9999, 5.3149, 3600, 12345.678)] == [
        "0 s",
        "180 ms",
        "1 s",
        "5.31 s",
        "3600 s",
        "12345.68 s",
    ]


def test_text_cannot_steer_a_terminal_or_a_spreadsheet():
    assert printable("São\x1b[2J\u202e") == "São\\x1b[2J\\u202e"
    assert [spreadsheet_safe(text) for text in ("=1+1", " @x", "h1")] == ["'=1+1", "' @x", "h1"]
