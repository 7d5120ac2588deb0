"""What `as` gives: an entity, or the value of an enum, for each row."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import chain, pairwise, repeat
from typing import Any

from .._diagnostics.catalogue import data as say
from .._diagnostics.phrases import count, listing, show
from .._limits import INT_MAX
from .columns import HINTS, body_of, check_size, gaps_of, in_unit, read_cells, report_skipped
from .fields import Column, located, speaking_of
from .numbers import AMBIGUOUS, no_value
from .placeholders import placeholders
from .request import SKIP, Field, Reading, Request, Zero
from .sheet import MISSING, Row, Sheet
from .summaries import check_summaries
from .timeline import holding_times, timeline
from .totals import check_rows
from .words import bools, enum_values, value_of

_EXACT = 2**53


def entities_of(sheet: Sheet, request: Request) -> Reading:
    table, positions = located(sheet, request)
    body = body_of(table, request)
    check_size(sheet, len(body) * len(request.fields))
    columns = [
        Column(
            field,
            table._replace(body=body, columns=own),
            [[(line, c[at] if at < len(c) else "") for line, c in body] for at in own],
        )
        for field, own in positions.items()
    ]
    for column in columns:
        sheet.check_calculated(chain(*column.cells))
    timed = holding_times(sheet, columns, request)
    request = _with_keys(sheet, columns, timed, request)
    arrangement: list[Hashable] = []
    body = _without_blanks(sheet, body, columns, timed, request, arrangement)
    filled = [each for each in timed if each.table.body]
    values, zero = timeline(sheet, filled, table.columns, request) if filled else ({}, None)
    zeros = dict.fromkeys(values, zero)
    for column in columns:
        field = column.field
        with speaking_of(sheet, field):
            if field.name not in values:
                values[field.name] = _read(sheet, column, request) if column.table.body else []
            if field.name != request.gaps_of:  # those are taken in whole ticks
                values[field.name] = in_unit(values[field.name], zeros.get(field.name), request)
            if len(column.table.body) < len(body):
                values[field.name] = _filled(sheet, body, column, values[field.name], request)
    order = _order(values[request.sort_by]) if request.sort_by is not None else None
    if order:
        arrangement.append(hash(tuple(order)))
        values = {name: [own[at] for at in order] for name, own in values.items()}
    for column in columns:
        if (name := column.field.name) == request.gaps_of:
            values[name] = _gaps(sheet, column, values[name], order, zeros.get(name), request)
    parts = [values.get(each.name) or repeat(each.default) for each in request.fields]
    rows = tuple(zip(*parts, strict=False) if request.fields[0].name else parts[0])
    remarks = tuple(dict.fromkeys(sheet.remarks))
    return Reading(rows, sheet.name, remarks, zero, frozenset(arrangement))


def _with_keys(
    sheet: Sheet, columns: list[Column], timed: list[Column], request: Request
) -> Request:
    """Settle which field `sort = true` and `gaps = true` mean."""
    read = [each.field.name for each in columns]
    named = request.sort_by, request.gaps_of, *request.lengths, *(request.times or ())
    for name in filter(None, named):
        if name not in read:
            hint = f'name its column in `as`, with `{name} = "Heading"`'
            raise sheet.fault(None, f"there is no column for the field `{name}`", hint)

    def meant(key: str, own: str | None, other: str | None) -> str:
        choices = [each.field.name for each in timed or columns]
        if not (own or other) and choices[1:]:
            problem = f"`{key} = true` could mean {listing((f'`{c}`' for c in choices), 'or')}"
            raise sheet.fault(None, problem, f'say which, as in `{key} = "{choices[0]}"`')
        return own or other or choices[0]

    sort_by = meant("sort", request.sort_by, request.gaps_of) if request.sort else None
    gaps = meant("gaps", request.gaps_of, sort_by) if request.gaps else None
    if any(each.name == gaps and each.type not in ("int", "float") for each in request.fields):
        raise sheet.fault(None, f"`{gaps}` is not a number", 'name a field: `gaps = "field"`')
    return replace(request, sort_by=sort_by, gaps_of=gaps)


# Blanks


def _without_blanks(
    sheet: Sheet,
    body: list[Row],
    columns: list[Column],
    timed: list[Column],
    request: Request,
    arrangement: list[Hashable],
) -> list[Row]:
    """Leave each column with the rows that have a value, and return the rows that are kept."""
    blanks = []
    for column in columns:
        missing = {text for text in MISSING if value_of(column.field, text) is None}
        if any(column is each for each in timed):
            missing.update(*map(placeholders, column.cells))
        if found := [cell for cells in column.cells for cell in cells if cell[1] in missing]:
            blanks.append((column, found))
    if blanks and request.missing is None:
        column, found = min(blanks, key=lambda each: min(each[1]))
        hint = HINTS.missing
        if column.field.type == "enum":
            hint = (
                'add `missing = "skip"` to leave out such rows, or give this its value in `words`'
            )
        raise no_value(sheet, min(found), column.name, hint)
    if blanks and request.missing == SKIP:
        lines = {line for _, found in blanks for line, _ in found}
        report_skipped(sheet, lines, len(body), listing((c.name for c, _ in blanks), "or"))
        arrangement.append(frozenset(lines))
        for column in columns:
            column.keep(lines)
        if not columns[0].table.body:
            name = max(blanks, key=lambda each: len(each[1]))[0].name
            hint = "leave out the field that is mostly blank, or give `missing` a number"
            raise sheet.fault(None, f"every row lacks a value, most often in {name}", hint)
        return columns[0].table.body
    for column, found in blanks:
        if column.field.name == request.gaps_of:
            hint = 'a missing time leaves two gaps unknown; write `missing = "skip"`'
            raise no_value(sheet, min(found), column.name, hint)
        column.keep({line for line, _ in found})
    return body


def _filled(
    sheet: Sheet, body: list[Row], column: Column, values: Sequence[Any], request: Request
) -> list[Any]:
    field, given = column.field, request.missing
    assert isinstance(given, int | float)
    known = dict(zip((line for line, _ in column.cells[0]), values, strict=True))
    first, filler = next(line for line, _ in body if line not in known), _filler(field, given)
    if filler is None:
        problem = f"{column.name} has no value here, and `missing = {show(given)}` is not "
        problem += {"int": "an int", "bool": "true or false"}.get(field.type, "one of its enum")
        raise sheet.fault(first, problem, 'give another number, or write `missing = "skip"`')
    shown = f"`{field.members[filler]}`" if field.members else show(filler)
    problem = f"read {count(len(body) - len(known), 'blank')} in {column.name} as {shown}"
    sheet.remark(None, f"{problem}, from row {first} on", "", say.MISSING_DATA)
    return [known.get(line, filler) for line, _ in body]


def _filler(field: Field, given: float) -> Any:
    if field.type == "float":
        return float(given)
    if not abs(given) <= INT_MAX or given != int(given):
        return None
    if field.type == "bool":
        return bool(given) if given in (0, 1) else None
    return int(given) if field.type == "int" or 0 <= given < len(field.members) else None


# Values


def _read(sheet: Sheet, column: Column, request: Request) -> Sequence[Any]:
    """Read a field that holds no times, though it may hold lengths of time."""
    field, (cells,), rows = column.field, column.cells, column.table.body
    if field.type == "enum":
        return enum_values(sheet, field, column.name, cells)
    if field.type == "bool":
        return bools(sheet, column.name, cells)
    if field.type == "int" and re.search(r"\d[:/]\d|\d-\w+-\d", cells[0][1]):
        problem = f"`{cells[0][1][:40]}` in {column.name} is not an int"
        raise sheet.fault(cells[0][0], problem, f"for times, declare `{field.name}: float`")
    own = replace(request, fields=(), column=field.headings[0] if field.headings else field.name)
    if field.name in request.lengths:
        own = replace(own, durations=True)
    else:
        own = replace(own, unit=None, format=None)
    values, _ = read_cells(sheet, column.table, column.cells, column.name, own)
    check_rows(sheet, rows, values)
    check_summaries(sheet, rows, [values])
    if type(values[0]).__name__ == field.type:
        return values
    if field.type == "float":
        return list(map(float, values))
    for (line, text), value in zip(cells, values, strict=True):
        if abs(value) >= _EXACT or value != int(value):
            hint = f"declare `{field.name}: float`, or mend the file"
            if mark := AMBIGUOUS.fullmatch(text) and ("," if "." in text else "."):
                hint += f'; if its mark parts thousands, add `decimal = "{mark}"`'
            why = "too large for an int" if abs(value) >= _EXACT else "not a whole number"
            raise sheet.fault(line, f"`{text[:40]}` in {column.name} is {why}", hint)
    return list(map(int, values))


def _order(keys: Sequence[Any]) -> list[int] | None:
    """Return the positions in ascending order, if that moves any."""
    if all(a <= b for a, b in pairwise(keys)):
        return None
    return sorted(range(len(keys)), key=keys.__getitem__)


def _gaps(
    sheet: Sheet,
    column: Column,
    values: Sequence[Any],
    order: list[int] | None,
    zero: Zero | None,
    request: Request,
) -> Sequence[Any]:
    field, start = column.field, request.start
    cells = [column.cells[-1][at] for at in order] if order else column.cells[-1]
    start = None if start is None or isinstance(start, str) else _filler(field, start)
    if start is None and isinstance(request.start, float):
        raise sheet.fault(None, f"`{field.name}` is an int, but `start` is not", "change either")
    own = replace(request, start=start, sort=request.sort_by == field.name)
    with speaking_of(sheet, field):
        return in_unit(gaps_of(sheet, cells, values, zero, own), zero, request)
