"""`fast` against `paper-a`: recovery against uptime, and cost against hosts."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure as Plot

from timelinet import FAMILIES, Crash

from .algorithms import simulate
from .measuring import Figure, timed

PLOT = Path("runs") / "fast-against-paper-a.png"
UPTIMES = (4, 8, 16, 32, 64)
HOSTS = (3, 4, 5, 6, 7, 12, 20, 32)
STYLES = {"paper-a": {"color": "#d55e00", "marker": "s"}, "fast": {"color": "#0072b2", "marker": "o"}}
Curves = dict[str, dict[int, float]]


def figures() -> Iterator[Figure]:
    recovery: Curves = {name: {uptime: _recovery(name, uptime) for uptime in UPTIMES} for name in STYLES}
    packets: Curves = {name: {} for name in STYLES}
    work: Curves = {name: {} for name in STYLES}
    for name in STYLES:
        for hosts in (n for n in HOSTS if name == "fast" or n <= FAMILIES["ring"].enumerable_hosts):
            result, seconds = timed(
                partial(simulate, hosts=hosts, family="ring", algorithm=name, duration=10)
            )
            packets[name][hosts] = result.record.fidelity["packets"] / hosts / 10
            work[name][hosts] = 1000 * seconds / hosts / 10
    _draw(recovery, packets, work)
    for what, curves, at, unit in (
        ("Recovery after 4 s of uptime, 5 hosts", recovery, 4, "s"),
        ("Recovery after 64 s of uptime, 5 hosts", recovery, 64, "s"),
        ("Packets per host per second, 7 hosts", packets, 7, ""),
        ("Simulated work per host per second, 7 hosts", work, 7, "ms"),
    ):
        yield Figure(what, ", ".join(f"`{name}` {curves[name][at]:.4g} {unit}".strip() for name in STYLES))


def _recovery(algorithm: str, uptime: int) -> float:
    # paper-a needs about half the square of the uptime. Run twice as long, to see that it stays recovered.
    duration = uptime + (30 + 1.2 * uptime**2 if algorithm == "paper-a" else 3)
    result = simulate(
        hosts=5, family="ring", algorithm=algorithm, duration=duration, settle=1, events=[Crash("h3", uptime)]
    )
    return result.qos["detection_s"]["h3"]


def _draw(recovery: Curves, packets: Curves, work: Curves) -> None:
    plot = Plot(figsize=(11, 3.5), layout="constrained")
    panels = (
        (recovery, "Uptime before the crash (s)", "Time to drop the crashed host (s)"),
        (packets, "Hosts", "Packets per host per second"),
        (work, "Hosts", "Work per host per second (ms)"),
    )
    for axes, (curves, across, title) in zip(plot.subplots(1, 3), panels, strict=True):
        for name, curve in curves.items():
            axes.loglog(list(curve), list(curve.values()), label=name, **STYLES[name])
        axes.set(xlabel=across, title=title)
        axes.set_xticks(list(curves["fast"]), map(str, curves["fast"]))
        axes.set_xticks([], minor=True)
        axes.grid(alpha=0.3)
        axes.legend(frameon=False)
    PLOT.parent.mkdir(exist_ok=True)
    plot.savefig(PLOT, dpi=100)
