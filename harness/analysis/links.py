"""Each link's delays, loss and outages, as it is in the end."""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from ...model.graph import Link
from ...model.links import Behaviour
from ...model.plan import Plan
from ...model.timeline import Timeline
from ...model.topology.cable_timeline import CableTimeline
from ...model.trace import Trace

TAIL = 0.99
BINS = 1000  # where several stages of a path vary


@dataclass(frozen=True)
class LinkFigures:
    """Seconds, one way. A figure is None where the rules do not fix it."""

    worst: float  # infinite if the link is not timely
    median: float | None = None
    tail: float | None = None
    loss: float | None = None
    outages: tuple[float, ...] = ()


class Survey:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._quantiles: dict[int, tuple[NDArray[np.float64], float, float]] = {}  # by a trace's identity

    def of(self, link: Link) -> LinkFigures:
        plan = self._plan
        worst = round(plan.bound(link), 9) if plan.is_timely(link) else math.inf
        paths = list(plan.fabric.lasting_paths(link)) if plan.fabric else []
        lines = plan.lines_of(link)
        outages = tuple(o for line in lines for b in line.lasting if isinstance(b, Trace) for o in b.outages)
        if not plan.delivers(link):
            return LinkFigures(worst, loss=1.0 if self._is_cut(link) else None, outages=outages)
        stages = [_steady(line) for line in lines]
        if len(paths) > 1 or None in stages:
            return LinkFigures(worst, outages=outages)
        steady = [stage for stage in stages if stage]
        traces = [stage for stage in steady if isinstance(stage, Trace)]
        if len(traces) > 1:  # they may be slow together or apart
            return LinkFigures(worst, outages=outages)
        loss = 1 - math.prod((1 - stage.loss) * _answered(stage) for stage in steady)
        if worst == math.inf:
            return LinkFigures(worst, loss=loss, outages=outages)
        others = [stage for stage in steady if not isinstance(stage, Trace)]
        fixed = sum(stage.delay_at(0.0) for stage in others)
        median, tail = self._varying(traces, [stage.spread for stage in others if stage.spread])
        return LinkFigures(worst, fixed + median, fixed + tail, loss, outages)

    def _is_cut(self, link: Link) -> bool:
        return all(behaviour.drops_all for behaviour in self._plan.deciding(link)[0].lasting)

    def _varying(self, traces: list[Trace], jitters: list[float]) -> tuple[float, float]:
        """The median and the tail of their sum."""
        for trace in traces:
            if id(trace) not in self._quantiles:
                delays = _delays(trace)
                tail = np.quantile(delays, TAIL, method="inverted_cdf")
                self._quantiles[id(trace)] = delays, float(np.median(delays)), float(tail)
            if not jitters:
                return self._quantiles[id(trace)][1:]
        if not traces and len(jitters) < 2:
            return sum(jitters) / 2, TAIL * sum(jitters)
        samples = [self._quantiles[id(trace)][0] for trace in traces]
        samples += [np.linspace(0, jitter, 10 * BINS) for jitter in jitters]
        return _quantile_of_sum(samples, 0.5) if traces else sum(jitters) / 2, _quantile_of_sum(samples, TAIL)


def _steady(line: Timeline) -> Behaviour | None:
    """How it behaves in the end, unless rules take turns."""
    layers = [line, *([line.delays] if isinstance(line, CableTimeline) else [])]
    if any(len(rules.lasting) > 1 for rules in layers):
        return None
    return line.rule_at(max(rules.steady_from for rules in layers))[2]


def _answered(stage: Behaviour) -> float:
    return 1 - len(stage.missing) / len(stage.delays) if isinstance(stage, Trace) else 1.0


def _delays(trace: Trace) -> NDArray[np.float64]:
    """One for each probe that is answered or held."""
    delays, missing = np.array(trace.delays), list(trace.missing)
    if trace.lost != "hold":
        return np.delete(delays, missing)
    delays[missing] = [trace.delay_of(probe) for probe in missing]
    return delays


def _quantile_of_sum(samples: list[NDArray[np.float64]], share: float) -> float:
    """Of independent stages. All that is slower than `top` shares one bin, and `top` closes in."""
    least, above = sum(float(s.min()) for s in samples), [s - s.min() for s in samples]
    top = sum(float(s.max()) for s in above)
    while True:
        width = top / BINS
        shares = [np.bincount(np.rint(np.minimum(s, top) / width).astype(int)) / len(s) for s in above]
        below = np.cumsum(reduce(lambda a, b: np.convolve(a, b)[: BINS + len(above)], shares))
        found = min(int(np.searchsorted(below, share)), BINS)
        if (closer := (found + len(above)) * width) > top / 2 or top < 1e-6:
            return least + found * width
        top = closer
