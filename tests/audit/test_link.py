"""The audit of one link, fed with made-up captures."""

from random import Random

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from timelinet import Cut, Held, Lagging, Rule, Scenario, Timely, Trace, Wild
from timelinet.audit.link import Histogram, LinkAudit
from timelinet.model.plan import Plan
from timelinet.topo.transit.links import Transit

LINK, GRACE, SIZE = ("h1", "h2"), 0.04, 1000


def plan_of(*rules):
    links = [Rule("h1 -> h2", behaviour, at) for at, behaviour in rules]
    return Plan(Scenario(hosts=2, family="sc", duration=100, links=links))


def audit(plan, packets, end=100.0):
    """`packets` has, for each, when it entered and when it left, or None. Returns the lateness too."""
    link, added = LinkAudit(plan.timelines[LINK], GRACE), []
    entries = [(sent, 0, key) for key, (sent, _) in enumerate(packets)]
    exits = [(left, 1, key) for key, (_, left) in enumerate(packets) if left is not None and left < end]
    for time, leaving, key in sorted(entries + exits):
        if not leaving:
            link.entered((key, time, None, SIZE))
            link.forget_dropped(time)
        elif found := link.left(time, key):
            added.append(found[0])
    link.close(end)
    return link, added


def faults(link):
    return link.lost, link.reordered, link.early


def shaped(plan, times, lag=0.0):
    """What a faithful shaper does with packets that reach it `lag` after they were captured."""
    transit, left = Transit(plan), {}
    for key, time in enumerate([*times, 1000.0]):
        while (due := transit.next_due) <= time + lag:
            left |= dict.fromkeys(transit.arrivals(due), due)
        transit.send(LINK, time + lag, key)
    return [(time, left.get(key)) for key, time in enumerate(times)]


BEHAVIOURS = st.sampled_from(
    [
        Timely(0),
        Timely(0.5),
        Timely(0.01, jitter=0.3),
        Timely(loss=0.3),
        Timely(loss=1),
        Wild(stall=0.3, calm=0.2),
        Lagging(slope=0.5),
        Trace([0.01, 0.4, 0.1], interval=0.25),
        Trace([0.01, 0.4, 0.1, 0.1, 0.02], interval=0.25, missing=[2, 3], lost="drop"),
        Trace([0.01, 0.4, 0.1, 0.1, 0.02], interval=0.25, missing=[0, 3, 4], lost="hold", start=0.5),
        Held(),
        Cut(),
    ]
)


@given(st.lists(st.tuples(st.floats(0, 5), BEHAVIOURS), max_size=5), st.sampled_from([0, 0.0005, 0.01]))
@example([(0.703125, Timely(0)), (0.3515625, Wild(stall=0.3, calm=0.2))], 0.01)  # a very short stall
def test_a_faithful_shaper_is_never_blamed(rules, lag):
    plan = plan_of(*rules)
    link, added = audit(plan, shaped(plan, [n * 0.013 for n in range(500)], lag), end=7)
    assert faults(link) == (0, 0, 0)
    assert max(added, default=0) <= GRACE / 2 + 1e-9


def test_added_delay_is_measured():
    link, added = audit(plan_of((0, Timely(0.1))), [(1, 1.1), (2, 2.103), (3, 3.5)])
    assert added == pytest.approx([0, 0.003, 0.4])
    assert (link.asked.summary(), link.measured.summary()) == (
        {"p50": 100, "p99": 100},
        {"p50": 103, "p99": 500},
    )


def test_loss_is_counted_in_the_middle_and_at_the_end_but_not_in_flight():
    link, _ = audit(plan_of((0, Timely(1))), [(1, None), (2, 3), (3, None), (9.5, None)], end=10)
    assert (faults(link), link.first_fault) == ((2, 0, 0), 1)


def test_an_overtaken_packet_is_reordered_and_not_lost():
    link, _ = audit(plan_of(), [(1, 1.02), (1.001, 1.006), (2, 2.005)])
    assert faults(link) == (0, 1, 0)


@pytest.mark.parametrize("behaviour", [Timely(0.005), Held(), Cut(), Lagging(slope=1)], ids=str)
def test_a_link_that_is_not_shaped_at_all_is_noticed(behaviour):
    link, _ = audit(plan_of((0, behaviour)), [(1, 1.0001), (2, 2.0001)])
    assert faults(link) == (0, 0, 2)


