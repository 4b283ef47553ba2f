"""What each line of a ping log says. Figures, addresses and punctuation tell most; words tell little."""

import ipaddress
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from ...model.errors import BadInput
from ...model.text import read_text

MAX_BYTES = 64 << 20
# What consoles write, where that is not Unicode. The one in which most words make sense is taken.
CODE_PAGES = (
    "cp850",
    "cp1252",
    "cp866",
    "cp1251",
    "gbk",
    "big5",
    "cp932",
    "cp949",
    "cp852",
    "cp1250",
    "cp857",
)
_MS = "msec|ms|мсек|мс|毫秒|ミリ秒|밀리초"
_FIGURE = r"(\d+(?:[.,]\d*)?)"
_TIME = re.compile(rf"[^\W\d] ?([=<＝])( ?){_FIGURE} ?({_MS}|usec|us|µs)(?![a-z])", re.IGNORECASE)
_TIME_AFTER_TTL = re.compile(rf"seq=\d+ (?:ttl|hlim)=\d+ \S+?([=<])(){_FIGURE} ?()[^\d\s.,]", re.IGNORECASE)
_USUAL = re.compile(
    r"(?:\[[\d :.-]{1,40}\] )?\d+ bytes from (?:\S+ \()?([\d.]+)\)?: "
    r"icmp_seq=(\d{1,9}) ttl=\d+ time=(\d+\.?\d*) ms"
)
_SEQUENCE = re.compile(r"(?:seq|icmp_req)[= ](\d{1,9})\b", re.IGNORECASE)
_FPING = re.compile(rf"(\S+) : \[(\d{{1,9}})\], (?:\d+ bytes, {_FIGURE} ms|timed out)")
_FPING_TRIP = re.compile(r"-|\d{1,9}(\.\d+)?")
_FPING_COUNTS = re.compile(r"xmt/rcv/%loss = (\d{1,9})/(\d{1,9})/")
_LOST = re.compile(
    r"timed out|timeout|unreachable|no answer|general failure|transmit failed|ttl expired|exceeded"
    r"|zeit.berschreitung|nicht erreichbar|allgemeiner fehler|d.lai d.attente|impossible de joindre"
    r"|tiempo de espera|inaccesible|esgotado o tempo|inacess.vel|richiesta scaduta|non raggiungibile"
    r"|time-out|niet bereikbaar|limit czasu|nieosi.galny|časový limit|zaman aşımı|превышен интервал|недоступ"
    r"|общий сбой|请求超时|无法访问|一般故障|要求等候逾時|無法連線"
    r"|タイムアウト|到達できません|만료되었습니다|연결할 수 없",
    re.IGNORECASE,
)
_KNOWN_WORDS = re.compile(f"{_LOST.pattern}|{_MS}|время|时间|時間|시간", re.IGNORECASE)
_HEADER = re.compile(
    r"\bPING(6?)\b ?(?:\(.*?\) \S+ --> )?([^\s(]+?)(?: ?\(.*?\)+)?(:?)(?: from .*:)?(?: \d+|$)"
)
_NAMED = re.compile(r"(\S+) \[([^\]]+)\]")
_STATISTICS = re.compile(r"--- (\S+) .*---")
_SENT = re.compile(r"(\d{1,9}) packets transmitted(?:, (\d{1,9}) )?")
_SENT_TRANSLATED = re.compile(r"(\d{1,9})[^\d:.]+(\d{1,9})\D.*%")
_SENT_ON_WINDOWS = re.compile(r"= ?(\d{1,9})\D+= ?(\d{1,9})\D+= ?(\d{1,9})")
_ADDRESS = re.compile(r"\d{1,3}(?:\.\d{1,3}){3}|[0-9a-f]{0,4}(?::[0-9a-f]{0,4}){2,8}", re.IGNORECASE)
_EPOCH = re.compile(r"\W*(\d{9,10}\.\d+)")
_CLOCK = re.compile(r".{0,40}?(?<![\d:])(\d\d):(\d\d):(\d\d[.,]\d+)")


@dataclass(frozen=True, slots=True)
class Reply:
    address: str
    number: int | None  # Windows numbers no probes
    trip: float
    sent_at: float | None = None
    marked_duplicate: bool = False


@dataclass(frozen=True, slots=True)
class Lost:
    number: int | None
    address: str = ""  # only where the line names the target, and not a router on the way


@dataclass(frozen=True, slots=True)
class Header:
    name: str
    address: str
    first_number: int


@dataclass(frozen=True, slots=True)
class Heading:
    """On Windows, the line before the replies or the one before the statistics: only words tell which."""

    name: str
    address: str


@dataclass(frozen=True, slots=True)
class Summary:
    name: str
    sent: int
    received: int | None


@dataclass(frozen=True, slots=True)
class Unknown:
    """Perhaps a lost probe, in words that are not known here."""


Line = Reply | Lost | Header | Heading | Summary | Unknown


