"""The main loop, and what edges do to the event list. Compare the interpreter's `simulation`."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from typing import Any

from ...randomness import bits, real
from ...tie_order import place
from ..intrinsics import (
    apart,
    ask_python,
    load,
    precedes,
    prefetch,
    rarely,
    seldom,
    shared,
    store,
    word,
)
from ..mailbox import POLL
from .census import Census
from .heap import BEYOND_CACHE, NEVER, Heap
from .matches import SLOT
from .ordering import Overruling, event_of
from .pool import Pool
from .shape import Seat, Shape
from .tournament import LEAVES, Tournament

PAUSED, AT_BARRIER, STOPPED = 0, 1, 2
"""Why the loop returned: `executed` reached the horizon; the next instant lies after the barrier;
a stop rule applied."""
NONE = -1
LEVEL_SHIFT = 55
"""An order has this many bits for the serial number, and its level of priority above them."""
Key = tuple[int, ...]
_DUE = -2
_SLACK = 64
_AHEAD = 32  # entries whose slots are fetched from memory while a sweep is on its way to them
_OVERDUE = 1 << 20


@dataclass
class Held:
    event: int
    rank: int
    order: int
    has_arguments: int

    def key(self, shape: Shape) -> tuple[int, ...]:
        """Return it without the time, which is the clock's."""
        return (self.rank, self.order) if shape.key > 2 else (self.order,)

    def keep(self, shape: Shape, event: int, key: tuple[int, ...], has_arguments: int) -> None:
        self.event, self.order = event, key[-1]
        if shape.arguments > 0:
            self.has_arguments = has_arguments
        if shape.key > 2:
            self.rank = key[-2]


