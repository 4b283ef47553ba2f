from timelinet import Crash, Rule, Scenario, Trace

# Each delay holds for half a second, and the list repeats for ever.
BURSTS = Trace(delays=(0.01,) * 11 + (4.0,), interval=0.5)

scenario = Scenario(
    description="Every 6 s the delay out of h2 and h3 jumps to 4 s, and never higher. Then h2 crashes.",
    hosts=4,
    goal="suspects",
    family="complete",
    algorithm="detector.py:Detector",
    heartbeat="100ms",
    duration="85s",
    settle="10s",
    links=[Rule("h2 -> *", BURSTS), Rule("h3 -> *", BURSTS)],
    events=[Crash("h2", at=60)],
)
