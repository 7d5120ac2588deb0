"""Goes through the notices that are tied with the heap's first, and lets another of them go first.

Compare the interpreter's `ordering`. Only a flexible build uses this; it has no seats and holds no
notice back, and each notice carries its rank.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..intrinsics import apart
from .heap import Heap
from .shape import Shape

EVENT_BITS = 20
"""In a surveying build, a notice's edge stands above so many bits for its event."""


def event_of(entry: tuple[int, ...]) -> int:
    return entry[-1] >> 32 & ((1 << EVENT_BITS) - 1)


def next_tied(heap: Heap, shape: Shape, after: int) -> int:
    """Return the next position, depth first, with the top's time and rank; or 0, at the end."""
    top, position = heap.key(shape, 0), 4 * after + 1
    while True:
        if position < heap.size:
            key = heap.key(shape, position)
            if (key[0] == top[0]) & (key[1] == top[1]):
                return position
        while position > 0 and position & 3 == 0:  # the last of four children
            position = (position - 1) >> 2
        if position == 0:
            return 0
        position += 1


@dataclass
class Overruling:
    rule: int
    salt: int
    ahead: int
    behind: int
    adjacent: int
    turned: int
    jumped: int
    kept: int

    @apart
    def confirm(self, kernel: Any, shape: Shape) -> None:
        """It is the turn of `ahead` anyway. Count it if `behind` is tied with it."""
        position = next_tied(kernel.heap, shape, 0)
        while position != 0:
            entry = kernel.heap.get(shape, position)
            if event_of(entry) == self.behind and not kernel.is_cancelled(shape, entry):
                self.kept += 1
                return
            position = next_tied(kernel.heap, shape, position)

    @apart
    def choose(self, kernel: Any, shape: Shape) -> None:
        """It is the turn of `behind`. Bring the notice that is to go instead to the top."""
        heap, newest = kernel.heap, self.ahead == self.behind
        chosen, chosen_order, third_order = 0, 0, 1 << 62
        position = next_tied(heap, shape, 0)
        while position != 0:
            entry = heap.get(shape, position)
            if not kernel.is_cancelled(shape, entry):
                if event_of(entry) == self.ahead:
                    if chosen == 0 or (entry[2] > chosen_order) == newest:
                        chosen, chosen_order = position, entry[2]
                elif event_of(entry) != self.behind and entry[2] < third_order:
                    third_order = entry[2]
            position = next_tied(heap, shape, position)
        jumps = third_order < chosen_order
        if chosen != 0 and not (jumps and self.adjacent != 0):
            self.turned += 1
            self.jumped += jumps
            _lift(heap, shape, chosen)


def _lift(heap: Heap, shape: Shape, position: int) -> None:
    """Its ancestors each move down a step, so all below the top is still a heap."""
    entry = heap.get(shape, position)
    while position > 0:
        heap.put(shape, position, heap.get(shape, (position - 1) >> 2))
        position = (position - 1) >> 2
    heap.put(shape, 0, entry)