@dataclass
class Kernel:
    clock: float
    barrier: float
    upcoming: float
    """The time to which the clock would have moved, when the loop returns at the barrier."""
    past_the_end: float
    """The first float after the time limit."""
    warmup: float
    executed: int
    executed_before: int
    horizon: int
    """The loop pauses when this many events are executed. Long-winded events bring it nearer."""
    serial: int
    cancelled: int
    """Notices that are cancelled, but still on the heap."""
    held: Held
    """A notice without delay that is kept off the heap, in case it comes next."""
    second: Held
    """One more such notice. Its arguments lie after those of the first."""
    items: int
    start: float
    numerator: float
    denominator: float
    most_pending: int
    crowded: int
    """With a heap this large, a notice that is kept off it might pass the limit unseen."""
    most_items: int
    most_bins: int
    most_kept: int
    turns: int
    most_turns: int
    mailbox: int
    heap: Heap
    tournament: Tournament
    pool: Pool
    overruling: Overruling
    census: Census

    def run(self, shape: Shape, model: Any, arguments: int) -> int:
        """Execute events. `arguments` is where each finds its own, and leaves a held notice's."""
        while True:
            if shape.holds > 1 and self.second.event != NONE:
                self.order_held(shape, arguments)
            event = self.held.event if shape.holds > 0 else NONE
            if event != NONE and rarely(not self.all_later(shape)):
                self.enter_all_held(shape, arguments)
                event = NONE
            if event == NONE:
                event = self.take_next(shape, model, arguments)
                if event == NONE:
                    is_stopped = self.upcoming == self.clock
                    return self.leave(shape, arguments, STOPPED if is_stopped else AT_BARRIER)
            stop = model.execute(event)
            if shape.surveys:
                self.census.after(event, self.executed_before, stop)
            if rarely(stop | (self.executed >= self.horizon)):
                return self.leave(shape, arguments, STOPPED if stop else PAUSED)

    def take_next(self, shape: Shape, model: Any, arguments: int) -> int:
        """Move the clock to the next event, and return it; or NONE, if it is past the barrier.

        Each seat has a path of its own, on which LLVM can jump straight to its event.
        """
        if shape.is_flexible:
            self.uncover(shape)
            return self.take_in_order(shape, model, arguments)
        if shape.tournament != 0:
            return self.take_winner(shape, model, arguments)
        self.uncover(shape)
        other = self.advance_to(shape, model, self.heap.key(shape, 0))
        return other if other != _DUE else self.take_top(shape, model, arguments)

    def take_winner(self, shape: Shape, model: Any, arguments: int) -> int:
        """Like `take_next`, with a tournament beside the heap."""
        self.tournament.close(shape)
        first, is_on_heap = self.tournament.winner(shape), False
        if self.heap.size != 0:
            self.uncover(shape)
            if precedes(self.heap.key(shape, 0), first[:-1]):
                first, is_on_heap = self.heap.get(shape, 0), True
        other = self.advance_to(shape, model, first[:-1])
        if other != _DUE:
            return other
        event = self.take(shape, model, arguments, first)
        if is_on_heap:
            self.heap.hole = 1
            if shape.arguments > 0 and rarely(self.heap.size > BEYOND_CACHE):
                self.look_ahead(shape, model, word(arguments)[0])
        else:
            self.tournament.take(shape, first[-1] & SLOT)
        return event

    @apart
    def look_ahead(self, shape: Shape, model: Any, argument: int) -> None:
        """Start to fetch from memory what the next notice on a large heap is likely to need."""
        heap = self.heap
        for child in (1, 2, 3, 4):
            prefetch(self.pool.at(shape, heap.get(shape, child)[-1] & SLOT))
        following = heap.get(shape, heap.earliest_of_four(shape, 1))
        model.expect(argument, self.pool.at(shape, following[-1] & SLOT)[1])

    def advance_to(self, shape: Shape, model: Any, first: Key) -> int:
        """Like `advance`, but a seat's notice that goes before is taken, and its event returned."""
        for position, seat in enumerate(shape.seats):
            key = load(word(seat.offset), shape.key)
            if _goes_first(shape, key, shape.seats[position + 1 :], first):
                instead = self.advance(key[0], model)
                if instead != _DUE:
                    return instead
                word(seat.offset)[0] = NEVER
                return seat.event
        return self.advance(first[0], model)

    def take_in_order(self, shape: Shape, model: Any, arguments: int) -> int:
        """Like `take_next`, with the rules that most models do without."""
        top = self.heap.get(shape, 0)
        chosen = self.advance(top[0], model)
        if chosen == NONE:
            return NONE
        if chosen == _DUE and self.executed > 0:
            chosen = model.urgent_conditional(top[1])
        is_due = chosen < 0
        going = event_of(top) if is_due else chosen
        if rarely(going == self.overruling.behind) and self.executed > 0:
            if model.is_ready(self.overruling.ahead):
                self.overruling.turned += 1
                return self.overruling.ahead
            if is_due:
                self.overruling.choose(self, shape)
        elif shape.surveys and going == self.overruling.ahead and is_due:
            self.overruling.confirm(self, shape)
        if shape.surveys and self.census.is_on != 0:
            if self.executed > self.executed_before:
                model.note_ready(going)
            if is_due:
                self.census.before(self, shape)
        return self.take_top(shape, model, arguments) if is_due else chosen

    def advance(self, time: int, model: Any) -> int:
        """Return _DUE with the clock at that time, or a `when` event to go before, or NONE.

        It is NONE at the barrier, and also if a `stop when` holds at a wake-up.
        """
        while real(time) > self.clock:
            ready: int = model.ready_conditional()
            if ready != NONE:
                return ready
            upcoming = self.next_stop(real(time), model) if model.wakes else real(time)
            if rarely(upcoming > self.barrier) or (model.wakes and upcoming == self.clock):
                self.upcoming = upcoming
                return NONE
            self.clock, self.executed_before = upcoming, self.executed
            if not model.wakes:
                return _DUE
        return _DUE

    def next_stop(self, notice: float, model: Any) -> float:
        """Return the next time at which the conditions have to be tested."""
        time: float = model.wake_up(notice if notice < self.past_the_end else self.past_the_end)
        return self.warmup if self.clock < self.warmup < time < inf else time

    def begin_event(self) -> None:
        self.executed += 1
        self.held.event = NONE

    @seldom
    def leave(self, shape: Shape, arguments: int, reason: int) -> int:
        """Python looks for notices only on the heap, and for the next one at its top."""
        self.enter_all_held(shape, arguments)
        self.uncover(shape)
        for seat in shape.seats:
            key = load(word(seat.offset), shape.key)
            if key[0] != NEVER:
                word(seat.offset)[0] = NEVER
                self.append(shape, (*key, seat.event << 32))
        while shape.tournament != 0 and self.tournament.size > 0:
            self.tournament.close(shape)
            winner = self.tournament.winner(shape)
            self.tournament.remove(shape, winner[-1] & SLOT)
            self.append(shape, winner)
        return reason

    @shared
    def uncover(self, shape: Shape) -> None:
        """Bring the heap's first notice to its top."""
        while self.heap.hole != 0 or self.discards_top(shape):
            self.heap.close(shape)

    def all_later(self, shape: Shape) -> bool:
        """Say whether no notice but the held one is due now."""
        now = bits(self.clock)
        for seat in shape.seats:
            if rarely(word(seat.offset)[0] == now):
                return False
        if shape.tournament == 0:
            return self.heap.all_after(shape, now)
        if rarely(self.tournament.winner(shape)[0] == now):
            return False
        return self.heap.size == 0 or self.heap.all_after(shape, now)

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

    def take_top(self, shape: Shape, model: Any, arguments: int) -> int:
        top, self.heap.hole = self.heap.get(shape, 0), 1
        return self.take(shape, model, arguments, top)

    def take(self, shape: Shape, model: Any, arguments: int, entry: tuple[int, ...]) -> int:
        """Fetch a notice's arguments and free its slot, and return its event."""
        event, slot = event_of(entry) if shape.is_flexible else entry[-1] >> 32, entry[-1] & SLOT
        if (shape.slot > 1 or shape.tournament != 0) and slot != 0:
            store(word(arguments), load(self.pool.at(shape, slot) + 1, shape.arguments))
            model.unlink(event, slot)
            self.pool.give_back(shape, slot)
        return event

    def charge(self, items: int) -> None:
        """Pause sooner after going through many items, so that Ctrl-C is answered in time."""
        self.horizon -= items >> 4  # that many cost about as much as an event
        if rarely(self.executed - self.horizon > _OVERDUE):
            self.horizon = self.executed
            self.poll()

    def poll(self) -> None:
        """Let Python see Ctrl-C in the middle of a long event."""
        ask_python(self.mailbox, POLL)

    def pending(self, shape: Shape) -> int:
        beside = 0 + (self.held.event != NONE) + (self.second.event != NONE)
        for seat in shape.seats:
            beside += word(seat.offset)[0] != NEVER
        return self.heap.size - self.heap.hole - self.cancelled + self.tournament.size + beside

    def next_order(self, shape: Shape, level: int) -> int:
        self.serial += 1
        if shape.is_flexible:
            return place(self.serial, self.overruling.rule, self.overruling.salt)
        return self.serial | level << LEVEL_SHIFT

    def push(self, shape: Shape, entry: tuple[int, ...]) -> None:
        if shape.tournament == 0:
            self.push_on_heap(shape, entry)
        else:
            self.push_anywhere(shape, entry)

    @apart
    def push_anywhere(self, shape: Shape, entry: tuple[int, ...]) -> None:
        """A notice without a slot takes one for the tournament, if it can have a leaf."""
        own = entry[-1] & SLOT
        slot = own if own != 0 else self.pool.upcoming()
        if slot >= LEAVES or rarely(self.heap.size >= self.crowded):
            self.push_on_heap(shape, entry)
            return
        if own == 0:
            self.pool.take(shape, entry[-2])
        self.tournament.enter(shape, slot, (*entry[:-1], entry[-1] | slot))

    @shared
    def push_on_heap(self, shape: Shape, entry: tuple[int, ...]) -> None:
        """Filling the hole only replaces a notice, so it cannot pass the limit."""
        if self.heap.hole != 0:
            self.heap.hole = 0
            self.heap.fill_root(shape, entry)
        else:
            self.append(shape, entry)

    @apart
    def append(self, shape: Shape, entry: tuple[int, ...]) -> None:
        if self.pending(shape) >= self.most_pending:
            raise OverflowError
        self.heap.append(shape, entry)

    def can_hold(self, place: Held) -> bool:
        return place.event == NONE and not rarely(self.heap.size >= self.crowded)

    def can_sit(self, seat: Seat) -> bool:
        return word(seat.offset)[0] == NEVER and not rarely(self.heap.size >= self.crowded)

    def order_held(self, shape: Shape, arguments: int) -> None:
        """Exchange the held notices, unless the first is there and goes before the second."""
        first, second, count = self.held, self.second, shape.arguments
        if first.event == NONE:
            first.keep(shape, second.event, second.key(shape), second.has_arguments)
            store(word(arguments), load(word(arguments + count), count))
            second.event = NONE
        elif precedes(second.key(shape), first.key(shape)):
            event, key, has_arguments = first.event, first.key(shape), first.has_arguments
            first.keep(shape, second.event, second.key(shape), second.has_arguments)
            second.keep(shape, event, key, has_arguments)
            words = load(word(arguments), 2 * count)
            store(word(arguments), (*words[count:], *words[:count]))

    @apart
    def enter_all_held(self, shape: Shape, arguments: int) -> None:
        if shape.holds > 0:
            self.enter_held(shape, self.held, arguments)
        if shape.holds > 1:
            self.enter_held(shape, self.second, arguments + shape.arguments)

    def enter_held(self, shape: Shape, place: Held, arguments: int) -> None:
        event, slot = place.event, 0
        if event == NONE:
            return
        if shape.arguments > 0 and place.has_arguments != 0:
            slot = self.pool.take(shape, place.order)
            store(self.pool.at(shape, slot) + 1, load(word(arguments), shape.arguments))
        place.event = NONE
        self.push(shape, (bits(self.clock), *place.key(shape), event << 32 | slot))

    def store_notice(self, shape: Shape, key: tuple[int, ...], args: Any, cancellable: bool) -> int:
        """Give a notice a slot, and return it."""
        slot = self.pool.take(shape, key[-1])
        store(self.pool.at(shape, slot) + 1, args)
        if cancellable:
            store(self.pool.at(shape, slot) + (1 + shape.arguments), key[:-1])
        return slot

    def cancel(self, shape: Shape, slot: int) -> None:
        """An entry on the heap is left there; sweep before such entries outnumber the rest."""
        self.pool.give_back(shape, slot)
        if shape.tournament != 0 and self.tournament.has(shape, slot):
            self.tournament.remove(shape, slot)
            return
        self.cancelled += 1
        if rarely(self.cancelled > self.pending(shape) + _SLACK):
            self.sweep(shape)

    @seldom
    def sweep(self, shape: Shape) -> None:
        heap, kept = self.heap, 0
        for position in range(heap.size - heap.hole):
            if position + _AHEAD < heap.size:
                prefetch(self.pool.at(shape, heap.get(shape, position + _AHEAD)[-1] & SLOT))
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


def _goes_first(shape: Shape, key: Key, rivals: tuple[Seat, ...], other: Key) -> bool:
    for seat in rivals:
        if not precedes(key, load(word(seat.offset), shape.key)):
            return False
    first: bool = precedes(key, other)
    return first


def sortable(rank: float) -> int:
    """Return a word that sorts, unsigned, as the float does."""
    plain: int = bits(rank)
    return plain ^ (-(plain >> 63) | -(1 << 63))
