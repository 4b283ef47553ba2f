"""The linearizability checker on ten-minute histories, and on a folder of Jepsen's logs."""

import json
from collections.abc import Iterator
from itertools import count, product
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any

from .measuring import Cost, Figure, command, span, summed_up

Entry = dict[str, Any]


def history(
    seed: int, seconds: float, values: int | None, latency: float, clients: int = 5, late: float = 0.3
) -> list[Entry]:
    """What clients of a correct register see at 10 requests a second each. `values` None: none repeats.

    The store is out for a fifth of the time. Requests then end in `info`, and a share `late` of them take
    effect up to a minute afterwards.
    """
    random, fresh = Random(seed), count()
    events: list[tuple[float, str, Entry]] = []
    for process in range(clients):
        now = random.random() / 10
        while now < seconds:
            f, took = random.choice(["read", "write", "cas"]), random.uniform(0.1, 1) * latency
            lost = 0.4 < 3 * now / seconds % 1 < 0.6
            request = {"process": process, "f": f, "key": 0, "type": "info" if lost else "ok"}
            events += [(now, "invoke", request), (now + took, "reply", request)]
            if not lost or random.random() < late:
                events.append((now + random.random() * (60 if lost else took), "effect", request))
            now += max(0.1, took + 1e-6)
    entries, held = [], None
    for _, event, request in sorted(events, key=lambda event: event[0]):
        if event == "invoke":
            new = random.randrange(values) if values else next(fresh)
            old = random.randrange(values) if values else held
            request["value"] = {"read": None, "write": new, "cas": [old, new]}[request["f"]]
            entries.append(request | {"type": "invoke"})
        elif event == "reply":
            entries.append(dict(request))
        elif request["f"] == "read":
            request["value"] = held
        elif request["f"] == "write" or request["value"][0] == held:
            held = request["value"] if request["f"] == "write" else request["value"][1]
        elif request["type"] == "ok":
            request["type"] = "fail"
    return entries


def with_stale_read(entries: list[Entry], repeats: bool) -> list[Entry]:
    """A read near the end gets an old value. Where values repeat, only null is sure to be gone."""
    reads = [n for n, entry in enumerate(entries) if (entry["type"], entry["f"]) == ("ok", "read")]
    stale = entries[reads[-10]] | {"value": None if repeats else entries[reads[-100]]["value"]}
    return [*entries[: reads[-10]], stale, *entries[reads[-10] + 1 :]]


def figures(logs: Path | None = None) -> Iterator[Figure]:
    costs, parts = list[Cost](), list[Figure]()
    with TemporaryDirectory() as scratch:
        file = Path(scratch) / "history.jsonl"
        for values, latency, is_stale in product((None, 5), (0.01, 0.1), (False, True)):
            entries = history(1, 600, values, latency)
            unknown = sum(entry["type"] == "info" and entry["f"] != "read" for entry in entries)
            what = f"{len(entries) // 2:,} operations, {unknown:,} writes and cas of unknown outcome"
            what += f", {values or 'unique'} values, replies within {latency * 1000:.0f} ms"
            if is_stale:
                entries, what = with_stale_read(entries, repeats=bool(values)), f"{what}, a stale read"
            file.write_text("".join(json.dumps(entry) + "\n" for entry in entries))
            costs.append(cost := command("history", file, cwd=file.parent))
            measured = f"exit {cost.exit_code} in {cost.seconds:.1f} s, {cost.peak_mb:.0f} MB"
            parts.append(Figure(what, measured, met=cost.seconds < 10 and cost.exit_code == int(is_stale)))
    yield summed_up(
        f"{len(parts)} histories of ten minutes, half of them with a stale read",
        f"{span((c.seconds for c in costs), '.1f')} s, and at most {max(c.peak_mb for c in costs):.0f} MB",
        "the right verdict in under 10 s",
        parts,
    )
    if logs:
        yield _jepsen(logs)


def _jepsen(folder: Path) -> Figure:
    costs = {
        path.stem: command("history", path.resolve(), cwd=folder) for path in sorted(folder.glob("*.log"))
    }
    if not costs:
        return Figure(f"Jepsen's logs in {folder}", "no *.log there", met=False)
    slowest = max(cost.seconds for cost in costs.values())
    codes = [cost.exit_code for cost in costs.values()]
    passed = ", ".join(name for name, cost in costs.items() if cost.exit_code == 0)
    measured = f"slowest {slowest:.2f} s; {codes.count(1)} not linearizable; linearizable: {passed}"
    return Figure(
        f"{len(costs)} of Jepsen's logs", measured, "under 1 s", slowest < 1 and set(codes) <= {0, 1}
    )
