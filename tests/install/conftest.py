import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def call():
    """Run a command that must succeed."""

    def succeed(*command, **options):
        done = subprocess.run(command, capture_output=True, text=True, timeout=280, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done

    return succeed


@pytest.fixture(scope="session")
def libraries(tmp_path_factory):
    """For PYTHONPATH: what is installed here, less timelinet. pip then has next to nothing to fetch."""
    folder = tmp_path_factory.mktemp("libraries")
    for path in Path(sysconfig.get_path("purelib")).iterdir():
        if "timelinet" not in path.name:
            (folder / path.name).symlink_to(path)
    return str(folder)


@pytest.fixture(scope="session")
def tracked(unavailable):
    """The names of the checkout's tracked files."""
    listing = ["git", "-c", "safe.directory=*", "ls-files", "-z"]  # under sudo the checkout is another's
    if not shutil.which("git") or not (ROOT / ".git").exists():
        unavailable("this is no git checkout")
    names = subprocess.check_output(listing, cwd=ROOT, text=True).split("\0")
    return [name for name in names if (ROOT / name).is_file()]


@pytest.fixture(scope="module")
def copy(tracked, tmp_path_factory):
    """A clean copy of them, for a build to litter."""
    folder = tmp_path_factory.mktemp("copy") / "a checkout"
    for name in tracked:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    return folder
