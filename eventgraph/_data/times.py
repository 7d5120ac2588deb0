"""Reads a column of times of day or of dates, or one of each, as ticks."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cache, partial
from itertools import chain, islice

from .._diagnostics.catalogue import data as say
from .._diagnostics.diagnostic import Entry
from .._diagnostics.errors import Failure
from . import moments as m
from .columns import Column
from .durations import is_duration
from .fields import naming
from .headers import SAMPLE
from .labels import kind
from .moments import DATE, DAY, HOUR, TIME, Moment
from .sheet import MISSING, Cell

_LIKE_TIME = re.compile(r"\d[:/h]\d|\d-\w+-\d|\d\.\d+\.\d")
_YEARS = "0001|1753|1900|1901"
_TOO_EARLY = re.compile(
    rf"(({_YEARS})-01-0[01]|1899-12-3[01]|0?1[-/.]0?1[-/.]({_YEARS}))"
    r"([ T](0?0:00|12:00(?=.*AM))(:00(\.0+)?)?(?![:.\d]).*)?"
)
_NO_DATE = re.compile(r"(0000-00-00|9999-12-31|(12[-/.]31|31[-/.]12)[-/.]9999)([ T].*)?")


@dataclass(eq=False)
class Times:
    """A column of times that has been read."""

    column: Column
    cells: Sequence[Cell]
    """The cells that have the time of day, if the date stands in another column."""
    at: int
    """The position of those cells."""
    ticks: list[int]
    form: str
    dates_at: int | None = None
    """The position of the other column from which it has its dates."""
    midnights: list[int] | None = None
    """The start of the day from which each time is counted, where that is not the time's own."""

    @property
    def earliest_hour(self) -> int:
        """The lowest hour that a 12-hour clock gives. The format `%I` reads 12:30 as 00:30."""
        return 0 if "%I" in (self.column.request.format or "") else 1

    @property
    def has_clock(self) -> bool:
        return DATE not in self.form or bool(self.midnights) or any(t % DAY for t in self.ticks)

    def refusal(self, entry: Entry, row: int, **values: object) -> Failure:
        """Return a refusal that quotes the cell of this row, and names its column."""
        (line, text), column = self.cells[row], self.column
        return column.table.sheet.refusal(entry, line, text=text, column=column.name, **values)


def mark_times(columns: list[Column]) -> None:
    """Settle which columns hold times or dates. With `format`, plain numbers may be such."""
    sheet, request, perhaps, is_any_blank = columns[0].table.sheet, columns[0].request, [], False
    for column in columns:
        if column.field.type not in ("float", "number") or column.holds_lengths:
            continue
        texts = list(islice((text for _, text in column.cells[0] if text not in MISSING), SAMPLE))
        fits = any(_by_patterns(column, text, _patterns(column)) for text in texts)
        if column.cells[1:] or column.field.name in ("", *request.named_times):
            column.holds_times = True
        elif not texts:
            is_any_blank = True
        elif kind(texts[0]) in ("text", "moment"):
            column.holds_times = fits or bool(m.is_moment(texts[0]) or _LIKE_TIME.search(texts[0]))
        elif fits and request.times is None:
            perhaps.append(column)
    timed = [each for each in columns if each.holds_times]
    if perhaps and (timed or perhaps[1:] or request.lengths):
        names = ", ".join(f'"{each.field.name}"' for each in (*timed, *perhaps))
        words = {"column": perhaps[-1].name, "format": request.format, "names": names}
        raise sheet.refusal(say.NUMBERS_OR_TIMES, None, **words)
    if not (timed or perhaps or is_any_blank) and (request.start or not request.lengths):
        raise sheet.refusal(say.NO_TIMES, None)
    for column in *timed, *perhaps:
        column.holds_times, column.placeholders = True, _placeholders(column)


def _placeholders(column: Column) -> set[str]:
    """Return the dates that stand for none. An early one counts only beside recent dates."""
    texts = [text for cells in column.cells for _, text in cells]
    if not any(map("\n".join(texts).__contains__, [*_YEARS.split("|"), "0000", "1899", "9999"])):
        return set()
    is_recent = any(re.search(r"\b(19[7-9]\d|20\d\d)\b", text) for text in texts)
    return {t for t in texts if _NO_DATE.fullmatch(t) or (is_recent and _TOO_EARLY.fullmatch(t))}


def times_of(column: Column, beside: Sequence[Column]) -> Times:
    """Read a column. The columns `beside` it may show the order of day and month."""
    request, patterns, parts = column.request, _patterns(column), column.cells
    step = -1 if ":" in parts[0][0][1] and ":" not in parts[-1][0][1] else 1
    (*dates, cells), (*dates_at, at) = parts[::step], column.positions[::step]
    ticks, form = _ticks(column, cells, _of_clocks(column) if dates else patterns, beside)
    times = Times(column, cells, column.positions[0] if request.matrix else at, ticks, form)
    if dates:
        days, of_days = _ticks(column, dates[0], [p for p in patterns if not m.has_time(p)], beside)
        for row, day in enumerate(days):
            if day % DAY or of_days != DATE or DATE in form:
                both = naming(column.field, '["Date", "Time"]')
                raise times.refusal(say.NO_PAIR, row, date=dates[0][row][1], both=both)
            ticks[row] += day
        times.form, times.dates_at, times.midnights = form.replace(TIME, DATE), dates_at[0], days
    for row, (_, text) in enumerate(cells if request.pm_before else ()):
        is_early = times.earliest_hour <= ticks[row] % DAY // HOUR < (request.pm_before or 0)
        if is_early and not m.has_am_or_pm(text):
            ticks[row] += 12 * HOUR
    return times


