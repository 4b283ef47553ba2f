"""How Canvas, Moodle and Blackboard name what students hand in, and the text entries wrapped in HTML."""

import re
from dataclasses import dataclass
from html.parser import HTMLParser

from ..model.text import tidy
from .archives import SUFFIX

# NAME_[LATE_]USER_ATTACHMENT_FILE, or NAME_[LATE_]USER_text.html. Anonymous grading gives anon_ID for both.
# A name may hold combining marks, which are no part of a word to Python.
_CANVAS = re.compile(
    r"(?:(?P<name>[\w\x80-\U0010ffff]+?)_)??(?P<late>(?:LATE|late)_)?(?P<id>anon_[A-Za-z0-9]+|(?<=_)\d+)_"
    r"(?:(?P<upload>\d+)_(?P<file>.+)|(?P<entry>(?:text|link)\.html))"
)
# NAME_ID_assignsubmission_KIND is a folder, or the start of each file's name.
_MOODLE = re.compile(r"(?P<name>.+?)(?:_(?P<id>\d+))?_assignsubmission(?:_(?P<kind>[a-z]+))?_?(?P<file>.*)")
# ASSIGNMENT_USER_attempt_TIME_FILE, and a receipt that ends in TIME.txt.
_BLACKBOARD = re.compile(
    r"[^_]+_(?P<user>.+?)_(?:attempt|poging|Versuch|intento|tentativ[eao])_"
    r"(?P<time>\d{4}(?:-\d\d){5})(?:_(?P<file>.+)|\.txt)"
)
# Canvas numbers a file whose name the student has used before, and from the eighth time on adds a UUID.
_REPEAT = re.compile(r"-(?:\d{1,2}|[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})(?=(?:\.\w+)*$)")
_RECEIPT_NAME = re.compile(r"^\w+ ?: *(.+) \((\S+)\) *$", re.MULTILINE)
RECEIPT = "receipt.txt"
GRADESCOPE_METADATA = "submission_metadata.yml"


@dataclass(frozen=True)
class Label:
    """What an export's name for a file or folder tells."""

    student: str
    id: str
    file: str  # as the student named it
    late: bool = False
    upload: int = 0  # grows with each upload
    attempt: str = ""  # Blackboard's time of it. A later attempt replaces all files of an earlier one
    as_uploaded: str = ""  # Canvas's name for the file, which no student has twice


def read_label(name: str) -> Label | None:
    if found := _MOODLE.fullmatch(name):
        return Label(tidy(found["name"]), found["id"] or "", found["file"] or found["kind"] or "file")
    if found := _BLACKBOARD.fullmatch(name):
        return Label(tidy(found["user"]), "", found["file"] or RECEIPT, attempt=found["time"])
    if found := _CANVAS.fullmatch(tidy(name)):
        uploaded, student = found["file"] or found["entry"], found["name"] or found["id"]
        file = uploaded if SUFFIX.search(uploaded) else _REPEAT.sub("", uploaded, count=1)
        upload = int(found["upload"] or 0)
        return Label(student, found["id"], file, bool(found["late"]), upload, as_uploaded=uploaded)
    return None


def named_in(receipt: str) -> tuple[str, str] | None:
    """Blackboard's receipt opens with the student's name and user name."""
    found = _RECEIPT_NAME.match(receipt)
    return found and (tidy(found[1]), found[2])


def pasted_code(page: str) -> str:
    """The code in a text entry: its preformatted blocks if it has any, or else all its text."""
    parser = _Text()
    parser.feed(page)
    parser.close()
    return "".join(parser.code or parser.text).replace("\N{NO-BREAK SPACE}", " ")


class _Text(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.text, self.code = list[str](), list[str]()
        self._open = dict.fromkeys(("pre", "title", "h1", "style", "script"), False)

    def handle_starttag(self, tag: str, attrs: object) -> None:
        if tag in self._open:
            self._open[tag] = True
        if tag == "br":
            self._add("\n")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("p", "div", "pre", "li"):
            self._add("\n")
        if tag in self._open:
            self._open[tag] = False

    def handle_data(self, data: str) -> None:
        if self._open["pre"]:
            self._add(data)
        elif not any(self._open.values()):  # Canvas heads the page with the assignment and the student
            self._add(re.sub(r"\n[ \t]*", "", data))

    def _add(self, text: str) -> None:
        (self.code if self._open["pre"] else self.text).append(text)
