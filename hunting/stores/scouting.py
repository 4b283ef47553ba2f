"""One run that tells a store's habits: how its leader looks, and how long it takes to get over losing it."""

from collections.abc import Iterator
from typing import NamedTuple

from ...harness.sim.engine import Delivery
from ...model.events import Call
from ...model.links import Held
from ...model.record import Record
from ...model.scenario import Scenario
from ..healing import USUAL_BEAT
from ..numbers import rounded
from .leading import Leading, Signs, signs_in
from .script import Cue, Script, Wait

TO_WATCH, TO_FAIL_OVER, TO_SERVE = 10, 80, 200  # heartbeats, each of at least the usual 100 ms


class Habits(NamedTuple):
    signs: Signs
    failover: float  # the hunt's scale of time for this store


class Scout(Script):
    def __init__(self, base: Scenario, hosts: tuple[str, ...]) -> None:
        super().__init__(Signs())
        self._beat, self._least = max(base.heartbeat, USUAL_BEAT), 3 * base.heartbeat
        self._heard: list[Delivery] | None = None
        self._failover, self._held_at = 10 * base.heartbeat, 0.0
        length = 2 * (TO_WATCH + TO_FAIL_OVER + TO_SERVE) * self._beat
        keys = {"clients": 2, "requests": 0.5 / self._beat, "client_wait": None}
        self.scenario = base.replace(hosts=hosts, duration=length, settle=None, **keys)

    def sent(self, delivery: Delivery) -> None:
        super().sent(delivery)
        if self._heard is not None:
            self._heard.append(delivery)

    def play(self) -> Iterator[Wait]:
        hosts, beat = self.scenario.hosts, self._beat
        yield Wait(TO_SERVE * beat * (not self.scenario.warm_up), (Cue.SERVES,), 2 * beat)
        self._heard = heard = list[Delivery]()
        yield Wait(TO_WATCH * beat)
        self._heard, self._signs = None, signs_in(heard, hosts)
        self.leading = Leading(self._signs, self.state)
        self.leading.has_a_new_claim()
        for delivery in heard:
            self.leading.takes_over_by(delivery)
        self._held_at = self.state.now
        if (leader := self.leading.host) and len(hosts) > 2:
            self.engine.controls.set_link(f"{leader} <-> *", Held())
            yield Wait(TO_FAIL_OVER * beat, (Cue.LEADS,))
            self._failover = self.state.now - self._held_at if self.was_cued else self._failover
        self.engine.end_at(end := self.state.now + beat / 10, end)

    def habits(self, record: Record) -> Habits:
        """The scale is never below what a request takes, several times over."""
        asked, slowest = dict[int, float](), 0.0
        for call in record.of_type(Call):
            if call.type == "invoke":
                asked[call.process] = call.t
            elif call.type == "ok" and asked[call.process] >= self._held_at - TO_WATCH * self._beat:
                slowest = max(slowest, (call.t - asked[call.process]) * (call.t < self._held_at))
        return Habits(self._signs, rounded(max(self._failover, self._least, 4 * slowest), 1))
