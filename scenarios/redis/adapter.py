"""Runs one Redis server and one sentinel. A request goes to whom that sentinel takes for the primary.

adapter.py [Redis's own flags, such as --min-replicas-to-write 1]
"""

import socket
import sys
from typing import IO, Any

from timelinet_adapter import Adapter, Refused

SERVER, SENTINEL = 6379, 26379
PATIENCE = 1.0  # as long as a client waits
CAS = (
    "if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 0 end redis.call('SET', KEYS[1], ARGV[2]) return 1"
)


def call(address: str, port: int, *words: object) -> Any:
    try:
        connection = socket.create_connection((address, port), PATIENCE)
    except OSError as error:
        raise Refused(error) from None
    with connection, connection.makefile("rb") as replies:
        parts = "".join(f"${len(str(word))}\r\n{word}\r\n" for word in words)
        connection.sendall(f"*{len(words)}\r\n{parts}".encode())
        return parsed(replies)


def parsed(replies: IO[bytes]) -> Any:
    """One reply, in version 2 of Redis's protocol."""
    if not (line := replies.readline().decode()).endswith("\r\n"):
        raise OSError("Redis hung up")
    kind, rest = line[0], line[1:-2]
    if kind == "-":
        raise Refused(rest)
    if kind == "*":
        return [parsed(replies) for _ in range(int(rest))]
    if kind == "$" and rest != "-1":
        text = replies.read(int(rest) + 2)
        if len(text) < int(rest) + 2:
            raise OSError("Redis hung up")
        return text[:-2].decode()
    return None if kind == "$" else int(rest) if kind == ":" else rest


class Redis(Adapter):
    def start(self) -> None:
        """Both programs rewrite their files, and so know their roles after a restart."""
        self.here, self.first = self.addresses[self.me], self.addresses[self.nodes[0]]
        self.has_sentinel, server, self.sentinel = (
            False,
            self.folder / "server.conf",
            self.folder / "sentinel.conf",
        )
        self.is_restart = self.sentinel.exists()
        self.common = f"bind {self.here}\nprotected-mode no\ndir {self.folder}\n"
        if not server.exists():
            follow = f"replicaof {self.first} {SERVER}\n" * (self.here != self.first)
            server.write_text(f"{self.common}appendonly yes\nrepl-diskless-sync-delay 0\n{follow}")
        self.spawn("redis-server", server, *sys.argv[1:])

    def ready(self) -> bool:
        """A sentinel that starts before the replicas have joined finds them only 10 s later."""
        others = len(self.nodes) - 1
        if not self.sentinel.exists():
            if call(self.first, SERVER, "INFO", "replication").count("state=online") < others:
                return False
            settings = [f"monitor store {self.first} {SERVER} {len(self.nodes) // 2 + 1}"]
            settings += ["down-after-milliseconds store 1000", "failover-timeout store 2000"]
            self.sentinel.write_text(self.common + "".join(f"sentinel {line}\n" for line in settings))
        if not self.has_sentinel:
            self.has_sentinel = True
            self.spawn("redis-server", self.sentinel, "--sentinel")
        return self.is_restart or len(call(self.here, SENTINEL, "SENTINEL", "sentinels", "store")) == others

    def primary(self) -> str:
        try:
            return call(self.here, SENTINEL, "SENTINEL", "get-master-addr-by-name", "store")[0]
        except OSError as error:
            raise Refused(error) from None

    def leader(self) -> str | None:
        return {address: node for node, address in self.addresses.items()}.get(self.primary())

    def read(self, key: int) -> int | None:
        value = call(self.primary(), SERVER, "GET", key)
        return None if value is None else int(value)

    def write(self, key: int, value: int) -> None:
        call(self.primary(), SERVER, "SET", key, value)

    def cas(self, key: int, old: int, new: int) -> bool:
        return call(self.primary(), SERVER, "EVAL", CAS, 1, key, old, new) == 1


if __name__ == "__main__":
    Redis().serve()
