"""Python's side of `runtime.feeds`: the blocks that machine code reads, and their generators.

A block holds the number of its values, then the values.
"""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from copy import deepcopy

import numpy as np
from numpy.typing import NDArray

from ..randomness import generator
from .runtime.feeds import BLOCK, STATE

_LARGEST_BLOCK = 8192
_SeededBlock = ctypes.c_uint64 * (1 + BLOCK + STATE)


class Normals:
    """NumPy fills each block."""

    def __init__(self) -> None:
        self._generator = generator((0,) * STATE)

    def seed(self, state: Sequence[int]) -> None:
        generator(state, self._generator)
        self._values: NDArray[np.float64] = np.empty(0)

    def refill(self) -> int:
        """Return the address of the next block."""
        if len(self._values) < _LARGEST_BLOCK:
            size = min(max(4 * len(self._values), BLOCK), _LARGEST_BLOCK)
            block = np.empty(1 + size, np.uint64)
            block[0] = size
            self._values, self._address = block[1:].view(np.float64), block.ctypes.data
        self._generator.standard_normal(out=self._values)
        return self._address

    def rest(self, unread: int) -> tuple[NDArray[np.float64], np.random.Generator]:
        """Return the values that are not yet read, and a generator of those after them."""
        return self._values[len(self._values) - unread :].copy(), deepcopy(self._generator)


class Seeded:
    """Machine code fills the one block itself, from the generator's state at its end."""

    def __init__(self) -> None:
        self._block = _SeededBlock(BLOCK)

    def seed(self, state: Sequence[int]) -> None:
        self._block[-STATE:] = list(state)

    def refill(self) -> int:
        return ctypes.addressof(self._block)

    def rest(self, unread: int) -> tuple[NDArray[np.float64], np.random.Generator]:
        words = np.array(self._block, np.uint64)
        return words[-STATE - unread : -STATE].view(np.float64), generator(self._block[-STATE:])


Source = Normals | Seeded
