"""Lists, as ring buffers. An item is a tuple of words, and `width` says how many."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..intrinsics import Words, load, rarely, resized, seldom, store


@dataclass
class Ring:
    data: Words
    head: int
    length: int
    capacity: int
    """0, or a power of two."""

    def at(self, width: int, position: int) -> Words:
        return self.data + ((self.head + position) & (self.capacity - 1)) * width

    def push(self, width: int, item: Any) -> None:
        if rarely(self.length == self.capacity):
            self.grow(width)
        store(self.at(width, self.length), item)
        self.length += 1

    def insert(self, width: int, position: int, item: Any) -> None:
        """Make room by moving whichever end is nearer."""
        if rarely(self.length == self.capacity):
            self.grow(width)
        if 2 * position < self.length:
            self.head -= 1
            for ahead in range(position):
                self.move(width, ahead + 1, ahead)
        else:
            for behind in range(self.length - position):
                self.move(width, self.length - behind - 1, self.length - behind)
        store(self.at(width, position), item)
        self.length += 1

    def drop_first(self) -> None:
        self.head += 1
        self.length -= 1

    def drop(self, width: int, position: int) -> None:
        """Close the gap by moving whichever end is nearer."""
        if 2 * position < self.length:
            for ahead in range(position):
                self.move(width, position - ahead - 1, position - ahead)
            self.drop_first()
        else:
            self.length -= 1
            for behind in range(self.length - position):
                self.move(width, position + behind + 1, position + behind)

    def move(self, width: int, source: int, target: int) -> None:
        store(self.at(width, target), load(self.at(width, source), width))

    @seldom
    def grow(self, width: int) -> None:
        """Double a full ring. The items that had wrapped round move to the new half."""
        old = self.capacity
        capacity = 2 * old if old > 0 else 4
        head = self.head & (old - 1) if old > 0 else 0
        self.data = resized(self.data, capacity * width + 1)
        for word in range(head * width):
            self.data[old * width + word] = self.data[word]
        self.head, self.capacity = head, capacity


def place_by_rank(items: Any, rank: int, item: Any) -> int:
    """Return the position after the last item whose field is not greater than the new item's."""
    low, high = 0, len(items)
    while low < high:
        middle = (low + high) >> 1
        if item[rank] < items[middle][rank]:
            high = middle
        else:
            low = middle + 1
    return low
