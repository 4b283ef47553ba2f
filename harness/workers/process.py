"""A Python process that carries out calls for its parent.

Only a main thread can be interrupted in a handler that blocks, and only a new process can be given a hash
seed. So Dask's workers, whose tasks have neither, hand their calls to one of these too.
"""

import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, TypeVar

from ...model.errors import TestbedError
from ...topo.rights import as_root, step_down

T = TypeVar("T")
# Ctrl-C is the parent's to deal with.
START = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path[:] = sys.argv[2:]
from {__name__} import serve
serve(sys.argv[1] == "True")
"""


class WorkerLost(TestbedError):
    pass


class Process:
    def __init__(self, hash_seed: str) -> None:
        self.hash_seed = hash_seed
        with as_root() as rights:  # a new program keeps the way back to root only if it starts as root
            self._popen = subprocess.Popen(
                [sys.executable, "-P", "-c", START, str(bool(rights)), *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"PYTHONHASHSEED": hash_seed},
                **rights,
            )

    @property
    def is_alive(self) -> bool:
        return self._popen.poll() is None

    def call(self, function: Callable[..., T], *arguments: object) -> T:
        assert self._popen.stdin and self._popen.stdout
        try:
            _send(self._popen.stdin, (function, arguments))
            has_raised, answer = pickle.loads(pickle.load(self._popen.stdout))
        except (OSError, EOFError, pickle.UnpicklingError):
            self.close()
            raise WorkerLost(
                f"a worker was lost: it ended with the code {self._popen.returncode}. "
                "Does your code end or crash Python, or did memory run out?"
            ) from None
        if has_raised:
            raise answer
        return answer

    def kill(self) -> None:
        """Any thread may call this."""
        self._popen.kill()

    def close(self) -> None:
        self.kill()
        with suppress(OSError), self._popen:
            pass  # leaving closes its pipes, and waits for it


def serve(steps_down: bool) -> None:
    if steps_down:
        step_down()
    requests, answers, calls = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"), SimpleQueue[bytes]()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # users' code must not reach the pipes
    os.dup2(2, 1)

    def listen() -> None:
        """The pipe closes even if the parent is killed."""
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                calls.put(pickle.load(requests))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while call := calls.get():
        try:
            function, arguments = pickle.loads(call)
            answer = False, function(*arguments)
        except Exception as error:
            error.add_note(traceback.format_exc())
            answer = True, error
        _send(answers, answer)


def _send(pipe: IO[bytes], value: Any) -> None:
    """Pickled twice, so that what cannot be unpacked is still read to its end."""
    pickle.dump(pickle.dumps(value), pipe)
    pipe.flush()
