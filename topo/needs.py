"""What a machine needs to run Mininet. Each need is tried, and says how to meet it."""

import os
import shlex
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from .rights import as_root, has_root

PACKAGE_OF = {
    "unshare": "util-linux",
    "mount": "mount",
    "bash": "bash",
    "ip": "iproute2",
    "mnexec": "mininet",
    **dict.fromkeys(("ovsdb-tool", "ovsdb-server", "ovs-vswitchd", "ovs-vsctl"), "openvswitch-switch"),
}
LIBRARY_OF = {"mininet": "mininet", "os_ken": "os-ken", "psutil": "psutil", "scapy": "scapy"}


@dataclass(frozen=True)
class Need:
    name: str
    found: str
    fix: str = ""  # empty if the need is met


def needs() -> Iterator[Need]:
    """Quick to try. Each builds on those before it, so the first that is not met is the last."""
    for attempt in (_linux, _programs, _libraries, _namespaces, _datapath):
        yield (need := attempt())
        if need.fix:
            return


def ping() -> Need:
    """Only the prompt needs it."""
    from .tools import find

    if find("ping"):
        return Need("ping", "for `pingall` at the prompt")
    return Need("ping", "ping is not installed", "Run `sudo apt-get install iputils-ping`")


def netem_obstacle() -> str:
    """Why netem does not work here, or nothing. Call it once the other needs are met."""
    from .namespaces import start_isolated
    from .tools import python

    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE}
    return start_isolated(python("topo.shaping.netem_trial"), text=True, **streams).communicate()[0].strip()


def _linux() -> Need:
    if sys.platform != "linux":
        return Need(
            "Linux",
            f"this is {sys.platform}",
            "Use a Linux machine, as from `vagrant up`, which needs a box: see docs/guides/install.md",
        )
    return Need("Linux", os.uname().release)


def _programs() -> Need:
    from .tools import find

    if missing := [program for program in PACKAGE_OF if not find(program)]:
        packages = " ".join(dict.fromkeys(PACKAGE_OF[program] for program in missing))
        return Need("programs", f"{', '.join(missing)} not found", f"Run `sudo apt-get install {packages}`")
    return Need("programs", ", ".join(PACKAGE_OF))


def _libraries() -> Need:
    if missing := [name for module, name in LIBRARY_OF.items() if not find_spec(module)]:
        install = shlex.join([sys.executable, "-m", "pip", "install", *missing])
        return Need("libraries", f"{', '.join(missing)} not installed", f"Run `{install}`")
    return Need("libraries", ", ".join(LIBRARY_OF.values()))


def _namespaces() -> Need:
    from .namespaces import start_isolated
    from .tools import find

    mount = [find("mount") or "mount", "-n", "-t", "sysfs", "sysfs", "/sys"]
    trial = start_isolated(mount, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    said = trial.communicate()[1].decode(errors="replace").strip().partition("\n")[0]
    if not trial.returncode:
        return Need("namespaces", "as root" if has_root() else "without root, in a user namespace")
    if has_root():
        return Need(
            "namespaces",
            f"not even root may make them ({said})",
            "In a container, start it with --privileged",
        )
    return Need("namespaces", f"this system does not let an ordinary user make them ({said})", _use_sudo())


def _datapath() -> Need:
    from .ovs import kernel_datapath

    if kernel_datapath():
        return Need("datapath", "in the kernel")
    try:
        with as_root():
            Path("/dev/net/tun").open("r+b", buffering=0).close()
    except OSError as error:
        if isinstance(error, PermissionError) and not has_root():
            fix = _use_sudo()
        else:
            fix = "Run `sudo modprobe openvswitch` or `sudo modprobe tun`. A container needs /dev/net/tun"
        found = f"the kernel has no Open vSwitch, and /dev/net/tun does not open ({error.strerror})"
        return Need("datapath", found, fix)
    return Need("datapath", "in user space, since the kernel has no Open vSwitch")


def _use_sudo() -> str:
    """With whole paths, because sudo does not search a virtual environment."""
    return f"Run it with sudo: `sudo {shlex.join([sys.executable, *sys.orig_argv[1:]])}`"
