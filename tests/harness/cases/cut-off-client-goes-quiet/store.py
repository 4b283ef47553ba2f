"""n1 holds the data. The others pass their requests to it."""

import json
import sys

data = {}


def send(src, dest, body):
    sys.stdout.write(json.dumps({"src": src, "dest": dest, "body": body}) + "\n")
    sys.stdout.flush()


for m in map(json.loads, sys.stdin):
    me, b = m["dest"], m["body"]
    client, kind, key = b.get("client", m["src"]), b["type"], b.get("key")
    if kind == "init":
        r = {"type": "init_ok"}
    elif me != "n1":
        send(me, "n1", b | {"client": client})
        continue
    elif kind != "write" and key not in data:
        r = {"type": "error", "code": 20}
    elif kind == "read":
        r = {"type": "read_ok", "value": data[key]}
    elif kind == "cas" and data[key] != b["from"]:
        r = {"type": "error", "code": 22}
    else:
        data[key] = b["value" if kind == "write" else "to"]
        r = {"type": kind + "_ok"}
    send(me, client, r | {"in_reply_to": b["msg_id"]})
