"""Takes the rows of a run's `record` statements from either engine, and hands them on in blocks."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._model import types
from .._model.records import Columns

BLOCK_ROWS = 8192

Block = NDArray[np.void]
"""Rows with the field `clock`, and one for each column. A bool or an enum's value is an int."""


class Sink:
    def __init__(self, tables: Mapping[str, Columns], take: Callable[[str, Block], None]) -> None:
        self._names, self._take = list(tables), take
        self._forms = [
            np.dtype(
                [("clock", "f8")]
                + [(name, "f8" if of == types.FLOAT else "i8") for name, of in columns.items()]
            )
            for columns in tables.values()
        ]
        self._rows: list[list[tuple[Any, ...]]] = [[] for _ in tables]

    def add_row(self, table: int, row: tuple[Any, ...]) -> None:
        self._rows[table].append(row)
        if len(self._rows[table]) == BLOCK_ROWS:
            self.flush()

    def add_words(self, table: int, words: NDArray[np.int64]) -> None:
        self._take(self._names[table], words.copy().view(self._forms[table]))

    def flush(self) -> None:
        for name, form, rows in zip(self._names, self._forms, self._rows, strict=True):
            if rows:
                self._take(name, np.array(rows, form))
                rows.clear()
