"""Reads a column of times of day or of dates as elapsed time. Day and month are never guessed."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from .numbers import Cell
from .sheet import Sheet

UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400, "weeks": 604800}
ORDERS = ("day first", "month first")

_MONTHS = "january february march april may june july august september october november december"
_CLOCK = re.compile(
    r"(?:^|[ T,]+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)?"
    r" ?(z|utc|[-+]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d+)?)?")
_EPOCH = datetime(2000, 1, 1)
_TICK = timedelta(microseconds=1)


class _Moment(NamedTuple):
    ticks: int
    form: str
    """Moments can only be compared if they have the same form."""


def elapsed(
    sheet: Sheet, cells: Sequence[Cell], unit: str, gaps: bool, start: str | None, order: str | None
) -> tuple[float, ...]:
    """Return each time since the start, or since the time before it. By default, the first row is
    the start."""
    given = [(0, start)] if start else []
    order = order or _order_shown(sheet, [*given, *cells])
    moments = []
    for line, text in (*given, *cells):
        try:
            moments.append(_moment(text, order))
        except ValueError:
            problem = (
                f"`{text[:40]}` is not a time of day or a date" if text else "the cell is empty"
            )
            raise sheet.fault(line, problem, "write `08:30`, or `2024-03-01 08:30:00`") from None
    if given:
        _check_start(sheet, cells[0], moments[0], moments[1])
    else:
        moments.insert(0, moments[0])
    for (line, text), (earlier, later) in zip(cells, pairwise(moments), strict=True):
        if later.form != earlier.form:
            raise sheet.fault(line, f"`{text}` is {later.form}, but follows {earlier.form}")
        if later.ticks < earlier.ticks:
            hint = "sort the rows; if they go past midnight, give each its date"
            raise sheet.fault(line, f"`{text}` is earlier than the time before it", hint)
    scale = UNITS[unit] * 1_000_000
    return tuple(
        (b.ticks - (a if gaps else moments[0]).ticks) / scale for a, b in pairwise(moments)
    )


def _check_start(sheet: Sheet, cell: Cell, start: _Moment, first: _Moment) -> None:
    (line, text), hint = cell, "change `start`, or leave it out"
    if first.form != start.form:
        raise sheet.fault(line, f"`{text}` is {first.form}, but `start` is {start.form}", hint)
    if first.ticks < start.ticks:
        raise sheet.fault(line, f"`{text}` is earlier than `start`", hint)


def is_moment(text: str) -> bool:
    try:
        return bool(_moment(text, ORDERS[0]))
    except ValueError:
        return False


def _moment(text: str, order: str | None) -> _Moment:
    if _ISO.fullmatch(text):
        return _Moment((datetime.fromisoformat(text) - _EPOCH) // _TICK, "a date")
    date, clock = _split(text)
    if not (date or clock):
        raise ValueError
    moment = _date(date, order) if date else _EPOCH
    form = "a date" if date else "a time of day"
    if clock:
        hour, minute, second = (int(part or 0) for part in clock.group(1, 2, 3))
        if clock[5]:
            if not 1 <= hour <= 12:
                raise ValueError
            hour = hour % 12 + 12 * (clock[5].lower() == "p")
        if minute > 59 or second > 59 or (date and hour > 24):
            raise ValueError
        moment += timedelta(
            hours=hour, minutes=minute, seconds=second + float(f"0.{clock[4] or 0}")
        )
        if zone := clock[6]:
            digits = zone[1:].replace(":", "").ljust(4, "0") if zone[0] in "+-" else "0000"
            offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
            moment, form = (
                moment + (offset if zone[0] == "-" else -offset),
                f"{form} with a time zone",
            )
    return _Moment((moment - _EPOCH) // _TICK, form)


def _split(text: str) -> tuple[list[str], re.Match[str] | None]:
    """Return the parts of the date, and the time of day."""
    text = " ".join(text.split())
    clock = _CLOCK.search(text)
    return re.findall(r"[^-/., ]+", text[: clock.start()] if clock else text), clock


def _date(parts: list[str], order: str | None) -> datetime:
    if len(parts) != 3:
        raise ValueError
    if named := [part for part in parts if part.isalpha()]:
        word = named[0].lower()
        (month,) = (
            i for i, name in enumerate(_MONTHS.split(), 1) if word[2:] and name.startswith(word)
        )
        day, year = sorted((part for part in parts if part != named[0]), key=lambda p: len(p) == 4)
    elif len(parts[0]) == 4:
        year, month, day = parts[0], int(parts[1]), parts[2]
    else:
        first, second, year = parts
        day, month = (first, int(second)) if order == ORDERS[0] else (second, int(first))
    if len(year) not in (2, 4):
        raise ValueError
    return datetime(int(year) + 2000 * (len(year) == 2), month, int(day))


def _order_shown(sheet: Sheet, cells: Sequence[Cell]) -> str | None:
    """Take the order from a date such as 13/02/2024, which can only be read one way."""
    unclear: Cell | None = None
    for line, text in cells:
        parts = [] if _ISO.fullmatch(text) else _split(text)[0]
        if len(parts) == 3 and [len(part) < 4 for part in parts if part.isdecimal()] == [True] * 2:
            unclear = unclear or (line, text)  # in 24-Mar-01, either could be the year
        elif len(parts) == 3 and len(parts[0]) < 4 and all(part.isdecimal() for part in parts):
            first, second = int(parts[0]), int(parts[1])
            if (first > 12) != (second > 12) and len(parts[2]) == 4:
                return ORDERS[second > 12]
            if first != second or len(parts[2]) != 4:
                unclear = unclear or (line, text)
    if unclear:
        hint = f'add `dates = "{ORDERS[0]}"` or `dates = "{ORDERS[1]}"`'
        raise sheet.fault(unclear[0], f"in `{unclear[1]}`, either number could be the day", hint)
    return None
