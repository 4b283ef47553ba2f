"""The conformance suite's cases, each on a link of its own in one run."""

from prober import Flow, Prober

from timelinet import Crash, Cut, Held, Lagging, Rule, Scenario, Timely, Trace, Wild

CASES = {  # the probes, and the behaviour from each time on
    "there": (Flow(("h1", "h2")), {0: Timely(0.4)}),
    "back": (Flow(("h2", "h1")), {0: Timely(0.1)}),
    "wild": (Flow(("h1", "h3"), end=15), {0: Wild(stall=2, growth=1.5, calm=1.5)}),
    "against wild": (Flow(("h3", "h1")), {}),
    "jitter": (Flow(("h1", "h4")), {0: Timely(0.1, jitter=0.6)}),
    "lagging": (Flow(("h1", "h5")), {0: Lagging(0.05, slope=0.1)}),
    "lowered": (Flow(("h2", "h3"), end=12), {0: Timely(3), 6: Timely(0.01)}),
    "raised": (Flow(("h2", "h4"), end=12), {0: Timely(3), 6: Timely(4)}),
    "zero": (Flow(("h2", "h5"), end=12), {0: Timely(0.4, jitter=0.4, loss=0.5), 6: Timely(0)}),
    "held": (Flow(("h3", "h2"), end=13), {0: Timely(2), 5: Held(), 10: Timely(0.01)}),
    "loss": (Flow(("h3", "h4")), {0: Timely(0.05, loss=0.3)}),
    "all lost": (Flow(("h3", "h5"), end=2), {0: Timely(loss=1)}),
    "trace": (Flow(("h4", "h1")), {0: Trace((0.05, 0.8, 0.4), interval=2.5)}),
    "dropping trace": (Flow(("h5", "h1"), end=12), {0: Trace((0.05,) * 4, 3, missing=(1, 2), lost="drop")}),
    "holding trace": (Flow(("h5", "h2"), end=12), {0: Trace((0.05,) * 4, 3, missing=(1, 2), lost="hold")}),
    "cut": (Flow(("h4", "h2"), end=14), {0: Timely(2), 5: Cut(), 10: Timely(0.4)}),
    "adversary": (Flow(("h4", "h3"), end=14), {0: Timely(0.01)}),
    "crash": (Flow(("h6", "h1"), 8, 10), {0: Timely(6)}),
    "rate": (Flow(("h6", "h2"), end=2, padding=1000), {0: Timely(0.5, rate="40kbit/s")}),
    "rate lifted": (Flow(("h6", "h3"), 3, 12, padding=1000), {0: Timely(rate="40kbit/s"), 5: Timely(0.01)}),
    "flapping": (Flow(("h6", "h4"), end=12), {}),
    # These come last, because in the guest they take the processor from all the others.
    "full line": (Flow(("h5", "h4"), 17, 19, rate=600), {0: Timely(7)}),
    # Padded, to overflow a gate that was left at its default size in bytes.
    "full gate": (Flow(("h5", "h3"), 17, 19, rate=600, padding=1350), {0: Held(), 24: Timely()}),
}
FLOWS = {name: flow for name, (flow, _) in CASES.items()}


class CaseProber(Prober):
    flows = FLOWS.values()


def adversary(network):
    for at, behaviour in ((4, Held()), (9, Timely(0.4))):
        while network.now < at:
            yield
        network.set_link(" -> ".join(FLOWS["adversary"].link), behaviour)


scenario = Scenario(
    hosts=6,
    goal="leader",
    algorithm="cases.py:CaseProber",
    heartbeat=1,
    duration=31,
    settle=1,
    links=[
        *(Rule(" -> ".join(flow.link), rules[at], at) for flow, rules in CASES.values() for at in rules),
        Rule("h6 -> h4", Cut(), 1, length=3, every=6),
    ],
    events=[Crash("h6", 13)],
    adversary=adversary,
)
