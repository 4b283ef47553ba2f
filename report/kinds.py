"""Sorts a run's messages into kinds, and routine from news, by their look alone."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ..judge.window import GRAIN
from ..model.plan import Plan
from ..model.scenario import proposal_in
from ..model.stretches import Message

MOST_NAMES = 16
SLICES, LEAST_ON_A_LINK = 4, 4
# A text may have been cut off, so it is not read as JSON.
_PARTS = re.compile(r'"((?:[^"\\]|\\.)*)"(\s*:)?|([][{}])')
TAGS = {mark + word for word in ("kind", "type", "tag") for mark in ("", "_")}
_HEX = re.compile(r"[a-f]{1,2}|[0-9a-f]*\d[0-9a-f]*")  # a number, though it may start like a word
_WORDS = re.compile(r"[^\W\d]+(?:-[^\W\d]+)*")


class Kind(NamedTuple):
    name: str
    routine: bool


def kinds_of(messages: Sequence[Message], plan: Plan, news: Collection[Message]) -> dict[int, Kind]:
    """By each message's number. They must come in order of time. `news` is such, and so are its copies.

    Routine is what the hosts go on sending until the end, and what only repeats the last of its kind on its
    link. That is the hunt's rule, as far as one run can tell it.
    """
    scenario = plan.scenario
    varying = {
        *scenario.hosts,
        *(proposal_in(scenario, h) for h in scenario.hosts if scenario.goal == "consensus"),
    }
    names = {text: _name(text, varying) for text in {message.text for message in messages}}
    common = dict(Counter(names[message.text] for message in messages).most_common(MOST_NAMES))
    names = {text: name if name in common else "other" for text, name in names.items()}
    steady, last, kinds = _steady(messages, names) - {"other"}, dict[tuple[str, str, str], Message](), {}
    known = {(names[message.text], message.sender, message.sent) for message in news}
    for message in messages:
        name = names[message.text]
        before = last.get(key := (name, message.sender, message.receiver))
        last[key] = message
        repeats = before is not None and _repeats(before, message, plan)
        is_news = (name, message.sender, message.sent) in known or not (repeats or name in steady)
        kinds[message.number] = Kind(name, not is_news)
    return kinds


def _repeats(before: Message, message: Message, plan: Plan) -> bool:
    """Across a restart, the same words are news again."""
    ends = (message.sender, message.receiver)
    restarts = (until for host in ends for _, until in plan.hosts.downtimes.get(host, ()))
    return before.text == message.text and not any(before.sent < t <= message.sent + GRAIN for t in restarts)


def _name(text: str, varying: Collection[str]) -> str:
    """What it calls itself: by a tag, or else by its first word that is a value, or else by its first key.

    The outermost counts, since what it carries, such as a client's request, may have a tag too.
    """
    if not text.startswith(("{", "[", '"')):
        return words[0][:24] if (words := _WORDS.match(text)) else "data"
    found, depth, key = list[tuple[int, int, str]](), 0, ""
    is_envelope = '"src"' in text and '"body"' in text  # Maelstrom's
    for said, colon, bracket in _PARTS.findall(text):
        depth += (bracket in ("{", "[")) - (bracket in ("}", "]"))
        if key in TAGS and said and not colon:
            found.append((depth - is_envelope, 0, said))
        elif (words := _WORDS.match(said)) and said not in varying and not (key and _HEX.fullmatch(said)):
            found.append((depth, 1 + bool(colon), words[0]))
        key = said * bool(colon)
    return min(found, key=lambda entry: entry[:2], default=(0, 0, "data"))[2][:24]


def _steady(messages: Sequence[Message], names: dict[str, str]) -> set[str]:
    """The kinds that fill the later half of the messages. Not of the time: a long run is kept in parts."""
    late, slices = messages[len(messages) // 2 :], defaultdict[str, set[int]](set)
    for position, message in enumerate(late):
        slices[names[message.text]].add(position * SLICES // len(late))
    on_links = Counter((names[message.text], message.sender, message.receiver) for message in late)
    return {
        name for (name, _, _), n in on_links.items() if n >= LEAST_ON_A_LINK and len(slices[name]) == SLICES
    }
