"""Waiting for pipes where the system cannot."""

import os
import selectors
import time

NAP = 0.001


class Polling(selectors.SelectSelector):
    """For Windows. After a nap it says that every pipe is ready: to try one that is not does no harm."""

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        time.sleep(NAP if timeout is None else min(timeout, NAP))
        return [(key, key.events) for key in self.get_map().values()]


def selector_for_pipes() -> selectors.BaseSelector:
    return Polling() if os.name == "nt" else selectors.DefaultSelector()
