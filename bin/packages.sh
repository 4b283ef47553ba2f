# shellcheck shell=bash disable=SC2034
# Debian's packages for each purpose. bin/setup installs them here, and bin/box into the box.
# Each is `program:package` or `library:package`, so that a copy from elsewhere counts; or just `package`.
# Not every release and processor has those of an _IF_OFFERED list.

TO_RUN="unshare:util-linux mount:mount ip:iproute2 tc:iproute2 ping:iputils-ping"
TO_RUN+=" mnexec:mininet ovs-vswitchd:openvswitch-switch"

ETCD="etcd:etcd-server"
REDIS="redis-server:redis-server"

TO_TEST="git:git dot:graphviz tmux:tmux tshark:tshark setpriv:util-linux"
TO_TEST+=" libatomic.so.1:libatomic1" # for the Node.js inside Playwright
TO_TEST_IF_OFFERED="chromium:chromium $ETCD $REDIS"

# No kernel: bin/guest unpacks its own in a cache, so the machine boots as before.
GUEST="qemu-system-x86_64:qemu-system-x86 setpriv:util-linux modprobe:kmod"

TO_BUILD_BOX="mmdebstrap:mmdebstrap debian-archive-keyring qemu-img:qemu-utils mke2fs:e2fsprogs sfdisk:fdisk rsync:rsync"
TO_BUILD_BOX+=" mformat:mtools setpriv:util-linux"

TO_BOOT_BOX_IF_OFFERED="vagrant:vagrant vagrant-libvirt libvirtd:libvirt-daemon libvirt-daemon-driver-qemu"
TO_BOOT_BOX_IF_OFFERED+=" virsh:libvirt-clients dnsmasq:dnsmasq-base iptables:iptables ssh:openssh-client"
# Packages of their own since Debian 13. Where apt does not know them, libvirt and QEMU hold them.
TO_BOOT_BOX_IF_SPLIT="libvirt-daemon-driver-network libvirt-daemon-driver-storage virtiofsd"

TO_BOOT_ARM_BOX="qemu-system-aarch64:qemu-system-arm qemu-efi-aarch64"

TO_BENCH_IF_OFFERED="serf:serf"

# package:service. Runs and tests start daemons of their own, so these would only sit there.
SERVICES="openvswitch-switch:openvswitch-switch uuid-runtime:uuidd serf:serf etcd-server:etcd"
SERVICES+=" redis-server:redis-server libvirt-daemon:libvirtd libvirt-daemon-log:virtlogd"
