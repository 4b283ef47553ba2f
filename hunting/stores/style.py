"""The manner of one steered run of a store. Keeping to one makes a long chain of like moves far likelier."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import Enum, auto
from itertools import cycle
from random import Random
from typing import NamedTuple, TypeVar

from ...model.links import Behaviour, Cut, Held, Timely
from ..numbers import rounded
from .script import Cue

T = TypeVar("T")
MOST_REQUESTS = 30.0  # a second, at one host


class Move(Enum):
    DEPOSE = auto()  # the leader is cut off
    LAG = auto()  # some followers are
    MAJORITY = auto()  # any hosts are, but for a majority
    APART = auto()  # all are
    BRIDGE = auto()  # two sides talk only through one host
    SCATTER = auto()  # any links fail
    WHOLE = auto()
    KEEP = auto()  # the links stay as they are


class Round(NamedTuple):
    move: Move
    cues: tuple[Cue, ...] = ()  # any of them ends it. With none, some time passes
    victims: str = ""  # whom a mishap befalls with the move: leader, follower, followers or all


LEADS, SERVES = (Cue.LEADS,), (Cue.SERVES,)
# Two leaders in turn take writes that nobody hears of. The first comes back, and goes once it has caught up.
RIVAL_LOGS = (
    *[Round(Move.APART, (Cue.BURDENED,)), Round(Move.DEPOSE, LEADS)] * 2,
    Round(Move.KEEP, (Cue.SERVES, Cue.ASKS)),
    Round(Move.DEPOSE, SERVES),
)
# The hosts that have just chosen a leader are hit, and may then choose another.
FICKLE_VOTERS = (
    Round(Move.MAJORITY, LEADS, "all"),
    Round(Move.DEPOSE, SERVES, "followers"),
    Round(Move.DEPOSE, SERVES),
)
# For other runs: the first moves, and those from which the others are drawn.
MOVES = (
    *[((), (Move.DEPOSE,))] * 4,
    *[((Move.APART, Move.BRIDGE), (Move.BRIDGE, Move.DEPOSE, Move.WHOLE))] * 2,
    ((Move.APART, Move.MAJORITY), (Move.DEPOSE,)),
    ((Move.LAG,), (Move.DEPOSE, Move.DEPOSE, Move.LAG)),
    ((), tuple(Move)),
    ((), (Move.BRIDGE, Move.SCATTER, Move.MAJORITY)),
    *[((), (Move.KEEP,))] * 2,
)
# And what their rounds wait for, in turn.
CUES = (
    *[(SERVES,)] * 3,
    (LEADS, SERVES),
    (LEADS, SERVES, SERVES),
    (SERVES, LEADS),
    (LEADS, LEADS, SERVES),
    ((Cue.BURDENED,), LEADS, SERVES),
    ((),),
    (LEADS, ()),
)
VICTIMS = ("leader", "follower", "followers", "all", "all")


@dataclass(frozen=True)
class Style:
    link: Timely  # how a link behaves while it is open
    bar: Behaviour | None  # what keeps hosts apart. With none, mishaps have to
    rounds: tuple[Round, ...]
    hops: tuple[int, ...]  # how many may pass between a cue and the next move
    ways: tuple[str, ...]  # in which a host is cut off: both, out or in
    mishap: str  # crash, pause, restart or nothing
    revives: bool  # whether a host that has crashed is back at the next move
    ends_with_a_crash: bool
    clients: int
    requests: float
    client_wait: float | None

    @classmethod
    def draw(cls, faults: Collection[str], failover: float, most_rounds: int, random: Random) -> "Style":
        plot = random.choice([(), (), (), (), RIVAL_LOGS, RIVAL_LOGS, FICKLE_VOTERS])
        plot = plot if len(plot) <= most_rounds else ()

        def trait(for_a_plot: T, *others: T) -> T:
            """A plot needs every step to go just so."""
            return for_a_plot if plot and random.random() < 0.9 else random.choice((for_a_plot, *others))

        def allowed(*names: str) -> list[str]:
            return [name for name in names if name in faults]

        bars = {
            "hold": Held(),
            "cut": Cut(),
            "loss": Timely(loss=0.7),
            "delay": Timely(rounded(2 * failover)),
        }
        bar = trait(*allowed("hold", "hold", "cut", "cut", "cut", "cut", "loss", "delay") or [""])
        count = min(random.choice((1, 1, 2, 3, 3, 4, 5, 6, 8)), most_rounds)
        more = (Round(Move.DEPOSE, SERVES),) * random.randrange(3)
        clients, pace = trait(random.choice((1, 2)), 1, 3), trait(random.choice((0.5, 1)), 1, 2, 2, 4)
        hop = random.choice((0.005, max(rounded(failover / 25, 1), 0.005)))
        return cls(
            link=Timely(hop) if "delay" in faults else Timely(),
            bar=bars.get(bar),
            rounds=plot + more if plot else _rounds(count, not bar, random),
            hops=trait((0,), (0,), (0, 1, 2), (0, 2, 4, 10)),
            ways=trait(("both",), ("both",), ("both",), ("both", "out", "in")),
            mishap=trait(*allowed("restart", "restart", "restart", "crash", "pause") or [""]),
            revives="restart" in faults,
            ends_with_a_crash=trait(False, False, False, False, "crash" in faults),
            clients=clients,
            requests=rounded(min(pace / failover, MOST_REQUESTS / clients), 1),
            client_wait=trait(rounded(8 * failover, 1), None, None, rounded(1.5 * failover, 1)),
        )


def _rounds(count: int, needs_mishaps: bool, random: Random) -> tuple[Round, ...]:
    (opening, others), cues, victims = (
        random.choice(MOVES),
        cycle(random.choice(CUES)),
        random.choice(VICTIMS),
    )
    chance = 1 if needs_mishaps or others == (Move.KEEP,) else random.choice((0, 0, 0, 0.4, 1))
    return tuple(
        Round(
            move, () if move in (Move.APART, Move.LAG) else next(cues), victims * (random.random() < chance)
        )
        for move in (*opening, *random.choices(others, k=count))
    )
