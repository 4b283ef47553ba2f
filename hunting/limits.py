"""How long a hunt goes on, and where."""

from dataclasses import dataclass

from ..harness.options import BACKENDS
from ..model.errors import BadInput, quote, unknown
from ..model.units import seconds

BUDGET = 60.0


@dataclass(frozen=True)
class Limits:
    """The search ends at whichever of `seconds` and `runs` comes first."""

    seconds: float | None
    runs: int | None
    jobs: int | None
    scheduler: str | None
    backend: str | None  # None leaves it to the scenario

    @classmethod
    def of(
        cls,
        budget: float | str | None,
        runs: int | None,
        jobs: int | None,
        scheduler: str | None,
        backend: str | None,
    ) -> "Limits":
        if backend not in (None, *BACKENDS):
            raise BadInput(unknown("backend", backend, BACKENDS))
        for key, number in (("runs", runs), ("jobs", jobs)):
            if number is not None and (type(number) is not int or number < 1):
                raise BadInput(f"{quote(number)} cannot be used here. Give a whole number from 1 on.", key)
        time = seconds(budget, "budget") if budget is not None else None if runs else BUDGET
        if time == 0:
            raise BadInput("must be above zero.", "budget")
        return cls(time, runs, jobs, scheduler, backend)
