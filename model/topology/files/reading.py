"""From a file to a Layout: GraphML or GML, packed or not, told apart by what it holds."""

import gzip
import lzma
import re
import zlib
from contextlib import suppress
from pathlib import Path

from ...errors import BadInput
from ...text import decode, printable, read_bytes
from ..layout import Layout
from .drawing import layout_from
from .graphml import read_graphml

MAX_BYTES = 8 << 20
PACKED = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ": lzma.open}


def read_topology(path: Path) -> Layout:
    try:
        text = _text(_unpacked(read_bytes(path, MAX_BYTES), path))
        if text.lstrip().startswith("<"):
            return layout_from(read_graphml(text), printable(path.name))
        from .gml import read_gml  # only now: it needs networkx

        return layout_from(read_gml(text), printable(path.name))
    except BadInput as error:
        raise error.within(file=str(path)) from None


def _unpacked(data: bytes, path: Path) -> bytes:
    for unpack in (unpack for mark, unpack in PACKED.items() if data.startswith(mark)):
        try:
            with unpack(path) as file:
                data = file.read(MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise BadInput(f"cannot be unpacked ({error}). Fetch it again.") from None
        if len(data) > MAX_BYTES:
            raise BadInput(f"unpacks to more than the limit of {MAX_BYTES >> 20} MiB. Use a part of it.")
        break
    if data.startswith(b"PK\x03\x04") or data[257:262] == b"ustar":
        raise BadInput("is an archive of files. Unpack it, and name one network.")
    return data


def _text(data: bytes) -> str:
    """An editor that saves as Unicode leaves the declared encoding as it was, so that comes second."""
    try:
        return decode(data)
    except BadInput:
        text = decode(data, "replace").lstrip()
        declared = re.match(r"""<\?xml[^>]*encoding=["']([\w-]+)""", text)
        usual = "utf-8" if text.startswith("<") else "latin-1"  # which is GML's own
        with suppress(LookupError, ValueError):
            return decode(data.decode(declared[1] if declared else usual).encode())
        raise