def test_a_trace_excuses_loss_in_its_outages_alone_and_demands_it_there():
    plan = plan_of((0, Trace([0.01] * 4, missing=[1, 2], lost="drop")))
    assert faults(audit(plan, [(0.5, 0.51), (1.5, None), (3.5, 3.51)])[0]) == (0, 0, 0)
    assert faults(audit(plan, [(0.5, None), (1.5, 1.51), (3.5, 3.51)])[0]) == (1, 0, 1)


def test_a_trace_that_starts_in_a_held_outage_blames_nobody_in_a_warm_up():
    trace = Trace([0.01] * 4, missing=[0], lost="hold", rate="1Mbit/s")
    link = LinkAudit(plan_of((0, trace)).timelines[LINK], GRACE, zero=5)
    for key, sent in enumerate((1, 3)):
        link.entered((key, sent, None, SIZE))
        link.left(sent + 1.018, key)
    assert faults(link) == (0, 0, 0)


def test_a_packet_that_entered_after_the_end_does_not_count_against_the_dropped():
    link, _ = audit(plan_of(), [(1, 1.005)], end=2)
    link.left(2.008, 99)
    assert link.dropped == 0


def test_a_cut_that_heals_late_loses_packets():
    link, _ = audit(plan_of((0, Cut()), (1, Timely())), [(0.5, None), (1.01, None), (1.2, None), (2, 2.005)])
    assert faults(link) == (1, 0, 0)


@pytest.mark.parametrize(("share", "blamed"), [(0.1, False), (0.3, True)])
def test_loss_beyond_what_was_asked_is_noticed(share, blamed):
    draw = Random(1).random
    packets = [(n / 100, None if draw() < share else n / 100 + 0.005) for n in range(2000)]
    assert bool(audit(plan_of((0, Timely(loss=0.1))), packets)[0].lost) == blamed


def test_memory_does_not_grow_with_a_cut_or_with_the_number_of_packets():
    link, histogram, draw = (
        LinkAudit(plan_of((0, Cut())).timelines[LINK], GRACE),
        Histogram(),
        Random(1).random,
    )
    for n in range(20_000):
        link.entered((n, n / 100, None, SIZE))
        link.forget_dropped(n / 100)
        histogram.add(0.1 + draw() / 2)
    assert len(link.pending) < 20
    assert len(histogram) < 600
    assert histogram.quantile(0.5) == pytest.approx(350, rel=0.02)


def test_frames_whose_entry_was_missed_cost_no_search():
    class Counting(int):
        comparisons = 0
        __hash__ = int.__hash__

        def __eq__(self, other):
            Counting.comparisons += 1
            return int(self) == int(other)

    link = LinkAudit(plan_of().timelines[LINK], GRACE)
    for key in range(1000):
        link.entered((Counting(key), 1.0, None, SIZE))
    assert not any(link.left(1.005, key) for key in range(1000, 2000))
    assert Counting.comparisons <= 3000


@given(
    st.lists(st.tuples(st.floats(0, 5), BEHAVIOURS), max_size=3),
    st.sampled_from([Timely(loss=0.1), Timely(0.3, loss=0.4), Timely(0.02, jitter=0.1, loss=0.1), Timely()]),
    st.lists(st.integers(0, 3), min_size=1, max_size=6),
    st.sampled_from([0.002, 0.025]),
    st.sampled_from([0, 0.1]),
)
def test_frames_that_repeat_are_never_blamed_for_the_loss_that_was_asked(rules, first, pattern, gap, hiccup):
    plan, times = plan_of((0, first), *rules), [n * gap for n in range(300)]
    link, seen = LinkAudit(plan.timelines[LINK], GRACE), []
    for number, (sent, left) in enumerate(shaped(plan, times)):
        seen.append((sent, False, number))
        if left is not None:  # twice a second, the machine stands still
            seen.append((max(left, left // 0.5 * 0.5 + hiccup), True, number))
    for time, leaving, number in sorted(seen):
        key = pattern[number % len(pattern)]
        if leaving:
            link.left(time, key, bytes(60))
        else:
            link.entered((key, time, None, SIZE))
    link.close(time + 0.001)
    assert faults(link) == (0, 0, 0)
