"""The agent process of a testbed host: `python -m timelinet.nodes.process`.

It talks to the harness in JSON lines over its standard streams, which cross no shaped link:

    in   {"setup": {...}, "addresses": [["10.0.0.1", 7447], ...], "group": 7, "duration": 15, "first": 0}
    out  {"event": "ready"}
    in   {"origin": 1234.5}                        the common start, by time.monotonic()
    out  {"event": "started"}
    in   requests or inputs, as a program gets them
    out  {"event": "reply", "body": {...}}
    out  events, as in events.jsonl
    out  {"event": "late", "t": 3.2, "by": 0.04}   the machine kept the agent waiting
    out  {"event": "timers", "ran_out": [[3.2, "name", 0.3], ...]}   if the first line had "witness": true
    out  {"event": "done", "ignored": 0, "unsent": 0}

`first` numbers its first datagram, and `storage` names the file that outlives it. It stops after
`duration`, or as soon as its input closes. Standard error is the host's log.
"""

import fcntl
import json
import math
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from ..model.events import event_to_json
from ..model.goals import GOALS
from .agent import Agent
from .node import Setup

TIMERS_EVERY = 0.02  # seconds. Told one by one, they could keep the harness from its packets


@contextmanager
def locked(file: Path, waits: bool = True) -> Iterator[None]:
    """The harness holds it to stop an agent. Without `waits` this may raise BlockingIOError."""
    folder = os.open(file.parent, os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB * (not waits))
        yield
    finally:
        os.close(folder)


@contextmanager
def saving(file: Path, text: str) -> Iterator[None]:
    with locked(file):
        (fresh := file.with_suffix(".new")).write_text(text)
        fresh.replace(file)
        yield


def main() -> None:
    # Whatever else writes to standard output, such as a user's print(), goes to the log.
    reports = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)

    def report(data: dict[str, Any]) -> None:
        reports.write(json.dumps(data) + "\n")
        reports.flush()

    timers: list[tuple[float, str, float]] = []
    told_at = -math.inf

    def report_timers(now: float) -> None:
        nonlocal told_at
        if timers and now >= told_at + TIMERS_EVERY:
            report({"event": "timers", "ran_out": timers})
            timers.clear()
            told_at = now

    log = sys.stderr
    config = json.loads(sys.stdin.readline())
    addresses = [(ip, port) for ip, port in config["addresses"]]
    file = config.get("storage") and Path(config["storage"])
    setup = Setup(**config["setup"] | ({"stored": file.read_text()} if file and file.exists() else {}))
    unended = b""

    def told() -> list[dict[str, Any]] | None:
        nonlocal unended
        *lines, unended = (unended + (data := os.read(0, 1 << 16))).split(b"\n")
        return list(map(json.loads, lines)) if data else None

    agent = Agent(
        setup,
        addresses,
        config["group"],
        lambda e: report(event_to_json(e, GOALS[setup.goal])),
        log.write,
        first_sequence=config.get("first", 0),
        ran_out=(lambda *timer: timers.append(timer)) if config.get("witness") else None,
        reply=lambda _, body: report({"event": "reply", "body": body}),
        saving=partial(saving, file) if file else nullcontext,
    )
    report({"event": "ready"})
    if line := sys.stdin.readline():
        origin = json.loads(line)["origin"]
        report({"event": "started"})  # nothing came before this, so nothing waits in the buffer of sys.stdin
        time.sleep(max(0.0, origin - time.monotonic()))
        agent.run(
            origin,
            config["duration"],
            sys.stdin.fileno(),
            lambda t, by: report({"event": "late", "t": t, "by": by}),
            report_timers,
            told,
        )
        report_timers(math.inf)
        report({"event": "done", "ignored": agent.ignored, "unsent": agent.unsent})


if __name__ == "__main__":
    main()
