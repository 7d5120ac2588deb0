"""Turns a machine, between two events, into the interpreter's run at the same point."""

from __future__ import annotations

import heapq
from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from ..._model import types
from ..interpreter.event_list import NO_EDGE, TIME, Entry
from ..interpreter.memory import Memory
from ..interpreter.readout import SHOWN_NOTICES
from ..interpreter.simulation import Simulation
from ..randomness import KINDS
from ..statistics import Level, Tally
from .block import Array, View, as_entity, decode, words_at
from .machine import Machine
from .runtime.feeds import Feed
from .runtime.kernel import LEVEL_SHIFT
from .runtime.matches import SLOT
from .runtime.rings import Ring
from .values import size_of, width


def hand_over(machine: Machine, to_continue: bool = False) -> Simulation:
    """Return the run, with the notices that its results show; or, `to_continue` through one more
    instant, with those that are due then or could be cancelled. The rest are only counted."""
    run = Simulation(machine.plan, machine.replication)
    kernel, memory = machine.kernel, run.memory
    if not kernel.executed:
        return run
    copy_memory(machine, memory)
    _copy_generators(machine, run)
    heap = _Heap(machine)
    notices = heap.for_an_instant() if to_continue else list(islice(heap.in_order(), SHOWN_NOTICES))
    entered = machine.words[machine.layout.entered :][: len(memory.counts)].tolist()
    pending = [max(0, a - b) for a, b in zip(entered, memory.counts, strict=True)]  # 0 if `when`
    run.event_list.reset(notices, pending)
    run.event_list.serial = kernel.serial
    if machine.exhausted:
        run.advance()
    return run


def copy_memory(machine: Machine, memory: Memory) -> None:
    layout, kernel, program = machine.layout, machine.kernel, machine.plan.instance.program
    memory.clock, memory.start, memory.items = kernel.clock, kernel.start, kernel.items
    memory.executed, memory.executed_before = kernel.executed, kernel.executed_before
    memory.warmup, memory.ended = machine.warmup, machine.ended

    def values(offset: int, count: int, of: types.Type) -> list[Any]:
        return decode(machine.words[offset : offset + count * width(of)], count, of)

    def rings(offset: int, count: int) -> Iterator[View]:
        return (View(machine.words, Ring, offset + i * size_of(Ring)) for i in range(count))

    for name, cells in memory.cells.items():
        of = program.states[name].cell if name in program.states else types.FLOAT
        if isinstance(of, types.List):
            lists = rings(layout.cells[name], len(cells))
            cells[:] = [
                deque(decode(_items(r, width(of.element)), r.length, of.element)) for r in lists
            ]
        else:
            cells[:] = values(layout.cells[name], len(cells), of)
    for name, levels in memory.levels.items():
        levels[:] = [Level(*v) for v in values(layout.levels[name], len(levels), as_entity(Level))]
    for name, tallies in memory.tallies.items():
        tallies[:] = [
            Tally(*v) for v in values(layout.tallies[name], len(tallies), as_entity(Tally))
        ]
    for name, samples in memory.samples.items():
        for sample, ring in zip(samples, rings(layout.samples[name], len(samples)), strict=True):
            del sample[:]
            sample.frombytes(words_at(ring.data, ring.length).view(np.uint8).data)
    memory.counts[:] = values(layout.counts, len(memory.counts), types.INT)


def _items(ring: View, words: int) -> Array:
    capacity, length = ring.capacity, ring.length
    data, head = words_at(ring.data, capacity * words), ring.head & (capacity - 1)
    wrapped = max(0, head + length - capacity)
    return np.concatenate((data[head * words : (head + length) * words], data[: wrapped * words]))


def _copy_generators(machine: Machine, run: Simulation) -> None:
    for site, offset in machine.layout.turns.items():
        run.variates[site].turns = machine.words.item(offset)
    for (site, kind), (number, offset) in machine.layout.feeds.items():
        if source := machine.sources.get(number):
            feed = View(machine.words, Feed, offset)
            unused = source.block[len(source.block) - (feed.end - feed.next) // 8 :]
            run.variates[site].feeds[KINDS.index(kind)].resume(unused, source.fill)


class _Heap:
    def __init__(self, machine: Machine) -> None:
        self._program, self._layout = machine.plan.instance.program, machine.layout
        shape, heap, pool = self._layout.shape, machine.kernel.heap, machine.kernel.pool
        self._entries = words_at(heap.entries, heap.size * shape.entry).reshape(-1, shape.entry)
        self._slots = words_at(pool.slots, (pool.used + 1) * shape.slot).reshape(-1, shape.slot)

    def in_order(self) -> Iterator[Entry]:
        keys = self._entries.view(np.uint64)
        frontier = [(key, 0) for key in keys[:1].tolist()]
        while frontier:
            position = heapq.heappop(frontier)[1]
            for child, key in enumerate(keys[4 * position + 1 : 4 * position + 5].tolist(), 1):
                heapq.heappush(frontier, (key, 4 * position + child))
            yield from self._notice(position)

    def for_an_instant(self) -> list[Entry]:
        first = next(self.in_order(), None)
        due = self._entries[:, 0].view(np.float64) == (first[TIME] if first else -1)
        cancellable = np.array(list(map(bool, self._layout.patterns)))[self._entries[:, -1] >> 32]
        return [
            n
            for position in np.flatnonzero(due | cancellable).tolist()
            for n in self._notice(position)
        ]

    def _notice(self, position: int) -> list[Entry]:
        """Return the notice at a position, unless it was cancelled."""
        entry = self._entries[position]
        *_, order, who = entry.tolist()
        slot, event = self._slots[who & SLOT], self._program.event_list[who >> 32]
        if who & SLOT and slot.item(0) != order:
            return []
        if self._layout.ranks:
            rank = self._layout.ranks[order >> LEVEL_SHIFT]
        else:  # undo `sortable`
            word = entry.item(1)
            rank = np.int64(word + 2**63 if word < 0 else ~word).view(np.float64).item()
        args: tuple[Any, ...] = ()
        if event.parameters:
            of = types.Entity("", (), tuple(parameter.type for parameter in event.parameters))
            args = decode(slot[1 : 1 + width(of)], 1, of)[0]
        serial = order & (1 << LEVEL_SHIFT) - 1
        return [(entry.view(np.float64).item(0), rank, serial, who >> 32, args, NO_EDGE)]
