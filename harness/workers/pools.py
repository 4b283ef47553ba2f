"""Workers take calls and give futures. Each call runs in a `Process`, here or on a Dask worker."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from ...model.errors import BadInput, TestbedError
from ...readers.origin import HASH_SEED, given_hash_seed
from .process import Process, WorkerLost

T = TypeVar("T")
CONNECT_SECONDS = 10
_MINE = threading.local()


@dataclass(frozen=True)
class Workers:
    submit: Callable[..., Future[Any]]  # takes a function and its arguments
    count: int  # how many calls run at once


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def workers(jobs: int | None, scheduler: str | None) -> AbstractContextManager[Workers]:
    """Their hash seed is the one that a replay command gets."""
    hash_seed = given_hash_seed() or HASH_SEED
    return _dask_cluster(scheduler, hash_seed) if scheduler else _local_cores(jobs or cores(), hash_seed)


def result_of(future: Future[T]) -> T:
    """Any other error is the testbed's. Left alone, it would end a command with the exit code of a find."""
    try:
        return future.result()
    except (BadInput, TestbedError):
        raise
    except Exception as error:
        raise WorkerLost(f"a worker was lost ({type(error).__name__}: {error}).") from error


@contextmanager
def _local_cores(jobs: int, hash_seed: str) -> Iterator[Workers]:
    started, turn, is_over = list[Process](), threading.Lock(), False

    def start(hash_seed: str) -> Process:
        with turn:  # rights are the whole process's, so only one thread at a time may take root's back
            if is_over:
                raise CancelledError
            started.append(Process(hash_seed))
            return started[-1]

    pool = ThreadPoolExecutor(jobs)
    try:
        yield Workers(lambda *call: pool.submit(_call_apart, start, hash_seed, *call), jobs)
    finally:
        with turn:
            is_over = True
        for process in started:
            process.kill()  # nobody waits for what they are at
        pool.shutdown(cancel_futures=True)
        for process in started:
            process.close()


@contextmanager
def _dask_cluster(address: str, hash_seed: str) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError:
        raise BadInput(
            "needs Dask. Install the package with its `dask` extra, or: pip install distributed",
            "--scheduler",
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise BadInput(f"{error}. Write it like tcp://192.0.2.1:8786.", "--scheduler") from None
    except OSError as error:
        raise TestbedError(
            f"no Dask scheduler answers at {address} ({error}). Start one, or drop --scheduler."
        ) from None
    with client:
        executor: Executor = client.get_executor(pure=False)
        threads: Any = client.nthreads()
        yield Workers(partial(executor.submit, _call_apart, Process, hash_seed), sum(threads.values()) or 1)


def _call_apart(
    start: Callable[[str], Process], hash_seed: str, function: Callable[..., T], *arguments: object
) -> T:
    """In this thread's own process."""
    process: Process | None = getattr(_MINE, "process", None)
    if process and not (process.is_alive and process.hash_seed == hash_seed):
        process.close()
        process = None
    _MINE.process = process = process or start(hash_seed)
    return process.call(function, *arguments)
