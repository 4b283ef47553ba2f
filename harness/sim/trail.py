"""Notes each step of a simulated host for the journal: what set it off, what it did, and its state."""

from collections import deque
from collections.abc import Callable
from typing import Any

from ...model.stretches import State, Step
from ...nodes.node import Node
from ...nodes.witness import LONGEST
from ..journal import Journal
from ..recorder import Recorder
from .variables import Variables

MOST_WORK = 600_000  # on variables in one run, which takes about a second
WHOLE = 2000  # characters that are kept of what a step was given


class Trail:
    def __init__(self, recorder: Recorder, journal: Journal) -> None:
        self._record, self._state, self._journal = recorder.record, recorder.state, journal
        self._variables, self._focus = Variables(), recorder.record.focus or (0.0, float("inf"))
        self._unread = dict[str, deque[int | None]]()
        self.has_begun = False  # any warm-up is over

    def arrived(self, host: str, number: int | None) -> None:
        """A host reads its messages in this order, though a paused one does so later."""
        if host not in self._state.hosts.crashed:
            self._unread[host].append(number)

    def follow(self, node: Node) -> Node:
        """Wraps this node's steps alone, so that a run without a report pays nothing."""
        host, take, witness = node.setup.me, node.step, node.witness
        journal, events = self._journal, self._record.events
        unread = self._unread[host] = deque[int | None]()
        known: State | None = None
        assert witness

        def step(now: float, handler: Callable[..., object], *arguments: Any) -> None:
            nonlocal known
            t, received = self._state.now, unread.popleft() if witness.on == "message" else None
            if node.failed or not self.has_begun or t < journal.part.start:
                known = None
                return take(now, handler, *arguments)
            looks = self._variables.work < MOST_WORK and self._focus[0] <= t <= self._focus[1]
            before = (known or self._variables.of(node.algorithm)) if looks else None
            first_sent, first_event, text = journal.count, len(events), witness.given(WHOLE)
            take(now, handler, *arguments)
            known = self._variables.of(node.algorithm) if looks else None
            known = before if known == before else known
            sent, told = (first_sent, journal.count), (first_event, len(events))
            if witness.on == "message" and received is not None and len(text) <= LONGEST:
                text = ""  # the message has it
            is_idle = known is before and sent[0] == sent[1] and told[0] == told[1]
            if not (is_idle and witness.on == "heartbeat"):
                journal.part.steps.append(
                    Step(t, host, witness.on, text, received, sent, told, before, known)
                )

        node.step = step
        return node
