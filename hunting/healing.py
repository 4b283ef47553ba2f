"""A network whose faults all end, for stores and for programs. Only a host that has crashed may stay down."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

from ..model.scenario import USUAL_REQUESTS, Scenario
from .numbers import exact, rounded_up
from .schedule import Schedule

USUAL = {"clients": 1, "requests": USUAL_REQUESTS, "client_wait": None}
USUAL_BEAT = 0.1  # a shorter heartbeat does not make a real system fail over sooner
TO_ASK_ALL = 6  # requests of each client that the settle window has room for


@dataclass(frozen=True)
class Healing(Schedule):
    recovery: float = 1.0  # from the last fault until the settle window opens, beside any wait of a client
    window: float = 1.0  # the least length of that
    is_store: bool = True
    clients: int = 1
    requests: float = USUAL_REQUESTS
    client_wait: float | None = None

    def keys(self) -> dict[str, Any]:
        return super().keys() | {key: vars(self)[key] for key in USUAL if vars(self)[key] != USUAL[key]}

    def plain_forms(self) -> Iterator[Self]:
        return (replace(self, **{key: usual}) for key, usual in USUAL.items())

    def ending(self, times: int = 1) -> tuple[float, float]:
        """When the settle window opens, and how long it is."""
        wait = (self.client_wait or 1.0) * self.is_store
        opens = max(self.calm_from + times * (self.recovery + wait), self.least_run / 2)
        window = times * rounded_up(max(self.window, TO_ASK_ALL / self.requests * self.is_store))
        return exact(-(-opens // (grain := rounded_up(self.window / 10))) * grain), exact(window)

    def settling(self, base: Scenario, times: int = 1) -> Scenario:
        """Any one success in the window is progress enough."""
        opens, window = self.ending(times)
        base = base.replace(**USUAL, max_outage=window) if self.is_store else base
        return self.scenario(base, exact(opens + window), window)

    def showing(self, base: Scenario, breach_at: float) -> Scenario:
        """The last reads come at a time that hangs on its length, so every run has that very length."""
        return self.settling(base)

    def time_to_settle(self, beat: float) -> float:
        return sum(self.ending())

    def time_to_learn(self, beat: float) -> float:
        return 0.0
