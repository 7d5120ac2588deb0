"""The replications that are still to be run, in their order."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Replications = NDArray[np.int64]


class Backlog:
    """It holds stretches, each of one scenario, so that taking many costs no more than one."""

    def __init__(self) -> None:
        self._stretches: deque[tuple[int, Replications]] = deque()
        self._size = 0

    def __len__(self) -> int:
        return self._size

    @property
    def scenario(self) -> int:
        """The number of the one at the front."""
        return self._stretches[0][0]

    def add(self, scenario: int, replications: Sequence[int]) -> None:
        if replications:
            self._stretches.append((scenario, _array(replications)))
            self._size += len(replications)

    def put_back(self, scenario: int, replications: Replications) -> None:
        self._stretches.appendleft((scenario, replications))
        self._size += len(replications)

    def leading(self, most: int) -> Replications:
        """Return the first few of the first stretch."""
        return self._stretches[0][1][:most]

    def drop(self, count: int) -> None:
        """Remove what `leading` gave, or the start of it."""
        scenario, replications = self._stretches.popleft()
        self._size -= len(replications)
        if count < len(replications):
            self.put_back(scenario, replications[count:])


def _array(numbers: Sequence[int]) -> Replications:
    if numbers[-1] >= 2**62:  # a single replication may have any number
        return np.array(numbers, object)
    if isinstance(numbers, range):
        return np.arange(numbers.start, numbers.stop, numbers.step)
    return np.array(numbers, np.int64)
