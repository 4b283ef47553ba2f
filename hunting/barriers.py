"""The moves of a steered run, carried out at once and kept as a plain schedule's faults."""

from dataclasses import replace
from itertools import groupby

from ..harness.controls import Controls
from ..model.faults import HostFault, Rule
from ..model.links import Behaviour
from .matches import Hosts, Links, name_of
from .numbers import exact
from .schedule import Fault, Step


class Barriers:
    """A barrier is some links that have the behaviour `bar` for a while. With no `bar` there are none."""

    def __init__(self, controls: Controls, hosts: Hosts, usual: Behaviour, bar: Behaviour | None) -> None:
        self._controls, self._hosts, self._usual, self._bar = controls, hosts, usual, bar
        self._since: dict[Links, float] = {}
        self._made = list[Fault]()
        self.shut: Links = frozenset()

    def keep(self, wanted: list[Links]) -> None:
        """From now on, these and no others."""
        if not self._bar:
            return
        now = exact(self._controls.now)
        self._made += self._ended([links for links in self._since if links not in wanted], now)
        self._since = {links: self._since.get(links, now) for links in wanted}
        before, self.shut = self.shut, frozenset().union(*wanted)
        for links, behaviour in ((before - self.shut, self._usual), (self.shut - before, self._bar)):
            for sender, row in groupby(sorted(links), key=lambda link: link[0]):
                name = name_of(receivers := tuple(receiver for _, receiver in row), self._hosts)
                self._controls.make(
                    Rule(f"{sender} -> {name}", behaviour, self._controls.now, groups={name: receivers})
                )

    def make(self, fault: HostFault) -> None:
        self._controls.make(fault)
        self._made.append(fault)

    def faults(self, grace: float) -> list[Fault]:
        """Barriers that still stand end so long from now."""
        together: dict[tuple[float, float | None], Step] = {}
        made = [*self._made, *self._ended(list(self._since), exact(self._controls.now + grace))]
        for step in (fault for fault in made if isinstance(fault, Step)):
            like = together.get((step.at, step.length), step)
            together[step.at, step.length] = replace(step, links=step.links | like.links)
        return [*together.values(), *(fault for fault in made if not isinstance(fault, Step))]

    def _ended(self, barriers: list[Links], end: float) -> list[Step]:
        lasting = ((links, self._since[links]) for links in barriers if self._since[links] < end)
        return [Step(links, self._bar or self._usual, since, exact(end - since)) for links, since in lasting]
