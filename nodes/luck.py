"""A host's random numbers."""

from random import Random
from typing import Any


class Luck(Random):
    """They are the testbed's to vary, until the algorithm seeds them itself, as for a shared coin."""

    def __init__(self, seed: str | None = None) -> None:
        super().__init__(seed)
        self._given = seed

    def seed(self, *arguments: Any, **keys: Any) -> None:
        self._given = None
        super().seed(*arguments, **keys)

    def setstate(self, state: tuple[Any, ...]) -> None:
        self._given = None
        super().setstate(state)

    @property
    def has_counted(self) -> bool:
        """Whether the algorithm has drawn from the numbers that it was given."""
        return self._given is not None and self.getstate() != Random(self._given).getstate()

    def change(self, luck: int) -> None:
        if self._given is not None:
            super().seed(f"luck {luck} {self._given}")
