"""What `fast` and `lean` share: a selection that runs in slices."""

from ...model.families import Search
from ...model.graph import Graph
from .watching import GATHER, Watching

SELECT = ("select",)  # timer names are tuples, so that they cannot clash with a host's name
WORK_PER_SLICE = 2048  # a step of a search costs about one unit per host; a slice takes a few milliseconds
SLICE_PAUSE = 0.005


class Selecting(Watching):
    def on_start(self) -> None:
        super().on_start()
        self._search: Search | None = None

    def search(self) -> Search:
        """Select under the present counters."""
        raise NotImplementedError

    def selected(self, graph: Graph | None) -> None:
        raise NotImplementedError

    def reselect(self, after: float = GATHER) -> None:
        """Drop any search under way, and start another in `after` heartbeats at the latest."""
        self._search = None
        if not self.timer_running(SELECT):
            self.set_timer(SELECT, after * self.heartbeat)

    def select_a_slice(self) -> None:
        search = self._search = self._search or self.search()
        try:
            for _ in range(max(16, WORK_PER_SLICE // len(self.hosts))):
                next(search)
        except StopIteration as finished:
            self._search = None
            self.selected(finished.value)
        else:
            self.set_timer(SELECT, SLICE_PAUSE)
