"""Types a call of `csv` or `excel`."""

from __future__ import annotations

from typing import Any

from ..._data.request import Member
from ..._diagnostics.catalogue import data as say
from ..._diagnostics.catalogue import meaning as say_meaning
from ..._diagnostics.errors import Failure, ModelError
from ..._diagnostics.phrases import listing, suggest
from ..._syntax import tree
from .. import nodes as n
from .. import types
from .data_arguments import ARGUMENTS, contradiction, needs_unit, spelled
from .data_fields import Named, with_fields
from .inference import Unusable
from .places import PLACES
from .scope import Scope

_ELSEWHERE = {"sep": "separator", "delimiter": "separator", "sheet_name": "sheet"}
_ELSEWHERE |= {"skipfooter": "footer", "skiprows": "skip"}


def data_call(scope: Scope, node: tree.Call, function: str) -> n.Expr:
    """Read the file, and return its values as a literal."""
    arguments = _arguments(scope, node, function)
    shape = arguments.get("as")
    try:
        if problem := contradiction(arguments):
            raise Failure(say.DATA_ARGUMENTS, name=function, problem=problem)
        if shape:
            arguments = with_fields(scope, function, arguments)
        values = scope.symbols.data_calls.values(node.span, scope.name, function, arguments)
    except Failure as failure:
        raise ModelError(failure.at(node.span)) from None
    if shape:
        of = types.Table(shape.type)
    elif arguments.get("matrix"):
        of = types.Table(_table_of(next(row for row in values if row)))
    else:
        of = _table_of(values)
    if scope.place is not PLACES["param"]:  # then the data is part of the program
        scope.symbols.decisions[node.span] = of, values
    return n.Literal(node.span, of, values)


def _table_of(values: tuple[Any, ...]) -> types.Table:
    return types.Table(types.SCALARS[type(values[0]).__name__])


def _arguments(scope: Scope, node: tree.Call, function: str) -> dict[str, Any]:
    rules, found = ARGUMENTS[function], dict[str, Any]()
    for position, argument in enumerate(node.arguments):
        key = argument.name.name if argument.name else ("file", "column", "")[min(position, 2)]
        if key in found:
            raise ModelError(say_meaning.REPEATED_ARGUMENT.at(argument.span, argument=key))
        if key not in rules:
            hint = suggest(
                _ELSEWHERE.get(key, key).upper(), rules, f"it has {listing(rules, most=30)}"
            )
            hint = "a workbook is read with `excel(...)`" if key in ARGUMENTS["excel"] else hint
            values = {"name": function, "argument": key or argument.span.text, "hint": hint}
            raise ModelError(say_meaning.UNKNOWN_ARGUMENT.at(argument.span, **values))
        named = _named(scope, argument.value, key) if key in ("as", "words") else None
        value: Any = named or _value(scope, argument.value, keeps_enum=key == "missing")
        found[key] = spelled(key, value)
        if not rules[key].accepts(found[key]):
            values = {"name": key, "function": function, "needed": rules[key].needed}
            raise ModelError(say.DATA_ARGUMENT.at(argument.span, **values))
    for needed, given in (("file", True), ("unit", needs_unit(found))):
        if given and needed not in found:
            values = {"name": function, "missing": f"`{needed}`", "hint": say.DATA_ARGUMENT.hint}
            raise ModelError(say_meaning.MISSING_ARGUMENT.at(node.span, **values))
    return found


def _named(scope: Scope, written: tree.Expr, key: str) -> Named | None:
    """Return what `Kind`, `Visit` or `Visit(came = "Arrival")` says, if it is one of those."""
    name, given = (
        (written.callee, written.arguments) if isinstance(written, tree.Call) else (written, ())
    )
    if not isinstance(name, tree.Name):
        return None
    if key == "as" and scope.names(written, "enum"):
        return Named(name, scope.symbols.enum(name), {})
    if not scope.names(name, "entity") or not all(each.name for each in given):
        return None
    entity, found = scope.symbols.entity(name), dict[str, Any]()
    if types.UNKNOWN in entity.field_types:
        raise Unusable
    for each in given:
        assert each.name
        own, known = each.name.name, entity.field_names
        if own in found:
            raise ModelError(say_meaning.REPEATED_ARGUMENT.at(each.span, argument=own))
        if own not in known:
            hint = suggest(own, known, f"it has {listing(known)}")
            values = {"name": entity.name, "argument": own, "hint": hint}
            raise ModelError(say_meaning.UNKNOWN_ARGUMENT.at(each.span, **values))
        found[own] = _value(scope, each.value)
        column = ARGUMENTS["csv"]["column"]
        if key == "as" and not (found[own] is False or column.accepts(found[own])):
            values = {"name": own, "needed": column.needed, "entity": entity.name}
            raise ModelError(say.DATA_FIELD.at(each.span, **values))
    return Named(name, entity, found)


def _value(scope: Scope, written: tree.Expr, keeps_enum: bool = False) -> Any:
    """Return text, a constant, or a tuple of those; or None for anything else."""
    if isinstance(written, tree.Text):
        return written.value
    if isinstance(written, tree.Table):
        return tuple(_value(scope, item) for item in written.items)
    if isinstance(written, tree.Name) and not scope.names(written, "param"):
        return None
    try:
        expr = scope.value(written)
        value = scope.symbols.constant(expr)
    except Unusable:
        if scope.inference.is_stale or scope.symbols.data_calls.is_waiting:
            raise
        return None
    if keeps_enum and isinstance(expr.type, types.Enum):
        return Member(expr.type.members, value)
    return value