def stated_zero(times: Times) -> Moment:
    """Return the moment that `start` names."""
    column, start = times.column, str(times.column.request.start)
    order = _order(column, [(0, start), *column.cells[0]], [])
    found = _moment(column, _patterns(column), order, start)
    if not found or found.form != times.form:
        what = found.form if found else "no time or date"
        like = Moment(min(times.ticks), times.form)
        raise times.refusal(say.BAD_START, 0, form=times.form, what=what, like=like)
    return found


def clock_of(column: Column, text: str) -> int | None:
    """Return the ticks since midnight, if the text is a time of day in the call's `format`."""
    found = _moment(column, _of_clocks(column), None, text)
    return found.ticks if found and found.form == TIME else None


def _patterns(column: Column) -> list[str]:
    """One `format` serves all fields, so a cell may fit just its part for the time or the date."""
    pattern = column.request.format or ""
    clock = re.search("[ T]?(%[HI].*)", pattern)
    if clock and m.has_date(pattern) and not m.has_date(clock[1]):
        return [pattern, clock[1], pattern[: clock.start()]]
    is_for_lengths = column.request.lengths and not (clock or m.has_date(pattern))
    return [pattern] if pattern == m.EXCEL or (pattern and not is_for_lengths) else []


def _of_clocks(column: Column) -> list[str]:
    return [each for each in _patterns(column) if not m.has_date(each)]


def _by_patterns(column: Column, text: str, patterns: list[str]) -> Moment | None:
    for pattern in patterns:
        with suppress(ValueError, OverflowError):
            return m.by_pattern(text, pattern, column.table.sheet.counts_from_1904)
    return None


def _moment(column: Column, patterns: list[str], order: str | None, text: str) -> Moment | None:
    """Read a cell by the patterns, or else as it stands, if they leave no doubt of its meaning."""
    found, joined = _by_patterns(column, text, patterns), "".join(patterns)
    is_plain = not (patterns and m.has_date(joined)) or re.match(r"\d{4}-\d\d-\d\d|\d+:\d\d", text)
    if not found and is_plain and not joined.startswith(("%M", "%S")):
        with suppress(ValueError, OverflowError):
            return m.moment(text, order)
    return found


def _order(column: Column, cells: Sequence[Cell], beside: Sequence[Column]) -> str | None:
    """Return the order of day and month, as `dates` says it or as some date shows it."""
    request = column.request
    if request.dates or m.has_date(request.format or ""):
        return str(request.dates) if request.dates else None
    start = [(0, request.start)] if isinstance(request.start, str) else []
    with suppress(Failure):
        return m.order_shown(column.table.sheet, chain(start, cells))
    others = (cell for each in beside for part in each.cells for cell in part)
    return m.order_shown(column.table.sheet, chain(cells, start, others))


def _ticks(
    column: Column, cells: Sequence[Cell], patterns: list[str], beside: Sequence[Column]
) -> tuple[list[int], str]:
    """Return the ticks of each cell, and the form that all of them have."""
    sheet, ticks, form = column.table.sheet, [], ""
    cells = m.with_last_zeros(sheet, cells, column.request)
    if not patterns and all(m.ISO.fullmatch(text) for _, text in cells):
        with suppress(ValueError):  # most long logs are read here
            ticks, form = [m.ticks_of(datetime.fromisoformat(text)) for _, text in cells], DATE
    if not ticks:
        read = cache(partial(_moment, column, patterns, _order(column, cells, beside)))
        for line, text in cells:
            found = read(text)
            if not found:
                raise sheet.bad_row(line, *_complaint(column, text[:40]))
            form = form or found.form
            if found.form != form:
                raise sheet.bad_row(line, f"`{text}` is {found.form}, but follows {form}")
            ticks.append(found.ticks)
    day, time = divmod(max(ticks), DAY)
    if form == DATE and time and day == min(ticks) // DAY < m.ticks_of(datetime(1901, 1, 1)) // DAY:
        # Some programs give every time of day one date, such as 1899-12-30.
        return [each % DAY for each in ticks], TIME
    return ticks, form


def _complaint(column: Column, text: str) -> tuple[str, str]:
    if column.request.format:
        return f'`{text}` does not fit `format = "{column.request.format}"`', say.ABOUT_FORMAT
    hint = next(hint for look, hint in say.BY_LOOK_OF_TIME.items() if re.fullmatch(look, text))
    if is_duration(text):
        hint = f"for lengths of time, add `{column.switch('durations')}`"
    return f"`{text}` is not a time of day or a date", hint
