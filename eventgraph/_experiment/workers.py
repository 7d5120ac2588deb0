"""Where replications can run: threads, processes, a Dask cluster, or the caller's executor."""

from __future__ import annotations

import pickle
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from .._diagnostics.catalogue import experiments as say
from .._diagnostics.errors import UsageError
from .._engine.plan import bad_setting
from .._version import __version__
from .study import Outcome, Scenario

_CONNECT_SECONDS = 10
_UNKNOWN_SIZE = 16


def run_chunk(parcel: bytes, version: str, engine: str, replications: list[int]) -> list[Outcome]:
    """What a worker in another process does."""
    if version != __version__:
        raise RuntimeError(f"a worker has eventgraph {__version__}, not {version}")
    scenario = _unpack(parcel)
    return [scenario.replicate(replication, engine) for replication in replications]


@lru_cache(maxsize=4)
def _unpack(parcel: bytes) -> Scenario:
    scenario: Scenario = pickle.loads(parcel)
    return scenario


@lru_cache(maxsize=4)
def _pack(scenario: Scenario) -> bytes:
    return pickle.dumps(scenario)


class Workers:
    """Workers in other processes, behind any executor."""

    def __init__(self, executor: Executor, size: int) -> None:
        self._executor = executor
        self.size = size

    def submit(
        self, scenario: Scenario, engine: str, replications: list[int]
    ) -> Future[list[Outcome]]:
        return self._executor.submit(run_chunk, _pack(scenario), __version__, engine, replications)

    def sending_seconds(self, scenario: Scenario) -> float:
        return len(_pack(scenario)) / 100e6

    def close(self) -> None:
        """The executor is the caller's, and stays open."""


class Threads(Workers):
    """Machine code runs without Python's lock, so threads serve it, and start at once."""

    def __init__(self, size: int) -> None:
        super().__init__(ThreadPoolExecutor(size), size)
        self._closed = threading.Event()

    def submit(
        self, scenario: Scenario, engine: str, replications: list[int]
    ) -> Future[list[Outcome]]:
        def work() -> list[Outcome]:
            wanted = (each for each in replications if not self._closed.is_set())
            return [
                scenario.replicate(r, engine, lambda *_: not self._closed.is_set()) for r in wanted
            ]

        return self._executor.submit(work)

    def sending_seconds(self, scenario: Scenario) -> float:
        return 0.0

    def close(self) -> None:
        self._closed.set()
        self._executor.shutdown(cancel_futures=True)


class Processes(Workers):
    """loky starts its processes without importing the caller's script, so that needs no guard."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._start()

    def _start(self) -> None:
        import loky

        ignore_ctrl_c = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
        self._pool = self._executor = loky.ProcessPoolExecutor(self.size, **ignore_ctrl_c)

    def submit(
        self, scenario: Scenario, engine: str, replications: list[int]
    ) -> Future[list[Outcome]]:
        with _ctrl_c_held_back():  # a process that starts now inherits that, and stays quiet
            try:
                return super().submit(scenario, engine, replications)
            except BrokenExecutor:  # a worker has died
                self.close()
                self._start()
                return super().submit(scenario, engine, replications)

    def close(self) -> None:
        self._pool.shutdown(kill_workers=True)


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    mask = getattr(signal, "pthread_sigmask", None)  # Windows has none
    before = mask and mask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        if mask:
            mask(signal.SIG_SETMASK, before)


def cores() -> int:
    import loky  # it knows of containers' limits, which `os` does not

    return int(loky.cpu_count())


@contextmanager
def given(executor: Any) -> Iterator[Workers | None]:
    """Take a `concurrent.futures` executor, a Dask client, a Dask scheduler's address, or None."""
    if isinstance(executor, str):
        with _connect(executor) as client, given(client) as workers:
            yield workers
    elif hasattr(executor, "get_executor"):
        yield Workers(
            executor.get_executor(pure=False), sum(executor.nthreads().values()) or _UNKNOWN_SIZE
        )
    elif hasattr(executor, "submit"):
        yield Workers(executor, getattr(executor, "_max_workers", _UNKNOWN_SIZE))
    elif executor is None:
        yield None
    else:
        raise bad_setting("executor", "an executor, a Dask client or an address", executor)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        hint = 'install the extra: `pip install ".[cluster]"` in the folder of eventgraph'
        values = {"address": address, "reason": "Dask is not installed", "hint": hint}
        raise UsageError(say.NO_CLUSTER.at(None, **values)) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        hint = "give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
        raise UsageError(
            say.NO_CLUSTER.at(None, address=address, reason=error, hint=hint)
        ) from None
