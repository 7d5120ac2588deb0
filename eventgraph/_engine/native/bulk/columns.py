"""Reads the rows that the loop has written, a column at a time. Compare `types.plain`."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np

from ...._model import types
from ..block import Array, decode
from ..values import width
from .tables import UNDEFINED


def column(cells: Array, of: types.Type, store: Array) -> list[Any]:
    """Return plain values, one for each row of words. Tables point into the store."""
    undefined = cells[:, 0] == UNDEFINED
    if not undefined.any():
        return _defined(cells, of, store)
    values = iter(_defined(cells[~undefined], of, store))
    return [None if lacking else next(values) for lacking in undefined.tolist()]


def _defined(cells: Array, of: types.Type, store: Array) -> list[Any]:
    if not isinstance(of, types.Table):
        values = decode(np.ascontiguousarray(cells).reshape(-1), len(cells), of)
        return values if type(of) is types.Scalar else [types.plain(each, of) for each in values]
    step, lengths = width(of.element), cells[:, 1]
    starts, ends = (cells[:, 0] - store.ctypes.data) // 8, np.cumsum(lengths)
    firsts = np.repeat(starts - (ends - lengths) * step, lengths)
    places = firsts + step * np.arange(len(firsts))
    items = column(store[places[:, None] + np.arange(step)], of.element, store)
    return [types.along(items[a:b], of.axis) for a, b in pairwise([0, *ends.tolist()])]
