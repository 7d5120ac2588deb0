"""The main loop, and what edges do to the event list. Compare the interpreter's `simulation`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ...randomness import bits, real
from ..intrinsics import apart, ask_python, load, rarely, seldom, shared, store, word
from .heap import Heap
from .matches import SLOT
from .pool import Pool
from .shape import Shape

PAUSED, AT_BARRIER, STOPPED = 0, 1, 2
"""Why the loop returned: `executed` reached the horizon; the next notice is due after the barrier;
a stop rule applied."""
NONE = -1
LEVEL_SHIFT = 55
"""An order has this many bits for the serial number, and its level of priority above them."""
_SLACK = 64
_OVERDUE = 1 << 20


@dataclass
class Kernel:
    clock: float
    barrier: float
    executed: int
    executed_before: int
    horizon: int
    """The loop pauses when this many events are executed. Long-winded events bring it nearer."""
    serial: int
    cancelled: int
    """Notices that are cancelled, but still on the heap."""
    held: int
    """The event of a notice without delay that is kept off the heap, in case it comes next."""
    held_rank: int
    held_order: int
    held_has_arguments: int
    items: int
    start: float
    numerator: float
    denominator: float
    most_pending: int
    most_items: int
    most_moved: int
    most_kept: int
    most_turns: int
    quantile: int
    poll: int
    heap: Heap
    pool: Pool

    def run(self, shape: Shape, model: Any, arguments: int) -> int:
        """Execute events. `arguments` is where each finds its own, and leaves a held notice's."""
        while True:
            time = self.next_time(shape)
            event = NONE
            if time > self.clock:
                event = model.ready_conditional()
                if event == NONE:
                    if rarely(time > self.barrier):
                        return AT_BARRIER
                    self.clock, self.executed_before = time, self.executed
            if event == NONE:
                event = self.take_first(shape, model, arguments)
            while event != NONE:
                self.executed += 1
                self.held = NONE
                stop = model.execute(event)
                pause = stop | (self.executed >= self.horizon)
                event = self.held if shape.holds else NONE
                if event != NONE and rarely(
                    pause or not self.heap.all_after(shape, bits(self.clock))
                ):
                    self.enter_held(shape, arguments)
                    event = NONE
                if rarely(pause):
                    self.next_time(shape)
                    return STOPPED if stop else PAUSED

    @shared
    def next_time(self, shape: Shape) -> float:
        """Bring the next notice to the top of the heap, and return its time."""
        while self.heap.hole != 0 or self.discards_top(shape):
            self.heap.close(shape)
        time: float = real(self.heap.get(shape, 0)[0])
        return time

    def discards_top(self, shape: Shape) -> bool:
        """Say whether the top notice is cancelled, and if so count it as gone."""
        if (
            shape.cancels
            and self.heap.size > 0
            and self.is_cancelled(shape, self.heap.get(shape, 0))
        ):
            self.cancelled -= 1
            return True
        return False

    def is_cancelled(self, shape: Shape, entry: tuple[int, ...]) -> bool:
        """A cancelled notice's slot is free, or serves another notice."""
        slot = entry[-1] & SLOT
        return slot != 0 and self.pool.at(shape, slot)[0] != entry[-2]

    def take_first(self, shape: Shape, model: Any, arguments: int) -> int:
        who = self.heap.get(shape, 0)[-1]
        self.heap.hole = 1
        if shape.slot > 1 and who & SLOT != 0:
            store(word(arguments), load(self.pool.at(shape, who & SLOT) + 1, shape.arguments))
            model.unlink(who >> 32, who & SLOT)
            self.pool.give_back(shape, who & SLOT)
        return who >> 32

    def charge(self, items: int) -> None:
        """Pause sooner after going through many items, so that Ctrl-C is answered in time."""
        self.horizon -= items >> 4  # that many cost about as much as an event
        if rarely(self.executed - self.horizon > _OVERDUE):
            self.horizon = self.executed
            ask_python(self.poll)

    def pending(self) -> int:
        return self.heap.size - self.heap.hole - self.cancelled + (self.held != NONE)

    def next_order(self, level: int) -> int:
        self.serial += 1
        return self.serial | level << LEVEL_SHIFT

    def push(self, shape: Shape, entry: tuple[int, ...]) -> None:
        """Filling the hole only replaces a notice, so it cannot pass the limit."""
        if self.heap.hole != 0:
            self.heap.hole = 0
            self.heap.fill_root(shape, entry)
        else:
            self.append(shape, entry)

    @apart
    def append(self, shape: Shape, entry: tuple[int, ...]) -> None:
        if self.pending() >= self.most_pending:
            raise OverflowError
        self.heap.append(shape, entry)

    def can_hold(self) -> bool:
        return self.held == NONE and not rarely(self.heap.size >= self.most_pending)

    def hold(self, shape: Shape, event: int, key: tuple[int, ...], has_arguments: bool) -> None:
        self.held, self.held_order, self.held_has_arguments = event, key[-1], has_arguments
        if shape.key > 2:
            self.held_rank = key[1]

    @apart
    def enter_held(self, shape: Shape, arguments: int) -> None:
        time, order, slot = bits(self.clock), self.held_order, 0
        if shape.arguments > 0 and self.held_has_arguments != 0:
            slot = self.pool.take(shape, order)
            store(self.pool.at(shape, slot) + 1, load(word(arguments), shape.arguments))
        key = (time, self.held_rank, order) if shape.key > 2 else (time, order)
        who, self.held = self.held << 32 | slot, NONE
        self.push(shape, (*key, who))

    def store_notice(self, shape: Shape, key: tuple[int, ...], args: Any, cancellable: bool) -> int:
        """Give a notice a slot, and return it."""
        slot = self.pool.take(shape, key[-1])
        store(self.pool.at(shape, slot) + 1, args)
        if cancellable:
            store(self.pool.at(shape, slot) + (1 + shape.arguments), key[:-1])
        return slot

    def cancel(self, shape: Shape, slot: int) -> None:
        """Leave the notice's entry on the heap; sweep before such entries outnumber the rest."""
        self.pool.give_back(shape, slot)
        self.cancelled += 1
        if rarely(self.cancelled > self.pending() + _SLACK):
            self.sweep(shape)

    @seldom
    def sweep(self, shape: Shape) -> None:
        heap, kept = self.heap, 0
        for position in range(heap.size - heap.hole):
            entry = heap.get(shape, position + heap.hole)
            heap.put(shape, kept, entry)
            kept += not self.is_cancelled(shape, entry)
        heap.size, heap.hole, self.cancelled = kept, 0, 0
        for spare in (0, 1, 2, 3):
            heap.end_at(shape, kept + spare)
        parent = (kept + 2) >> 2
        while parent > 0:
            parent -= 1
            heap.sink(shape, parent, heap.get(shape, parent))


def sortable(rank: float) -> int:
    """Return a word that sorts, unsigned, as the float does."""
    plain: int = bits(rank)
    return plain ^ (-(plain >> 63) | -(1 << 63))
