"""What `csv(...)` gives for one column: its cells, read, then sorted or differenced."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import chain, pairwise
from typing import Any

from .. import _limits
from .._diagnostics.catalogue import data as say
from .._diagnostics.phrases import count, listing, show
from .._limits import INT_MAX
from . import clocks, lookalikes
from .durations import durations
from .headers import Table, table_of
from .moments import DATE, SECOND, TIME
from .numbers import Hints, no_value, numbers
from .placeholders import placeholders
from .pointed import with_last_zeros
from .request import SKIP, UNITS, Reading, Request, Zero
from .sheet import MISSING, Cell, Row, Sheet
from .summaries import check_summaries
from .times import moments_of, zero_of
from .totals import check_rows

HINTS = Hints(
    ambiguous='say which mark is for decimals: `decimal = ","` or `decimal = "."`',
    moment='to read times or dates, say in which unit: `unit = "minutes"`; '
    "for lengths of time, add `durations = true` too",
    missing='add `missing = "skip"` to leave out such rows, or `missing = 0` to give them a value',
    duration='to read lengths of time, add `unit = "minutes", durations = true`',
)


def column_of(sheet: Sheet, request: Request) -> Reading:
    table = table_of(sheet, request)
    body = body_of(table, request)
    check_size(sheet, len(body))
    columns = [[(line, c[at] if at < len(c) else "") for line, c in body] for at in table.columns]
    headings = listing(f"`{table.heading(at) or at}`" for at in table.columns)
    name = f"the column{'s' * len(columns[1:])} {headings}" if request.headings else "the column"
    sheet.check_calculated(chain(*columns))
    undated = {text for cells in columns for text in placeholders(cells)} if request.unit else set()
    blank = blank_lines(sheet, columns, name, request, MISSING | undated)
    kept = table._replace(body=[row for row in body if row[0] not in blank] if blank else body)
    if blank:
        columns = [[cell for cell in cells if cell[0] not in blank] for cells in columns]
    check_size(sheet, len(kept.body))
    values, zero = read_cells(sheet, kept, columns, name, request)
    if zero is None:
        check_rows(sheet, kept.body, values)
    check_summaries(sheet, kept.body, [values])
    arrangement: list[Hashable] = []
    if request.gaps:  # in whole ticks, so that they are exact
        values = gaps_of(sheet, columns[-1], _sorted(values, request, arrangement), zero, request)
    values = in_unit(values, zero, request)
    if blank and request.missing == SKIP:
        report_skipped(sheet, blank, len(body), name)
        arrangement.append(frozenset(blank))
    elif blank:
        values = _filled(sheet, body, blank, values, request)
    values = values if request.gaps else _sorted(values, request, arrangement)
    return Reading(tuple(values), sheet.name, tuple(sheet.remarks), zero, frozenset(arrangement))


def _sorted(values: Sequence[Any], request: Request, arrangement: list[Hashable]) -> Sequence[Any]:
    """If `sort` moves any value, note how."""
    if not request.sort or all(a <= b for a, b in pairwise(values)):
        return values
    order = sorted(range(len(values)), key=values.__getitem__)
    arrangement.append(hash(tuple(order)))
    return [values[position] for position in order]


def check_size(sheet: Sheet, values: int) -> None:
    if not values:
        raise sheet.fault(None, "it has no values")
    if values > _limits.TABLE_VALUES:
        raise sheet.fault(None, f"it has more values than the limit of {_limits.TABLE_VALUES:,}")


def blank_lines(
    sheet: Sheet,
    columns: Sequence[Sequence[Cell]],
    name: str,
    request: Request,
    missing: frozenset[str] = MISSING,
) -> set[int]:
    """Return the lines on which a value is missing, if the request says what to do about them."""
    blank = [cell for cells in columns for cell in cells if cell[1] in missing]
    if blank and request.missing is None:
        raise no_value(sheet, min(blank), name, HINTS.missing)
    return {line for line, _ in blank}


def report_skipped(sheet: Sheet, lines: set[int], rows: int, name: str) -> None:
    problem = f"skipped {len(lines):,} of {count(rows, 'row')}, for want of a value in {name}"
    which = f"row{'s' * (len(lines) > 1)} {listing(map(str, sorted(lines)), most=5)}"
    sheet.remark(None, f"{problem} ({which})", "", say.MISSING_DATA)


def read_cells(
    sheet: Sheet, table: Table, columns: Sequence[Sequence[Cell]], name: str, request: Request
) -> tuple[Sequence[Any], Zero | None]:
    """Return numbers; or, with the zero, the ticks since then, for `in_unit`."""
    columns = [with_last_zeros(sheet, cells, request.format) for cells in columns]
    if request.durations:
        return durations(sheet, columns[0], request), None
    if request.unit is None:
        values = numbers(sheet, name, columns[0], request.decimal, HINTS)
        lookalikes.check_numbers(sheet, table, columns[0], request)
        return values, None
    ticks, form = moments_of(sheet, columns, request)
    if form == TIME:
        clocks.check_times_of_day(sheet, table, columns[0], ticks, request)
    elif form == DATE:
        clocks.check_dated_times(sheet, table, columns, ticks, request)
    zero = zero_of(sheet, columns[0], ticks, form, request)
    return [each - zero.ticks for each in ticks], zero


def in_unit(values: Sequence[Any], zero: Zero | None, request: Request) -> Sequence[Any]:
    if zero is None:
        return values
    scale = UNITS[request.unit or "seconds"] * SECOND
    return [ticks / scale for ticks in values]


def of_one_type(values: Sequence[Any], filler: Any) -> tuple[Sequence[Any], Any]:
    """Widen the values or the filler to hold the other. Among bools, 0 and 1 are bools."""
    own = type(values[0])
    if own is float or isinstance(filler, float):
        return list(map(float, values)), float(filler)
    if own is bool and filler in (0, 1):
        return values, bool(filler)
    return list(map(int, values)), int(filler)


def body_of(table: Table, request: Request) -> list[Row]:
    """A column ends at its last value, unless its blanks are to be given one."""
    body, end = table.body, len(table.body)
    if request.missing is not None and body and all(len(cells) == 1 for _, cells in body):
        body = _with_empty_lines(body)
        end = len(body)
    while end and request.missing in (None, SKIP) and _is_empty(body[end - 1], table.columns):
        end -= 1
    return body[:end]


def _is_empty(row: Row, columns: list[int]) -> bool:
    return not any(row[1][at] for at in columns if at < len(row[1]))


def _with_empty_lines(body: list[Row]) -> list[Row]:
    """A spreadsheet saves the empty cell of a lone column as an empty line."""
    cells = dict(body)
    if len(body) > 2 and all(b - a == 2 for a, b in pairwise(cells)):  # the file is double-spaced
        return body
    return [(line, cells.get(line, [""])) for line in range(body[0][0], body[-1][0] + 1)]


def _filled(
    sheet: Sheet, body: list[Row], blank: set[int], values: Sequence[Any], request: Request
) -> list[Any]:
    values, filler = of_one_type(values, request.missing)
    if body[-1][0] in blank:
        problem = f"the blanks at the foot of the column are read as {show(filler)} too"
        sheet.remark(body[-1][0], problem, "", say.MISSING_DATA)
    read = iter(values)
    return [filler if line in blank else next(read) for line, _ in body]


def gaps_of(
    sheet: Sheet, cells: Sequence[Cell], values: Sequence[Any], zero: Zero | None, request: Request
) -> Sequence[Any]:
    start: Any = 0 if zero else values[0] if request.start is None else request.start
    gaps = [b - a for a, b in pairwise([start, *values])]
    if not all(0 <= gap <= INT_MAX for gap in gaps):
        at = next(i for i, gap in enumerate(gaps) if not 0 <= gap <= INT_MAX)
        line, text = cells[at]
        if not gaps[at] < 0:
            raise sheet.fault(line, f"`{text}` is too far from the value before it")
        before = "the time before it" if zero else "the value before it"
        if zero is None and (at == 0 or request.sort):
            raise sheet.fault(None, "a value is less than `start`", "change it, or leave it out")
        hint = "gaps need times that rise: add `sort = true`"
        raise sheet.fault(line, f"`{text}` is earlier than {before}", hint)
    return list(map(float, gaps)) if isinstance(start, float) else gaps
