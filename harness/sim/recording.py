"""A simulated run with its record: the traffic on each link, and the messages for the journal."""

from typing import Any

from ...model.traffic import LinkTraffic, Traffic
from ...nodes.factory import NodeFactory
from ...nodes.wire import encode_message
from ..journal import Tracked
from ..recorder import Recorder
from .engine import Delivery, Engine
from .simulator import Simulator
from .trail import Trail


def record_simulation(recorder: Recorder, factory: NodeFactory) -> None:
    record, journal = recorder.record, recorder.journal
    # Our own algorithms are followed only on request: their runs are the large ones.
    trail = Trail(recorder, journal) if journal and (factory.guarded or record.focus) else None
    recording = Recording(recorder, factory.guarded, trail)
    with Simulator(record.scenario, factory) as simulator:
        engine = simulator.start(recorder.state, recording, trail.follow if trail else None)
        record.cables = engine.cables
        engine.run()
        engine.finish()
    record.fidelity = recording.fidelity(engine)


class Recording:
    """A delivery's mark is whom to tell of its arrival: its link's tally, or the journal's stand-in."""

    def __init__(self, recorder: Recorder, messages_may_change: bool, trail: Trail | None = None) -> None:
        self._recorder, self._state, self._may_change = recorder, recorder.state, messages_may_change
        self.ran_out = recorder.ran_out if recorder.journal else None
        self.traffic = recorder.record.traffic = Traffic.of(self._state.scenario)
        self._journal, self._trail, self._begun = None, trail, False
        self.open = self.overtaken = 0  # the open ones have neither arrived nor been dropped by a rule
        self._newest = {
            host: dict.fromkeys(self._state.scenario.hosts, 0.0) for host in self._state.scenario.hosts
        }

    def fidelity(self, engine: Engine[Any]) -> dict[str, Any]:
        return {
            "packets": self.traffic.packets,
            "lost": self.open - sum(delivery is not None for _, delivery in engine.on_their_way()),
            "reordered": max(self.overtaken - (engine.cables.overtaken if engine.cables else 0), 0),
            "added_delay_ms": {"p50": 0.0, "p99": 0.0},  # virtual time is never late
        }

    def turn(self, warming_up: bool) -> None:
        if not (warming_up or self._begun):
            self.traffic.links.clear()
            self._journal, self._begun = self._recorder.journal, True
            if self._trail:
                self._trail.has_begun = True
        self._recorder.tick()

    def sent(self, delivery: Delivery) -> None:
        time, link, journal = self._state.now, (delivery.sender, delivery.receiver), self._journal
        delivery.mark = tally = self.traffic.links.get(link) or self.traffic.on(link)
        tally.note_sent(time)
        self.open += 1
        if journal and time >= journal.part.start:
            body = encode_message(delivery.message) if self._may_change else delivery.message
            delivery.mark = journal.sent(time, link, body, tally)

    def arrived(self, delivery: Delivery, now: float, zero: float) -> None:
        journal, mark, sent = self._journal, delivery.mark, delivery.sent - zero
        if journal and type(mark) is LinkTraffic and sent >= 0 and now - zero >= journal.part.start:
            # It was sent while the journal rested.
            link = (delivery.sender, delivery.receiver)
            mark = journal.sent(sent, link, encode_message(delivery.message), mark)
        if self._trail:
            self._trail.arrived(delivery.receiver, mark.number if isinstance(mark, Tracked) else None)
        mark.note_arrived(sent if sent > 0 else 0.0, now - delivery.sent)
        self.open -= 1
        if delivery.sent < (newest := self._newest[delivery.receiver])[delivery.sender]:
            self.overtaken += 1
        else:
            newest[delivery.sender] = delivery.sent

    def dropped(self, delivery: Delivery) -> None:
        self.open -= 1
        if tally := self.traffic.links.get((delivery.sender, delivery.receiver)):
            tally.dropped = (tally.dropped or 0) + 1

    def printed(self, host: str, text: str) -> None:
        self._recorder.log(self._state.now, host, text)
