"""Users' text on its way in from a file, and on its way out to a terminal, a spreadsheet or TOML."""

import codecs
import json
import unicodedata
from pathlib import Path

from .errors import BadInput

MAX_SCENARIO_BYTES = 1 << 20
# UTF-32 comes first because its little-endian mark begins like UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, limit: int = MAX_SCENARIO_BYTES, errors: str = "strict") -> str:
    """Read UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. Lines end in LF."""
    data = read_bytes(path, limit)
    try:
        return decode(data, errors)
    except BadInput as error:
        raise error.within(file=str(path)) from None


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise BadInput(f"cannot be read ({error.strerror}). Check the path.", file=str(path)) from None
    if len(data) > limit:
        raise BadInput(f"is larger than the limit of {limit >> 20} MiB. Shorten it.", file=str(path))
    return data


def decode(data: bytes, errors: str = "strict") -> str:
    encoding = _encoding(data)
    try:
        text = data.decode(encoding, errors)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        problem = f"byte {data[error.start]:#04x} is not {encoding.upper()}. Save the file as UTF-8."
        raise BadInput(problem, f"line {line}") from None
    # DOS tools end a file with Ctrl-Z.
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows itself by the zero byte beside each ASCII character.
    even, odd = data[0:200:2].count(0), data[1:200:2].count(0)
    if max(even, odd) > len(data[:200]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def printable(text: str) -> str:
    """The text with its control characters spelled out, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def spreadsheet_safe(text: str) -> str:
    """The text as a CSV cell that a spreadsheet shows as text, and does not run as a formula."""
    text = printable(text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def toml_value(value: object) -> str:
    """Printable text, numbers and lists are written as in JSON."""
    return json.dumps(value, ensure_ascii=False)


def tidy(name: str) -> str:
    """One spelling for a name, whichever way an editor stored its accents and spaces."""
    return " ".join(unicodedata.normalize("NFC", name).split())
