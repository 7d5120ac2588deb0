"""Types a number, or a value that is given from Python."""

from __future__ import annotations

import reprlib
from typing import Any

from ..._diagnostics.catalogue import inputs as say_inputs
from ..._diagnostics.catalogue import meaning as say
from ..._diagnostics.catalogue import syntax as say_syntax
from ..._diagnostics.errors import ModelError
from ..._diagnostics.phrases import listing
from ..._diagnostics.source import Span
from .. import nodes as n
from .. import types
from ..types import BOOL, FLOAT, INT, UNKNOWN, Type


def literal(span: Span, value: object) -> n.Literal:
    """Type a number, or nested tuples of numbers."""
    if has_names(value):
        raise _unfit(span, value, "a number or a table of numbers")
    of = _type_of(span, value)
    return n.Literal(span, of, types.convert(value, of))


def has_names(value: object) -> bool:
    """Say whether a value from Python holds an entity, or the name of an enum's value."""
    if not isinstance(value, tuple):
        return isinstance(value, str | dict)
    kinds = set(map(type, value))
    return str in kinds or dict in kinds or (tuple in kinds and any(map(has_names, value)))


def named(span: Span, value: Any, item: types.Enum | types.Entity) -> n.Literal:
    """Type a value, or a table of them, that is written as `types.plain` gives it."""
    of: Type = item
    rows = [value]
    while rows and isinstance(rows[0], tuple):
        of = types.Table(of)
        rows = [each for row in rows if isinstance(row, tuple) for each in row]
    return n.Literal(span, of, _stored(span, value, of))


def _stored(span: Span, value: Any, of: Type) -> Any:
    if isinstance(of, types.Table):
        if not isinstance(value, tuple):
            raise _unfit(span, value, "a list, as the others beside it are")
        return tuple(_stored(span, each, of.element) for each in value)
    if isinstance(of, types.Entity):
        if not (isinstance(value, dict) and set(value) == set(of.field_names)):
            raise _unfit(span, value, f"a dict with the fields {listing(of.field_names)}")
        fields = zip(of.field_names, of.field_types, strict=True)
        return tuple(_stored(span, value[name], kind) for name, kind in fields)
    if isinstance(of, types.Enum):
        if value not in of.members:
            raise _unfit(span, value, f"one of {listing(of.members, 'or')}")
        return of.members.index(value)
    if of == BOOL:
        fits = isinstance(value, bool)
    else:
        fits = isinstance(value, int | float)
        fits = fits and (of == FLOAT or (value % 1 == 0 and abs(value) <= types.INT_MAX))
    if not fits:
        raise _unfit(span, value, types.describe(of))
    return types.convert(value, of)


def _unfit(span: Span, value: object, needed: str) -> ModelError:
    words = {"what": "this value", "needed": needed, "value": reprlib.repr(value)}
    return ModelError(say_inputs.BAD_SETTING.at(span, **words))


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
