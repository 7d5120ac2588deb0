"""Turns a machine, between two events, into the interpreter's run at the same point."""

from __future__ import annotations

import heapq
from collections import deque
from collections.abc import Iterator
from itertools import islice, repeat
from typing import Any

import numpy as np

from ..._model import types
from ..interpreter.event_list import NO_EDGE, Args, Entry
from ..interpreter.memory import Memory
from ..interpreter.readout import SHOWN_NOTICES
from ..interpreter.simulation import Simulation
from ..randomness import KINDS
from ..statistics import Level, Tally
from .block import Array, decode, records, view, words_at
from .machine import Machine
from .runtime.feeds import Draws, Feed
from .runtime.kernel import LEVEL_SHIFT
from .runtime.matches import SLOT
from .runtime.rings import Ring
from .values import width


def hand_over(machine: Machine, run: Simulation, to_continue: bool = False) -> Simulation:
    """Bring a run from its start to where the machine is. It gets the notices that its results
    show; or, `to_continue` through one more instant, those that are due then or could be
    cancelled. The rest are only counted."""
    kernel, memory = machine.kernel, run.memory
    if not kernel.executed:
        return run
    copy_memory(machine, memory)
    if to_continue or run.program.outputs_draw:
        _copy_generators(machine, run)
    heap = _Heap(machine)
    notices = heap.notices(heap.for_an_instant() if to_continue else heap.first(SHOWN_NOTICES))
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
    memory.warmup, memory.ended, words = machine.warmup, machine.ended, machine.words

    def values(offset: int, count: int, of: types.Type) -> list[Any]:
        return decode(words[offset : offset + count * width(of)], count, of)

    for name, cells in memory.cells.items():
        of = program.states[name].cell if name in program.states else types.FLOAT
        if isinstance(of, types.List):
            lists = records(words, Ring, layout.cells[name], len(cells))
            cells[:] = [deque(_items(ring, of.element)) for ring in lists]
        else:
            cells[:] = values(layout.cells[name], len(cells), of)
    for name, levels in memory.levels.items():
        levels[:] = records(words, Level, layout.levels[name], len(levels))
    for name, tallies in memory.tallies.items():
        tallies[:] = records(words, Tally, layout.tallies[name], len(tallies))
    for name, samples in memory.samples.items():
        rings = records(words, Ring, layout.samples[name], len(samples))
        for sample, ring in zip(samples, rings, strict=True):
            del sample[:]
            sample.frombytes(words_at(ring.data, ring.length).view(np.uint8).data)
    memory.counts[:] = values(layout.counts, len(memory.counts), types.INT)


def _items(ring: Ring, of: types.Type) -> list[Any]:
    if not ring.length:
        return []
    words, head = width(of), ring.head & (ring.capacity - 1)
    data, end = words_at(ring.data, ring.capacity * words), head + ring.length
    parts = data[head * words : end * words], data[: max(0, end - ring.capacity) * words]
    return decode(np.concatenate(parts), ring.length, of)


def _copy_generators(machine: Machine, run: Simulation) -> None:
    for site, offset in machine.layout.draws.items():
        run.variates[site].turns = view(machine.words, Draws, offset).turns
    for number, source in machine.sources.items():
        site, kind, offset = machine.layout.feeds[number]
        feed = view(machine.words, Feed, offset)
        run.variates[site].feeds[KINDS.index(kind)].resume(
            *source.rest((feed.end - feed.next) // 8)
        )


class _Heap:
    def __init__(self, machine: Machine) -> None:
        self._program, self._layout = machine.plan.instance.program, machine.layout
        shape, heap, pool = self._layout.shape, machine.kernel.heap, machine.kernel.pool
        self._entries = words_at(heap.entries, heap.size * shape.entry).reshape(-1, shape.entry)
        self._slots = words_at(pool.slots, (pool.used + 1) * shape.slot).reshape(-1, shape.slot)

    def first(self, count: int) -> Array:
        """Return the positions of the first notices."""
        return np.array(list(islice(self._in_order(), count)), np.int64)

    def for_an_instant(self) -> Array:
        times, who = self._entries[:, 0], self._entries[:, -1]
        cancellable = np.array(list(map(bool, self._layout.patterns)))[who >> 32]
        live = (who & SLOT == 0) | (self._slots[who & SLOT, 0] == self._entries[:, -2])
        return np.flatnonzero(live & (cancellable | np.isin(times, times[self.first(1)])))

    def notices(self, positions: Array) -> list[Entry]:
        entries = self._entries[positions]
        orders, events, slots = entries[:, -2], entries[:, -1] >> 32, entries[:, -1] & SLOT
        if self._layout.ranks:
            ranks = np.array(self._layout.ranks)[orders >> LEVEL_SHIFT]
        else:  # undo `sortable`
            ranks = (entries[:, 1] ^ (~entries[:, 1] >> 63 | types.INT_MIN)).view(np.float64)
        columns = entries[:, 0].view(np.float64), ranks, orders & (1 << LEVEL_SHIFT) - 1, events
        args: dict[int, Iterator[Args]] = {}
        for number in set(events.tolist()):
            parameters = self._program.event_list[number].parameters
            of = types.Entity("", (), tuple(parameter.type for parameter in parameters))
            words = self._slots[slots[events == number], 1 : 1 + width(of)] if parameters else None
            args[number] = repeat(()) if words is None else iter(decode(words, len(words), of))
        rows = zip(*(column.tolist() for column in columns), strict=True)
        return [(time, rank, serial, e, next(args[e]), NO_EDGE) for time, rank, serial, e in rows]

    def _in_order(self) -> Iterator[int]:
        keys = self._entries.view(np.uint64)
        frontier = [(key, 0) for key in keys[:1].tolist()]
        while frontier:
            (*_, order, who), position = heapq.heappop(frontier)
            for child, key in enumerate(keys[4 * position + 1 : 4 * position + 5].tolist(), 1):
                heapq.heappush(frontier, (key, 4 * position + child))
            if not who & SLOT or self._slots.item(who & SLOT, 0) == order:
                yield position
