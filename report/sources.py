"""What several parts of the page are made from, worked out once."""

from bisect import bisect_right

from ..judge import Result
from ..judge.window import GRAIN
from ..model.events import Output
from .causes import Cause, Explainer, stalls_until
from .page_hosts import histories
from .path_states import PathStates

NOT_BY_AN_OUTPUT = ("agents", "efficiency", "linearizable")


class Sources:
    def __init__(self, result: Result) -> None:
        self.result, self.record = result, (record := result.record)
        self.end, self.plan = max(record.end.t, 0.001), record.plan()
        self.stalls, self.history = stalls_until(self.plan, self.end), histories(record)
        self.paths = self.plan.fabric and PathStates(self.plan.fabric, self.end)
        self.explainer = Explainer(record, self.plan, self.stalls, self.paths)
        self.turns, self.moves = self.explainer.turns, self.explainer.moves
        self.culprit = self._culprit()

    def _culprit(self) -> tuple[Output, Cause] | None:
        """The change that gave a host the output with which it broke a property, and why it came."""
        found, properties = self.result.violation, self.result.properties
        if not found or found.host is None or found.at_s is None:
            return None
        if any(properties.get(name) is found for name in NOT_BY_AN_OUTPUT):
            return None
        changes = self.history[found.host]
        position = bisect_right(changes, found.at_s + GRAIN, key=lambda output: output.t) - 1
        if position < 0:
            return None
        output = changes[position]
        return output, self.explainer.explain(changes[position - 1] if position else None, output)
