"""Whether netem works on this machine, and if not, why. Run as a module, it prints the obstacle."""

import ctypes
import fcntl
import os
import select
import socket
import struct
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from ...model.errors import TestbedError
from ..namespaces import CLONE_NEWNET
from ..tools import find
from ..waiting import waiting_for
from .netem_tc import Qdiscs, Setting, Tc, trunk

MODULES = "sch_tbf sch_prio sch_netem sch_plug cls_u32"
# The first kernels with the fix for CVE-2024-56770. No older one has been run.
MENDED_IN = "5.15.175, 6.1.121, 6.6.67 or 6.12.6"
SIOCSIFFLAGS, IFF_UP = 0x8914, 1


def netem_obstacle() -> str:
    """Empty if this kernel and its tc can hold a packet and let it go. The trial leaves nothing behind."""
    if not find("tc"):
        return "tc is not installed (try `sudo apt-get install iproute2`)"
    waiting_for("a trial of netem (tc)")
    with ThreadPoolExecutor(1) as thread:  # of its own, since the trial moves it to a new network namespace
        try:
            if thread.submit(_gate_works).result():
                return ""
        except TestbedError:
            return f"the kernel has no netem, or lacks a module beside it (try `sudo modprobe -a {MODULES}`)"
        except OSError as error:
            return f"netem could not be tried ({error.strerror})"
    return (
        f"the kernel has netem, but {os.uname().release} is too old: it loses track of held packets "
        f"(update it to at least {MENDED_IN})"
    )


def _gate_works() -> bool:
    """With a real packet, since an old kernel takes every command."""
    if ctypes.CDLL(None, use_errno=True).unshare(CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    qdiscs, shut = Qdiscs("lo", 1, "127.0.0.1"), Setting(0.0, shut=True)
    with closing(Tc()) as tc, socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        tc.obey([*trunk("lo", 1), *qdiscs.build(shut)])
        fcntl.ioctl(probe, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP))
        probe.bind(("127.0.0.1", 0))
        for _ in range(2):  # the second makes the kernel look at the queue again
            probe.sendto(b"", probe.getsockname())
            if select.select([probe], [], [], 0.005)[0]:
                return False
        tc.obey(qdiscs.change(shut, Setting(0.0)))
        return all(select.select([probe], [], [], 1.0)[0] and probe.recv(1) == b"" for _ in range(2))


if __name__ == "__main__":
    print(netem_obstacle())
