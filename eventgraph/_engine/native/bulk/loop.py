"""The loop over replications, to be translated. Compare `Machine` and `Simulation.advance`."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from typing import Any

from ...._model.library.functions import int_smaller
from ..intrinsics import (
    Words,
    apart,
    call_entry,
    copy,
    load,
    pointer,
    record_at,
    release,
    resized,
    word,
)
from ..runtime.kernel import AT_BARRIER, STOPPED, Kernel
from ..runtime.long_lists import is_long, long_form
from ..runtime.rings import Ring
from .answers import Answers
from .circles import Circles
from .tables import Tables

ENDINGS = ("time", "condition", "events", "empty")
_TIME, _CONDITION, _EVENTS, _EMPTY = range(4)
HEADING = 3
"""A row starts with the ending, the clock and the events."""
LONGEST = 1 << 20
"""A run that costs as much as so many events is declined, since it cannot hear Ctrl-C."""
_WORDS_TO_AN_EVENT = 32  # as many are copied in the time of one


@dataclass
class Listed:
    """Some words that Python has prepared."""

    words: Words
    count: int


@dataclass
class Loop:
    entry: int
    """That of the model's machine code."""
    replications: Listed
    """The number of each, and its salt for the order of ties."""
    done: int
    """Those that have a row."""
    cost: int
    """Of this call so far, in events."""
    most_cost: int
    until: float
    warmup: float
    first_barrier: float
    last_barrier: float
    """Before the end of the warm-up, and after it."""
    max_events: int
    most_at_once: int
    image: Listed
    lists: Listed
    """For each that does not start empty: its ring's offset, its items, their words, its room."""
    restart_copies: Listed
    """Those of the `Layout`."""
    fresh_statistics: Listed
    """Offsets, each with the word that it gets at the end of the warm-up."""
    allocations: Listed
    long_rings: Listed
    circles: Circles
    answers: Answers
    tables: Tables

    def run(self, kernel: Kernel, model: Any) -> None:
        """It fails at a replication that is declined. The caller has to `clear` after that."""
        while self.done < self.replications.count:
            replication, salt = load(self.replications.words + 2 * self.done, 2)
            self.start(kernel, replication, salt)
            ending = self.run_to_end(kernel)
            if model.has_resources:
                self.circles.rule_out()
                self.cost += self.circles.pairs // _WORDS_TO_AN_EVENT
            heading = ending, kernel.clock, kernel.executed
            self.tables.push(HEADING, heading)
            model.finish()
            self.clear()
            self.done += 1
            self.cost += self.answers.polls * LONGEST
            if self.cost > self.most_cost or self.tables.is_half_full():
                return

    def start(self, kernel: Kernel, replication: int, salt: int) -> None:
        self.cost += self.image.count // _WORDS_TO_AN_EVENT
        self.answers.begin(replication)
        kernel.overruling.salt = salt
        for number in range(self.lists.count):
            offset, items, words, room = load(self.lists.words + 4 * number, 4)
            ring = record_at(Ring, word(offset))
            ring.data = resized(None, room)
            copy(ring.data, pointer(items), words)
            self.cost += words // _WORDS_TO_AN_EVENT

    def run_to_end(self, kernel: Kernel) -> int:
        warmup, last = self.warmup, self.cost + LONGEST
        kernel.barrier = self.first_barrier
        while self.cost < last:
            reason = self.run_a_slice(kernel, last - self.cost)
            if reason == STOPPED:
                return _CONDITION
            if reason == AT_BARRIER:
                time = kernel.upcoming
                ending = _TIME if time > self.until else _EMPTY if time == inf else -1
                if ending != _EMPTY:
                    kernel.clock = self.until if ending == _TIME else time
                kernel.executed_before = kernel.executed
                if kernel.clock >= warmup:
                    self.restart_statistics(kernel)
                    warmup, kernel.barrier = inf, self.last_barrier
                if ending >= 0:
                    return ending
            elif kernel.executed >= self.max_events:
                return _EVENTS
        raise OverflowError

    def run_a_slice(self, kernel: Kernel, most: int) -> int:
        before, stuck_at = kernel.executed, kernel.executed_before + self.most_at_once + 1
        horizon = int_smaller(int_smaller(before + most, self.max_events), stuck_at)
        kernel.horizon = horizon
        reason: int = call_entry(self.entry)
        if kernel.executed - kernel.executed_before > self.most_at_once:
            raise OverflowError
        self.cost += kernel.executed - before + horizon - kernel.horizon
        return reason

    def restart_statistics(self, kernel: Kernel) -> None:
        kernel.start = self.warmup
        for number in range(self.restart_copies.count):
            target, source, words = load(self.restart_copies.words + 3 * number, 3)
            copy(word(target), word(source), words)
        for number in range(self.fresh_statistics.count):
            offset, fresh = load(self.fresh_statistics.words + 2 * number, 2)
            word(offset)[0] = fresh

    @apart
    def clear(self) -> None:
        """Free what a run has allocated, and make its memory the image again."""
        for number in range(self.long_rings.count):
            ring = record_at(Ring, word(self.long_rings.words[number]))
            if is_long(ring):
                long_form(ring).release_parts()
        for position in range(self.allocations.count):
            if word(self.allocations.words[position])[0] != 0:
                release(pointer(word(self.allocations.words[position])[0]))
        copy(word(0), self.image.words, self.image.count)
