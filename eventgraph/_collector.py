"""Keeps Python's garbage collector from going over a growing model or result again and again."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

ALLOCATIONS = 200_000
"""Between two collections. Our work makes few cycles, so little garbage waits for one."""

_lock = threading.Lock()
_found: list[int] = []
"""The threshold that each current user found. The first is the program's own."""


@contextmanager
def rare_collections() -> Iterator[None]:
    """Threads may enter and leave in any order; the last to leave puts the threshold back."""
    with _lock:
        _found.append(threshold := gc.get_threshold()[0])
        gc.set_threshold(threshold and max(threshold, ALLOCATIONS))  # 0 turns collection off
    try:
        yield
    finally:
        with _lock:
            gc.set_threshold(_found.pop())
