"""What each argument of `csv` and `excel` may be, and which of them fit together."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..._data.request import EACH, ONCE, ORDERS, SKIP, UNITS, Member
from ..._diagnostics.phrases import listing
from .. import types
from .data_fields import Named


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
        return bool("a".encode(value))
    except (LookupError, TypeError, ValueError):
        return False


_TEXT = _Rule("text in quotes", lambda value: isinstance(value, str))
_SWITCH = _Rule("true or false", lambda value: isinstance(value, bool))
_COLUMN = _Rule('a heading in quotes, a position from 0, or `["Date", "Time"]`', _is_column)
_SWITCH_OR_FIELD = _Rule(
    "true, false, or a field's name in quotes", lambda value: isinstance(value, bool | str)
)
_FIELDS = 'a list of fields\' names in quotes, such as `["left"]`'
_SWITCH_OR_FIELDS = _Rule(
    f"true, false, or {_FIELDS}", lambda value: isinstance(value, bool) or _is_names(value)
)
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
    "footer": _Rule("a number of rows, 0 or more", lambda value: type(value) is int and value >= 0),
    "skip": _Rule(
        "a list of the numbers of rows, such as `[4, 9]`",
        lambda value: isinstance(value, tuple) and all(map(_is_heading, value)),
    ),
    "by_position": _SWITCH,
    "ragged": _SWITCH,
    "matrix": _SWITCH,
    "labels": _SWITCH,
    "separator": _Rule(
        'one character in quotes, or "tab"',
        lambda value: isinstance(value, str) and len(value) == 1 and value != '"',
    ),
    "encoding": _Rule('the name of an encoding, such as "cp1251"', _is_encoding),
    "decimal": _one_of(".", ","),
    "missing": _Rule(
        '"skip" or a number', lambda value: value == SKIP or isinstance(value, int | float | Member)
    ),
    "sort": _SWITCH_OR_FIELD,
    "unit": _one_of(*UNITS),
    "durations": _SWITCH_OR_FIELDS,
    "times": _Rule(_FIELDS, _is_names),
    "overnight": _SWITCH_OR_FIELDS,
    "pm_before": _Rule(
        "an hour from 0 to 12", lambda value: type(value) is int and 0 <= value <= 12
    ),
    "start": _Rule("a time in quotes, or a number", lambda v: type(v) in (str, int, float)),
    "gaps": _SWITCH_OR_FIELD,
    "dates": _Rule(
        f'"{ORDERS[0]}", "{ORDERS[1]}" or false', lambda value: value is False or value in ORDERS
    ),
    "format": _Rule(
        'a pattern such as "%H%M", or "excel"',
        lambda value: isinstance(value, str) and ("%" in value or value == "excel"),
    ),
}
ARGUMENTS = {
    "csv": _COMMON,
    "excel": {
        **_COMMON,
        "sheet": _Rule("a name in quotes, or a position from 0", _is_heading),
        "merged": _one_of(EACH, ONCE),
        "calculated": _SWITCH,
    },
}
_SPELLINGS = {
    "unit": {unit.removesuffix("s"): unit for unit in UNITS},
    "separator": {"tab": "\t", "\\t": "\t"},
}


def spelled(key: str, value: Any) -> Any:
    """Return an argument in its usual spelling."""
    return _SPELLINGS.get(key, {}).get(value, value)


def needs_unit(given: Mapping[str, Any]) -> bool:
    """Say whether any of the arguments is one for times, which are read only in some unit."""
    columns = given.get("column"), *(given["as"].given.values() if "as" in given else ())
    of_times = isinstance(given.get("start"), str) or any(isinstance(c, tuple) for c in columns)
    keys = "dates", "format", "durations", "times", "overnight", "pm_before"
    return of_times or any(given.get(key) for key in keys)


def contradiction(given: Mapping[str, Any]) -> str | None:
    """Say why the arguments do not fit together, if they do not."""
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
    if "matrix" not in on and any(isinstance(each, str) for each in given.get("skip", ())):
        return "`skip` takes the numbers of rows; only for a matrix does it take headings too"
    if isinstance(given.get("missing"), Member) and "as" not in given:
        return "`missing` is the value of an enum, but the call reads numbers"
    pattern = given.get("format", "")
    if re.search("%[aAwuUW]", pattern) and not re.search("%[djcx]|%[UWV].*%[aAwu]", pattern):
        return "a weekday or a week alone gives no date: read it as a field, and add it to the time"
    if "%p" in pattern and "%I" not in pattern:
        return "with AM and PM, the hour in `format` is written `%I`"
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
