"""Puts the times of all the fields of an entity on one clock."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from .._diagnostics.errors import Failure
from . import clocks
from . import moments as m
from .fields import Column, speaking_of
from .headers import kind
from .moments import DATE, DAY, TIME, ZONED
from .overnight import Times, check_days, follow, not_lengths
from .pointed import with_last_zeros
from .request import Request, Zero
from .sheet import MISSING, Sheet
from .times import BEFORE_1901, moments_of, zero_of

_SAMPLE = 50
_LIKE_TIME = re.compile(r"\d[:/h]\d|\d-\w+-\d|\d\.\d+\.\d")


def holding_times(sheet: Sheet, columns: list[Column], request: Request) -> list[Column]:
    """Return those that hold times or dates. With `format`, plain numbers may be such."""
    if request.unit is None:
        return []
    named = (*(request.times or ()), *(request.overnight or ()))
    timed, perhaps, empty = [], [], False
    for column in columns:
        if column.field.type != "float" or column.field.name in request.lengths:
            continue
        texts = list(islice((t for _, t in column.cells[0] if t not in MISSING), _SAMPLE))
        fits = any(
            _fits(text, request.format) or _fits(text, _clock_of(request.format)) for text in texts
        )
        if column.cells[1:] or column.field.name in named:
            timed.append(column)
        elif not texts:
            empty = True
        elif (first := kind(texts[0])) == "number":
            perhaps += [column] * (fits and request.times is None)
        elif fits or first == "moment" or (first == "text" and _LIKE_TIME.search(texts[0])):
            timed.append(column)
    if perhaps and (timed or perhaps[1:] or request.lengths):
        names = ", ".join(f'"{each.field.name}"' for each in (*timed, *perhaps))
        problem = (
            f'{perhaps[-1].name} could hold numbers, or times in `format = "{request.format}"`'
        )
        hint = f"list the fields that are times, and only those, from `times = [{names}]`"
        raise sheet.fault(None, problem, hint)
    timed = timed or perhaps
    if not (timed or empty) and (request.start is not None or not request.lengths):
        hint = 'plain numbers need no `unit`; times such as 0930 need `format = "%H%M"`, '
        hint += 'lengths of time `durations = ["field"]`, and both a field that is a float'
        raise sheet.fault(None, "no field holds times or dates", hint)
    return timed


def timeline(
    sheet: Sheet, columns: list[Column], read: list[int], request: Request
) -> tuple[dict[str, Sequence[Any]], Zero]:
    """Return each field's ticks since the zero. `read` has the positions of all fields' columns."""
    fields = [_times(sheet, column, columns, request) for column in columns]
    _drop_sham_dates(fields)
    for each in fields:
        if (ZONED in each.form) != (ZONED in fields[0].form) or (
            ZONED in each.form and each.form != fields[0].form
        ):
            (line, text), other = each.cells[0], fields[0]
            problem = f"`{text}` is {each.form}, but `{other.cells[0][1]}` is {other.form}"
            raise sheet.fault(
                line, problem, "write all of the times with a date and a zone, or without zones"
            )
    bare = [each for each in fields if each.form.startswith(TIME)]
    if len(bare) == len(fields):
        _of_one_day(sheet, fields, request)
    else:
        _of_dates(sheet, fields, read, request)
    cells = list(chain.from_iterable(each.column.cells[0] for each in fields))
    ticks = list(chain.from_iterable(each.ticks for each in fields))
    first = next(each for each in fields if each.form.startswith(DATE) or len(bare) == len(fields))
    zero = zero_of(sheet, cells, ticks, first.form, first.request)
    return {each.name: [t - zero.ticks for t in each.ticks] for each in fields}, zero


# One field


def _fits(text: str, pattern: str | None) -> bool:
    with suppress(ValueError, OverflowError):
        return bool(pattern and m.by_pattern(text, pattern))
    return False


def _clock_of(pattern: str | None) -> str | None:
    """Return the part for the time of day, of a pattern that also has a date."""
    found = re.search("%[HI].*", pattern) if pattern and m.has_date(pattern) else None
    return found[0] if found and not m.has_date(found[0]) else None


def _pattern(column: Column, request: Request) -> str | None:
    """One `format` serves all the fields, so each takes as much of it as is meant for it."""
    pattern, text = request.format, column.cells[0][0][1]
    if not pattern or pattern == m.EXCEL:
        return pattern
    if request.lengths and not (m.has_date(pattern) or re.search("%[HI]", pattern)):
        return None  # `%M:%S` would make 08:30 a few minutes
    if column.cells[1:] or _fits(text, pattern):
        return pattern
    if _fits(text, clock := _clock_of(pattern)):
        return clock
    is_clock = bool(re.match(r"\d+:\d\d", text))
    return None if m.is_moment(text) and (is_clock or not m.has_date(pattern)) else pattern


def _times(sheet: Sheet, column: Column, columns: list[Column], request: Request) -> Times:
    name, pattern = column.field.name, _pattern(column, request)
    own = replace(request, format=pattern, gaps=request.gaps_of == name)
    with speaking_of(sheet, column.field):
        cells = [with_last_zeros(sheet, each, pattern) for each in column.cells]
        try:
            ticks, form = moments_of(sheet, cells, own)
        except Failure as failure:
            unclear = "`dates = " in str(failure.values["hint"])
            if not (unclear and (order := _order_shown(sheet, columns))):
                raise
            own = replace(own, dates=order)
            ticks, form = moments_of(sheet, cells, own)
    return Times(column, ticks, form, own)


def _order_shown(sheet: Sheet, columns: list[Column]) -> str | None:
    """Return the order of day and month that other fields show, if they agree."""
    orders = set()
    for cells in chain.from_iterable(column.cells for column in columns):
        with suppress(Failure):
            orders.add(m.order_shown(sheet, cells))
    orders.discard(None)
    return orders.pop() if len(orders) == 1 else None


# All of them


def _drop_sham_dates(fields: list[Times]) -> None:
    """Some programs give every time of day one date, such as 1899-12-30."""
    early = [each for each in fields if each.form == DATE and max(each.ticks) < BEFORE_1901]
    for each in early if len(early) < len(fields) else ():
        if len({ticks // DAY for ticks in each.ticks}) == 1 and any(t % DAY for t in each.ticks):
            each.ticks, each.form = [ticks % DAY for ticks in each.ticks], TIME


def _lead(fields: list[Times], stage: int = -1) -> Times:
    """Return the field whose day the others are reckoned from: as a rule, the first to happen."""

    def rank(times: Times) -> tuple[bool, bool, bool, int]:
        follows = times.name in (times.request.overnight or ())
        other_end = (times.stage > 0) != (stage > 0)
        return follows, clocks.names_lengths(times.words), other_end, times.at

    return min(fields, key=rank)


def _of_one_day(sheet: Sheet, fields: list[Times], request: Request) -> None:
    lead = _lead(fields)
    for each in sorted(fields, key=lambda each: each is not lead):
        with speaking_of(sheet, each.column.field):
            if each is not lead:
                follow(sheet, each, lead, request)
            elif each.form == TIME:
                table = each.column.table
                clocks.check_times_of_day(sheet, table, each.cells, each.ticks, each.request)


def _of_dates(sheet: Sheet, fields: list[Times], read: list[int], request: Request) -> None:
    """A time of day has the date of another field, or shares a column of dates with it."""
    dated = [each for each in fields if each.form == DATE]
    bare = [each for each in fields if each.form == TIME]
    followers: list[tuple[Times, Times]] = []
    for at in {each.dates_at for each in dated if each.column.cells[1:]}:
        group = [each for each in dated if each.column.cells[1:] and each.dates_at == at]
        lead = _lead(group, clocks.stage(clocks.heading_words(group[0].column.table, at)))
        followers += [(each, lead) for each in group if each is not lead]
    leads = [each for each in dated if all(each is not other for other, _ in followers)]
    sources = [_source(sheet, each, leads) for each in bare]
    for source in leads:
        group = [each for each, own in zip(bare, sources, strict=True) if own is source]
        lead = source
        if group and not source.column.cells[1:] and not any(t % DAY for t in source.ticks):
            lead = _lead(group)  # the source has dates alone
            not_lengths(sheet, lead, clocks.may_be_lengths(lead.words, lead.ticks), request)
            lead.ticks = [
                a + b for a, b in zip(lead.beside(sheet, source), lead.ticks, strict=True)
            ]
        followers += [(each, lead) for each in group if each is not lead]
    for each, lead in followers:
        follow(sheet, each, lead, request)
    for each, source in zip(bare, sources, strict=True):
        check_days(sheet, each, source, read)
    for each in (*dated, *bare):
        follows = any(each is other for other, _ in followers)
        cells = [each.cells] if follows else each.column.cells
        with speaking_of(sheet, each.column.field):
            clocks.check_dated_times(sheet, each.column.table, cells, each.ticks, each.request)


def _source(sheet: Sheet, bare: Times, dated: list[Times]) -> Times:
    """Return the field that gives a time of day its date: the nearest before it in the file."""
    table = bare.column.table
    fitting = [each for each in dated if clocks.may_date(table, each.dates_at, bare.at)]
    if not fitting:
        line, text = bare.cells[0]
        hint = f'name its column of dates too, with `{bare.name} = ["Date", "Time"]` in `as`; '
        hint += f'for lengths of time, add `durations = ["{bare.name}"]`'
        raise sheet.fault(line, f"`{text}` has no date, but `{dated[0].name}` has", hint)
    return min(fitting, key=lambda each: (each.at > bare.at, abs(each.at - bare.at)))
