"""Reads the text of one time of day or date. Day and month are never guessed."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from .._diagnostics.catalogue import data as say
from .request import ORDERS, Request
from .sheet import Cell, Sheet

MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DATE, TIME, ZONED = "a date", "a time of day", " with a time zone"
SECOND = 1_000_000
HOUR = 3600 * SECOND
DAY = 24 * HOUR
EXCEL = "excel"
ISO = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d+)?)?")
_CLOCK = re.compile(
    r"(?:^|[ T,]+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)?"
    r" ?(z|utc|[-+]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b[., ]+", re.I)
_DATE_PART = re.compile(r"\d{1,4}")
_SERIAL = re.compile(r"\d+(?:[.,](\d+))?")
_EPOCH = datetime(2000, 1, 1)
_TICK = timedelta(microseconds=1)
_LAST_CENTURY = 69  # from this two-digit year on, as in `strptime`


class Moment(NamedTuple):
    ticks: int
    """Microseconds since 2000 began, or since midnight."""
    form: str
    """Moments can only be compared if they have the same form."""

    def __str__(self) -> str:
        digits = "auto" if self.ticks % (60 * SECOND) else "minutes"
        # A time zone can carry a moment past either end of the calendar.
        ticks = min(max(self.ticks, ticks_of(datetime.min)), ticks_of(datetime.max))
        text = (_EPOCH + ticks * _TICK).isoformat(" ", digits)
        return (text if self.form.startswith(DATE) else text[11:]) + "Z" * (ZONED in self.form)


def is_moment(text: str) -> bool:
    return bool(_readings(text))


def days_of(text: str) -> set[int]:
    """Return the days that a text can be read as, if it is a date."""
    return {each.ticks // DAY for each in _readings(text) if DATE in each.form}


@lru_cache(maxsize=4096)
def _readings(text: str) -> list[Moment]:
    found = []
    for order in ORDERS:
        with suppress(ValueError, OverflowError):
            found.append(moment(text, order))
    return found


def has_am_or_pm(text: str) -> bool:
    return bool(re.search(r"[ap]\.?m\b", text, re.IGNORECASE))


def ticks_of(when: datetime) -> int:
    return (when - _EPOCH) // _TICK


def moment(text: str, order: str | None) -> Moment:
    """Raises ValueError if the text is none."""
    if ISO.fullmatch(text):
        return Moment(ticks_of(datetime.fromisoformat(text)), DATE)
    date, clock = _split(text)
    if not (date or clock):
        raise ValueError
    ticks, form = (_date(date, order), DATE) if date else (0, TIME)
    if clock:
        hour, minute, second = (int(part or 0) for part in clock.group(1, 2, 3))
        if clock[5]:
            if not 1 <= hour <= 12:
                raise ValueError
            hour = hour % 12 + 12 * (clock[5].lower() == "p")
        if minute > 59 or second > 59 or (date and hour > 24):
            raise ValueError
        ticks += (3600 * hour + 60 * minute + second) * SECOND
        if clock[4]:
            ticks += timedelta(seconds=second + float(f"0.{clock[4]}")) // _TICK - second * SECOND
        if zone := clock[6]:
            if zone[0] == "-" and not (date or clock[3]):  # 08:00-09:00 is a period
                raise ValueError
            digits = zone[1:].replace(":", "").ljust(4, "0") if zone[0] in "+-" else "0000"
            offset = (60 * int(digits[:2]) + int(digits[2:])) * 60 * SECOND
            ticks, form = ticks + (offset if zone[0] == "-" else -offset), form + ZONED
    return Moment(ticks, form)


def has_date(pattern: str) -> bool:
    return bool(re.search("%[dmyYjbBxcGV]", pattern))


def has_time(pattern: str) -> bool:
    return bool(re.search("%[HIMSXc]", pattern))


def by_pattern(text: str, pattern: str, from_1904: bool = False) -> Moment:
    """Read a cell by `format`. Raises ValueError if it does not fit."""
    if pattern == EXCEL:
        ticks = serial_ticks(text)
        epoch = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
        return Moment(ticks, TIME) if ticks < 2 * DAY else Moment(ticks_of(epoch) + ticks, DATE)
    pattern = pattern.replace("%-", "%")
    if text.isdecimal() and re.fullmatch("(%[dmyYHMS])+", pattern):
        # A spreadsheet drops leading zeros, and `strptime` would take 130 for 13:00.
        text = text.zfill(len(pattern) + 2 * pattern.count("%Y"))
    if text == "2400" and pattern == "%H%M":
        return Moment(DAY, TIME)
    dated = has_date(pattern)
    if not re.search("%[yYxcG]", pattern):
        text, pattern = f"{text} {_EPOCH.year + dated}", f"{pattern} %Y"
    try:
        when = datetime.strptime(text, pattern)
    except re.error:  # a directive is repeated
        raise ValueError from None
    offset, form = when.utcoffset(), DATE if dated else TIME
    ticks = ticks_of(when.replace(tzinfo=None))
    return Moment(ticks, form) if offset is None else Moment(ticks - offset // _TICK, form + ZONED)


def serial_ticks(text: str) -> int:
    """Read a spreadsheet's number of days, as whole seconds if its digits can mean those."""
    if not (match := _SERIAL.fullmatch(text)) or (days := float(text.replace(",", "."))) > 2e6:
        raise ValueError
    seconds, doubt = days * 86_400, 86_400 * 10.0 ** -len(match[1] or "") / 2
    minutes = round(seconds / 60) * 60
    for nearest in (minutes, round(seconds)):
        if abs(seconds - nearest) <= min(doubt, 5):
            return nearest * SECOND
    return round(seconds * 1000) * 1000


