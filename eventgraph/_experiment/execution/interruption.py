"""Ctrl-C as a request to stop between two events, so that the results so far are whole."""

import _thread
import signal
import threading
from collections.abc import Callable
from types import FrameType

_GRACE_SECONDS = 0.6


class Interruption:
    """A context in which Ctrl-C sets `asked`. If the work has not left the context a moment later,
    or on a second Ctrl-C, KeyboardInterrupt is raised as usual.

    A host's own handler is still called, and decides whether the signal means Ctrl-C. What it
    raises must not travel, since Python drops an exception in a finaliser or a callback.
    """

    def __init__(self) -> None:
        self.asked = False
        self._timer = threading.Timer(_GRACE_SECONDS, _thread.interrupt_main)
        self._host: Callable[[int, FrameType | None], object] | None = None

    def __enter__(self) -> "Interruption":
        handler = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is threading.main_thread() and callable(handler):
            self._host = handler
            signal.signal(signal.SIGINT, self._handle)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        self._timer.cancel()
        if self._host:
            signal.signal(signal.SIGINT, self._host)
        self.asked |= kind is KeyboardInterrupt
        return kind is KeyboardInterrupt

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if self.asked:
            raise KeyboardInterrupt
        try:
            if self._host:
                self._host(number, frame)
        except KeyboardInterrupt:
            self.asked = True
            self._timer.start()
