"""Reads a column of times of day or of dates, or one of each, as elapsed time."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from functools import cache, partial
from itertools import chain

from .._diagnostics.errors import Failure
from . import moments as m
from .durations import is_duration
from .moments import DATE, DAY, TIME, Moment
from .request import Request, Zero
from .sheet import Cell, Sheet

BEFORE_1901 = m.ticks_of(datetime(1901, 1, 1))


def moments_of(
    sheet: Sheet, columns: Sequence[Sequence[Cell]], request: Request
) -> tuple[list[int], str]:
    """Return the ticks of each row, and the form that all of them have."""
    pattern = request.format
    if columns[1:] and pattern and m.has_date(pattern) and m.has_time(pattern):
        columns = [[(line, f"{a} {b}") for (line, a), (_, b) in zip(*columns, strict=True)]]
    if not columns[1:]:
        return _column(sheet, columns[0], request, pattern)
    if ":" in columns[0][0][1] and ":" not in columns[1][0][1]:
        columns = columns[::-1]
    of_date = pattern if pattern and not m.has_time(pattern) else None
    of_time = pattern if pattern and not m.has_date(pattern) else None
    days, date_form = _column(sheet, columns[0], request, of_date)
    times, time_form = _column(sheet, columns[1], request, of_time)
    if time_form == DATE and max(times) < BEFORE_1901:  # some programs give every time a date
        times, time_form = [ticks % DAY for ticks in times], TIME
    timed = (cell for cell, ticks in zip(columns[0], days, strict=True) if ticks % DAY)
    for needed, wrong in (
        ("a date alone", next(timed, None) if date_form == DATE else columns[0][0]),
        (TIME, None if time_form.startswith(TIME) else columns[1][0]),
    ):
        if wrong:
            hint = 'name a column of dates and then one of times: `column = ["Date", "Time"]`'
            raise sheet.fault(wrong[0], f"`{wrong[1][:40]}` is not {needed}", hint)
    return [a + b for a, b in zip(days, times, strict=True)], time_form.replace(TIME, DATE)


def zero_of(
    sheet: Sheet, cells: Sequence[Cell], ticks: Sequence[int], form: str, request: Request
) -> Zero:
    """Return `start`, or else the earliest of the times."""
    earliest = min(ticks)
    if request.start is None:
        return Zero(str(Moment(earliest, form)), earliest, False)
    given, hint = (0, str(request.start)), "change `start`, or leave it out"
    order = None if request.format else request.dates or m.order_shown(sheet, [given, *cells])
    try:
        start = _reader(request.format, order, lenient=True)(given[1])
    except ValueError:
        problem = f"`start` is `{given[1][:40]}`, which is not a time of day or a date"
        raise sheet.fault(None, problem, f'write it like `"{Moment(earliest, form)}"`') from None
    line, text = cells[ticks.index(earliest)]
    if start.form != form:
        hint = f'write it like `"{Moment(earliest, form)}"`, or leave it out'
        raise sheet.fault(line, f"`{text}` is {form}, but `start` is {start.form}", hint)
    if earliest < start.ticks:
        if form == TIME and ticks[0] >= start.ticks:
            hint = f"if the times go past midnight, give each its date; or {hint}"
        raise sheet.fault(line, f"`{text}` is earlier than `start`", hint)
    return Zero(str(start), start.ticks, True)


def _column(
    sheet: Sheet, cells: Sequence[Cell], request: Request, pattern: str | None
) -> tuple[list[int], str]:
    if not pattern and all(m.ISO.fullmatch(text) for _, text in cells):
        with suppress(ValueError):  # most long logs
            return [m.ticks_of(datetime.fromisoformat(text)) for _, text in cells], DATE
    order = request.dates
    if not order and (not pattern or pattern == m.EXCEL):
        start = [(0, request.start)] if isinstance(request.start, str) else []
        order = m.order_shown(sheet, chain(start, cells))
    read, ticks, form = cache(_reader(pattern, order)), [], ""
    for line, text in cells:
        try:
            found = read(text)
        except (ValueError, OverflowError):
            raise _unreadable(sheet, line, text[:40], pattern) from None
        if found.form != (form := form or found.form):
            raise sheet.fault(line, f"`{text}` is {found.form}, but follows {form}")
        ticks.append(found.ticks)
    return ticks, form


def _reader(
    pattern: str | None, order: str | None, lenient: bool = False
) -> Callable[[str], Moment]:
    """Beside a pattern, what can only be read one way is read too."""
    if not pattern:
        return partial(m.moment, order=order)

    def read(text: str) -> Moment:
        try:
            return m.by_pattern(text, pattern)
        except ValueError:
            plain = re.match(r"\d{4}-\d\d-\d\d", text) or (lenient and re.match(r"\d+:\d\d", text))
            if plain or pattern == m.EXCEL:
                return m.moment(text, order)
            raise

    return read


def _unreadable(sheet: Sheet, line: int, text: str, pattern: str | None) -> Failure:
    if pattern:
        hint = (
            "`format` is a `strptime` pattern: %Y, %m and %d for a date, %H, %M and %S for a time"
        )
        return sheet.fault(line, f'`{text}` does not fit `format = "{pattern}"`', hint)
    hint = 'write `08:30` or `2024-03-01 08:30:00`, or give a pattern: `format = "%d %b %Y %H.%M"`'
    if is_duration(text):
        hint = "for lengths of time, add `durations = true`"
    elif re.fullmatch(r"[2-7]\d{4}([.,]\d+)?|0[.,]\d{3,}", text):
        hint = 'for a spreadsheet\'s serial dates, add `format = "excel"`'
    elif re.fullmatch(r"(19|20)\d{6}", text):
        hint = 'for a date without separators, add `format = "%Y%m%d"`'
    elif re.fullmatch(r"[0-2]?\d[.h]?[0-5]\d", text):
        between = "".join(re.findall("[.h]", text))
        hint = f'for a time of day, add `format = "%H{between}%M"`; plain numbers need no `unit`'
    elif re.fullmatch(r"[-+.,\d]+", text):
        hint = "plain numbers are read as they stand: leave out `unit`"
    return sheet.fault(line, f"`{text}` is not a time of day or a date", hint)
