"""Python's side of `runtime.feeds`: the generators, and the blocks that machine code reads."""

from __future__ import annotations

from copy import deepcopy

import numpy as np
from numpy.typing import NDArray

from ..._model.nodes import Site
from ..randomness import generator
from .runtime.feeds import BLOCK, STATE

_LARGEST_BLOCK = 8192


class Source:
    """It fills each block itself. A block holds the number of its values, then the values."""

    def __init__(self, seeded: np.random.Generator) -> None:
        self._generator = seeded
        self._values: NDArray[np.float64] = np.empty(0)
        self._address = 0

    def refill(self) -> int:
        """Return the address of the next block."""
        if len(self._values) < _LARGEST_BLOCK:
            self._allocate(min(max(4 * len(self._values), BLOCK), _LARGEST_BLOCK))
        self._generator.standard_normal(out=self._values)
        return self._address

    def rest(self, unread: int) -> tuple[NDArray[np.float64], np.random.Generator]:
        """Return the values that are not yet read, and a generator of those after them."""
        return self._values[len(self._values) - unread :].copy(), deepcopy(self._generator)

    def _allocate(self, size: int) -> NDArray[np.uint64]:
        """Make a new block, and return the words after its values."""
        block = np.empty(1 + size + STATE, np.uint64)
        block[0] = size
        self._values, self._address = block[1:-STATE].view(np.float64), block.ctypes.data
        return block[-STATE:]


class _Seed(Source):
    """It hands machine code one block with the generator's state, and is not asked again."""

    def refill(self) -> int:
        self._state = self._generator.bit_generator.state
        self._words = self._allocate(BLOCK)
        self._words[:] = self._state["state"]["state"]
        return self._address

    def rest(self, unread: int) -> tuple[NDArray[np.float64], np.random.Generator]:
        self._generator.bit_generator.state = {**self._state, "state": {"state": self._words}}
        return super().rest(unread)


def source(seed: int, replication: int, site: Site, kind: str) -> Source:
    return (Source if kind == "normal" else _Seed)(generator(seed, replication, site, kind))
