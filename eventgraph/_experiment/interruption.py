"""Ctrl-C as a request to stop between two events, so that the results so far are whole."""

import _thread
import signal
import threading
from types import FrameType

_GRACE_SECONDS = 0.6


class Interruption:
    """A context in which Ctrl-C sets `asked`. If the work has not left the context a moment later,
    or on a second Ctrl-C, KeyboardInterrupt is raised as usual."""

    def __init__(self) -> None:
        self.asked = False
        self._timer = threading.Timer(_GRACE_SECONDS, _thread.interrupt_main)
        self._listening = False

    def __enter__(self) -> "Interruption":
        in_main_thread = threading.current_thread() is threading.main_thread()
        self._listening = (
            in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if self._listening:
            signal.signal(signal.SIGINT, self._handle)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        self._timer.cancel()
        if self._listening:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        self.asked |= kind is KeyboardInterrupt
        return kind is KeyboardInterrupt

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if self.asked:
            raise KeyboardInterrupt
        self.asked = True
        self._timer.start()
