# A Debian machine whose kernel has netem and Open vSwitch. docs/guides/install.md says where to get its box, and lists
# the settings.
#
#   vagrant up && vagrant ssh -c bin/demo

Vagrant.require_version ">= 2.2.10"
require_relative "box/fetch_runs"
require_relative "box/host"
require_relative "box/source"

setting = ->(name, default = nil) { ENV.fetch("TIMELINET_#{name}", "").strip.then { |v| v.empty? ? default : v } }
cpus = Integer(setting.("CPUS", 2))
memory = Integer(setting.("MEMORY", 4096))
arch = setting.("ARCH", BoxHost::ARCH)
qemu_arch = { "amd64" => "x86_64", "arm64" => "aarch64" }.fetch(arch) do
  raise BoxSource::Unavailable, "TIMELINET_ARCH is #{arch}. Choose from: amd64, arm64."
end
source = BoxSource.current = BoxSource.new(name: setting.("BOX"), url: setting.("BOX_URL"), arch: arch)

# Shared both ways, runs/ and its reports appear on the host. A copy deletes nothing in the machine, and leaves
# alone a file that is newer there, since students may work on either side.
share = lambda do |vm, usual|
  type = setting.("SYNC", usual)
  vm.synced_folder ".", "/vagrant", type: type, rsync__args: %w[--archive --update --copy-links],
    rsync__exclude: %w[*.box .venv/ __pycache__/ *.egg-info/] + FetchRuns::RESULTS.map { |folder| "/#{folder}/" }
  vm.post_up_message = type != "rsync" ? "" :
    "The checkout was copied into the machine. `vagrant rsync` copies it again, and `vagrant fetch-runs` brings runs/ back."
end

Vagrant.configure("2") do |config|
  config.vm.hostname = "timelinet"
  config.vm.box_check_update = false
  source.choose(config.vm, nil) # for other providers
  share.(config.vm, nil)

  config.vm.provider "virtualbox" do |machine, override|
    source.choose(override.vm, "virtualbox")
    share.(override.vm, arch == "arm64" ? "rsync" : nil) # only on amd64 can Debian's kernel mount its shared folders
    machine.cpus = cpus
    machine.memory = memory
    machine.check_guest_additions = false # the box has none, and needs none
    machine.customize ["modifyvm", :id, "--ioapic", "on", "--rtcuseutc", "on"] if arch == "amd64"
  end

  config.vm.provider "libvirt" do |machine, override|
    source.choose(override.vm, "libvirt")
    share.(override.vm, BoxHost.virtiofs_works? ? "virtiofs" : "rsync")
    machine.cpus = cpus
    machine.memory = memory
    machine.memorybacking :access, mode: "shared" # virtiofs needs it
    machine.memorybacking :source, type: "memfd" # or that memory is a file on disk, and the machine waits for it
    if arch == "arm64" # the provider's defaults are a PC's
      machine.machine_type = "virt"
      machine.cpu_mode = "host-passthrough"
      machine.loader = setting.("FIRMWARE", "/usr/share/AAVMF/AAVMF_CODE.fd")
      machine.nvram = "/var/lib/libvirt/qemu/nvram/timelinet.fd"
      machine.features = ["acpi"]
      machine.graphics_type = "none"
      machine.inputs = []
    end
    if arch != BoxHost::ARCH
      machine.driver = "qemu"
      machine.machine_arch = qemu_arch
      machine.cpu_mode = "custom"
      machine.cpu_model = arch == "arm64" ? "cortex-a57" : "Nehalem" # the oldest that NumPy accepts
      override.vm.boot_timeout = 900
    end
  end

  config.vm.provider "qemu" do |machine, override|
    source.choose(override.vm, "libvirt")
    share.(override.vm, "rsync") # its other way is SMB, which asks for the user's password
    machine.arch = qemu_arch
    machine.smp = cpus.to_s
    machine.memory = "#{memory}M"
  end

  # The virtual environment stays off the shared folder, which on Windows cannot hold its links.
  config.vm.provision "setup", type: "shell", privileged: false, inline: <<~'SHELL'
    set -e
    settings='export TIMELINET_VENV=$HOME/venv PATH=$HOME/venv/bin:$PATH; cd /vagrant'
    grep -qsxF "$settings" ~/.profile || echo "$settings" >>~/.profile
    eval "$settings"
    if [ ! -w /vagrant ]; then
      echo "This machine's user ($(id -u)) may not write in the checkout, which user $(stat -c %u /vagrant) owns." >&2
      echo "Let it, or set TIMELINET_SYNC to rsync or nfs. Then: vagrant reload --provision" >&2
      exit 1
    fi
    bin/setup
  SHELL
end
