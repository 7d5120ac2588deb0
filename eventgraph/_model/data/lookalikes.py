"""Columns that can be read, but probably mean something else. Each gets a warning or a refusal."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from .headers import Table, kind
from .moments import DAY, WEEKDAYS
from .request import Request
from .sheet import Cell, Sheet, folded

_HOUR = DAY // 24
_SAMPLE = 200
_LENGTH = re.compile(r"durat|dauer|dur[ée]e|length|talk|wait|stay|handl|hold|\blos\b|\baht\b|spent")
_POINT = re.compile(r"arriv|start|begin|end|came|left|depart|finish|stamp|clock|\bat\b|\bin\b|out")
_NOT_A_LOG = re.compile(r"birth|born|\bdob\b|geburt|naissance")
_IDENTIFIER = re.compile(r"\b(id|no|nr|code|number|zip|pin)\b")
_AS_LENGTHS = "for lengths of time, add `durations = true`"


def check_numbers(sheet: Sheet, table: Table, cells: Sequence[Cell], request: Request) -> None:
    texts, line = [text for _, text in cells[:_SAMPLE]], cells[0][0]
    heading = table.heading(table.columns[0]) if table.columns else ""
    alone = len(table.body[0][1]) == 1 and not isinstance(request.column, str)
    if alone and not (request.decimal or request.separator):
        if sheet.commas_may_separate and (not heading or _evenly_spaced(texts)):
            problem = f"`{texts[0]}` is read as one number, but could be two columns"
            hint = 'for decimal commas, add `decimal = ","`; else `separator = ",", column = 1`'
            sheet.remark(line, problem, hint)
        elif _parted_by_spaces(heading, texts) and sheet.separator:
            problem = f"`{texts[0]}` is read as one number, but could be several columns"
            hint = 'for columns, add `separator = " "` and a `column`; for one, `separator = ";"`'
            sheet.remark(line, problem, hint)
    clocks = all(re.fullmatch(r"([01]\d|2[0-3])[0-5]\d", text) for text in texts)
    early = [text for text in texts if re.match("0[1-9]", text)]
    if clocks and early and not _IDENTIFIER.search(folded(heading).replace("_", " ")):
        problem = f"`{early[0]}` is read as the number {int(early[0])}, but looks like a time"
        hint = 'for a time of day, add `unit = "minutes", format = "%H%M"`; else `decimal = "."`'
        if not request.decimal:
            sheet.remark(line, problem, hint)


def check_times_of_day(
    sheet: Sheet, table: Table, cells: Sequence[Cell], ticks: Sequence[int], request: Request
) -> None:
    """Times without a date may be lengths of time, or lie on several days."""
    heading = table.heading(table.columns[0]) if table.columns else ""
    falls = [(i, a - b) for i, (a, b) in enumerate(pairwise(ticks), 1) if b < a]
    nights = [i for i, fall in falls if fall > DAY // 2]
    if request.start is None and _like_lengths(folded(heading), cells, ticks, len(falls)):
        problem = f"`{cells[0][1]}` could be a time of day, or a length of time"
        hint = f'{_AS_LENGTHS}; for times of day, a `start` such as "00:00"'
        if falls:
            raise sheet.fault(cells[0][0], problem, hint)
        sheet.remark(cells[0][0], problem, hint)
    elif table.columns and (dated := _days_beside(table)) is not None:
        (at,), other = table.columns, table.heading(dated)
        both = f'["{other}", "{heading}"]' if other and heading else f"[{dated}, {at}]"
        problem = f"the times are read without their days, though `{other or dated}` changes"
        hint = f"name both columns: `column = {both}`"
        if kind(table.body[0][1][dated]) != "moment":
            hint = "add the days to the times in the model, or give the file a column of dates"
        hint += "; for the time since each midnight, write `durations = true`"
        if falls and request.gaps and not request.sort:
            raise sheet.fault(cells[falls[0][0]][0], problem, hint)
        sheet.remark(None, problem, hint)
    elif nights and (request.start is None or len(nights) == len(falls)):
        line, text = cells[nights[0]]
        otherwise = 'add `start = "00:00"`' if falls[len(nights) :] else "put the rows in order"
        hint = f"if the times go past midnight, give each its date; if not, {otherwise}"
        raise sheet.fault(line, f"`{text}` is earlier than the time before it", hint)


def _evenly_spaced(texts: list[str]) -> bool:
    starts = [int(start) for text in texts if (start := text.partition(",")[0]).isdecimal()]
    steps = {b - a for a, b in pairwise(starts)}
    return len(starts) > 3 and len(steps) == 1 and min(steps) > 0


def _parted_by_spaces(heading: str, texts: list[str]) -> bool:
    groups = {len(text.split(" ")) for text in texts if not text.endswith("%")}
    return len(groups) == 1 and min(groups) > 1 and len(heading.split()) in (0, *groups)


def _like_lengths(heading: str, cells: Sequence[Cell], ticks: Sequence[int], falls: int) -> bool:
    """Lengths start near 0 and come in no order; the times of a log mostly rise."""
    low, high = min(ticks), max(ticks)
    if not low or re.search(r"[a-z]", cells[0][1], re.IGNORECASE):
        return bool(falls and not low and high < 4 * _HOUR and not _POINT.search(heading))
    if _POINT.search(heading):
        return False
    if _LENGTH.search(heading):
        return True
    if not falls:
        return high < _HOUR and len(ticks) < 8
    if falls == 1 and 20 * _HOUR < high <= DAY:  # an evening, and the night after it
        return False
    return 4 * falls >= len(ticks) - 1 and (low < 4 * _HOUR or high > 3 * low or high > DAY)


def _days_beside(table: Table) -> int | None:
    """Return the nearest other column that has dates or weekdays, and more than one of them."""
    (at,), first = table.columns, table.body[0][1]
    for other in sorted(range(len(first)), key=lambda i: (i > at, abs(i - at))):
        text, heading = first[other], folded(table.heading(other))
        is_date = kind(text) == "moment" and not re.match(r"\d+:", text)
        is_weekday = len(text) > 2 and any(day.startswith(text.lower()) for day in WEEKDAYS)
        is_day = is_date or is_weekday or heading in ("day", "date")
        if other != at and is_day and not _NOT_A_LOG.search(heading):
            days = {cells[other] for _, cells in table.body if other < len(cells)} - {""}
            if len({re.split(r"[ T]+\d+:", day)[0] for day in days}) > 1:
                return other
    return None
