"""Puts a real store behind the protocol of `goal = "kv"`. docs/guides/programs.md tells how to use it.

It needs only Python's standard library, and is on the PYTHONPATH of every host.
"""

import json
import os
import subprocess
import sys
import threading
import time
import traceback
from pathlib import Path
from typing import Any

POLL_EVERY = 0.2
DID_NOT_HAPPEN, MAY_HAVE_HAPPENED, NO_SUCH_KEY, NO_MATCH = 11, 13, 20, 22
Json = dict[str, Any]


class Refused(Exception):
    """The request surely had no effect, and never will. After any other exception it may have had one."""


class Adapter:
    """Subclass this, and call `serve`. Each request runs in a thread of its own."""

    me: str  # this host's node, such as "n2"
    nodes: list[str]
    addresses: dict[str, str]  # of each node
    folder: Path  # what is written here outlives a restart

    def start(self) -> None:
        """Start this host's part of the store, with `spawn`."""
        raise NotImplementedError

    def read(self, key: int) -> int | None:
        """None if there is no such key."""
        raise NotImplementedError

    def write(self, key: int, value: int) -> object:
        raise NotImplementedError

    def cas(self, key: int, old: int, new: int) -> bool:
        """Whether the key held `old`, and now holds `new`."""
        raise NotImplementedError

    def leader(self) -> str | None:
        """The node that this one follows. It is asked five times a second."""
        return None

    def ready(self) -> bool:
        """Requests come only once this is true."""
        return True

    def spawn(self, *command: object) -> None:
        """Start a server. What it prints goes to the host's log, and if it ends, so does the host."""
        server = subprocess.Popen(list(map(str, command)), stdin=subprocess.DEVNULL, stdout=sys.stderr)
        self.__servers.append(server)

    def serve(self) -> None:
        if "TIMELINET_PEERS" not in os.environ:
            sys.exit("An adapter needs the addresses in TIMELINET_PEERS, which only Mininet gives.")
        init = json.loads(sys.stdin.readline())
        self.me, self.nodes = init["body"]["node_id"], init["body"]["node_ids"]
        self.addresses = dict(
            zip(self.nodes, json.loads(os.environ["TIMELINET_PEERS"]).values(), strict=True)
        )
        self.folder = Path(os.environ["TIMELINET_DIR"])
        self.__servers, self.__printing = list["subprocess.Popen[bytes]"](), threading.Lock()
        self.__logged = set[str]()
        self.__lines, sys.stdout = sys.stdout, sys.stderr  # so that a print() goes to the log
        self.start()
        threading.Thread(target=self.__watch, args=(init,), daemon=True).start()
        for line in sys.stdin:
            threading.Thread(target=self.__answer, args=(json.loads(line),), daemon=True).start()
        for server in self.__servers:
            server.kill()

    def __watch(self, init: Json | None) -> None:
        while not (ended := [server for server in self.__servers if server.poll() is not None]):
            try:
                self.__say({"leader": self.leader()})
            except Exception as error:  # the store is still starting, or busy
                self.__log(error)
            try:
                if init and self.ready():
                    self.__reply(init, {"type": "init_ok"})
                    init = None
            except Exception as error:
                self.__log(error)
            time.sleep(POLL_EVERY)
        os._exit(ended[0].returncode or 1)

    def __answer(self, request: Json) -> None:
        try:
            body = self.__perform(request["body"])
        except Exception as error:
            self.__log(error)
            code = DID_NOT_HAPPEN if isinstance(error, Refused) else MAY_HAVE_HAPPENED
            body = {"type": "error", "code": code, "text": str(error)}
        self.__reply(request, body)

    def __perform(self, body: Json) -> Json:
        if body["type"] == "read":
            value = self.read(body["key"])
            return (
                {"type": "error", "code": NO_SUCH_KEY}
                if value is None
                else {"type": "read_ok", "value": value}
            )
        if body["type"] == "write":
            self.write(body["key"], body["value"])
            return {"type": "write_ok"}
        if (done := self.cas(body["key"], body["from"], body["to"])) not in (True, False):
            raise TypeError(f"cas returned {done!r}. Return True or False")
        return {"type": "cas_ok"} if done else {"type": "error", "code": NO_MATCH}

    def __log(self, error: Exception) -> None:
        """Once for each kind and place, since a store that is cut off raises at every request."""
        if (place := f"{type(error)} {traceback.extract_tb(error.__traceback__)[-1]}") not in self.__logged:
            self.__logged.add(place)
            traceback.print_exception(error)

    def __reply(self, request: Json, body: Json) -> None:
        body = body | {"in_reply_to": request["body"]["msg_id"]}
        self.__say({"src": request["dest"], "dest": request["src"], "body": body})

    def __say(self, line: Json) -> None:
        with self.__printing:
            print(json.dumps(line, default=repr), file=self.__lines, flush=True)
