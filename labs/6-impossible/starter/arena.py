"""What this lab's scenarios share."""

from adversary import adversary

from timelinet import Crash, Scenario


def against(detector: str) -> Scenario:
    return Scenario(
        description=f"Your adversary against {detector}. One host is dead from the start.",
        hosts=4,
        goal="suspects",
        family="star",
        algorithm=f"detectors.py:{detector}",
        duration="60s",
        settle="40s",
        events=[Crash("h1", at=0)],
        adversary=adversary,
        expect="fail",
    )
