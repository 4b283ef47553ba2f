"""Who gets a processor first. Only real root may ask; without it the audit just sees more noise."""

import os
from contextlib import suppress
from pathlib import Path

FAVOUR = 5  # in steps of `nice`


def favour_session() -> None:
    """Against the machine's other programs, where the kernel shares out processors by session."""
    with suppress(OSError):
        Path("/proc/self/autogroup").write_text(str(-FAVOUR))


def favour(pid: int = 0) -> None:
    """For the testbed's own code, or with no `pid` for this thread. What it starts is not favoured."""
    with suppress(OSError):
        os.sched_setscheduler(pid, os.SCHED_OTHER | os.SCHED_RESET_ON_FORK, os.sched_param(0))
        os.setpriority(os.PRIO_PROCESS, pid, os.getpriority(os.PRIO_PROCESS, pid) - FAVOUR)


def favour_switch(pid: int) -> None:
    """Before the agents, but without cutting into a sender's burst: waking it for each frame is dear."""
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, pid, os.getpriority(os.PRIO_PROCESS, pid) - 3 * FAVOUR)
        os.sched_setscheduler(pid, os.SCHED_BATCH, os.sched_param(0))


def put_first(pid: int) -> None:
    """For the shaper. It cannot hog a processor, for it works only as fast as the switch feeds it."""
    with suppress(OSError):
        os.sched_setscheduler(pid, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(1))
