"""The story of a run: the steps in the causal past of its violation. The page and the terminal tell it."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, takewhile

from ..judge.consensus import decided_in
from ..judge.window import GRAIN, Window
from ..model.events import Call, Failure, Output
from ..model.goals import GOALS
from ..model.goals.kv.operations import spelled
from ..model.goals.own import Said
from ..model.stretches import Message, spans_of
from .acts import Act, Acts
from .fates import Fates
from .kinds import kinds_of
from .sources import Sources
from .subjects import opens_with_story, subject_of

LONGEST_CHAIN = 7
MOST_PASTS = 3  # of undecided hosts
RARELY = 3  # changes of one variable on one host
SLACK = 0.01  # on real packets, a host's clock and the wire's may differ by a little


@dataclass(frozen=True)
class Waiting:
    """A host that is up at the end and has not decided, with its last steps that sent and received news."""

    host: str
    sent: Act | None
    received: Act | None
    is_routine: bool  # it had no news, as when it only tries again and again. These are its last of all


class Story:
    """`past` leads to `ends`. Of that, `telling` is what remains without routine."""

    def __init__(self, sources: Sources) -> None:
        self.sources, self.subject, self.fates = sources, subject_of(sources), Fates(sources)
        has_story = opens_with_story(sources.record.scenario.goal)
        self.acts = acts = Acts(sources.record, sources.turns, self.fates, has_story)
        self.unkept = [event for event in self.subject.events if not self._act_of(event)]
        self.ends = list(dict.fromkeys(self._act_of(e) or acts.stand_in(e) for e in self.subject.events))
        self._chains = list(map(self._chain, self.ends))
        self._direct = {act for chain in self._chains for act in chain}
        turns = self._direct | _rare_turns(acts.all)
        news = [act.received for act in acts.all if act.received and (act in turns or _outputs(act))]
        self.kinds = kinds_of(acts.messages, sources.plan, news)
        self.waiting = [] if sources.record.end.why else list(self._waiting())
        self.title = self.subject.title
        if self.waiting and not sources.result.is_unsafe:
            lasts = [act for one in self.waiting[:MOST_PASTS] for act in (one.sent, one.received) if act]
            self.title = "How far the hosts got"
            self.ends = list(dict.fromkeys([*self.ends, *lasts]))
        ends = set(self.ends)
        # A store's other requests are beside the point.
        past = [act for act in acts.past(ends) if act.on or act.sent or act in ends or _outputs(act)]
        self.past = [act for act in past if act in ends or self._is_on_topic(act)]
        self.is_narrowed = len(self.past) < len(past)
        self.own = set(self._notable())
        self.telling = [act for act in self.past if act in self.own or self.news_in(act)]

    def news_in(self, act: Act) -> list[Message]:
        return [m for m in (act.received, *act.sent) if m and not self.kinds[m.number].routine]

    def weightiest(self, most: int) -> list[Act]:
        """So many of the telling steps, in their order."""
        main = self._chains[-1] if self._chains else []

        rewrites = [act for act in self.telling if act.rewritten]
        behind = {act for last in rewrites[-1:] for act in islice(self.acts.chain(last), LONGEST_CHAIN)}

        def weight(act: Act) -> tuple[bool, ...]:
            undoes = act.on == "restart" or bool(act.rewritten)
            builds = bool(rewrites and act.t < rewrites[-1].t and act.stored_lists)
            rest = builds, act in behind, _outputs(act), act in self._direct, bool(act.sent)
            return act in self.ends, undoes, act in main, *rest

        chosen = set(sorted(self.telling, key=weight)[-most:])  # of equals, the latest
        return [act for act in self.telling if act in chosen]

    def is_kept(self, since: float, until: float) -> bool:
        """Whether the run kept all messages of that time. It keeps none of a warm-up."""
        record = self.sources.record
        if since < 0 and record.scenario.warm_up:
            return False
        since, until = max(since, 0.0), min(until, record.end.t) - GRAIN
        return any(start <= since and until <= end for start, end in spans_of(record.stretches))

    def could_not_know(self, host: str, by: float, event: Call) -> bool:
        """Whether it is certain that no chain of messages led from that event to the host by then."""
        slack = GRAIN if self.sources.record.backend == "sim" else SLACK
        knows = {event.host: event.t - slack}
        for message in self.acts.messages:
            if message.arrived is not None and message.sent >= knows.get(message.sender, math.inf):
                knows[message.receiver] = min(knows.get(message.receiver, math.inf), message.arrived - slack)
        return knows.get(host, math.inf) > by and self.is_kept(event.t - slack, by + slack)

    def _is_on_topic(self, act: Act) -> bool:
        return not (topic := self.subject.topic) or topic.may_concern(act.t, _said_in(act))

    def _chain(self, end: Act) -> list[Act]:
        """That of a store's answer goes no further back than its request."""
        asked = (op.asked.t for op in self.subject.operations if op.answered in end.events)
        since = min(asked, default=0.0) - GRAIN
        return list(islice(takewhile(lambda act: act.t >= since, self.acts.chain(end)), LONGEST_CHAIN))

    def _act_of(self, event: Output | Call | Failure) -> Act | None:
        if (act := self.acts.of(event)) or not isinstance(event, Call):
            return act
        # A request is an event before it is a step.
        marks = f'"type":"{event.f}"', f'"key":{spelled(event.key)}'
        asked = (act for act in self.acts.all if act.on == "request" and act.host == event.host)
        return next(
            (a for a in asked if a.t == round(event.t, 6) and all(mark in a.text for mark in marks)), None
        )

    def _waiting(self) -> Iterator[Waiting]:
        sources = self.sources
        if sources.record.scenario.goal != "consensus":
            return
        sent, received = dict[str, Act](), dict[str, Act]()
        routine = dict[str, Act](), dict[str, Act]()
        for act in self.acts.all:
            for message in filter(None, (act.received, *act.sent)):
                lasts = routine if self.kinds[message.number].routine else (sent, received)
                lasts[message is act.received][act.host] = act
        for host, outputs in Window(sources.record).history.items():  # since its last restart
            is_up = sources.plan.down_since(host, sources.end) is None
            if is_up and all(decided_in(output.value) is None for output in outputs):
                is_routine = host not in sent and host not in received
                lasts = routine if is_routine else (sent, received)
                yield Waiting(host, lasts[0].get(host), lasts[1].get(host), is_routine)

    def _notable(self) -> Iterator[Act]:
        """The steps that tell something whatever messages they have. A timer does, once after any news."""
        rung, goal = defaultdict[str, set[str]](set), GOALS[self.sources.record.scenario.goal]
        firsts = (outputs[0] for outputs in self.sources.history.values() if outputs)
        only_begin = {self.acts.of(first) for first in firsts if first.t <= 0 or goal.is_blank(first.value)}
        for act in self.past:
            rings = act.on == "timer" and act.text not in rung[act.host]
            is_turn = _outputs(act) and act not in only_begin
            if rings or is_turn or act.on in ("restart", "input") or act in self.ends:
                yield act
            if act.on == "timer":
                rung[act.host].add(act.text)
            elif self.news_in(act):
                rung[act.host].clear()


def _rare_turns(acts: Sequence[Act]) -> set[Act]:
    """Steps that changed what seldom changes, or a stored list. A helper's variables are its own affair."""
    changed = {act: [name for name in act.changes if "." not in name.partition("[")[0]] for act in acts}
    times = Counter((act.host, name) for act, names in changed.items() for name in names)
    return {
        act
        for act, names in changed.items()
        if names and (act.stored_lists or any(times[act.host, name] <= RARELY for name in names))
    }


def _said_in(act: Act) -> Iterator[str]:
    yield from (act.text, *(message.text for message in act.sent))
    yield from (e.value.text for e in act.events if isinstance(e, Output) and isinstance(e.value, Said))


def _outputs(act: Act) -> bool:
    return any(isinstance(event, Output) for event in act.events)
