"""One copy of the data. You need not change it or hand it in."""

from typing import Any

NO_SUCH_KEY, NO_MATCH = 20, 22


class Table:
    def __init__(self) -> None:
        self.values: dict[int, int] = {}

    def apply(self, request: Any) -> dict[str, Any]:
        """Carries out a read, write or cas, and returns the answer for its client."""
        kind, key = request["type"], request["key"]
        if kind != "write" and key not in self.values:
            return {"type": "error", "code": NO_SUCH_KEY}
        if kind == "read":
            return {"type": "read_ok", "value": self.values[key]}
        if kind == "cas" and self.values[key] != request["from"]:
            return {"type": "error", "code": NO_MATCH}
        self.values[key] = request["value" if kind == "write" else "to"]
        return {"type": f"{kind}_ok"}
