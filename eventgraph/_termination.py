"""Cleans up when the process is told to end, by `kill` or by the closing of its terminal."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_actions: list[Callable[[], object]] = []


@contextmanager
def on_termination(action: Callable[[], object]) -> Iterator[None]:
    """Call `action` if such a signal ends the process meanwhile, since no `finally` runs then.

    A signal that the program ignores, or handles itself, is left alone.
    """
    is_main = threading.current_thread() is threading.main_thread()
    taken = [each for each in _SIGNALS if is_main and signal.getsignal(each) == signal.SIG_DFL]
    _actions.append(action)
    try:
        for number in taken:
            signal.signal(number, _end)
        yield
    finally:
        _actions.remove(action)
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


def _end(number: int, frame: FrameType | None) -> None:
    for action in _actions[::-1]:
        with suppress(OSError):
            action()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    os._exit(128 + number)  # the first process of a container survives its own signal


# A forked worker that is ended must not remove its parent's files.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_actions.clear)
