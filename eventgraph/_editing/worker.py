"""Does slow work in another process, which can be killed when nobody wants the answer any more."""

from __future__ import annotations

import gc
import os
import pickle
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from queue import Empty, SimpleQueue
from typing import IO, Any, NamedTuple

_START = f"from {__name__} import serve; serve()"
_POLL = 0.02


@dataclass(frozen=True)
class Crash:
    """Takes the place of the messages that a job did not get to."""

    reason: str


class _Order(NamedTuple):
    job: str
    arguments: tuple[Any, ...]
    listener: Callable[[Any], None]


class Worker:
    """A job is the name of a generator in `jobs.py`. Its listener gets what it yields, on a thread.

    A job that a newer one of its key replaces is heard no more, and is killed after `patience`
    seconds. With `spare`, a second process stands ready, so that the next job need not wait.
    """

    def __init__(self, patience: float, spare: bool = False) -> None:
        self._patience, self._ready = patience, 1 + spare
        self._orders: dict[Hashable, _Order | None] = {}
        self._changed = threading.Condition()
        self._processes: list[_Process] = []
        self._is_closed = False
        self._thread = threading.Thread(target=self._manage, daemon=True)

    def submit(
        self, key: Hashable, job: str, *arguments: Any, listener: Callable[[Any], None]
    ) -> None:
        with self._changed:
            self._orders[key] = _Order(job, arguments, listener)
            self._changed.notify()
            if not self._thread.ident:
                self._thread.start()

    def cancel(self, key: Hashable) -> None:
        with self._changed:
            self._orders[key] = None
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify()
        if self._thread.ident:
            self._thread.join()

    def _manage(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._orders or self._is_closed)
                if self._is_closed:
                    break
                order = self._orders.pop(key := next(iter(self._orders)))
            self._processes += [] if self._processes else [_Process()]
            if order and not self._carry_out(key, order):
                self._processes.pop(0).kill()
        for each in self._processes:
            each.kill()

    def _carry_out(self, key: Hashable, order: _Order) -> bool:
        """Return whether the process can take another job."""
        process, started = self._processes[0], None
        process.send((order.job, order.arguments))
        while not self._is_closed:
            is_wanted = key not in self._orders
            if not is_wanted and started and time.monotonic() - started > self._patience:
                return False
            try:
                kind, message = process.messages.get(timeout=_POLL)
            except Empty:
                continue
            if kind == "began":
                started = time.monotonic()
                continue
            if kind != "ended" and key not in self._orders:
                order.listener(message)
            self._processes += (_Process() for _ in range(self._ready - len(self._processes)))
            if kind != "message":
                return kind == "ended"
        return False


class _Process:
    def __init__(self) -> None:
        # `-P` keeps a file such as `random.py` beside the model from being imported.
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        self.messages: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def send(self, order: object) -> None:
        assert self._child.stdin
        with suppress(OSError):  # the reader finds that it has died
            pickle.dump(order, self._child.stdin)
            self._child.stdin.flush()

    def kill(self) -> None:
        self._child.kill()
        self._reader.join()
        with suppress(OSError), self._child:
            pass

    def _read(self) -> None:
        assert self._child.stdout
        for each in _pickles(self._child.stdout):
            self.messages.put(each)
        self.messages.put(("died", Crash("the work stopped, perhaps for lack of memory")))


def _pickles(stream: IO[bytes]) -> Iterator[Any]:
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(stream)


def serve() -> None:
    """Run in the other process, which ends as soon as its parent does."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    warnings.simplefilter("ignore")
    answers, orders = os.fdopen(os.dup(1), "wb"), SimpleQueue[Any]()
    os.dup2(2, 1)
    jobs = import_module(".jobs", __package__)
    jobs.warm_up()
    gc.freeze()  # the modules stay to the end

    def listen() -> None:
        for order in _pickles(sys.stdin.buffer):
            orders.put(order)
        os._exit(0)

    def tell(kind: str, message: object = None) -> None:
        answers.write(pickle.dumps((kind, message)))
        answers.flush()

    threading.Thread(target=listen, daemon=True).start()
    while True:
        job, arguments = orders.get()
        tell("began")
        try:
            for message in getattr(jobs, job)(*arguments):
                tell("message", message)
        except Exception as error:
            tell("message", Crash(f"eventgraph failed here: {type(error).__name__}: {error}"))
        tell("ended")
