"""Gets the kernel to hand the router those packets that must not go directly, and no others.

A route for one destination leads into a cable whose both ends are on this host, and the router listens at the
far end. A tun device would do the same, but an ordinary user may have no right to one. The kernel forwards
nothing that arrives there, so a host whose router stands still relays nothing.
"""

import os
import socket
import struct
from collections.abc import Set

from ..topo.counters import refused_by
from ..topo.packet_buffer import ETH_P_IP, PacketBuffer
from ..topo.tools import run
from ..topo.veths import bring_up
from .envelope import TCP_MTU

NEAR_END, FAR_END = "detour", "detour-end"
HOST_ADDRESSES = "10.0.0.0/8"  # see topo/network.py
ETHERNET = 14
RTM_NEWROUTE, RTM_DELROUTE = 24, 25
REQUEST, ACKNOWLEDGE, CREATE = 0x1, 0x4, 0x400
RTA_DST, RTA_OIF, RTA_PREFSRC = 1, 4, 7
MAIN_TABLE, STATIC, LINK_SCOPE, UNICAST = 254, 4, 253, 1


def lay_cable() -> None:
    """In this thread's network namespace. Without ARP, frames go to an address that the far end ignores."""
    run("ip", "link", "add", NEAR_END, "group", "1", "arp", "off", "type", "veth", "peer", "name", FAR_END)
    smaller_segments = [  # where TCP's route leads into the cable, it takes one with a smaller MTU instead
        "rule add priority 1 ipproto tcp lookup main suppress_ifgroup 1",
        "rule add priority 2 ipproto tcp lookup 100",
        f"route add {HOST_ADDRESSES} dev {NEAR_END} mtu {TCP_MTU} table 100",
    ]
    run("ip", "-batch", "-", script=[*bring_up([NEAR_END, FAR_END]), *smaller_segments])


class Detours:
    """`address` is this host's own. `room` is how many bytes of frames may wait for the router."""

    def __init__(self, address: str, room: int) -> None:
        self._address, self._diverted = address, set[str]()
        self._kernel = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)
        self._buffer = PacketBuffer(socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0), size=room)
        self._buffer.socket.bind((FAR_END, ETH_P_IP))

    def fileno(self) -> int:
        return self._buffer.socket.fileno()

    def take(self, most: int) -> list[bytes]:
        """IP packets that the program has sent."""
        return [frame[ETHERNET:] for _, _, frame in self._buffer.read(most)]

    @property
    def dropped(self) -> int:
        return self._buffer.dropped + refused_by(NEAR_END)

    def divert(self, destinations: Set[str]) -> None:
        """From now on, packets for these addresses and no others. Open connections follow."""
        for address in destinations - self._diverted:
            self._change_route(RTM_NEWROUTE, CREATE, address)
        for address in self._diverted - destinations:
            self._change_route(RTM_DELROUTE, 0, address)
        self._diverted = set(destinations)

    def _change_route(self, command: int, flags: int, address: str) -> None:
        """By netlink, since starting `ip` takes as long as a heartbeat on a busy machine."""
        attributes = {
            RTA_DST: socket.inet_aton(address),
            RTA_OIF: struct.pack("I", socket.if_nametoindex(NEAR_END)),
            RTA_PREFSRC: socket.inet_aton(self._address),  # so the route goes when a crash takes the address
        }
        body = struct.pack("8BI", socket.AF_INET, 32, 0, 0, MAIN_TABLE, STATIC, LINK_SCOPE, UNICAST, 0)
        body += b"".join(struct.pack("HH4s", 8, kind, value) for kind, value in attributes.items())
        header = struct.pack("IHHII", 16 + len(body), command, REQUEST | ACKNOWLEDGE | flags, 0, 0)
        self._kernel.send(header + body)
        if error := -struct.unpack_from("i", self._kernel.recv(4096), 16)[0]:
            raise OSError(error, f"cannot change the route to {address}: {os.strerror(error)}")


def send_directly(sender: socket.socket, interface: str) -> None:
    """Keep a router's own datagrams off the detours: they are for the link itself."""
    sender.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, interface.encode())
