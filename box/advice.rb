# What `vagrant up` tells someone who has no box, on their own system.

require_relative "host"

module BoxAdvice
  def self.text(format, arch)
    <<~TEXT
      Do one of these:

      * If your teacher gave you an address, set it, and run `vagrant up` again:
      #{set_address}
      * If you were given timelinet-#{format}-#{arch}.box, save it in this folder, and run `vagrant up` again:
          #{File.join(BoxHost::CHECKOUT, "boxes")}
      * #{on_your_own(format, arch)}
      * Use the simulator, which runs on any system:
          pip install .
          timelinet run ring-crash --backend sim

      docs/guides/install.md has the details.
    TEXT
  end

  def self.set_address
    return "    export TIMELINET_BOX_URL=ADDRESS" unless Vagrant::Util::Platform.windows?
    %(    PowerShell:  $env:TIMELINET_BOX_URL = "ADDRESS"\n    cmd.exe:     set TIMELINET_BOX_URL=ADDRESS)
  end

  def self.on_your_own(format, arch)
    if Vagrant::Util::Platform.windows?
      "Get Ubuntu without Vagrant, restart, and run bin/demo in it:\n    wsl --install"
    elsif Vagrant::Util::Platform.darwin?
      "Get Ubuntu without Vagrant, and run bin/demo in it:\n    brew install lima && limactl start && lima"
    else
      "On Debian or Ubuntu, run bin/demo without Vagrant, or build the box:\n    bin/box --arch #{arch} #{format}"
    end
  end
end
