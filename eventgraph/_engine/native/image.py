"""The memory with which every replication of a plan starts."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..._diagnostics.errors import ModelError
from ..._model import types
from ..._model.constants import Evaluator
from ..._model.program import Program
from ..plan import Plan
from ..statistics import Level, Tally
from .block import Array, encode, record_words, view
from .layout import Layout
from .runtime.feeds import Feed
from .runtime.heap import NEVER
from .runtime.kernel import Kernel
from .runtime.matches import Matches
from .runtime.rings import Ring
from .runtime.tournament import LEAVES, NODE, WORDS
from .values import offset_of, size_of


class Image:
    def __init__(self, plan: Plan, layout: Layout) -> None:
        self.plan, self.layout = plan, layout
        instance, program = plan.instance, plan.instance.program
        self.words: Array = np.zeros(layout.size, np.int64)
        self.lists: list[tuple[int, Array, int]] = []
        """For each list that does not start empty: its offset, its items, and its block's words."""
        self.tables: list[Array] = []
        """The blocks that tables point to."""
        self.allocations = _allocations(program, layout)
        """The offsets of the pointers to memory that a run allocates."""
        self.long_rings = _long_rings(program, layout)
        """The offsets of the lists that may take the long form."""
        for name, offset in layout.params.items():
            of = (program.params.get(name) or program.derived[name]).cell
            self._put(offset, [instance.constants[name]], of)
        for literal, offset in layout.tables.items():
            self._put(offset, [literal.value], literal.type)
        for name in program.tracks:
            self._put(layout.cells[name], [math.nan] * program.variables[name].size, types.FLOAT)
        for name, state in program.states.items():
            offset, cells = layout.cells[name], instance.initial[name]
            if not isinstance(state.cell, types.List):
                self._put(offset, cells, state.cell)
                continue
            for i, items in enumerate(cells):
                if items:
                    self._start_list(offset + i * size_of(Ring), items, state.cell.element)
        feeds = np.array([offset for _, _, offset in layout.feeds], np.int64)
        self.words[feeds + offset_of(Feed, "number")] = range(len(feeds))
        self.mailboxes = np.append(
            feeds + offset_of(Feed, "mailbox"), layout.kernel + offset_of(Kernel, "mailbox")
        )
        self.restart_statistics(self.words, 0.0)
        kernel, limits = view(self.words, Kernel, layout.kernel), plan.limits
        kernel.items = sum(view(self.words, Ring, offset).length for offset, _, _ in self.lists)
        kernel.past_the_end, kernel.warmup = math.nextafter(plan.until, math.inf), plan.warmup
        kernel.numerator, kernel.denominator = plan.grid
        kernel.most_pending, kernel.most_items = limits.pending, limits.items
        kernel.most_bins, kernel.most_kept = limits._bins, limits._kept
        kernel.crowded = limits.pending - len(layout.shape.seats) - layout.shape.holds - LEAVES
        kernel.tournament.root, kernel.tournament.width = LEAVES // 2, 2
        if layout.shape.tournament:
            self.words[layout.shape.tournament :][:WORDS:NODE] = NEVER
        self.words[[seat.offset for seat in layout.shape.seats]] = NEVER
        kernel.most_turns = limits.iterations
        for field in ("rule", "ahead", "behind", "adjacent"):
            setattr(kernel.overruling, field, getattr(plan.tie_order, field))
        for number, offset in layout.tunable.items():
            written = getattr(program.edges[number], "priority", None)
            try:
                priority = Evaluator(instance.constants.__getitem__)(written) if written else 0.0
            except ModelError:  # the edge fails if it is taken
                priority = math.nan
            self._put(offset, [0.0 - priority], types.FLOAT)

    def restart_statistics(self, words: Array, now: float) -> None:
        view(words, Kernel, self.layout.kernel).start = now
        for target, source, count in self.layout.restart_copies:
            words[target : target + count] = words[source : source + count]
        for places, fresh in self.fresh_statistics(now):
            words[places] = fresh

    def fresh_statistics(self, now: float) -> Iterator[tuple[slice, Array]]:
        """Yield where the statistics of each variable lie, and the words that they start with."""
        layout, variables = self.layout, self.plan.instance.program.variables
        for offsets, one in (
            (layout.levels, record_words(Level(now))),
            (layout.tallies, record_words(Tally())),
        ):
            for name, offset in offsets.items():
                cells = variables[name].size
                yield slice(offset, offset + cells * len(one)), np.tile(one, cells)
        for name, offset in (*layout.samples.items(), *layout.bins.items()):
            first, cells = offset + offset_of(Ring, "length"), variables[name].size
            lengths = slice(first, first + cells * size_of(Ring), size_of(Ring))
            yield lengths, np.zeros(cells, np.int64)

    def _start_list(self, offset: int, items: Sequence[object], of: types.Type) -> None:
        ring, words = view(self.words, Ring, offset), encode(items, of, [])
        ring.length, ring.capacity = len(items), 1 << len(items).bit_length()
        self.lists.append((offset, words, ring.capacity * len(words) // len(items) + 1))

    def _put(self, offset: int, values: list[object] | tuple[object, ...], of: types.Type) -> None:
        words = encode(values, of, self.tables)
        self.words[offset : offset + len(words)] = words


def _long_rings(program: Program, layout: Layout) -> Array:
    offsets = [
        layout.cells[name] + size_of(Ring) * np.arange(state.size)
        for name, state in program.states.items()
        if isinstance(state.cell, types.List) and state.cell.element in layout.lists
    ]
    return np.concatenate([np.empty(0, np.int64), *offsets])


def _allocations(program: Program, layout: Layout) -> Array:
    lists = {name: s for name, s in program.states.items() if isinstance(s.cell, types.List)}
    rings = [(layout.cells[name], state.size) for name, state in lists.items()]
    kept = *layout.samples.items(), *layout.bins.items()
    rings += [(offset, program.variables[name].size) for name, offset in kept]
    rings += [(offset, 1) for offset in layout.rows.values()]
    single = [
        layout.kernel + offset_of(Kernel, *path)
        for path in (("heap", "entries"), ("pool", "slots"))
    ]
    single += [offset + offset_of(Matches, "table") for offset in layout.matches.values()]
    data = (at + offset_of(Ring, "data") + size_of(Ring) * np.arange(count) for at, count in rings)
    return np.concatenate([single, *data])
