from timelinet import Crash, Rule, Scenario, Trace

scenario = Scenario(
    description="Every 1.5 s the delay out of h2 jumps to 650 ms, and h3 crashes. Short, for real packets.",
    hosts=3,
    goal="suspects",
    family="complete",
    algorithm="detector.py:Detector",
    heartbeat="200ms",
    duration="6s",
    settle="2s",
    # Each delay holds for half a second, and the list repeats for ever.
    links=[Rule("h2 -> *", Trace(delays=(0.01, 0.65, 0.01), interval=0.5))],
    events=[Crash("h3", at=2)],
)
