"""Observations are written to a last digit, so each stands for a cell of values round it."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..recording.course import Floats

_PARTS = (1, 10, 60, 100, 1_000, 1_440, 3_600, 10_000, 86_400, 100_000, 1_000_000)
_NEGLIGIBLE = 1e-6  # of the sd


def step_of(x: Floats) -> float:
    """Return what all the values are multiples of: 5, 0.1, or a second in minutes. Or else 0."""
    for parts in _PARTS:
        whole = np.round(scaled := x * parts)
        if 0 < abs(whole).max() < 1e11 and abs(scaled - whole).max() < 1e-4 * min(
            1, parts * x.std()
        ):
            step = float(np.gcd.reduce(whole.astype(np.int64))) / parts
            return step if step > _NEGLIGIBLE * x.std() else 0.0
    return 0.0


def places_in_cells(x: Floats) -> Floats:
    """Spread equal values of a sorted sample evenly between 0 and 1."""
    _, first, counts = np.unique(x, return_index=True, return_counts=True)
    places: Floats = (np.arange(len(x)) - np.repeat(first, counts) + 0.5) / np.repeat(
        counts, counts
    )
    return places


def unrounded(x: Floats, step: float, only_zeros: bool) -> Floats:
    """Move sorted values apart within their cells. A length that was written as 0 is above 0."""
    if not step or (only_zeros and x[0]):
        return x
    places = places_in_cells(x)
    moved = x if only_zeros else x + (places - 0.5) * step
    return np.where((x == 0) & (x[0] == 0), places * step / 2, moved)


def log_likelihood(frozen: Any, x: Floats, step: float) -> float:
    """That of the cells, for each unit of their width. So counts and lengths can be compared."""
    if not step:
        return float(frozen.logpdf(x).sum())
    values, counts = np.unique(x, return_counts=True)
    low, high = values - step / 2, values + step / 2
    below = frozen.cdf(low)
    mass = np.where(below < 0.5, frozen.cdf(high) - below, frozen.sf(low) - frozen.sf(high))
    return float(counts @ np.log(mass / step))
