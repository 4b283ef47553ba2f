"""Runs one etcd member, and answers the clients of `goal = "kv"` from it.

adapter.py [--first-leader=n1] [--serializable] [etcd's own flags, such as --pre-vote]

The first leader must be reachable at the start. With --pre-vote, which the shipped scenarios use, a member
asks whether it could win before it starts an election. So one that is half cut off deposes no working leader.
"""

import argparse
import json
import shutil
import sys
import time
from base64 import b64decode, b64encode
from http.client import HTTPConnection, HTTPException
from queue import Empty, SimpleQueue
from typing import Any

from timelinet_adapter import Adapter, Refused

Json = dict[str, Any]
PATIENCE = 1.0  # as long as a client waits
JOINING_WITHIN = 10.0  # a member that takes longer is not waited for

parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
parser.add_argument("--first-leader", help="hand the lead to this node before the first request")
parser.add_argument("--serializable", action="store_true", help="read from the local member alone")
options, etcd_flags = parser.parse_known_args()
idle = SimpleQueue[HTTPConnection]()


def call(path: str, arguments: Json) -> Json:
    """Ask the local member. Raises if it does not say yes."""
    try:
        connection = idle.get_nowait()
    except Empty:
        connection = HTTPConnection("127.0.0.1", 2379, timeout=PATIENCE)
    try:
        connection.request("POST", f"/v3/{path}", json.dumps(arguments).encode())
        response = connection.getresponse()
        text = response.read()
        if response.status != 200:
            raise OSError(text.decode(errors="replace"))
    except (OSError, HTTPException) as error:
        connection.close()
        raise Refused(error) if isinstance(error, ConnectionRefusedError) else error from None
    idle.put(connection)
    return json.loads(text)


def packed(value: Any) -> str:
    return b64encode(json.dumps(value).encode()).decode()


class Etcd(Adapter):
    def start(self) -> None:
        if not shutil.which("etcd"):
            sys.exit("etcd is not on the PATH. Run bin/setup --etcd, or install the package etcd-server.")
        data, urls = self.folder / "etcd", {node: f"http://{ip}:2380" for node, ip in self.addresses.items()}
        self.wanted = None if data.exists() else options.first_leader  # not again after a restart
        self.names, self.joined_by = dict[str, str](), time.monotonic() + JOINING_WITHIN
        flags = {
            "name": self.me,
            "data-dir": data,
            "listen-peer-urls": urls[self.me],
            "initial-advertise-peer-urls": urls[self.me],
            "initial-cluster": ",".join(f"{node}={url}" for node, url in urls.items()),
            "listen-client-urls": "http://127.0.0.1:2379",
            "advertise-client-urls": "http://127.0.0.1:2379",
        }
        self.spawn("etcd", *(f"--{name}={value}" for name, value in flags.items()), *etcd_flags)

    def read(self, key: int) -> int | None:
        found = call("kv/range", {"key": packed(key), "serializable": options.serializable}).get("kvs")
        return json.loads(b64decode(found[0]["value"])) if found else None

    def write(self, key: int, value: int) -> None:
        call("kv/put", {"key": packed(key), "value": packed(value)})

    def cas(self, key: int, old: int, new: int) -> bool:
        holds = {"key": packed(key), "target": "VALUE", "result": "EQUAL", "value": packed(old)}
        put = {"request_put": {"key": packed(key), "value": packed(new)}}
        return bool(call("kv/txn", {"compare": [holds], "success": [put]}).get("succeeded"))

    def leader(self) -> str | None:
        known = call("maintenance/status", {}).get("leader", "")
        if known and not self.names.get(known):
            self.names = {member["ID"]: member.get("name", "") for member in self.members()}
        return self.names.get(known) or None

    def ready(self) -> bool:
        """Once the wanted member leads. With data it is too late to hand over: that holds up writes."""
        status, leader = call("maintenance/status", {}), self.leader()
        if int(status["header"]["revision"]) > 1 or self.wanted in (None, leader):
            return True
        members = self.members() if leader == self.me else []
        # A change of leader loses the request of a member that is joining, which then serves nobody for 7 s.
        if all(member.get("clientURLs") for member in members) or time.monotonic() > self.joined_by:
            for member in (member for member in members if member.get("name") == self.wanted):
                call("maintenance/transfer-leadership", {"targetID": member["ID"]})
        return False

    def members(self) -> list[Json]:
        return call("cluster/member/list", {})["members"]


if __name__ == "__main__":
    Etcd().serve()
