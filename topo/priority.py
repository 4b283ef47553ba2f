"""Who gets a processor first. Only real root may ask for more; without it the audit just sees more noise."""

import math
import os
from contextlib import suppress
from pathlib import Path

from ..model.errors import TestbedError
from .tools import run

FAVOUR = 5  # in steps of `nice`
STEP = 1.25  # by this factor each step changes a process's share of the processors
CROWD = 8  # however many agents there are, together they weigh as much as this many
SWITCH_RUNS, SWITCH_PERIOD = 1_200_000, 2_000_000  # nanoseconds


def favour_session() -> None:
    """Against the machine's other programs, where the kernel shares out processors by session."""
    with suppress(OSError):
        Path("/proc/self/autogroup").write_text(str(-FAVOUR))


def favour(pid: int = 0) -> None:
    """For the testbed's own code, or with no `pid` for this thread. What it starts is not favoured."""
    with suppress(OSError):
        os.sched_setscheduler(pid, os.SCHED_OTHER | os.SCHED_RESET_ON_FORK, os.sched_param(0))
        os.setpriority(os.PRIO_PROCESS, pid, os.getpriority(os.PRIO_PROCESS, pid) - FAVOUR)


def join_crowd(pid: int, size: int) -> None:
    """For one of `size` agents. Anyone may ask for less, so this needs no root.

    After a crash all agents want a processor at once. If each weighed as much as the event loop, 128 of them
    would keep it waiting for seconds, and the run would stand still.
    """
    steps = round(math.log(max(size / CROWD, 1), STEP))
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, pid, os.getpriority(os.PRIO_PROCESS, pid) + steps)


def favour_switch(pid: int) -> None:
    """Before any number of agents, but for a part of each period only.

    Each waking makes it look at every port. So if it could cut in at each frame, it would starve the senders.
    """
    share = [f"--sched-runtime={SWITCH_RUNS}", f"--sched-period={SWITCH_PERIOD}"]
    try:
        run("chrt", "--deadline", "--reset-on-fork", *share, "--pid", "0", str(pid))
    except TestbedError:  # as when other runs have reserved the processors
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, pid, os.getpriority(os.PRIO_PROCESS, pid) - 3 * FAVOUR)
            os.sched_setscheduler(pid, os.SCHED_BATCH, os.sched_param(0))


def put_first(pid: int) -> None:
    """For the shaper. It cannot hog a processor, for it works only as fast as the switch feeds it."""
    with suppress(OSError):
        os.sched_setscheduler(pid, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(1))
