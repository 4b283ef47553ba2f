# `vagrant fetch-runs` brings results back from a machine into which the checkout was copied.

require "tmpdir"

class FetchRuns < Vagrant.plugin("2", :command)
  RESULTS = %w[runs hunts sweeps analyses grades]
  ARCHIVE = "/tmp/timelinet-results.tar"

  def self.synopsis
    "copies runs/, hunts/, sweeps/, analyses/ and grades/ from the machine into the checkout"
  end

  def execute
    return 0 unless (names = parse_options(OptionParser.new("Usage: vagrant fetch-runs")))
    with_target_vms(names) do |machine|
      raise Vagrant::Errors::VMNotRunningError unless machine.communicate.ready?
      found = RESULTS.select { |folder| machine.communicate.test("test -d /vagrant/#{folder}") }
      if machine.communicate.test("mountpoint -q /vagrant")
        machine.ui.info("The checkout is shared both ways, so the results are here already.")
      elsif found.empty?
        machine.ui.info("The machine has no results yet.")
      else
        return 1 unless fetch(machine, found)
      end
    end
    0
  end

  private

  # As one archive, which keeps the link runs/latest. Vagrant brings bsdtar on every system.
  def fetch(machine, folders)
    Dir.mktmpdir do |scratch|
      archive = File.join(scratch, "results.tar")
      machine.communicate.execute("tar -cf #{ARCHIVE} -C /vagrant #{folders.join(" ")}")
      machine.communicate.download(ARCHIVE, archive)
      machine.communicate.execute("rm #{ARCHIVE}")
      done = Vagrant::Util::Subprocess.execute("bsdtar", "-x", "--no-same-owner", "-f", archive, "-C", @env.root_path.to_s)
      done.exit_code == 0 ? machine.ui.info("Fetched #{folders.join("/, ")}/.") : machine.ui.error(done.stderr)
      done.exit_code == 0
    end
  end

  class Plugin < Vagrant.plugin("2")
    name "timelinet"
    command("fetch-runs") { FetchRuns }
  end
end
