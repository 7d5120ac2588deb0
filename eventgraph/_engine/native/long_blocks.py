"""The blocks of a list in its long form, as Python reads them."""

from __future__ import annotations

from typing import Any

import numpy as np

from .block import Array, view, words_at
from .runtime.long_lists import HEAD_WORDS, INDEX_WORDS, LongList
from .runtime.matches import Matches
from .runtime.shape import ListShape, Slotted
from .runtime.trees import COUNT, FAN, NODE, ROW


def item_words(address: int, shape: ListShape) -> Array:
    """Return the words of the items, in order."""
    long = _long_list(address)
    order, slots = (long.tickets, _by_ticket) if shape.only_appends else (long.tree, _by_leaf)
    return _slots(order.slots, shape)[slots(order), : shape.width].reshape(-1)


def _by_leaf(tree: Any) -> Array:
    nodes, rows, entries = _slots(tree.nodes, NODE), _slots(tree.rows, ROW), np.array([tree.root])
    for _ in range(tree.height + 1):
        entries = rows[entries][np.arange(FAN) < nodes[entries, COUNT, None]]
    return entries


def _by_ticket(tickets: Any) -> Array:
    held = words_at(tickets.held, tickets.words)[:, None] >> np.arange(64) & 1
    return words_at(tickets.holders, held.size)[np.flatnonzero(held)]


def inner_blocks(address: int) -> list[int]:
    """Return the blocks that a `LongList` points to. Some may be null."""
    long = _long_list(address)
    indexes = words_at(long.indexes, long.patterns * INDEX_WORDS)
    tables = [view(indexes, Matches, i * INDEX_WORDS).table for i in range(long.patterns)]
    tree, tickets = long.tree, long.tickets
    pools = tree.slots, tree.leaves, tree.nodes, tree.rows, tickets.slots
    blocks = long.old_items, tickets.holders, tickets.held, tickets.sums
    return [*blocks, *tables, *(pool.slots for pool in pools)]


def _long_list(address: int) -> Any:
    return view(words_at(address, HEAD_WORDS), LongList, 0)


def _slots(pool: Any, shape: Slotted) -> Array:
    return words_at(pool.slots, pool.capacity * shape.slot).reshape(-1, shape.slot)
