"""Fewer points for the page. Time is cut into equal slices, and each slice keeps its extremes."""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from typing import TypeVar

K = TypeVar("K")
T = TypeVar("T")
KEPT_PER_SLICE = 4


class Thinner:
    def __init__(self, end: float, points: int) -> None:
        self.end, self.points = end, points
        self.thinned = False

    def thin(
        self,
        series: Mapping[K, Sequence[T]],
        time: Callable[[T], float],
        size: Callable[[T], float] | None = None,
    ) -> dict[K, list[T]]:
        """About `points` items in all, from series in order of time. Short series stay whole.

        A slice keeps its first and last item, so a state that outlasts a slice is never lost. It also
        keeps its least and greatest by `size`, or without one its last but one, so that flapping shows.
        """
        share = self._fair_share(sorted(map(len, series.values())))
        slices = max(share // KEPT_PER_SLICE, 1)

        def slice_of(item: T) -> int:
            return min(int(time(item) / self.end * slices), slices - 1)

        def cut(items: Sequence[T]) -> list[T]:
            kept = [item for _, part in groupby(items, slice_of) for item in _extremes(list(part), size)]
            self.thinned |= len(kept) < len(items)
            return kept

        return {key: list(items) if len(items) <= share else cut(items) for key, items in series.items()}

    def _fair_share(self, lengths: list[int]) -> int:
        """What short series leave over goes to the long ones."""
        left = self.points
        for position, length in enumerate(lengths):
            if length > (share := left // (len(lengths) - position)):
                return share
            left -= length
        return self.points


def _extremes(items: list[T], size: Callable[[T], float] | None) -> list[T]:
    last = len(items) - 1
    if size:
        sizes = list(map(size, items))
        kept = {0, sizes.index(min(sizes)), sizes.index(max(sizes)), last}
    else:
        kept = {0, max(last - 1, 0), last}
    return [items[position] for position in sorted(kept)]
