"""Does slow work in another process, which can be killed when nobody wants the answer any more."""

from __future__ import annotations

import gc
import multiprocessing
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

_POLL = 0.02  # seconds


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
            kind, message = process.receive()
            if kind == "nothing":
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
        # Otherwise Python would start by importing a file such as `random.py` beside the model.
        os.environ["PYTHONSAFEPATH"] = "1"
        context = multiprocessing.get_context("spawn")  # forking is not safe beside threads
        self._pipe, other_end = context.Pipe()
        self._child = context.Process(target=_serve, args=[other_end], daemon=True)
        self._child.start()
        other_end.close()

    def send(self, order: object) -> None:
        with suppress(OSError):  # `receive` finds that it has died
            self._pipe.send(order)

    def receive(self) -> tuple[str, Any]:
        """Wait a moment for the next message, and return it with its kind."""
        try:
            return self._pipe.recv() if self._pipe.poll(_POLL) else ("nothing", None)
        except (EOFError, OSError):
            return "died", Crash("the work stopped, perhaps for lack of memory")

    def kill(self) -> None:
        self._child.kill()
        self._child.join()
        self._pipe.close()


def _serve(pipe: Connection) -> None:
    """Run the jobs in the other process."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which then kills it
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    warnings.simplefilter("ignore")
    jobs = import_module(".jobs", __package__)
    jobs.warm_up()
    gc.freeze()  # the modules stay to the end
    with suppress(EOFError, ConnectionError):  # the parent has gone
        while True:
            job, arguments = pipe.recv()
            pipe.send(("began", None))
            try:
                for message in getattr(jobs, job)(*arguments):
                    pipe.send(("message", message))
            except Exception as error:
                reason = f"eventgraph failed here: {type(error).__name__}: {error}"
                pipe.send(("message", Crash(reason)))
            pipe.send(("ended", None))


def _end_with_the_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(0)
