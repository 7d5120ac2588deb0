"""A run's block of words, as Python reads and writes it."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from dataclasses import astuple
from functools import cache
from itertools import starmap
from struct import Struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._model import types
from .code import FLOAT
from .values import fields, width

Array = NDArray[np.int64]
_ENDLESS = ctypes.c_char * (1 << 46)  # a type for each length would be slow to make


def words_at(address: int, count: int) -> Array:
    """Return words that machine code owns, without copying them."""
    buffer: Any = _ENDLESS.from_address(address) if count else b""
    return np.frombuffer(buffer, np.int64, count)


class View:
    """The fields of a runtime dataclass as attributes. A pointer is an int."""

    def __init__(self, words: Array, kind: type, offset: int) -> None:
        floats = words.view(np.float64)
        vars(self).update(_words=words, _floats=floats, _fields=fields(kind), _offset=offset)

    def __getattr__(self, name: str) -> Any:
        offset, of = self._fields[name]
        if isinstance(of, type):
            return vars(self).setdefault(name, View(self._words, of, self._offset + offset))
        return (self._floats if of is FLOAT else self._words).item(self._offset + offset)

    def __setattr__(self, name: str, value: Any) -> None:
        offset, of = self._fields[name]
        (self._floats if of is FLOAT else self._words)[self._offset + offset] = value


def encode(values: Sequence[Any], of: types.Type, keep: list[Array]) -> Array:
    """Return the words of values of one type. The blocks that tables point to are put in `keep`."""
    if isinstance(of, types.Table):
        rows = [encode(table, of.element, keep) for table in values]
        keep += rows
        pairs = [(row.ctypes.data, len(table)) for row, table in zip(rows, values, strict=True)]
        return np.array(pairs, np.int64).reshape(-1)
    if isinstance(of, types.Entity):
        columns = (
            encode([value[i] for value in values], field, keep).reshape(len(values), width(field))
            for i, field in enumerate(of.field_types)
        )
        return np.hstack([np.empty((len(values), 0), np.int64), *columns]).reshape(-1)
    return np.array(values, np.float64 if of == types.FLOAT else np.int64).view(np.int64)


def decode(words: Array, count: int, of: types.Type) -> list[Any]:
    """Return values of one type, as the interpreter holds them."""
    if not isinstance(of, types.Entity):
        typed = words.view(np.float64) if of == types.FLOAT else words
        numbers: list[Any] = (typed != 0 if of == types.BOOL else typed).reshape(count).tolist()
        return numbers
    rows, columns, start = words.reshape(count, width(of)), [], 0
    for field in of.field_types:
        columns.append(decode(rows[:, start : (start := start + width(field))], count, field))
    return list(zip(*columns, strict=True)) if columns else [()] * count


def records(words: Array, kind: type, offset: int, count: int) -> list[Any]:
    """Return instances of a dataclass of numbers that lie one after another."""
    form = _form(kind)
    return list(
        starmap(kind, form.iter_unpack(words[offset : offset + count * form.size // 8].data))
    )


def record_words(record: Any) -> Array:
    kind: type = type(record)
    return np.frombuffer(_form(kind).pack(*astuple(record)), np.int64)


@cache
def _form(kind: type) -> Struct:
    return Struct("".join("d" if of is FLOAT else "q" for _, of in fields(kind).values()))
