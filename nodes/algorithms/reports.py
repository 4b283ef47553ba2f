"""What the hosts of `dense` say of their incoming links, and how it is passed on.

A report is [host, version, distrusted, strikes]: the senders whose links that host does not trust now, as
bits in hexadecimal, and a [sender, number] for each link that has strikes.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from .shapes import below, bit_set, counter, list_of
from .standing import Standing

Report = list[Any]
ROOM = 1300  # bytes of a frame, beside a heartbeat's stamp


class Reports:
    """Each host's latest. Hosts are positions, and one that has said nothing trusts every link."""

    def __init__(self, hosts: int) -> None:
        self._of: dict[int, Report] = {}  # in the order in which they are next sent
        self._hosts, self._news = hosts, set[int]()

    def take(self, report: Report) -> bool:
        """Returns whether it is news. After a restart a version may come twice, and then the greater wins."""
        if is_news := report > self._latest(report[0]):
            self._of[report[0]] = report
            self._news.add(report[0])
        return is_news

    def say(self, host: int, standings: Mapping[int, Standing]) -> bool:
        """Make a host's own report. Returns whether it has changed."""
        _, version, *before = self._latest(host)
        distrusted = sum(1 << p for p, link in standings.items() if not link.trusted)
        said = [f"{distrusted:x}", [[p, link.strikes] for p, link in standings.items() if link.strikes]]
        return said != before and self.take([host, version + 1, *said])

    def trusted_by(self, host: int) -> dict[int, int]:
        """The strikes of each sender whose link that host trusts."""
        distrusted, strikes = int(self._latest(host)[2], 16), self.strikes_at(host)
        return {p: strikes.get(p, 0) for p in range(self._hosts) if p != host and not distrusted >> p & 1}

    def strikes_at(self, host: int) -> dict[int, int]:
        return dict(self._latest(host)[3])

    def frames(self) -> Iterator[list[Report]]:
        """All news, and in what room is left the others in turn, which makes up for loss and restarts."""
        while True:
            frame, room = list[Report](), ROOM
            for host in sorted(self._of, key=lambda host: host not in self._news):
                if (room := room - len(str(self._of[host]))) < 0 and frame:
                    break
                frame.append(self._of.pop(host))
                self._of[host] = frame[-1]
                self._news.discard(host)
            yield frame
            if not self._news:
                return

    def is_report(self, value: object) -> bool:
        host = below(self._hosts)
        match value:
            case [author, version, distrusted, strikes] if list_of(list_of(counter, 2))(strikes):
                senders = (sender for sender, _ in strikes)
                return (
                    all(map(host, [author, *senders]))
                    and counter(version)
                    and bit_set(self._hosts)(distrusted)
                )
        return False

    def _latest(self, host: int) -> Report:
        return self._of.get(host) or [host, 0, "0", []]
