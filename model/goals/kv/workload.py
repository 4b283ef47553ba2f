"""What the clients ask for. It is chosen so that a wrong answer cannot pass for a right one.

No value is written twice. A few keys are in use at a time, and now and then a new one replaces the oldest.
Retired keys are still read, so a store that forgets is found out even if it is written to first.
"""

from collections import defaultdict
from itertools import count
from random import Random
from typing import Any, NamedTuple

UPDATES_PER_KEY = 10
NEVER_WRITTEN = 0
WRONG_CAS = 0.25  # the share that names an outdated value, and must be refused


class Request(NamedTuple):
    f: str
    key: int
    value: Any  # as in a history: None for a read, and [from, to] for a cas


class Workload:
    def __init__(self, clients: int, random: Random) -> None:
        self._random, self._in_use = random, max(3, clients // 2)
        self._values, self._updates, self._last_key = count(1), 0, 0
        self._retires = True
        self._held: dict[int, tuple[int, int]] = defaultdict(lambda: (NEVER_WRITTEN, NEVER_WRITTEN))

    def request(self, f: str) -> Request:
        random, oldest = self._random, self._updates // UPDATES_PER_KEY
        key = oldest + random.randrange(self._in_use)
        if f == "write":
            return Request(f, key, next(self._values))
        if f == "cas":
            before, now = self._held[key]
            return Request(f, key, [before if random.random() < WRONG_CAS else now, next(self._values)])
        # The key that has just changed is the likeliest to be stale somewhere.
        return Request(f, random.choice([key, self._last_key, random.randrange(oldest or 1)]), None)

    def last_keys(self) -> range:
        """Every key so far. From now on there is no new one."""
        self._retires = False
        return range(self._updates // UPDATES_PER_KEY + self._in_use)

    def succeeded(self, request: Request) -> None:
        if request.f != "read":
            new = request.value[1] if request.f == "cas" else request.value
            self._held[request.key] = (self._held[request.key][1], new)
            self._updates, self._last_key = self._updates + self._retires, request.key
