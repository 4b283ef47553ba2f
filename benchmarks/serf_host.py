"""Runs `serf` with its default LAN profile as a timelinet program, and prints whom it holds failed."""

import json
import os
import re
import subprocess


def main() -> None:
    me, peers = os.environ["TIMELINET_HOST"], json.loads(os.environ["TIMELINET_PEERS"])
    command = ["serf", "agent", f"-node={me}", f"-bind={peers[me]}", "-retry-interval=1s"]
    command += [f"-retry-join={address}" for host, address in peers.items() if host != me]
    failed: set[str] = set()
    print(json.dumps({"suspects": []}), flush=True)
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as serf:
        for line in serf.stdout or ():
            if event := re.search(r"serf: EventMember(Join|Failed): (\S+)", line):
                failed = failed | {event[2]} if event[1] == "Failed" else failed - {event[2]}
                print(json.dumps({"suspects": sorted(failed)}), flush=True)


if __name__ == "__main__":
    main()
