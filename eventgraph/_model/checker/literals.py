"""Types a number, or a table of numbers that is given from Python."""

from __future__ import annotations

from ..._diagnostics.catalogue import meaning as say
from ..._diagnostics.catalogue import syntax as say_syntax
from ..._diagnostics.errors import ModelError
from ..._diagnostics.source import Span
from .. import nodes as n
from .. import types
from ..types import BOOL, FLOAT, INT, UNKNOWN, Type


def literal(span: Span, value: object) -> n.Literal:
    """Type a number, or nested tuples of numbers."""
    of = _type_of(span, value)
    return n.Literal(span, of, types.convert(value, of))


def _type_of(span: Span, value: object) -> Type:
    if not isinstance(value, tuple):
        if isinstance(value, int) and not types.INT_MIN <= value <= types.INT_MAX:
            hint = "write it as a float, such as `1e20`"
            raise ModelError(say_syntax.HUGE_NUMBER.at(span, kind="an int", hint=hint))
        return BOOL if isinstance(value, bool) else INT if isinstance(value, int) else FLOAT
    of: Type = UNKNOWN
    kinds = set(map(type, value))
    for item in value if tuple in kinds or not value else _samples(value, kinds):
        if (joined := types.join(of, given := _type_of(span, item))) is None:
            first, second = types.describe(of), types.describe(given)
            what = "the values of a table"
            raise ModelError(say.MIXED.at(span, what=what, first=first, second=second))
        of = joined
    return types.Table(of if value else INT)


def _samples(numbers: tuple[float, ...], kinds: set[type]) -> list[object]:
    """Return a few values that need the same type as all of these do."""
    return [0.0] if float in kinds else [min(numbers), max(numbers), 0 if int in kinds else False]
