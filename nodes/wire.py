"""The datagram that agents exchange: a header, a JSON message and, with a shared key, a tag."""

import json
import struct
from dataclasses import dataclass
from typing import Any

PORT = 7447
MAGIC = b"TLNT"
VERSION = 1
HEADER = struct.Struct("!4sBIHHQ")  # magic, version, group, sender, receiver, sequence
TAG_SIZE = 16
MAX_BODY = 60_000
FRAME_PAYLOAD = 1472  # what one Ethernet frame carries over UDP and IPv4


class Malformed(ValueError):
    """The bytes are no datagram of this protocol."""


@dataclass(frozen=True, slots=True)
class Datagram:
    group: int  # the same for all agents of one run, so that they can tell foreign datagrams
    sender: int  # positions in the list of hosts
    receiver: int
    sequence: int  # rises with each datagram on a link
    body: bytes

    def encode(self, key: bytes = b"") -> bytes:
        data = HEADER.pack(MAGIC, VERSION, self.group, self.sender, self.receiver, self.sequence) + self.body
        return data + _tag(key, data) if key else data

    @classmethod
    def decode(cls, data: bytes, key: bytes = b"") -> "Datagram":
        if key:
            from hmac import compare_digest

            data, tag = data[:-TAG_SIZE], data[-TAG_SIZE:]
            if not compare_digest(tag, _tag(key, data)):
                raise Malformed("wrong tag")
        if len(data) < HEADER.size:
            raise Malformed("too short")
        magic, version, *fields = HEADER.unpack_from(data)
        if (magic, version) != (MAGIC, VERSION):
            raise Malformed("another protocol or version")
        return cls(*fields, body=data[HEADER.size :])


def order_sent(data: bytes) -> bytes:
    """A key that sorts each sender's datagrams as it sent them: the sequence, as it stands in the header."""
    return data[HEADER.size - 8 : HEADER.size]


def encode_message(message: Any) -> bytes:
    """A program's line is bytes already."""
    return message if type(message) is bytes else encode_text(message).encode()


def decode_message(body: bytes) -> Any:
    try:
        return _DECODER.decode(body.decode())
    except (ValueError, RecursionError) as error:
        raise Malformed("the body is no JSON") from error


def _tag(key: bytes, data: bytes) -> bytes:
    import hmac  # here, because it loads OpenSSL: megabytes that an agent without a key is spared

    return hmac.digest(key, data, "sha256")[:TAG_SIZE]


def _refuse(constant: str) -> None:
    raise ValueError(f"{constant} is no JSON")


encode_text = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode
_DECODER = json.JSONDecoder(parse_constant=_refuse)
decode_text = _DECODER.raw_decode  # for what `encode_text` gave, which needs none of the checks
