"""bin/box and the Vagrantfile, with a real libvirt that emulates the processor and has no uplink."""

import compileall
import fcntl
import hashlib
import json
import mmap
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit
from xml.etree import ElementTree

import psutil
import pytest

pytestmark = [pytest.mark.box, pytest.mark.timeout(2400)]

PATH = f"{os.environ['PATH']}:/usr/sbin:/sbin"
PROGRAMS = ("vagrant", "libvirtd", "virsh", "qemu-system-x86_64", "mmdebstrap", "dnsmasq", "iptables")
MARK = "of-the-building-machine"
# An emulated processor is some twenty times slower, and often misses the demo's own 100 ms.
EMULATED_PACE = {"amd64": "--heartbeat 400ms", "arm64": "--heartbeat 500ms --duration 30s"}
EMULATE = """
Vagrant.configure("2") do |config|
  config.vm.boot_timeout = 600
  config.vm.provider "libvirt" do |machine|
    machine.driver = "qemu"
    machine.cpu_mode = "custom"
    if ENV["TIMELINET_ARCH"] != "arm64" # which the checkout's Vagrantfile emulates by itself
      machine.cpu_model = "qemu64" # not Intel's, whose guards against Meltdown are slow to emulate
      for_numpy = %w[ssse3 sse4.1 sse4.2 popcnt]
      for_numpy.each { |name| machine.cpu_feature name: name, policy: "require" }
    end
    machine.graphics_type = "none"
    machine.management_network_mode = "none"
  end
end
"""
# Stands in for the plugin vagrant-qemu. It too takes libvirt's boxes, and asks for one at every start.
QEMU_PROVIDER = """
class StandIn < Vagrant.plugin("2", :provider)
  def initialize(machine) = @machine = machine
  def state = Vagrant::MachineState.new(@machine.id ? :stopped : :not_created, "", "")
  def action(name)
    Vagrant::Action::Builder.new.use(Vagrant::Action::Builtin::HandleBox).use(->(_) { @machine.id = "made" })
  end
end
Class.new(Vagrant.plugin("2")) do
  name "stand-in"
  provider(:qemu, box_format: "libvirt") { StandIn }
end
"""


