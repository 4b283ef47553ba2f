# A Debian machine whose kernel has netem and Open vSwitch. docs/install.md lists the settings.
#
#   vagrant up && vagrant ssh -c bin/demo

Vagrant.require_version ">= 2.2.10"

setting = ->(name, default = nil) { ENV.fetch("TIMELINET_#{name}", "").then { |v| v.empty? ? default : v } }
cpus = Integer(setting.("CPUS", 2))
memory = Integer(setting.("MEMORY", 4096))

Vagrant.configure("2") do |config|
  config.vm.hostname = "timelinet"
  # Both default boxes come for amd64 and arm64, and Vagrant 2.4 picks the host's.
  config.vm.box = setting.("BOX", "bento/debian-12")
  config.vm.box_url = setting.("BOX_URL") if setting.("BOX_URL")
  config.vm.box_check_update = false

  # Shared both ways, so that runs/ and its reports appear on the host.
  config.vm.synced_folder ".", "/vagrant", type: setting.("SYNC")

  config.vm.provider "virtualbox" do |machine|
    machine.cpus = cpus
    machine.memory = memory
  end

  config.vm.provider "libvirt" do |machine, override|
    override.vm.box = setting.("BOX", "cloud-image/debian-12")
    override.vm.synced_folder ".", "/vagrant", type: setting.("SYNC", "virtiofs")
    machine.cpus = cpus
    machine.memory = memory
    machine.memorybacking :access, mode: "shared" # virtiofs needs it
    if RUBY_PLATFORM.match?(/aarch64|arm64/) # the provider's defaults are a PC's
      machine.machine_type = "virt"
      machine.cpu_mode = "host-passthrough"
      machine.loader = setting.("FIRMWARE", "/usr/share/AAVMF/AAVMF_CODE.fd")
      machine.nvram = "/var/lib/libvirt/qemu/nvram/timelinet.fd"
      machine.features = ["acpi"]
      machine.graphics_type = "none"
      machine.inputs = []
    end
  end

  # The virtual environment stays off the shared folder, which on Windows cannot hold its links.
  config.vm.provision "setup", type: "shell", privileged: false, inline: <<~'SHELL'
    set -e
    settings='export TIMELINET_VENV=$HOME/venv PATH=$HOME/venv/bin:$PATH; cd /vagrant'
    grep -qsxF "$settings" ~/.profile || echo "$settings" >>~/.profile
    eval "$settings"
    bin/setup
  SHELL
end
