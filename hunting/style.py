"""The manner of one steered run. Keeping to one makes a long chain of like moves far likelier."""

from collections.abc import Collection
from dataclasses import dataclass
from random import Random
from typing import TypeVar

from ..model.links import Behaviour, Cut, Held, Timely
from .numbers import rounded

T = TypeVar("T")
ODDITIES = (0, 0.05, 0.15, 0.3, 0.6)  # how likely each trait is to be other than usual


@dataclass(frozen=True)
class Style:
    link: Timely  # how a link behaves while it is open
    bar: Behaviour | None  # what keeps hosts apart. With none, mishaps have to
    parting: str  # how those outside the group are kept apart: alone, together, one-way or scattered
    narrowings: int  # how many groups are narrowed, before one may finish
    # The chance of that at a broadcast proposal, at another broadcast, and at the rest.
    aims: tuple[float, float, float]
    early: int  # how many narrowings, the first, aim at a broadcast without a proposal instead
    is_picky: bool  # whether each kind of message is either always aimed at or never
    counts_numbers: bool  # whether a message in which only a number differs is news
    witnesses: tuple[int, ...]  # how many hosts a narrowing may leave, beside the one in the middle
    strangers: float  # the chance that those are drawn from outside the group too
    again: float  # the chance that a narrowed group is narrowed once more
    stale: int  # after how many narrowings the replies arrive only when their receiver has moved on
    is_exact: bool  # whether moving on means sending the same kind of message again, or any broadcast
    lull: float  # the most paces that pass before the next group
    forgets: float  # the chance that the next group is of those who have missed the most
    any_size: float  # the chance that it is not just a majority
    silences: bool  # whether a host that has decided is kept from telling
    is_star: bool  # whether, in a group that may finish, only the host that proposes hears the others
    mishaps: tuple[str, ...]  # what may befall a host of a narrowed group

    @classmethod
    def draw(cls, faults: Collection[str], pace: float, size: int, random: Random) -> "Style":
        oddity = random.choice(ODDITIES)

        def trait(usual: T, *others: T) -> T:
            return random.choice(others) if random.random() < oddity else usual

        hop = trait(random.choice((0.3, 0.4)), 0.05, 0.1, 0.5, 0.7, 0.7, 1.3, 2.6)
        bars = {"hold": [Held()] * 4, "cut": [Cut()] * 2, "loss": [Timely(loss=0.5)]}
        slow = [Timely(rounded(pace * paces)) for paces in (10, 30) if "delay" in faults]
        bar = random.choice([bar for name in bars if name in faults for bar in bars[name]] or slow or [None])
        mishaps = [name for name in ("crash", "pause", "restart") if name in faults]
        few = max((size - 3) // 2, 0)  # with the one in the middle, just too few for a majority
        return cls(
            link=Timely(rounded(hop * pace)) if "delay" in faults else Timely(),
            bar=bar,
            parting=trait("alone", "together", "one-way", "one-way", "scattered"),
            narrowings=random.choice((1, 2, 3, 4, 4, 5, 5, 6, 7)),
            aims=trait((1, 0, 0), (1, 0.3, 0), (0.6, 0.6, 0), (0.3, 1, 0), (0.5, 0.3, 0.3)),
            early=random.choice((0, 0, 0, 0, 1, 1, 2)),
            is_picky=trait(False, True, False),
            counts_numbers=trait(True, False),
            witnesses=trait((few,), tuple(range(size - 1)), (0, size // 2), (0, 1)),
            strangers=trait(0, 0.3, 1),
            again=trait(0, 0.5, 1),
            stale=random.choice((0, 0, 0, 1, 1, 1, 2)),
            is_exact=random.random() < 0.6,
            lull=trait(0, 5, 15),
            forgets=trait(1, 0, 0.6),
            any_size=trait(0, 0.3, 1),
            silences=trait(True, True, False),
            is_star=random.random() < 0.5,
            mishaps=tuple(name for name in mishaps if not bar or random.random() < oddity / 2),
        )
