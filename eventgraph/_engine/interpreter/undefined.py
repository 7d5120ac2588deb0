"""The exceptions of generated code, and those of them that only make an output undefined."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import Any

from ..._diagnostics.catalogue import running as say
from ..._diagnostics.errors import Failure

CAUGHT = (Failure, ArithmeticError, MemoryError)
_ENTRIES = {ZeroDivisionError: say.DIVISION_BY_ZERO, MemoryError: say.OUT_OF_MEMORY}
_UNDEFINED = say.DIVISION_BY_ZERO, say.DOMAIN, say.UNDEFINED, say.NEGATIVE_POWER
_NO_VALUES = say.NO_VALUES, say.NO_TURNS


def as_failure(error: BaseException) -> Failure:
    if isinstance(error, Failure):
        return error
    return Failure(
        next((e for c, e in _ENTRIES.items() if isinstance(error, c)), say.FLOAT_OVERFLOW)
    )


def or_undefined(evaluate: Callable[..., Any], *args: Any) -> Any:
    """Return the value of an output or of one of its items, or None if it has none."""
    try:
        value = evaluate(*args)
    except CAUGHT as error:
        if as_failure(error).entry not in (*_UNDEFINED, *_NO_VALUES):
            raise
        return None
    return None if isinstance(value, float) and value != value else value


def is_whole(table: Any) -> bool:
    """Say whether every item of a table is defined."""
    rows = table and isinstance(table[0], tuple | deque)
    return None not in table and (not rows or all(map(is_whole, table)))
