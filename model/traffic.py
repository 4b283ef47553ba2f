"""What crossed each link, in a fixed number of time bins so that a longer run takes no more room."""

from dataclasses import dataclass, field
from typing import Any

from .graph import Link
from .scenario import Scenario

MAX_BINS = 240
MAX_CELLS = 200_000
NUDGE = 1e-6  # a heartbeat right on the edge of a bin belongs to the later one, however it is rounded


@dataclass(slots=True)
class LinkTraffic:
    """Per bin: packets that entered the link, and the least and greatest delay of those that arrived."""

    width: float
    sent: list[int]
    least: list[float | None]
    most: list[float | None]
    last_sent: float | None = None
    dropped: int | None = 0  # in the whole run. None from a release that did not count

    def note_sent(self, time: float) -> None:
        position = int(time / self.width + NUDGE)
        self.sent[position if position < len(self.sent) else -1] += 1
        self.last_sent = time

    def note_arrived(self, sent_at: float, delay: float) -> None:
        if (position := int(sent_at / self.width + NUDGE)) >= len(self.sent):
            position = -1
        least, most = self.least[position], self.most[position]
        if least is None or delay < least:
            self.least[position] = delay
        if most is None or delay > most:
            self.most[position] = delay

    def longest_wait(self, first: int) -> float:
        """Of the packets from that bin on. Those after the last to arrive have waited until the end."""
        longest = waiting = 0.0
        for position in range(first, len(self.sent)):
            if (delay := self.most[position]) is not None:
                longest, waiting = max(longest, delay), 0.0
            elif self.sent[position]:
                waiting = max(waiting, (len(self.sent) - position - 1) * self.width)
        return max(longest, waiting)


@dataclass
class Traffic:
    """Bin i covers the packets sent from i × `width` on. A link that carried nothing is absent."""

    bins: int
    width: float
    links: dict[Link, LinkTraffic] = field(default_factory=dict)
    # With routing, `links` counts each hop. This has when each host last addressed each other one.
    pairs: dict[Link, float] | None = None

    @classmethod
    def of(cls, scenario: Scenario) -> "Traffic":
        bins = max(
            1,
            min(
                MAX_BINS, MAX_CELLS // len(scenario.hosts) ** 2, round(scenario.duration / scenario.heartbeat)
            ),
        )
        return cls(bins, scenario.duration / bins, pairs=None if scenario.routing == "direct" else {})

    def on(self, link: Link) -> LinkTraffic:
        if link not in self.links:
            self.links[link] = LinkTraffic(
                self.width, [0] * self.bins, [None] * self.bins, [None] * self.bins
            )
        return self.links[link]

    @property
    def packets(self) -> int:
        return sum(sum(link.sent) for link in self.links.values())

    @property
    def last_sent(self) -> dict[Link, float]:
        """By sender and final receiver. What a host only relayed is not its own."""
        if self.pairs is not None:
            return self.pairs
        return {link: on.last_sent or 0.0 for link, on in self.links.items()}

    def to_json(self) -> dict[str, Any]:
        def rounded(delays: list[float | None]) -> list[float | None]:
            return [delay and round(delay, 6) for delay in delays]

        links = [
            {
                "link": link,
                "sent": on.sent,
                "least": rounded(on.least),
                "most": rounded(on.most),
                "last_sent": on.last_sent,
                "dropped": on.dropped,
            }
            for link, on in self.links.items()
        ]
        pairs = {} if self.pairs is None else {"pairs": [[*pair, t] for pair, t in self.pairs.items()]}
        return {"bins": self.bins, "width": self.width, "links": links, **pairs}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Traffic":
        links = {
            (on["link"][0], on["link"][1]): LinkTraffic(
                data["width"], on["sent"], on["least"], on["most"], on["last_sent"], on.get("dropped")
            )
            for on in data["links"]
        }
        pairs = {(p, q): t for p, q, t in data["pairs"]} if "pairs" in data else None
        return cls(data["bins"], data["width"], links, pairs)
