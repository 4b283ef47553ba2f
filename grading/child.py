"""The grader's hold on a worker: whatever the submission does to it becomes an answer."""

import json
import os
import re
import signal
import subprocess
import sys
import threading
import time
from contextlib import nullcontext, suppress
from dataclasses import asdict
from pathlib import Path

from ..readers.origin import HASH_SEED
from ..topo.rights import as_root
from .jobs import Job, Outcome

OVERWORKED = getattr(signal, "SIGPROF", None)
GRACE = 15.0  # seconds for a worker to start, and to end itself when its time is up


class Child:
    """Starts a worker when first asked, and another whenever the last has died."""

    def __init__(self, submission: Path, backend: str) -> None:
        self._submission, self._backend = submission, backend
        self._process: subprocess.Popen[str] | None = None

    def run(self, job: Job) -> Outcome:
        process = self._process = self._process or self._start()
        assert process.stdin and process.stdout
        answered, late = threading.Event(), threading.Event()

        def kill_when_late() -> None:
            deadline = _clock_of(process.pid) + job.seconds + GRACE
            while not answered.wait(1):
                if _clock_of(process.pid) > deadline:
                    late.set()
                    self.kill()

        threading.Thread(target=kill_when_late).start()
        try:
            with suppress(OSError):
                print(json.dumps(asdict(job)), file=process.stdin, flush=True)
            line = process.stdout.readline(1 << 20)
            with suppress(ValueError, TypeError):
                return Outcome(**json.loads(line))
            last_words = line + process.stdout.read(1 << 16)
        finally:
            answered.set()
        with suppress(subprocess.TimeoutExpired):
            process.wait(1)
        self.close()
        overran = late.is_set() or last_words.startswith("Timeout") or -process.returncode == OVERWORKED
        cause = self._cause(process.returncode, job.seconds if overran else None, last_words)
        return Outcome("not-run" if job.build else "fail", cause, final=True, overran=overran)

    def kill(self) -> None:
        """End the worker and all that it started. Any thread may call this."""
        if process := self._process:
            with suppress(OSError):
                if sys.platform == "win32":
                    process.kill()
                else:
                    os.killpg(process.pid, signal.SIGKILL)

    def close(self) -> None:
        self.kill()
        process, self._process = self._process, None
        if process:
            with suppress(OSError), process:
                pass  # leaving closes its pipes, and waits for it

    def _start(self) -> subprocess.Popen[str]:
        # -P keeps the current folder off the path, where a student's random.py would shadow Python's.
        command = [sys.executable, "-B", "-P", "-m", f"{__package__}.worker"]
        # Under sudo the worker starts as root and steps down itself, as the command did.
        with as_root() if self._backend == "mininet" else nullcontext({}) as rights:
            return subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                errors="replace",
                env=os.environ | {"PYTHONHASHSEED": HASH_SEED},
                start_new_session=True,
                **rights,
            )

    def _cause(self, code: int, seconds: float | None, stack: str) -> str:
        name = self._submission.name
        found = re.search(rf'[/\\]{re.escape(name)}", line (\d+)', stack)
        where = f" ({name}, line {found[1]})" if found else ""
        if seconds is not None:
            return (
                f"The run took over {seconds:g} s{where}. Look for an endless loop, or for far too much work."
            )
        if code < 0:
            return f"The submission crashed Python: {signal.strsignal(-code)}{where}."
        return f"The submission ended Python with exit code {code}{where}. Return from a handler instead."


def _clock_of(pid: int) -> float:
    """Seconds that stand still while the process waits for a processor. Only Linux tells of that."""
    with suppress(OSError):
        return time.monotonic() - int(Path(f"/proc/{pid}/schedstat").read_text().split()[1]) / 1e9
    return time.monotonic()
