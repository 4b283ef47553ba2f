"""What a fixed timeout does on a trace, if each probe is a heartbeat and a lost one is lost."""

import math

import numpy as np

from ...model.trace import Trace

HOUR = 3600


class Timeouts:
    """A timeout counts from the last heartbeat's arrival. A mistake is a longer silence."""

    def __init__(self, trace: Trace) -> None:
        answered = np.delete(np.arange(len(trace.delays)), list(trace.missing))
        sent = answered * trace.interval
        arrived = np.maximum.accumulate(sent + np.array(trace.delays)[answered])
        self.hours = trace.length / HOUR
        # The probes that were lost at either end make one silence, as the trace loops.
        around = (len(trace.delays) - answered[-1] + answered[0]) * trace.interval
        around += trace.delays[answered[0]] - (arrived[-1] - sent[-1])
        self.silences = np.sort(np.round(np.append(np.diff(arrived), max(around, 0.0)), 9))[::-1]
        self._delay, self._interval = float(np.mean(arrived - sent)), trace.interval

    def least_for(self, mistakes_an_hour: float) -> float:
        """Never below the time between heartbeats."""
        allowed = math.floor(mistakes_an_hour * self.hours + 1e-9)
        return max(float(self.silences[allowed]) if allowed < len(self.silences) else 0.0, self._interval)

    def mistakes(self, timeout: float) -> int:
        return int(np.sum(self.silences > timeout))

    def detection(self, timeout: float) -> float:
        """The mean time to notice a crash that comes just after a heartbeat is sent."""
        return self._delay + timeout
