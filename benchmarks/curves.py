"""Detection time against mistakes per hour: our timeout beside φ-accrual and Chen's detector."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from random import Random

import numpy as np
from matplotlib.figure import Figure as Plot

from timelinet.readers.ping import read_trace

from .detectors import Heartbeats, chen, ours, phi_accrual
from .measuring import Figure

PLOT = Path("runs") / "detection-against-mistakes.png"
HOUR = 3600
BUDGETS = (3, 30)  # mistakes per hour
# Each detector has one knob. Ours is the costliest to replay, so it gets the fewest settings.
DETECTORS = {
    "ours": (ours, 2 ** np.arange(-1, 9.9, 0.125), "#0072b2"),
    "φ-accrual": (phi_accrual, np.geomspace(0.1, 1000, 300), "#d55e00"),
    "Chen": (chen, np.geomspace(0.001, 100, 300), "#009e73"),
}
Point = tuple[float, float]  # detection time, and mistakes per hour
Curves = dict[str, list[Point]]  # for each detector, at each setting of its knob


def figures(logs: Sequence[Path] = ()) -> Iterator[Figure]:
    real = {log.stem: from_log(log) for log in logs}
    links = {**real, **dict(_synthetic())}
    plot = Plot(figsize=(11, 3.3 * math.ceil(len(links) / 2)), layout="constrained")
    first: Curves = {}
    for number, (link, beats) in enumerate(links.items(), 1):
        curves = {
            name: [beats.score(detector(beats, float(setting))) for setting in settings]
            for name, (detector, settings, _) in DETECTORS.items()
        }
        default = beats.score(ours(beats))
        yield Figure(f"{link}: ours as shipped", _told(default))
        yield from (_with_hindsight(link, curves, budget, link in real) for budget in BUDGETS)
        if first and link in real:
            yield from (_carried_over(link, curves, next(iter(real)), first, budget) for budget in BUDGETS)
        first = first or curves
        _draw(plot, (math.ceil(len(links) / 2), 2, number), link, curves, default)
    PLOT.parent.mkdir(exist_ok=True)
    plot.savefig(PLOT, dpi=100)


def _with_hindsight(link: str, curves: Curves, budget: float, has_target: bool) -> Figure:
    times = {name: quickest(curve, budget) for name, curve in curves.items()}
    measured = ", ".join(f"{name} {time:.2f} s" for name, time in times.items())
    if (position := _best_setting(curves["ours"], budget)) is not None:
        measured += f"; `margin = {DETECTORS['ours'][1][position]:.3g}`"
    what = f"{link}: each tuned for {budget} mistakes an hour"
    if not has_target:
        return Figure(what, measured)
    return Figure(what, measured, "no slower than either", times["ours"] == min(times.values()))


def _carried_over(link: str, curves: Curves, tuned_on: str, there: Curves, budget: float) -> Figure:
    """What a user gets, who cannot tune on the future."""
    positions = {name: _best_setting(curve, budget) for name, curve in there.items()}
    told = (f"{name} {_told(curves[name][at])}" for name, at in positions.items() if at is not None)
    return Figure(f"{link}: each as tuned for {budget} on {tuned_on}", ", ".join(told))


def _best_setting(curve: Sequence[Point], budget: float) -> int | None:
    within = (at for at, (_, mistakes) in enumerate(curve) if round(mistakes, 1) <= budget)
    return min(within, key=lambda at: curve[at], default=None)


def _told(point: Point) -> str:
    return f"{point[0]:.2f} s ({point[1]:.0f} an hour)"


def from_log(log: Path) -> Heartbeats:
    """A heartbeat for each probe, lost if that was. A log of less than an hour is looped."""
    trace = read_trace(log)
    period, missing = trace.interval, set(trace.missing)
    delays = [None if position in missing else delay for position, delay in enumerate(trace.delays)]
    return Heartbeats.replaying(delays, period, max(len(delays), round(HOUR / period), 100))


def quickest(curve: Sequence[Point], budget: float) -> float:
    return math.inf if (at := _best_setting(curve, budget)) is None else curve[at][0]


def _synthetic() -> Iterator[tuple[str, Heartbeats]]:
    """An hour each that never repeats, since a loop flatters a detector that remembers peaks."""
    random, count = Random(1), 10 * HOUR
    queues, queue, filling, step = [], 0.0, 0, 0.0
    for _ in range(count):
        if not filling and random.random() < 0.01:
            filling, step = random.randint(1, 8), 0.02 * random.paretovariate(2)
        queue, filling = (queue + step, filling - 1) if filling else (max(queue - 0.05, 0), 0)
        queues.append(queue + random.expovariate(1000))
    jitter = [random.lognormvariate(-5, 1) for _ in range(count)]
    spell = [random.expovariate(20 if count / 4 <= beat < count / 2 else 1000) for beat in range(count)]
    for name, delays in (("random queues", queues), ("steady jitter", jitter), ("one bad spell", spell)):
        yield name, Heartbeats.replaying([0.01 + delay for delay in delays], 0.1, count)


def _draw(plot: Plot, place: tuple[int, int, int], link: str, curves: Curves, default: Point) -> None:
    axes = plot.add_subplot(*place)
    for name, curve in curves.items():
        times = sorted(time for time, _ in curve)
        fewest = [min(mistakes for time, mistakes in curve if time <= limit) for limit in times]
        axes.step(times, fewest, where="post", label=name, color=DETECTORS[name][2])
    axes.plot(*default, "o", label="ours, without a margin", color=DETECTORS["ours"][2])
    axes.set_yscale("symlog", linthresh=1)
    axes.set(xlabel="Detection time (s)", ylabel="Mistakes per hour", xlim=(0, 2.5 * default[0]))
    axes.set_ylim(bottom=-0.2)
    axes.set_title(link, parse_math=False)
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
