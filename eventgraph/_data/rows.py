"""Gives one value for each row, sorted or as gaps: a number, the value of an enum, or an entity."""

from array import array
from collections.abc import Mapping, Sequence
from itertools import pairwise, repeat
from typing import Any

from .._diagnostics.phrases import listing
from .._limits import INT_MAX
from .columns import SAY_SKIP, Column, Selection
from .headers import Table
from .labels import kind
from .moments import SECOND
from .numbers import no_value
from .request import UNITS, Reading
from .totals import check_rows
from .values import filled, values_of

_MOST_LABELS = 10_000


def rows_of(selection: Selection, elapsed: Mapping[Column, list[int]]) -> Reading:
    """`elapsed` has, for each column of times, the ticks since the zero."""
    table, columns, request = selection.table, selection.columns, selection.columns[0].request
    by, of = request.sort_by, request.gaps_of
    sorted_by = _meant(columns, "sort", by or of) if request.sort else None
    spaced = _meant(columns, "gaps", of or by) if request.gaps else None
    values = {each: every_value(each, elapsed) for each in columns}
    if not any(each.field.members and each.positions == [0] for each in columns):
        amounts = [e for e in columns if not (e.field.type in ("enum", "bool") or e.holds_times)]
        check_rows(table, request, [values[each] for each in amounts])
    if spaced and spaced.holds_times and not spaced.blanks:
        values[spaced] = elapsed[spaced]  # the gaps are taken in ticks, so that they are exact
    keys = values[sorted_by] if sorted_by else ()
    if any(b < a for a, b in pairwise(keys)):
        order = sorted(range(len(keys)), key=keys.__getitem__)
        values = {column: [own[at] for at in order] for column, own in values.items()}
        table = table._replace(body=[table.body[at] for at in order])
    if spaced:
        values[spaced] = _gaps(table, spaced, values[spaced])
    by_field = {column.field: own for column, own in values.items()}
    parts = [by_field.get(each) or repeat(each.default) for each in request.wanted]
    rows = tuple(zip(*parts, strict=False) if columns[0].field.name else parts[0])
    return reading_of(rows, table, values)


def every_value(column: Column, elapsed: Mapping[Column, list[int]]) -> Sequence[Any]:
    """Return a column's values with its blanks filled, and its times in the call's unit."""
    if column.holds_times:
        return filled(column, _in_unit(column, elapsed.get(column, [])))
    return filled(column, values_of(column))


def _in_unit(column: Column, ticks: Sequence[int]) -> list[float]:
    scale = UNITS[column.request.unit or "seconds"] * SECOND
    return [each / scale for each in ticks]


def _meant(columns: list[Column], argument: str, name: str | None) -> Column:
    """Return the column that `sort` or `gaps` means: the named one, or the only one of times."""
    choices = [each for each in columns if each.field.name == name]
    choices = choices or [each for each in columns if each.holds_times] or columns
    names = [each.field.name for each in choices]
    if names[1:]:
        problem = f"`{argument} = true` could mean {listing((f'`{each}`' for each in names), 'or')}"
        hint = f'say which, as in `{argument} = "{names[0]}"`'
        raise columns[0].table.sheet.fault(None, problem, hint)
    return choices[0]


def _gaps(table: Table, column: Column, values: Sequence[Any]) -> Sequence[Any]:
    sheet, request, field = table.sheet, column.request, column.field
    for blank in column.blanks.values():
        raise no_value(sheet, blank, column.name, f"that leaves two gaps unknown; {SAY_SKIP}")
    start: Any = values[0] if request.start is None else request.start
    if column.holds_times:
        start = 0
    elif field.type in ("enum", "bool") or (field.type == "int" and start % 1):
        problem = f"the gaps of `{field.name}` do not fit its type"
        raise sheet.fault(None, problem, f"declare `{field.name}: float`")
    gaps = [b - a for a, b in pairwise([int(start) if field.type == "int" else start, *values])]
    for at in (at for at, gap in enumerate(gaps) if not 0 <= gap <= INT_MAX):
        line, text = table.body[at][0], table.body[at][1][column.positions[-1]]
        if not gaps[at] < 0:
            raise sheet.bad_row(line, f"`{text}` is too far from the value before it")
        if at == 0:
            raise sheet.fault(line, f"`{text}` is less than `start`", "change it, or leave it out")
        by = f'"{field.name}"' if field.name else "true"
        hint = f"gaps need values that rise: add `sort = {by}`"
        raise sheet.fault(line, f"`{text}` is earlier than the value before it", hint)
    if column.holds_times:
        return _in_unit(column, gaps)
    return list(map(float, gaps)) if isinstance(gaps[0], float) else gaps


def reading_of(
    rows: tuple[Any, ...], table: Table, values: Mapping[Column, Sequence[Any]]
) -> Reading:
    """Add to the rows what the checker needs to match them with labels, and with other calls."""
    read, labels = {at: column for column in values for at in column.positions}, {}
    for at, cell in enumerate(table.body[0][1] if len(table.body) <= _MOST_LABELS else ()):
        if at in read and read[at].field.members:
            labels[at] = tuple(read[at].field.members[each] for each in values[read[at]])
        elif at not in read and kind(cell) in ("text", "truth"):
            labels[at] = tuple(table.texts(at))
    lines = array("i", [line for line, _ in table.body]).tobytes()
    return Reading(rows, table.sheet.name, lines, labels, frozenset(read))
