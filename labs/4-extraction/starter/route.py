"""The route between two hosts in the last run: python route.py h1 h4"""

import sys

from timelinet import open_run

source, target = sys.argv[1:]
route = open_run("runs/latest").route(source, target)
print(" -> ".join(route) if route else f"{source} has no route to {target}")