def output(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def tool(name):
    return shutil.which(name, path=PATH)


@pytest.fixture(scope="module", autouse=True)
def _can_run(unavailable):
    if missing := [program for program in PROGRAMS if not tool(program)]:
        unavailable(f"no {', '.join(missing)}. Run: bin/setup --test-all")
    if os.geteuid():
        unavailable("building and booting the box needs root")


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    folder = tmp_path_factory.mktemp("box")
    yield folder
    shutil.rmtree(folder)  # gigabytes, and pytest would keep three runs of them


@pytest.fixture(scope="module")
def isolated(scratch):
    """The start of a command that runs beside a private libvirtd."""
    private = ["unshare", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]
    script, log = Path(__file__).with_name("private-libvirt"), scratch / "libvirtd.log"
    with log.open("w") as file:
        command = ["setpriv", "--pdeathsig", "KILL", *private, script, scratch / "libvirtd"]
        holder = subprocess.Popen(command, env=os.environ | {"PATH": PATH}, stdout=file, stderr=file)
    try:
        deadline = time.monotonic() + 60
        while not Path(f"/proc/{holder.pid}/root/run/libvirt/libvirt-sock").exists() or not (
            children := psutil.Process(holder.pid).children()
        ):
            assert holder.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield ["nsenter", f"--target={children[0].pid}", "--net", "--mount", "--pid"]
    finally:
        with suppress(psutil.NoSuchProcess):
            for child in psutil.Process(holder.pid).children():
                child.kill()  # process 1, whose end is that of the whole namespace
        holder.wait()


@pytest.fixture
def vagrant(isolated, scratch):
    home = Path(tempfile.mkdtemp(dir=scratch))
    (home / "Vagrantfile").write_text(EMULATE)
    env = {"PATH": PATH, "HOME": str(home), "VAGRANT_HOME": str(home), "LC_ALL": "C.UTF-8"}
    env |= {"VAGRANT_DEFAULT_PROVIDER": "libvirt", "VAGRANT_CHECKPOINT_DISABLE": "1"}
    env["VAGRANT_SERVER_URL"] = "http://127.0.0.1:9"  # a registry that has closed

    def call(folder, *arguments, status=0, **settings):
        command = [*isolated, "env", f"--chdir={folder}", "vagrant", "--no-tty", *arguments]
        done = subprocess.run(
            command, env=env | settings, capture_output=True, text=True, stdin=subprocess.DEVNULL
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done

    return call


@pytest.fixture
def serve(isolated):
    """Puts a folder on a web server, on the loopback of libvirt's namespace, and gives its address."""
    servers = []

    def start(folder):
        command = [sys.executable, "-u", "-m", "http.server", "--bind=127.0.0.1", "-d", folder, "0"]
        servers.append(subprocess.Popen([*isolated, *command], stdout=subprocess.PIPE, text=True))
        return re.search(r"http://[^)]*", servers[-1].stdout.readline())[0]

    yield start
    for server in servers:
        with server:
            for child in psutil.Process(server.pid).children():
                child.kill()


@pytest.fixture
def bare(copy, tmp_path):
    """What Vagrant reads of a checkout, with no box beside it."""
    folder = tmp_path / "Zoë's 100%25 checkout"
    shutil.copytree(copy / "box", folder / "box")
    shutil.copy(copy / "Vagrantfile", folder)
    return folder


@pytest.fixture(scope="module", params=["amd64", pytest.param("arm64", marks=pytest.mark.lengthy)])
def arch(request):
    return request.param


@pytest.fixture(scope="module")
def built(arch, copy, scratch, libraries):
    """The checkout after bin/box. The settings of this machine are marked, in ways that send no traffic."""
    (scratch / "apt.conf").write_text(f'Acquire::http::Proxy::unused.invalid "http://{MARK}.invalid";\n')
    trusted = Path(os.environ.get("PIP_CERT", "/etc/ssl/certs/ca-certificates.crt")).read_text()
    (scratch / "trusted.pem").write_text(f"# {MARK}\n{trusted}")
    env = os.environ | {
        "APT_CONFIG": str(scratch / "apt.conf"),
        "PIP_CERT": str(scratch / "trusted.pem"),
        "PIP_TRUSTED_HOST": f"{os.environ.get('PIP_TRUSTED_HOST', '')} {MARK}.invalid",
        "no_proxy": f"{os.environ.get('no_proxy', os.environ.get('NO_PROXY', ''))},{MARK}.invalid",
        "TIMELINET_VENV": str(scratch / "venv"),
        "TIMELINET_PYTHON": sys.executable,
        "PYTHONPATH": libraries,
    }
    emulators = sorted(Path("/proc/sys/fs/binfmt_misc").glob("*"))
    output(copy / "bin/box", "--arch", arch, env=env)
    assert sorted(Path("/proc/sys/fs/binfmt_misc").glob("*")) == emulators
    yield copy
    shutil.rmtree(copy / "boxes")


@pytest.fixture(scope="module")
def unpacked(built, arch, scratch):
    for provider in ("libvirt", "virtualbox"):
        (scratch / arch / provider).mkdir(parents=True)
        output(
            "tar", "-xf", built / f"boxes/timelinet-{provider}-{arch}.box", "-C", scratch / arch / provider
        )
    return scratch / arch


@pytest.fixture(scope="module")
def disk(unpacked):
    output("qemu-img", "convert", "-O", "raw", unpacked / "libvirt/box.img", unpacked / "disk.raw")
    return unpacked / "disk.raw"


@pytest.fixture(scope="module")
def files(disk, unpacked):
    """The folders of the disk in which settings and state are kept."""
    (unpacked / "files").mkdir()
    for folder in ("etc", "var", "root", "home", "tmp", "run", "vagrant", "usr/local"):
        dump = f'rdump /{folder} "{unpacked}/files"'
        output(tool("debugfs"), "-R", dump, f"{disk}?offset={2**20}")
    return unpacked / "files"


def empty_box(path, text=""):
    """It names no disk format, so Vagrant adds it and stops."""
    path.parent.mkdir(exist_ok=True)
    (path.parent / "metadata.json").write_text(json.dumps({"provider": "libvirt", "text": text}))
    with tarfile.open(path, "w") as box:
        box.add(path.parent / "metadata.json", "metadata.json")


def ask_vagrant(folder, script, **settings):
    """Vagrant's commands would first look for the provider's programs, so this asks its library."""
    env = {"PATH": PATH, "HOME": str(folder.parent), "LC_ALL": "C.UTF-8"} | settings
    return output("ruby", "-rvagrant", "-rjson", "-e", script, cwd=folder, env=env)


def test_without_a_box_it_asks_no_registry_and_says_what_to_do(vagrant, bare, serve, tmp_path, capfd):
    said = vagrant(bare, "up", status=1, VAGRANT_SERVER_URL=(registry := serve(tmp_path))).stderr
    for advice in ("no box for libvirt on amd64", "bin/box --arch amd64", f"{bare}/boxes", "export", "sim"):
        assert advice in said
    assert ".rb:" not in said
    assert "HTTP/1" not in capfd.readouterr().err  # the server's log

    said = vagrant(bare, "up", status=1, VAGRANT_SERVER_URL=registry, TIMELINET_BOX="some/box").stderr
    assert "404" in said and "could not get its box from some/box" in said
    assert "/some/box HTTP/1" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("system", "advice"), [("windows", ["$env:", "wsl --install"]), ("darwin", ["export", "limactl start"])]
)
def test_the_advice_fits_the_system(bare, system, advice):
    script = f"""
        require "./box/advice"
        Vagrant::Util::Platform.define_singleton_method(:{system}?) {{ true }}
        puts BoxAdvice.text("virtualbox", "arm64")
    """
    said = ask_vagrant(bare, script)
    assert all(text in said for text in (*advice, "timelinet-virtualbox-arm64.box")) and "bin/box" not in said


def test_a_served_catalogue_gives_each_processor_its_box_and_refuses_a_changed_one(vagrant, bare, serve):
    folder = bare.parent / "week one"
    for arch in ("amd64", "arm64"):
        empty_box(folder / f"timelinet-libvirt-{arch}.box", arch)
    output(sys.executable, bare / "box/catalogue.py", folder)
    address = serve(bare.parent) + "week%20one/"

    def up(address, arch):
        done = vagrant(bare, "up", status=1, TIMELINET_BOX_URL=address, TIMELINET_ARCH=arch)
        return done.stdout + done.stderr

    for place, arch in ((address + "catalogue.json", "amd64"), (address + "catalogue.json", "arm64")):
        said = up(place, arch)
        assert f"{address}timelinet-libvirt-{arch}.box" in said and "Successfully added" in said
    assert "Successfully added" in up(str(folder), "arm64")

    # Vagrant keeps a box that it has, so the rest happens at a new address.
    folder, address = folder.rename(bare.parent / "two"), address.replace("week%20one", "two")
    empty_box(folder / "timelinet-libvirt-amd64.box", "changed")
    said = up(address, "amd64")
    assert "checksum of the downloaded box did not match" in said and "Successfully added" not in said
    (folder / "timelinet-libvirt-arm64.box").unlink()
    output(sys.executable, bare / "box/catalogue.py", folder)
    assert "no box for libvirt on arm64. It has: libvirt on amd64." in up(address, "arm64")
    (folder / "catalogue.json").write_text("<html>Please log in</html>")
    said = up(address, "amd64")
    assert "no catalogue of boxes" in said and ".rb:" not in said


def test_an_address_as_students_type_it_works_or_is_explained(vagrant, bare, serve):
    empty_box(bare.parent / "Zoë week/timelinet-libvirt-amd64.box")
    output(sys.executable, bare / "box/catalogue.py", bare.parent / "Zoë week")
    address, up = serve(bare.parent) + "Zoë week", partial(vagrant, bare, "up", status=1)
    # cmd.exe keeps the space before && and the quotes.
    assert "Successfully added" in up(TIMELINET_BOX_URL=f"{address}/catalogue.json ").stdout
    for wrong in (address, f'"{address}/"'):
        said = up(TIMELINET_BOX_URL=wrong).stderr
        assert "with a / at the end" in said and ".rb:" not in said


def test_a_machine_of_the_qemu_provider_starts_again_without_the_address(vagrant, bare, serve):
    empty_box(bare.parent / "class/timelinet-libvirt-arm64.box")
    output(sys.executable, bare / "box/catalogue.py", bare.parent / "class")
    (bare / "Vagrantfile").write_text(QEMU_PROVIDER + (bare / "Vagrantfile").read_text())
    up = partial(vagrant, bare, "up", "--provider=qemu", TIMELINET_ARCH="arm64")
    assert "no box for libvirt on arm64" in up(status=1).stderr
    assert "Successfully added" in up(TIMELINET_BOX_URL=serve(bare.parent) + "class/").stdout
    assert "vagrant fetch-runs" in up().stdout


def test_a_given_box_comes_before_a_built_one_and_a_rebuilt_one_is_new(vagrant, bare, tmp_path):
    def tried(**settings):
        said = vagrant(bare, "up", status=1, **settings).stdout
        return re.search(r"Successfully added box '(.*?)'", said)[1], re.search(r"from: (.*)", said)[1]

    empty_box(tmp_path / "given.box")
    shutil.copy(tmp_path / "given.box", bare / "timelinet-libvirt.box")
    first, source = tried()
    assert source.endswith("/timelinet-libvirt.box")
    os.utime(bare / "timelinet-libvirt.box", (1e9, 1e9))
    assert tried()[0] != first
    assert tried(TIMELINET_BOX_URL=str(tmp_path / "given.box"))[1].endswith("/given.box")


@pytest.mark.parametrize(
    ("provider", "processor", "kind", "sharing"),
    [
        ("virtualbox", "amd64", "virtualbox", None),
        ("virtualbox", "arm64", "virtualbox", "rsync"),
        ("qemu", "arm64", "libvirt", "rsync"),
    ],
)
def test_other_providers_get_their_box_and_a_way_to_share(bare, provider, processor, kind, sharing):
    script = f"""
        env = Vagrant::Environment.new
        config = env.vagrantfile.machine_config(:default, :{provider}, env.boxes, nil, false)[:config]
        errors = config.vm.get_provider_config(:virtualbox).validate(Struct.new(:config).new(config))
        sharing = config.vm.synced_folders["/vagrant"][:type]
        puts JSON.dump([config.vm.box_url, sharing, errors.values.flatten])
    """
    for name in ("libvirt-amd64", "libvirt-arm64", "virtualbox-amd64", "virtualbox-arm64"):
        empty_box(bare / f"boxes/timelinet-{name}.box")
    box = bare / f"boxes/timelinet-{kind}-{processor}.box"
    assert json.loads(ask_vagrant(bare, script, TIMELINET_ARCH=processor)) == [[box.as_uri()], sharing, []]


def test_the_catalogue_lists_what_was_built(built, arch):
    (version,) = json.loads((built / "boxes/catalogue.json").read_text())["versions"]
    listed = [(box["name"], box["architecture"]) for box in version["providers"]]
    assert listed == [("libvirt", arch), ("virtualbox", arch)]
    for box in version["providers"]:
        with (built / "boxes" / box["url"]).open("rb") as file:
            assert hashlib.file_digest(file, box["checksum_type"]).hexdigest() == box["checksum"]


def test_no_byte_of_the_disk_comes_from_the_building_machine(disk):
    secrets = [MARK.encode()]
    secrets += [key.read_bytes().split()[1] for key in Path("/etc/ssh").glob("ssh_host_*.pub")]
    secrets += [file.read_bytes().strip() for file in Path("/etc").glob("machine-id")]
    secrets += [
        file.read_bytes().partition(b"-----END")[0].split()[-2]  # of the signature
        for file in Path("/usr/local/share/ca-certificates").rglob("*.crt")
    ]
    ours, found = b"LABEL=timelinet", set()  # which shows that the search can find
    with disk.open("rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as content:
        end = 0
        with suppress(OSError):  # past the last data
            while True:
                start = os.lseek(file.fileno(), end, os.SEEK_DATA)
                end = os.lseek(file.fileno(), start, os.SEEK_HOLE)
                found |= {text for text in (ours, *secrets) if text and content.find(text, start, end) >= 0}
    assert found == {ours}


def test_the_box_has_no_identity_and_names_no_mirror(files):
    assert (files / "etc/machine-id").read_text() == ""
    assert (files / "etc/hostname").read_text() == "timelinet\n"
    assert (files / "etc/resolv.conf").is_symlink()
    paths = [path for path in files.rglob("*") if "site-packages" not in path.parts]
    unwanted = r"ssh_host_.*|pip\.conf|sources\.list|.*\.sources|random-seed|system-id\.conf|\.netrc"
    assert [path for path in paths if re.fullmatch(unwanted, path.name)] == []

    addresses = output("apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI)")
    addresses += output(sys.executable, "-m", "pip", "config", "list")
    mirrors = {urlsplit(address).hostname for address in re.findall(r"https?://[^\s'\\]+", addresses)}
    assert mirrors
    for path in paths:
        text = path.read_bytes() if path.is_file() and not path.is_symlink() else b""
        assert not [name for name in mirrors if name in path.name or name.encode() in text], path


def test_the_virtualbox_box_describes_the_same_disk_and_has_its_drivers(unpacked, disk, vagrant, built, arch):
    folder, ovf = unpacked / "virtualbox", "{http://schemas.dmtf.org/ovf/envelope/1}"
    envelope = ElementTree.parse(folder / "box.ovf")
    file, described = envelope.find(".//{*}File"), envelope.find(".//{*}Disk")
    assert described.get(f"{ovf}fileRef") == file.get(f"{ovf}id")
    image = folder / file.get(f"{ovf}href")
    facts = json.loads(output("qemu-img", "info", "--output=json", image))
    assert described.get(f"{ovf}format").endswith("#" + facts["format-specific"]["data"]["create-type"])
    assert int(described.get(f"{ovf}capacity")) == facts["virtual-size"]
    output("qemu-img", "compare", image, disk)

    items = {item.findtext("{*}ResourceType"): item for item in envelope.iterfind(".//{*}Item")}
    drive, controller, adapter = items["17"], items["20"], items["10"]
    assert drive.findtext("{*}HostResource") == f"ovf:/disk/{described.get(f'{ovf}diskId')}"
    assert drive.findtext("{*}Parent") == controller.findtext("{*}InstanceID")
    assert adapter.findtext("{*}Connection") == "NAT"
    if arch == "arm64":
        machine = envelope.find(".//{*}Machine")
        uuid = described.get("{http://www.virtualbox.org/ovf/machine}uuid")
        assert machine.find(".//{*}StorageController/{*}AttachedDevice/{*}Image").get("uuid") == f"{{{uuid}}}"
        assert machine.find(".//{*}StorageController").get("type") == controller.findtext(
            "{*}ResourceSubType"
        )

    def read(command):
        return output(tool("debugfs"), "-R", command, f"{disk}?offset={2**20}")

    (version,) = re.findall(rf"[\w.+-]+-{arch}", read("ls /lib/modules/"))
    modules = read(f"cat /lib/modules/{version}/modules.dep")
    assert "/e1000.ko:" in modules
    for name in ("vboxguest", "vboxsf"):  # for shared folders, which the Vagrantfile uses only on amd64
        assert (f"/{name}.ko:" in modules) == (arch == "amd64")
    read(f'dump /boot/initrd.img-{version} "{unpacked}/initrd"')
    initrd = subprocess.check_output(["zstd", "-dc", unpacked / "initrd"])
    driver = {"AHCI": b"/ahci.ko", "VirtioSCSI": b"/virtio_scsi.ko"}[
        controller.findtext("{*}ResourceSubType")
    ]
    assert driver in initrd and b"/sd_mod.ko" in initrd

    box = f"boxes/timelinet-virtualbox-{arch}.box"
    vagrant(built, "box", "add", "--name=ours", "--provider=virtualbox", box)


def test_the_demo_passes_on_netem_in_a_machine_without_an_uplink(vagrant, built, arch, serve):
    """On amd64 with the box beside a shared checkout. On arm64 as on a Mac: a served box, and a copy."""
    compileall.compile_dir(built, quiet=2)  # which would be slow in the machine
    shared = arch == "amd64"
    output("chown", "-R", "1000:1000" if shared else "0:0", built)  # 1000 is the first user of a desktop
    shutil.rmtree(built / "runs", ignore_errors=True)
    address = "" if shared else serve((built / "boxes").rename(built.parent / "class")) + "catalogue.json"
    call = partial(vagrant, built, TIMELINET_ARCH=arch)
    try:
        provisioned = call("up", TIMELINET_BOX_URL=address).stdout
        assert "bin/setup: ready" in provisioned and "installing" not in provisioned
        assert ("vagrant fetch-runs" in provisioned) != shared
        state = "ip route show default; systemctl is-active etcd openvswitch-switch; ls /etc/ssh/*key; nproc"
        seen = call("ssh", "-c", f"{state}; dpkg --print-architecture").stdout.split()
        assert seen == ["inactive", "inactive", "/etc/ssh/ssh_host_ed25519_key", "2", arch]

        with Path(os.environ.get("TIMELINET_TESTS_BESIDE", os.devnull)).open() as lock:
            fcntl.flock(lock, fcntl.LOCK_SH)  # bin/test holds it while other tests keep the cores busy
        os.sync()  # or the disks that were just made are written out in the middle of the run
        said = call("ssh", "-c", f"bin/demo {EMULATED_PACE[arch]}")
        print(said.stdout)
        assert "installing" not in said.stdout + said.stderr
        assert (built / "runs").exists() == shared
        if shared:
            assert "shared both ways" in call("fetch-runs").stdout
            call("reload", TIMELINET_SYNC="rsync")
        else:  # the next day, in a terminal where the address is not set
            call("halt")
            call("up")

        # From here on the checkout is a copy on both. Work on either side must survive the way in and out.
        call("ssh", "-c", "mkdir -p runs/mine && touch runs/mine/result answer.py")
        (built / "runs/older").mkdir(parents=True)
        call("rsync")
        call("ssh", "-c", "test -e answer.py -a -x bin/demo -a ! -e runs/older")
        call("fetch-runs")
        assert (built / "runs/mine/result").exists() and (built / "runs/older").exists()
    finally:
        if not shared:
            (built.parent / "class").rename(built / "boxes")
        call("destroy", "--force")
    run = built / "runs/latest"
    assert "ring-crash" in (run / "report.html").read_text()
    result = json.loads((run / "result.json").read_text())
    assert (result["verdict"], result["backend"], result["shaper"]) == ("pass", "mininet", "netem")
