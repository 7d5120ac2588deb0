"""Types a call of `csv` or `excel`, and compares the calls of one model with each other."""

from __future__ import annotations

import codecs
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ..._data.request import ORDERS, SKIP, UNITS
from ..._diagnostics.catalogue import data as say
from ..._diagnostics.catalogue import meaning as say_meaning
from ..._diagnostics.diagnostic import Diagnostic
from ..._diagnostics.errors import Failure, ModelError
from ..._diagnostics.phrases import listing, suggest
from ..._diagnostics.source import Span
from ..._syntax import tree
from .. import nodes as n
from .. import types
from .data_fields import Named, with_fields
from .inference import Unusable
from .places import PLACES
from .scope import Scope
from .symbols import DataCall


class _Rule(NamedTuple):
    needed: str
    accepts: Callable[[Any], bool]


def _one_of(*words: str) -> _Rule:
    return _Rule(listing((f'"{word}"' for word in words), "or"), lambda value: value in words)


def _is_heading(value: Any) -> bool:
    return isinstance(value, str) or (type(value) is int and value >= 0)


def _is_column(value: Any) -> bool:
    pair = isinstance(value, tuple) and len(value) == 2
    return all(map(_is_heading, value if pair else [value]))


def _is_names(value: Any) -> bool:
    return isinstance(value, tuple) and all(isinstance(each, str) for each in value)


def _is_words(value: Any) -> bool:
    return isinstance(value, tuple) and all(type(each) in (str, int) for each in value)


def _is_encoding(value: Any) -> bool:
    try:
        return bool(codecs.lookup(value))
    except (LookupError, TypeError, ValueError):
        return False


_TEXT = _Rule("text in quotes", lambda value: isinstance(value, str))
_SWITCH = _Rule("true or false", lambda value: isinstance(value, bool))
_COLUMN = _Rule('a heading in quotes, a position from 0, or `["Date", "Time"]`', _is_column)
_SWITCH_OR_FIELD = _Rule(
    "true, false, or a field's name in quotes", lambda value: isinstance(value, bool | str)
)
_FIELDS = 'a list of fields\' names in quotes, such as `["left"]`'
_COMMON = {
    "file": _TEXT,
    "column": _COLUMN,
    "as": _Rule(
        'an enum, an entity, or one with headings, such as `Visit(came = "Arrival time")`',
        lambda value: isinstance(value, Named),
    ),
    "words": _Rule(
        'a list of words in quotes, or one for each field, as in `Visit(kind = ["A", "B"])`',
        lambda value: (
            all(map(_is_words, value.given.values()))
            if isinstance(value, Named)
            else _is_words(value)
        ),
    ),
    "header": _SWITCH,
    "matrix": _SWITCH,
    "labels": _SWITCH,
    "separator": _Rule(
        'one character in quotes, or "tab"',
        lambda value: isinstance(value, str) and len(value) == 1 and value != '"',
    ),
    "encoding": _Rule('the name of an encoding, such as "cp1251"', _is_encoding),
    "decimal": _one_of(".", ","),
    "missing": _Rule(
        '"skip" or a number', lambda value: value == SKIP or isinstance(value, int | float)
    ),
    "sort": _SWITCH_OR_FIELD,
    "unit": _one_of(*UNITS),
    "durations": _Rule(
        f"true, false, or {_FIELDS}", lambda value: isinstance(value, bool) or _is_names(value)
    ),
    "times": _Rule(_FIELDS, _is_names),
    "overnight": _Rule(f"false, or {_FIELDS}", lambda value: value is False or _is_names(value)),
    "start": _Rule("a time in quotes, or a number", lambda v: type(v) in (str, int, float)),
    "gaps": _SWITCH_OR_FIELD,
    "dates": _one_of(*ORDERS),
    "format": _Rule(
        'a pattern such as "%H%M", or "excel"',
        lambda value: isinstance(value, str) and ("%" in value or value == "excel"),
    ),
}
ARGUMENTS = {
    "csv": _COMMON,
    "excel": _COMMON | {"sheet": _Rule("a name in quotes, or a position from 0", _is_heading)},
}
_SPELLINGS = {
    "unit": {unit.removesuffix("s"): unit for unit in UNITS},
    "separator": {"tab": "\t", "\\t": "\t"},
}
_ELSEWHERE = {"sep": "separator", "delimiter": "separator", "sheet_name": "sheet"}


