"""Turns a machine, between two events, into the interpreter's run at the same point."""

from __future__ import annotations

import heapq
import struct
from collections import deque
from collections.abc import Iterator
from functools import cached_property
from itertools import islice, repeat
from typing import Any

import numpy as np

from ..._model import types
from ..gauges import Gauge
from ..interpreter.event_list import NO_EDGE, SERIAL, Args, Entry
from ..interpreter.memory import Memory
from ..interpreter.readout import SHOWN_NOTICES
from ..interpreter.simulation import Simulation
from ..randomness import KINDS
from ..statistics import Level, Tally
from .block import Array, decode, records, view, words_at
from .long_blocks import item_words
from .machine import Machine
from .readings import BIN
from .runtime.feeds import Draws, Feed
from .runtime.kernel import LEVEL_SHIFT
from .runtime.long_lists import is_long
from .runtime.matches import SLOT
from .runtime.ordering import EVENT_BITS
from .runtime.rings import Ring
from .runtime.shape import ListShape
from .values import width

Row = tuple[Any, ...]
"""An entry of the heap: its time, its rank if it has its own, its order, and its event and slot."""
_EVENT = (1 << EVENT_BITS) - 1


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
    if to_continue:
        notices = heap.notices(heap.for_an_instant())
    else:
        notices = heap.notices(
            heap.live() if run.program.outputs_search else heap.first(SHOWN_NOTICES)
        )
    entered = machine.words[machine.layout.entered :][: len(memory.counts)].tolist()
    pending = [max(0, a - b) for a, b in zip(entered, memory.counts, strict=True)]  # 0 if `when`
    run.event_list.reset(notices, pending)
    run.event_list.serial = kernel.serial
    if machine.exhausted:
        run.move_to(kernel.upcoming)
    return run


def hand_over_whole(machine: Machine, run: Simulation) -> None:
    """Like `hand_over`, with every notice. They are numbered afresh, in the order they had."""
    if machine.kernel.executed:
        copy_memory(machine, run.memory)
        _copy_generators(machine, run)
        heap = _Heap(machine)
        notices = sorted(heap.notices(heap.live()), key=lambda notice: notice[SERIAL])
        run.event_list.reset(
            [(t, r, i, e, a, g) for i, (t, r, _, e, a, g) in enumerate(notices, 1)]
        )
        run.event_list.serial = len(notices)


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
            shape = layout.lists.get(of.element)
            cells[:] = [deque(_items(ring, of.element, shape)) for ring in lists]
        else:
            cells[:] = values(layout.cells[name], len(cells), of)
    for name, cells in memory.baselines.items():
        cells[:] = values(layout.baselines[name], len(cells), program.states[name].cell)
    for name, levels in memory.levels.items():
        levels[:] = records(words, Level, layout.levels[name], len(levels))
    for name, tallies in memory.tallies.items():
        tallies[:] = records(words, Tally, layout.tallies[name], len(tallies))
    for name, samples in memory.samples.items():
        rings = records(words, Ring, layout.samples[name], len(samples))
        for sample, ring in zip(samples, rings, strict=True):
            del sample[:]
            sample.frombytes(words_at(ring.data, ring.length).view(np.uint8).data)
    for name, bins in memory.bins.items():
        bins[:] = (
            dict(_items(ring, BIN)) for ring in records(words, Ring, layout.bins[name], len(bins))
        )
    memory.counts[:] = values(layout.counts, len(memory.counts), types.INT)
    memory.unobserved = values(layout.unobserved, len(memory.counts), types.INT)
    if program.gauged:
        memory.gauges = records(words, Gauge, layout.gauges, len(program.gauged))


def _items(ring: Ring, of: types.Type, shape: ListShape | None = None) -> list[Any]:
    if not ring.length:
        return []
    if shape and is_long(ring):
        return decode(item_words(ring.data, shape), ring.length, of)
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
        shape, heap, self._pool = self._layout.shape, machine.kernel.heap, machine.kernel.pool
        self._entries = words_at(heap.entries, heap.size * shape.entry).reshape(-1, shape.entry)
        self._form = struct.Struct(f"d{shape.entry - 1}Q")

    def first(self, count: int) -> list[Row]:
        return list(islice(self._in_order(), count))

    def for_an_instant(self) -> list[Row]:
        times, who = self._entries[:, 0], self._entries[:, -1]
        cancellable = np.array(list(map(bool, self._layout.patterns)))[who >> 32 & _EVENT]
        due = np.isin(times.view(np.float64), [row[0] for row in self.first(1)])
        return self.live(cancellable | due)

    def live(self, wanted: Any = True) -> list[Row]:
        who = self._entries[:, -1]
        live = (who & SLOT == 0) | (self._slots[who & SLOT, 0] == self._entries[:, -2])
        return list(self._form.iter_unpack(self._entries[live & wanted].tobytes()))

    def notices(self, rows: list[Row]) -> list[Entry]:
        slots: dict[int, list[int]] = {}
        events = [row[-1] >> 32 & _EVENT for row in rows]
        for row, event in zip(rows, events, strict=True):
            slots.setdefault(event, []).append(row[-1] & SLOT)
        args = {event: self._arguments(event, each) for event, each in slots.items()}
        ranks, serial = self._layout.ranks, (1 << LEVEL_SHIFT) - 1
        return [
            (
                row[0],
                ranks[row[-2] >> LEVEL_SHIFT] if ranks else _unsorted(row[1]),
                row[-2] & serial,
                event,
                next(args[event]),
                (row[-1] >> 32 + EVENT_BITS) + NO_EDGE,
            )
            for row, event in zip(rows, events, strict=True)
        ]

    def _arguments(self, event: int, slots: list[int]) -> Iterator[Args]:
        if not (parameters := self._program.event_list[event].parameters):
            return repeat(())
        of = types.Entity("", (), tuple(parameter.type for parameter in parameters))
        return iter(decode(self._slots[slots, 1 : 1 + width(of)], len(slots), of))

    def _in_order(self) -> Iterator[Row]:
        def rows(start: int, count: int) -> Iterator[tuple[Row, int]]:
            words = self._entries[start : start + count].tobytes()
            return zip(self._form.iter_unpack(words), range(start, start + count), strict=False)

        frontier = list(rows(0, 1))
        while frontier:
            row, position = heapq.heappop(frontier)
            if not row[-1] & SLOT or self._slots.item(row[-1] & SLOT, 0) == row[-2]:
                yield row
            if 4 * position + 1 < len(self._entries):
                for child in rows(4 * position + 1, 4):
                    heapq.heappush(frontier, child)

    @cached_property
    def _slots(self) -> Array:
        size = self._layout.shape.slot
        return words_at(self._pool.slots, (self._pool.used + 1) * size).reshape(-1, size)


def _unsorted(word: int) -> float:
    """Undo `sortable`."""
    plain = word ^ (1 << 63 if word >> 63 else (1 << 64) - 1)
    rank: float = struct.unpack("d", struct.pack("Q", plain))[0]
    return rank
