"""The notices that are waiting, ordered by time, then priority, then age."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from heapq import heapify, heappop, heappush
from math import inf
from typing import Any, Final

from ..._diagnostics.catalogue import running as say
from ..._diagnostics.errors import Failure

Args = tuple[Any, ...]
Pattern = tuple[int, ...]
Entry = tuple[float, float, int, int, Args, int]
"""A notice, as a plain tuple because those are quick to make and to compare. Its rank is its
priority negated, and its serial number tells its age."""
TIME: Final = 0
RANK: Final = 1
SERIAL: Final = 2
EVENT: Final = 3
ARGS: Final = 4
EDGE: Final = 5
NO_EDGE = -1

NEVER: Entry = (inf, 0.0, -1, -1, (), NO_EDGE)
_SLACK = 64


class EventList:
    """A binary heap. Every operation on one notice takes O(log n) time, amortised.

    For each pattern by which edges cancel an event, its notices are also kept in small heaps, one
    for each value of the matched arguments. A notice that is removed from the middle of a heap is
    only marked; the marked ones are swept out before they outnumber the rest.
    """

    def __init__(self, patterns: Sequence[Sequence[Pattern]], limit: int) -> None:
        self._patterns = patterns
        self._limit = limit
        self.serial = 0
        self.place: Callable[[int], int] | None = None
        """Gives what stands for a serial number under another tie order."""
        self.reset([])

    def reset(self, entries: Sequence[Entry], pending: list[int] | None = None) -> None:
        """Hold these notices. If `pending` counts more for an event, those are never executed."""
        self.heap = [*entries, NEVER]
        """Its first entry is the next notice, or NEVER."""
        heapify(self.heap)
        self._removed: set[int] = set()
        self._matches: dict[tuple[int, Pattern, Args], list[Entry]] = {}
        counted = [0] * len(self._patterns)
        for entry in entries:
            counted[entry[EVENT]] += 1
            if self._patterns[entry[EVENT]]:
                self._index(entry)
        self.pending = pending or counted
        self.size = sum(self.pending)

    def schedule(self, time: float, rank: float, event: int, args: Args, edge: int) -> Entry:
        if self.size >= self._limit:
            raise Failure(say.TOO_MANY_PENDING, limit=self._limit)
        self.serial = serial = self.serial + 1
        entry = (time, rank, self.place(serial) if self.place else serial, event, args, edge)
        heappush(self.heap, entry)
        self.size += 1
        self.pending[event] += 1
        if self._patterns[event]:
            self._index(entry)
        return entry

    def pop(self) -> Entry:
        """Remove and return the next notice."""
        entry = heappop(self.heap)
        self.size -= 1
        self.pending[event := entry[EVENT]] -= 1
        if self._patterns[event]:
            for key in self.keys(entry):
                heappop(self._matches[key])  # what runs first of all runs first of its matches
                self._uncover(key)
        while self._removed and self.heap[0][SERIAL] in self._removed:
            heappop(self.heap)
        return entry

    def remove(self, entry: Entry) -> None:
        """Remove a notice from anywhere on the list."""
        self.size -= 1
        self.pending[entry[EVENT]] -= 1
        self._removed.add(entry[SERIAL])
        for key in self.keys(entry):
            self._uncover(key)
        while self.heap[0][SERIAL] in self._removed:
            heappop(self.heap)
        if len(self._removed) > self.size + _SLACK:
            self.reset(self.entries(), self.pending)

    def cancel(self, event: int, pattern: Pattern, values: Args, every: bool) -> list[Entry]:
        """Remove and return the first notice whose arguments match, or all of them."""
        cancelled: list[Entry] = []
        while (every or not cancelled) and (found := self._matches.get((event, pattern, values))):
            cancelled.append(found[0])
            self.remove(found[0])
        return cancelled

    def due(self, key: tuple[int, Pattern, Args]) -> float:
        """Return the time of the first notice that a key finds."""
        return found[0][TIME] if (found := self._matches.get(key)) else inf

    def count(self, key: tuple[int, Pattern, Args]) -> int:
        return sum(entry[SERIAL] not in self._removed for entry in self._matches.get(key, ()))

    def entries(self) -> list[Entry]:
        """Return the notices in no particular order. Sorting puts them in that of execution."""
        return [e for e in self.heap if e[SERIAL] not in self._removed and e is not NEVER]

    def due_by(self, time: float) -> list[Entry]:
        """Return the notices due up to a finite time, in order, without looking at the others."""
        found, positions = [], [0]
        for position in positions:
            if position < len(self.heap) and (entry := self.heap[position])[TIME] <= time:
                positions += (2 * position + 1, 2 * position + 2)
                found.append(entry)
        return sorted(entry for entry in found if entry[SERIAL] not in self._removed)

    def is_tied(self) -> bool:
        """Say whether another notice has the time and the rank of the next."""
        first, positions = self.heap[0][:SERIAL], [1, 2]
        for position in positions:
            if position < len(self.heap) and (entry := self.heap[position])[:SERIAL] == first:
                if entry[SERIAL] not in self._removed:
                    return True
                positions += (2 * position + 1, 2 * position + 2)
        return False

    def keys(self, entry: Entry) -> Iterator[tuple[int, Pattern, Args]]:
        """Yield what a cancelling edge can look for to find this notice."""
        _, _, _, event, args, _ = entry
        for pattern in self._patterns[event]:
            yield event, pattern, tuple([args[position] for position in pattern])

    def _index(self, entry: Entry) -> None:
        for key in self.keys(entry):
            heappush(self._matches.setdefault(key, []), entry)

    def _uncover(self, key: tuple[int, Pattern, Args]) -> None:
        """Drop marked notices from the top of a heap of matches, and the heap if it empties."""
        matches = self._matches[key]
        while matches and matches[0][SERIAL] in self._removed:
            heappop(matches)
        if not matches:
            del self._matches[key]