def read_lines(path: Path) -> Iterator[Line]:
    statistics_of, has_replies, summed_up = None, False, list[Line]()
    for text in _decoded(path).split("\n"):
        if reply := _usual_reply(text):
            yield reply
            statistics_of, has_replies = None, True
            continue
        if lines := _summary_of_fping(text):
            summed_up += lines
            continue
        text = " ".join(text[:1000].split())
        if not text or text.startswith("#"):
            continue
        if found := _STATISTICS.search(text):
            statistics_of = found[1]
            continue
        yield (line := _reply(text) or _summary(text, statistics_of) or _other(text))
        statistics_of, has_replies = None, has_replies or isinstance(line, Reply)
    if not has_replies:  # without -q, fping has listed the same probes already
        yield from summed_up


def _usual_reply(text: str) -> Reply | None:
    """Nearly all lines of a long log are of this one form, which is quicker to read by itself."""
    if not ((found := _USUAL.fullmatch(text)) and (address := _as_address(found[1]))):
        return None
    return Reply(address, int(found[2]), trip := float(found[3]) / 1e3, _sent_at(text, trip))


def _summary_of_fping(text: str) -> list[Line]:
    """With -C it lists each round trip in ms, or a dash. With -c it only counts them."""
    before, _, after = text.rpartition(" : ")
    name = before.split()[-1] if before.strip() else ""
    if name and (counts := _FPING_COUNTS.match(after)):
        return [Header(name, name, 0), Summary(name, int(counts[1]), int(counts[2]))]
    if not (name and (words := after.split()) and all(map(_FPING_TRIP.fullmatch, words))):
        return []
    if len(words) == 1 and words[0].isdecimal():  # such as `Packets : 4`
        return []
    probes = (Lost(n, name) if w == "-" else Reply(name, n, float(w) / 1000) for n, w in enumerate(words))
    return [Header(name, name, 0), *probes]


def _decoded(path: Path) -> str:
    with suppress(BadInput):
        return read_text(path, MAX_BYTES)
    lenient = read_text(path, MAX_BYTES, errors="replace")  # for UTF-8 or UTF-16 with a damaged byte
    data = path.read_bytes()
    readings = [lenient[:200_000], *(data[:200_000].decode(page, "replace") for page in CODE_PAGES)]
    scores = [len(_KNOWN_WORDS.findall(reading)) for reading in readings]
    best = scores.index(max(scores))
    return data.decode(CODE_PAGES[best - 1], "replace").replace("\r", "\n") if best else lenient


def _reply(text: str) -> Reply | Lost | None:
    if found := _FPING.search(text):
        number, trip = int(found[2]), float(found[3]) / 1000 if found[3] else None
        return Lost(number, found[1]) if trip is None else Reply(found[1], number, trip, _sent_at(text, trip))
    times = list(_TIME.finditer(text)) or list(_TIME_AFTER_TTL.finditer(text))
    if len(times) != 1:  # the statistics of Windows have three on a line
        return None
    sign, space, figure, unit = times[0].groups()
    address = _last_address(text[: times[0].start()])
    if space and not address:
        return None
    trip = float(figure.replace(",", ".")) / (1e6 if unit.lower() in ("usec", "us", "µs") else 1e3)
    trip /= 2 if sign == "<" else 1  # Windows writes `time<1ms`: take the middle of that range
    marked = (text.endswith("!)") and "CHECKSUM" not in text) or "DUP!" in text
    return Reply(address, _number(text), trip, _sent_at(text, trip), marked)


def _summary(text: str, statistics_of: str | None) -> Summary | None:
    if found := _SENT.search(text) or (statistics_of and _SENT_TRANSLATED.search(text)):
        return Summary(statistics_of or "", int(found[1]), int(found[2]) if found[2] else None)
    if (found := _SENT_ON_WINDOWS.search(text)) and not _TIME.search(text):
        sent, received, lost = map(int, found.groups())
        # Windows counts a router's "unreachable" as received, so that figure says nothing of the replies.
        return Summary("", sent, None) if sent == received + lost else None
    return None


def _other(text: str) -> Line:
    if found := _HEADER.search(text):
        # Linux's own ping counts from 1. The others count from 0, and put a colon after the target.
        return Header(found[2], _last_address(text.partition(" from ")[0]), 0 if found[1] or found[3] else 1)
    number = _number(text)
    if number is not None or (_LOST.search(text) and not text.lower().startswith("ping:")):
        return Lost(number)
    if text.endswith((":", "：")) and (address := _last_address(text)):
        named = [found[1] for found in _NAMED.finditer(text) if _last_address(found[2]) == address]
        return Heading(named[0] if named else address, address)
    return Unknown()


def _number(text: str) -> int | None:
    found = _SEQUENCE.search(text)
    return int(found[1]) if found else None


def _last_address(text: str) -> str:
    return next(filter(None, map(_as_address, reversed(_ADDRESS.findall(text)))), "")


@lru_cache(1024)
def _as_address(text: str) -> str:
    for candidate in (text, text.removesuffix(":")):
        with suppress(ValueError):
            return str(ipaddress.ip_address(candidate))
    return ""


def _sent_at(text: str, trip: float) -> float | None:
    if stamp := _EPOCH.match(text):
        return float(stamp[1]) - trip
    if stamp := _CLOCK.match(text):
        return int(stamp[1]) * 3600 + int(stamp[2]) * 60 + float(stamp[3].replace(",", ".")) - trip
    return None