def spelled(key: str, value: Any) -> Any:
    """Return an argument in its usual spelling."""
    return _SPELLINGS.get(key, {}).get(value, value)


def data_call(scope: Scope, node: tree.Call, function: str) -> n.Expr:
    arguments = _arguments(scope, node, function)
    shape = arguments.get("as")
    try:
        if problem := contradiction(arguments):
            raise Failure(say.DATA_ARGUMENTS, name=function, problem=problem)
        if shape:
            arguments = with_fields(scope, function, arguments)
        reading = scope.symbols.data.read(function, arguments, node.span.source.is_setting)
    except Failure as failure:
        raise ModelError(failure.at(node.span)) from None
    scope.symbols.data_calls[node.span] = DataCall(scope.name, reading)
    values = reading.values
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
                _ELSEWHERE.get(key, key).upper(), rules, f"it has {listing(rules, most=25)}"
            )
            hint = "a workbook is read with `excel(...)`" if key == "sheet" else hint
            values = {"name": function, "argument": key or argument.span.text, "hint": hint}
            raise ModelError(say_meaning.UNKNOWN_ARGUMENT.at(argument.span, **values))
        named = _named(scope, argument.value, key) if key in ("as", "words") else None
        value: Any = named or _value(scope, argument.value)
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
        if key == "as" and not _COLUMN.accepts(found[own]):
            values = {"name": own, "needed": _COLUMN.needed, "entity": entity.name}
            raise ModelError(say.DATA_FIELD.at(each.span, **values))
    return Named(name, entity, found)


def _value(scope: Scope, written: tree.Expr) -> Any:
    """Return text, a constant, or a tuple of those; or None for anything else."""
    if isinstance(written, tree.Text):
        return written.value
    if isinstance(written, tree.Table):
        return tuple(_value(scope, item) for item in written.items)
    if isinstance(written, tree.Name) and not scope.names(written, "param"):
        return None
    try:
        return scope.symbols.constant(scope.value(written))
    except Unusable:
        return None


def needs_unit(given: Mapping[str, Any]) -> bool:
    columns = given.get("column"), *(given["as"].given.values() if "as" in given else ())
    of_times = isinstance(given.get("start"), str) or any(isinstance(c, tuple) for c in columns)
    keys = "dates", "format", "durations", "times", "overnight"
    return of_times or any(given.get(key) for key in keys)


def contradiction(given: Mapping[str, Any]) -> str | None:
    on = {key for key, value in given.items() if value is not False or key == "missing"}
    column = given.get("column")
    headings = column if isinstance(column, tuple) else (column,)
    of_entities = "as" in given and isinstance(given["as"].type, types.Entity)
    if "words" in given and "as" not in given:
        return "`words` spells the values of an enum: name it, as in `as = Kind`"
    for key in () if of_entities else ("sort", "gaps", "durations", "times", "overnight"):
        if not isinstance(given.get(key, False), bool):
            instead = "leave it out" if key in ("times", "overnight") else f"write `{key} = true`"
            return f"`{key}` names fields only with `as` and an entity; for one column, {instead}"
    for other in ("column", "sort", "gaps", "as") if "matrix" in on else ():
        if other in on:
            return f"`matrix` reads all the numbers as they stand, so it takes no `{other}`"
    if "labels" in given and "matrix" not in on:
        return "only a matrix has `labels`: add `matrix = true`, or leave `labels` out"
    if "durations" in on and not of_entities and ("start" in on or isinstance(column, tuple)):
        return "lengths of time stand in one column, and have no `start`"
    if given.get("header") is False and any(isinstance(each, str) for each in headings):
        return "without a header, a column has only a position: `column = 0`"
    if "gaps" in on and not of_entities and given.get("missing", SKIP) != SKIP:
        return 'a missing time leaves two gaps unknown; write `missing = "skip"`'
    if isinstance(given.get("start"), int | float) and ("unit" in on or "gaps" not in on):
        return (
            'a number is the `start` only of the `gaps` of plain numbers; write `start = "08:00"`'
        )
    return None


