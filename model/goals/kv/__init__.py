"""A key-value store. It is judged by what its clients see; a host may also say whom it follows.

Nothing here does input or output, so any backend can use it.
"""

from collections.abc import Collection, Sequence

from ..leader import Following


class KvGoal(Following):
    name = "kv"
    line_example = '{"src": "n1", "dest": "c1", "body": {"type": "write_ok", "in_reply_to": 2}}'
    follows_from_graph = False
    must_agree = False
    clients = True
    called_by = "on_request"

    def awaited(self, hosts: Sequence[str], heard: Collection[str], served: bool) -> str:
        return "" if served else "a successful write"
