"""Writes hints to the processor, so that a crowd's lookups wait for memory together, and early.

One whole number, such as that of a customer, is often sought in several indexes in a row.
"""

from __future__ import annotations

from ..._model import types
from .code import Value
from .pieces import Pieces
from .runtime import long_lists
from .runtime.matches import Matches
from .runtime.rings import Ring
from .translator import translate
from .values import Record

_MOST_INDEXES = 12  # with more, fetching from each would cost more than it saves


def expect(writer: Pieces, now: Value, following: Value) -> None:
    """Tell each index that has one int for a key which is likely to be sought now, and next."""

    def write(*keys: Value) -> None:
        calls = _indexes(writer)
        for call in calls if len(calls) <= _MOST_INDEXES else ():
            translate(writer.code, *call, *keys)

    writer.code.call("expect", write, (now, following), "noinline")


def _indexes(writer: Pieces) -> list[tuple[Value, ...]]:
    layout, calls = writer.layout, list[tuple[Value, ...]]()
    for pattern, offset in layout.matches.items():
        if pattern.is_one_int:
            calls.append(
                (Matches.expect, Record(Matches, offset), writer.get("pool"), layout.shape)
            )
    for name, state in writer.program.states.items():
        is_one_list = isinstance(state.cell, types.List) and state.size == 1
        shape = layout.lists.get(types.innermost(state.cell)) if is_one_list else None
        for number, pattern in enumerate(shape.patterns if shape else ()):
            if pattern.is_one_int:
                calls.append((long_lists.expect, Record(Ring, layout.cells[name]), shape, number))
    return calls
