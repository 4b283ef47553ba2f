"""From the log of `ping` to a trace of one-way delays.

Only figures are taken from the log. The addresses in it tell its targets apart, and are never sent to.
"""

from dataclasses import replace
from functools import lru_cache
from hashlib import sha256
from itertools import pairwise
from pathlib import Path
from statistics import median

from ..model.errors import BadInput, unknown
from ..model.text import read_bytes
from ..model.trace import BY_SEED, Trace, checked_lost, outages_among
from ..model.units import seconds, show_time
from ..model.words import count, shorten
from .ping_logs.lines import MAX_BYTES, read_lines
from .ping_logs.runs import Run, runs_of

MAX_PROBES = 2_000_000


def read_trace(
    file: str | Path,
    *,
    interval: float | str | None = None,
    loss: float | str = 0.0,
    target: str | None = None,
    lost: str = "skip",
    start: float | str = BY_SEED,
) -> Trace:
    """Half of each round trip to `target`. `interval`, the time between probes, defaults to the log's."""
    path, lost = Path(file), checked_lost(lost)
    data = read_bytes(path, MAX_BYTES)
    # Many rules may name one log. Its bytes tell whether it is still the same.
    step = None if interval is None else seconds(interval, "interval")
    trace = _trace(path, sha256(data).digest(), step, None if target is None else str(target), lost)
    return replace(trace, start=start, loss=loss)


@lru_cache(maxsize=32)
def _trace(path: Path, digest: bytes, interval: float | None, target: str | None, lost: str) -> Trace:
    runs, choice = _read(path, target)
    trips = _trips(runs)
    step, whence = (interval, "as set") if interval is not None else _interval(runs)
    delays, last = [], next(trip for trip in reversed(trips) if trip is not None)
    for trip in trips:
        last = last if trip is None else trip
        delays.append(round(last / 2, 9))
    missing = tuple(position for position, trip in enumerate(trips) if trip is None)
    late, duplicates, unlisted = (
        sum(getattr(run, key) for run in runs) for key in ("late", "duplicates", "unlisted")
    )
    parts = [
        f"{len(trips)} probes, {show_time(step)} apart ({whence})",
        len(runs) > 1 and f"{len(runs)} runs of ping, joined end to end",
        missing and _of_losses(len(missing), outages_among(missing, step), lost),
        late and f"{late} late, each kept in its own place with its full delay",
        duplicates and f"{duplicates} duplicate, ignored",
        unlisted and f"{unlisted} more answered, says its summary, but not listed",
    ]
    notes = [f"{path.name} {choice}"] * bool(choice) + [
        f"{path.name}: {'; '.join(part for part in parts if part)}."
    ]
    return Trace(tuple(delays), step, path.name, tuple(notes), missing, lost)


def _of_losses(probes: int, outages: list[float], lost: str) -> str:
    among = f", with {count(len(outages), 'outage')} of up to {show_time(max(outages))}" if outages else ""
    fate = {
        "skip": ", all left out: each has the delay of the reply before it "
        '(`lost = "drop"` or `"hold"` replays them)',
        "drop": ", and packets sent at those times are dropped",
        "hold": ", and packets sent at those times wait for the next reply",
    }
    return f"{probes} lost{among}{fate[lost]}"


def _read(path: Path, target: str | None) -> tuple[list[Run], str]:
    try:
        runs, choice = _to_one_target(runs_of(read_lines(path)), target)
        if sum(len(run.probes()) for run in runs) > MAX_PROBES:
            raise BadInput(f"spans more than {MAX_PROBES:,} probes. Shorten it.")
    except BadInput as error:
        raise error.within(file=str(path)) from None
    return runs, choice


def _trips(runs: list[Run]) -> list[float | None]:
    return [run.trips.get(number) for run in runs for number in run.probes()]


def _to_one_target(runs: list[Run], target: str | None) -> tuple[list[Run], str]:
    """The runs to one target, and what to say of that choice."""
    if not any(run.trips for run in runs):
        if any(run.unlisted for run in runs):
            raise BadInput("counts replies but lists none. Run ping without -q, or fping with -C.")
        lost = sum(len(run.probes()) for run in runs)
        example = "64 bytes from ...: icmp_seq=1 ttl=64 time=12.3 ms"
        remedy = f"Its {count(lost, 'probe')} got no answer" if lost else f"It needs lines like `{example}`"
        raise BadInput(f"holds no ping reply. {remedy}.")
    # A name may have several addresses, and an address may have been pinged by name as well.
    name_of = {run.address: run.name for run in runs if run.name != run.address and run.address}
    by_target: dict[str, list[Run]] = {}
    name = next((run.name for run in runs if run.name), "")
    for run in runs:
        name = name_of.get(run.address, run.name) or name
        by_target.setdefault(name, []).append(run)
    if target is not None:
        wanted = str(target).strip().lower()
        chosen = [
            run
            for name, some in by_target.items()
            for run in some
            if wanted in (name.lower(), run.name.lower(), run.address)
        ]
        if not chosen:
            raise BadInput(unknown("target", target, by_target), "target")
        if not any(run.trips for run in chosen):
            raise BadInput(f"holds no reply from {wanted}. Choose another.", "target")
        return chosen, ""
    name = max(by_target, key=lambda name: sum(len(run.trips) for run in by_target[name]))
    if len(by_target) == 1:
        return runs, ""
    return by_target[name], (
        f"has {len(runs)} runs to {len(by_target)} different targets ({shorten(', '.join(by_target), 200)}). "
        f"Only {name} was used. Set `target` to choose."
    )


def _interval(runs: list[Run]) -> tuple[float, str]:
    steps = [
        (later - earlier) / (m - n)
        for run in runs
        for (n, earlier), (m, later) in pairwise(sorted(run.sent_at.items()))
    ]
    # Runs of one probe each, as from a loop around `ping -c 1`.
    steps = steps or [
        later - earlier for earlier, later in pairwise(t for run in runs for t in run.sent_at.values())
    ]
    if steps and (step := round(median(steps), 3)) > 0:
        return step, "from its timestamps"
    return 1.0, "ping's default; set `interval` if it was another"