def with_last_zeros(sheet: Sheet, cells: Sequence[Cell], request: Request) -> Sequence[Cell]:
    """Give back the zero that a time such as 8.30 loses when it is stored as a number."""
    shape = re.fullmatch(r"((?:.* )?%[HIMYdm]([.,])%)([MSdm])", request.format or "")
    is_date = shape and shape[3] in "dm"
    if not shape or (is_date and sheet.separator and not request.decimal):  # as text, 1.1 is clear
        return cells
    # A cell such as 8.05 shows that a single digit does not stand for a number under ten.
    is_shown = request.decimal or any(re.fullmatch(r"\d+[.,]0[1-9]", text) for _, text in cells)
    restored, mark = [], shape[2]
    for line, text in cells:
        if match := re.fullmatch(rf"(\d{{1,4}})(?:[{mark}](\d))?", text):
            whole, digit = match[1], match[2] or "0"
            if digit != "0" and not is_shown and (sheet.separator or is_date):
                words = {"whole": whole, "mark": mark, "digit": digit, "text": text}
                raise sheet.refusal(say.LOST_ZERO, line, **words, format=f"{shape[1]}-{shape[3]}")
            text = f"{whole}{mark}{digit}0"
        restored.append((line, text))
    return restored


def _split(text: str) -> tuple[tuple[str, ...], re.Match[str] | None]:
    """Return the parts of the date, and the time of day."""
    text = " ".join(text.split())
    clock = _CLOCK.search(text)
    return _parts(text[: clock.start()] if clock else text), clock


@lru_cache(maxsize=4096)
def _parts(date: str) -> tuple[str, ...]:
    dated = _WEEKDAY.sub("", date) if any(map(str.isdigit, date)) else date
    return tuple(re.findall(r"[^-/., ]+", dated))


@lru_cache(maxsize=4096)
def _date(parts: tuple[str, ...], order: str | None) -> int:
    if len(parts) != 3:
        raise ValueError
    if named := [part for part in parts if part.isalpha()]:
        word = named[0].lower()
        (month,) = (i for i, name in enumerate(MONTHS, 1) if word[2:] and name.startswith(word))
        day, year = sorted((part for part in parts if part != named[0]), key=lambda p: len(p) == 4)
    elif len(parts[0]) == 4:
        year, month, day = parts[0], int(parts[1]), parts[2]
    else:
        first, second, year = parts
        day, month = (first, int(second)) if order == ORDERS[0] else (second, int(first))
    if len(year) not in (2, 4) or len(day) > 4 or month > 12:
        raise ValueError
    century = 0 if len(year) == 4 else 1900 if int(year) >= _LAST_CENTURY else 2000
    return ticks_of(datetime(century + int(year), month, int(day)))


def order_shown(sheet: Sheet, cells: Iterable[Cell]) -> str | None:
    """Take the order from a date such as 13/02/2024, which can only be read one way."""
    unclear: Cell | None = None
    short: dict[tuple[str, ...], Cell] = {}
    seen: set[str] = set()
    for line, text in cells:
        if ":" in text[1:3] or text in seen:  # a time of day has no date before it
            continue
        seen.add(text)
        parts = () if ISO.fullmatch(text) else _split(text)[0]
        if len(parts) == 3 and [len(part) < 4 for part in parts if part.isdecimal()] == [True] * 2:
            short.setdefault(parts, (line, text))
        elif len(parts) == 3 and len(parts[0]) < 4 and all(map(_DATE_PART.fullmatch, parts)):
            first, second = int(parts[0]), int(parts[1])
            if (first > 12) != (second > 12) and len(parts[2]) == 4:
                return ORDERS[second > 12]
            if first != second or len(parts[2]) != 4:
                unclear = unclear or (line, text)
    if unclear:
        raise sheet.refusal(say.DAY_OR_MONTH, unclear[0], text=unclear[1])
    for line, text in short.values() if _year_may_lead(list(short)) else ():
        raise sheet.refusal(say.DAY_OR_YEAR, line, text=text)
    return None


def _year_may_lead(dates: list[tuple[str, ...]]) -> bool:
    """`01-Mar-24` has its day first, unless the column's dates lie closer the other way round."""
    try:
        usual, other = ([_date(parts[::step], None) for parts in dates] for step in (1, -1))
    except ValueError:
        return False
    leading = any(parts[0].isdecimal() for parts in dates)
    return leading and max(other) - min(other) < max(usual) - min(usual)
