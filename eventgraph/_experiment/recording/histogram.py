"""A histogram of any number of values, whose range is not known beforehand."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

_FINE = 4_096
_MOST_BARS = 50


class Histogram:
    """Counts in fine bins whose width is a power of two, so that wider bins hold whole ones."""

    def __init__(self) -> None:
        self.count = 0
        self.infinite = 0
        """Values that no bin can hold. The other attributes leave them out."""
        self.total = 0.0
        self.low, self.high = math.inf, -math.inf
        self.whole = True
        self._width, self._first = 0.0, 0.0
        self._counts = np.zeros(_FINE, dtype=np.int64)

    def add(self, given: NDArray[np.float64]) -> None:
        values = given[np.isfinite(given)]
        self.infinite += len(given) - len(values)
        if not len(values):
            return
        self.low, self.high = min(self.low, values.min()), max(self.high, values.max())
        self._widen()
        self.count += len(values)
        self.total += float(values.sum())
        self.whole = self.whole and bool((values == np.floor(values)).all())
        self._counts += np.bincount(self._bins(values), minlength=_FINE)

    def bars(self) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """Return the bars' edges and their counts. Whole numbers stand in the middle of theirs."""
        if self.low == self.high:
            half = max(0.5, abs(self.low) / 1e6)
            return np.array([self.low - half, self.low + half]), np.array([self.count])
        used = np.trim_zeros(self._counts, "b")
        if self.whole and self._width <= 1:
            offsets = (self._first + np.arange(len(used))) * self._width - self.low
            used = np.bincount(offsets.astype(np.int64), used).astype(np.int64)
            start, width, most = self.low - 0.5, 1.0, _MOST_BARS
        else:
            start, width = self._first * self._width, self._width
            most = min(max(math.ceil(math.sqrt(self.count)), 5), _MOST_BARS)
        group = math.ceil(len(used) / most)
        counts = np.add.reduceat(used, np.arange(0, len(used), group))
        return start + np.arange(len(counts) + 1) * (group * width), counts

    def _bins(self, values: NDArray[np.float64]) -> NDArray[np.int64]:
        return (np.floor(values / self._width) - self._first).astype(np.int64)

    def _widen(self) -> None:
        least = max(
            self.high / (_FINE - 2) - self.low / (_FINE - 2),
            math.ulp(max(-self.low, self.high)),
            1e-300,
        )
        width = max(self._width, 2.0 ** math.ceil(math.log2(least)))
        first = float(math.floor(self.low / width))
        if (width, first) != (self._width, self._first):
            filled = np.flatnonzero(self._counts)
            starts, counts = (self._first + filled) * self._width, self._counts[filled]
            self._width, self._first = width, first
            self._counts = np.zeros(_FINE, dtype=np.int64)
            np.add.at(self._counts, self._bins(starts), counts)
