"""The router that runs beside each host's program under `routing = "extracted"`.

See docs/guides/routing.md.
"""
