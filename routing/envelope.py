"""How routers speak on the wire. A relayed packet travels whole, in a datagram of nodes/wire.py:

    IP, from hop to hop | UDP | the datagram's header | hops left, one byte | the program's IP packet

A packet that fills a link's frame takes two on a detour: the envelope is fragmented, and not the packet,
which may forbid that. Only TCP is told of the smaller MTU, since it adapts.
"""

from ..nodes.wire import FRAME_PAYLOAD, HEADER

# The two ports that RFC 4727 sets aside for experiments. No service has them, and no client is dealt them.
HEARTBEAT_PORT, RELAY_PORT = 1021, 1022
OVERHEAD = HEADER.size + 1
TCP_MTU = FRAME_PAYLOAD - OVERHEAD
SOURCE, DESTINATION = slice(12, 16), slice(16, 20)  # in an IP packet
IP_HEADER = 20
