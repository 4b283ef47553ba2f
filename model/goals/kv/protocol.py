"""Maelstrom's protocol: the names of its nodes, and the bodies of requests and replies."""

from collections.abc import Sequence
from typing import Any

from ...errors import quote
from .operations import MISMATCH, spelled
from .workload import Request

SERVICES = ("lin-kv", "seq-kv", "lww-kv", "lin-tso")
NO_SUCH_KEY, NO_MATCH = 20, 22
DID_NOT_HAPPEN = (1, 10, 11, 12, 14, 20, 21, 22, 30)  # Maelstrom's definite errors


class Names:
    """`nodes` and `clients` give the host of each name. The first client of the Nth host is cN."""

    def __init__(self, hosts: Sequence[str], first_node: int = 1, clients_each: int = 1) -> None:
        self.hosts = hosts
        self.nodes = {f"n{number}": host for number, host in enumerate(hosts, first_node)}
        self.clients = {f"c{number}": host for number, host in enumerate([*hosts] * clients_each, 1)}
        self.node_of = {host: node for node, host in self.nodes.items()}

    def addressee(self, dest: object) -> str:
        """The host that a line between nodes is for. Raises ValueError if there is none."""
        if dest in SERVICES:
            raise ValueError(f"there is no service {dest} here. The nodes themselves must keep the data")
        if isinstance(dest, str) and dest in self.nodes:
            return self.nodes[dest]
        first, last = self.node_of[self.hosts[0]], self.node_of[self.hosts[-1]]
        remedy = ". Maelstrom numbers its nodes from n0: add first_node = 0 to the scenario" * (dest == "n0")
        raise ValueError(
            f"{quote(dest)} is no node ({first} to {last}) and no client (c1 to c{len(self.clients)}){remedy}"
        )


def body_of(request: Request) -> dict[str, Any]:
    body: dict[str, Any] = {"type": request.f, "key": request.key}
    if request.f == "cas":
        return body | {"from": request.value[0], "to": request.value[1]}
    return body | ({"value": request.value} if request.f == "write" else {})


def outcome_of(f: str, body: dict[str, Any]) -> tuple[str, Any]:
    """The type of the history's line for this reply, and what was read. MISMATCH is one kind of `fail`."""
    if body.get("type") == "error":
        code = None if isinstance(body.get("code"), bool) else body.get("code")
        if f == "read" and code == NO_SUCH_KEY:
            return "ok", None
        if f == "cas" and code in (NO_SUCH_KEY, NO_MATCH):
            return MISMATCH, None
        return "fail" if code in DID_NOT_HAPPEN else "info", None
    if body.get("type") != f"{f}_ok":
        raise ValueError(f'the answer to a {f} has the type "{f}_ok" or "error"')
    if f != "read":
        return "ok", None
    if "value" not in body:
        raise ValueError(f'read_ok needs a "value". For a missing key, give the error {NO_SUCH_KEY}')
    # Clients write whole numbers only. Whatever else comes is wrong, and is kept in a form that stays small.
    value = body["value"]
    is_plain = value is None or (isinstance(value, int | float) and abs(value) < 1e18)
    return "ok", value if is_plain else value[:100] if isinstance(value, str) else spelled(value)