def data_remarks(calls: Mapping[Span, DataCall], code: Iterable[tree.Node]) -> Iterator[Diagnostic]:
    """Yield what each call has to say, and where two that read one file do not fit together."""
    timed: dict[str, list[Span]] = {}
    order = sorted(calls, key=lambda span: (span.source.is_setting, span.start))
    uses = _uses(code) if len(calls) > 1 else _Uses()
    for position, span in enumerate(order):
        reading = calls[span].reading
        yield from (replace(remark, _span=span) for remark in reading.remarks)
        if reading.zero:
            timed.setdefault(reading.source, []).append(span)
        for earlier in order[:position]:
            other = calls[earlier]
            same_file = other.reading.source == reading.source
            if (
                same_file
                and other.reading.arrangement != reading.arrangement
                and uses.pair({span, calls[span].owner}, {earlier, other.owner})
            ):
                yield say.OUT_OF_STEP.at(span, source=reading.source, other=other.owner)
                break
    for source, spans in timed.items():
        zeros = {span: zero for span in spans if (zero := calls[span].reading.zero)}
        first, earliest = spans[0], min(zeros.values(), key=lambda zero: zero.ticks)
        for span, zero in zeros.items():
            if zero.text != zeros[first].text and not (zero.stated and zeros[first].stated):
                values = {"zero": zero.text, "other": zeros[first].text, "start": earliest.text}
                yield say.TWO_ZEROS.at(span, source=source, name=calls[first].owner, **values)
                break


_Table = str | Span
"""A param's name, or the place of a call."""


@dataclass
class _Uses:
    """How a model goes through its tables."""

    indexed: set[_Table] = field(default_factory=set)
    """Their values are taken in turn, or by an index."""
    stepped: set[_Table] = field(default_factory=set)
    """Those of them whose position changes."""
    looped: set[_Table] = field(default_factory=set)
    weighted: list[set[_Table]] = field(default_factory=list)
    """The values and the weights of each `choice`."""

    def pair(self, a: set[_Table], b: set[_Table]) -> bool:
        """Say whether two tables may be used row by row. Two loops have no row in common."""
        ways = (
            (self.indexed, self.indexed),
            (self.looped, self.stepped),
            (self.stepped, self.looped),
        )
        return any(a & x and b & y for x, y in (*ways, *((both, both) for both in self.weighted)))


def _uses(code: Iterable[tree.Node]) -> _Uses:
    uses = _Uses()
    for node in code:
        if isinstance(node, n.Element):
            uses.indexed.add(_table(node.base))
            if not isinstance(node.index, n.Literal):
                uses.stepped.add(_table(node.base))
        elif isinstance(node, n.Each):
            uses.looped.add(_table(node.over))
        elif isinstance(node, n.Call) and node.builtin.name in ("sequence", "cycle"):
            uses.indexed.add(_table(node.args[0]))
            uses.stepped.add(_table(node.args[0]))
        elif isinstance(node, n.Call) and node.builtin.name == "choice" and node.args[1:]:
            uses.weighted.append(set(map(_table, node.args)))
    return uses


def _table(value: n.Expr) -> _Table:
    if isinstance(value, n.Convert):
        return _table(value.operand)
    return value.name if isinstance(value, n.ParamRef) else value.span
