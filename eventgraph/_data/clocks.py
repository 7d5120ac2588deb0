"""Times that can be read, but may be lengths of time, lie on other days, or lack their PM."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

from .headers import Table, kind
from .moments import DAY, TIME, WEEKDAYS, Moment, by_pattern, has_date, moment
from .request import Request
from .sheet import Cell, Sheet, folded

_HOUR, _NOON = DAY // 24, DAY // 2
_SAMPLE = 50
_LENGTH = re.compile(
    r"durat|dauer|dur[ée]e|length|talk|wait|stay|handl|hold|\blos\b|\baht\b|\bspen[dt]|elaps"
    r"|inter.?arriv|between|\b(processing|cycle) time"
)
_TIME_IN = re.compile(r"time (in|to) \w\w")
_EDGE = re.compile(r"start|begin|began|\bend|finish|stamp")
_PERHAPS_LENGTH = re.compile(r"taken|process|service|repair|setup|travel|delay|\b(lead|gap|lap)\b")
_BEGINNING = re.compile(r"arriv|start|begin|came|admi[st]|\bin\b")
_END = re.compile(r"\bend|end(ed|time)?\b|left|leav|depart|finish|out\b|outtime|exit|discharg|done")
_POINT = re.compile(rf"{_BEGINNING.pattern}|{_END.pattern}|stamp|clock|\bat\b|of day|uhrzeit")
_GROUP = re.compile(
    r"\b(server|desk|counter|till|agent|doctor|nurse|operator|machine|station|line|lane|gate|room"
    r"|ward|site|route|bus|vehicle|queue|type|kind|class|priority|category)\b"
)
_BIRTH = re.compile(r"birth|born|\bdob\b|geburt|naissance")
_OTHER_DAY = re.compile(r"\bdue|deadline|expir|promis|target|deliver|follow|\b(next|last|prev)")


def check_times_of_day(
    sheet: Sheet, table: Table, cells: Sequence[Cell], ticks: Sequence[int], request: Request
) -> None:
    """Check times without a date."""
    heading = heading_words(table, table.columns[0]) if table.columns else ""
    falls = [i for i, (a, b) in enumerate(pairwise(ticks), 1) if b < a]
    nights = [i for i in falls if ticks[i - 1] - ticks[i] > _NOON]
    dated = days_beside(table) if table.columns else None
    afternoon = None if dated is not None else _afternoon(cells, ticks, request)
    unsettled = request.start is None and not re.search("[a-z]", cells[0][1], re.IGNORECASE)
    is_log = request.gaps or dated is not None
    if unsettled and (
        _headed_as_lengths(heading, ticks, len(falls))
        or (afternoon is None and _like_lengths(heading, ticks, len(falls), is_log))
    ):
        problem = f"`{cells[0][1]}` could be a time of day, or a length of time"
        hint = "for lengths of time, add `durations = true`"
        if not request.format and any(text.count(":") == 1 for _, text in cells):
            hint += ' with `format = "%H:%M"` or `format = "%M:%S"`'
        earliest = str(Moment(min(ticks), TIME))
        if request.format == "%M:%S":  # which would read `start` too
            earliest = cells[ticks.index(min(ticks))][1]
        hint += f'; for times of day, say which counts as 0: `start = "{earliest}"`'
        _object(sheet, cells[0][0], problem, hint, refuse=bool(falls))
    elif dated is not None:
        (at,), other = table.columns, table.heading(dated)
        own = table.heading(at)
        both = f'["{other}", "{own}"]' if other and own else f"[{dated}, {at}]"
        problem = f"the times are read without their days, though `{other or dated}` changes"
        hint = f"name both columns: `column = {both}`"
        if kind(table.body[0][1][dated]) != "moment":
            hint = "add the days to the times in the model, or give the file a column of dates"
        refuse = bool(falls) and _must_rise(request)
        line = cells[falls[0]][0] if refuse else None
        _object(sheet, line, problem, hint + _since_midnight(cells, request), refuse)
    elif afternoon is not None:
        problem, hint = _lacks_pm(cells[afternoon][1])
        raise sheet.fault(cells[afternoon][0], problem, hint + _since_midnight(cells, request))
    elif nights and (request.start is None or len(nights) == len(falls)):
        line, text = cells[nights[0]]
        hint = "if the times go past midnight, give each its date"
        if falls[len(nights) :]:
            hint += '; if not, add `start = "00:00"`'
        else:
            hint += _since_midnight(cells, request) or "; if not, put the rows in order"
        raise sheet.fault(line, f"`{text}` is earlier than the time before it", hint)
    elif falls and (again := _new_day(table, ticks)) is not None:
        line, text = cells[again]
        problem = f"the times start again at `{text}`, as on another day, but are read as one day's"
        hint = "if they are of several days, give each its date"
        hint += _since_midnight(cells, request) or "; if not, put the rows in order"
        _object(sheet, line, problem, hint, _must_rise(request))


def check_dated_times(
    sheet: Sheet,
    table: Table,
    columns: Sequence[Sequence[Cell]],
    ticks: Sequence[int],
    request: Request,
) -> None:
    """Check times that have a date, in their own cell or in another column."""
    at = 0 if ":" in columns[0][0][1] and ":" not in columns[-1][0][1] else -1
    cells = columns[at]
    refuse = _must_rise(request) and any(b < a for a, b in pairwise(ticks))
    if (afternoon := _afternoon(cells, ticks, request)) is not None:
        _object(sheet, cells[afternoon][0], *_lacks_pm(cells[afternoon][1]), refuse)
    elif columns[1:] and (
        found := _next_day(table, table.columns[at], table.columns[~at], request)
    ):
        row, other = found
        line, text = cells[row]
        problem = f"`{text}` is put on its row's date, and so before `{table.body[row][1][other]}`"
        hint = "if it is past midnight, add 24 to its hour, or give its column its own dates"
        _object(sheet, line, problem, hint, refuse)


def _object(sheet: Sheet, line: int | None, problem: str, hint: str, refuse: bool) -> None:
    if refuse:
        raise sheet.fault(line, problem, hint)
    sheet.remark(line, problem, hint)


def _must_rise(request: Request) -> bool:
    """Then a fall is refused anyway, and the advice to sort would hide its cause."""
    return request.gaps and not request.sort


def heading_words(table: Table, column: int) -> str:
    return folded(re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", table.heading(column)))


def _since_midnight(cells: Sequence[Cell], request: Request) -> str:
    """Return the end of a hint: how to take the times as they stand, if there is a way."""
    if "%I" in (request.format or "") or any(
        re.search(r"[apz+-]|utc", text, re.IGNORECASE) for _, text in cells
    ):
        return ""
    short = not request.format and any(text.count(":") == 1 for _, text in cells)
    arguments = "durations = true" + ', format = "%H:%M"' * short
    instead = " in place of `start`" * (request.start is not None)
    return f"; for each as it stands, since midnight, write `{arguments}`{instead}"


def stage(heading: str) -> int:
    """Return 1 for the heading of an end, -1 for that of a beginning, and 0 for any other."""
    return 1 if _END.search(heading) else -1 if _BEGINNING.search(heading) else 0


# Lengths of time


def names_lengths(heading: str) -> bool:
    """As `Wait` and `Time in system` do, but not `Wait start`."""
    lengths = _LENGTH.search(heading) or _TIME_IN.search(heading)
    return bool(lengths and not _EDGE.search(heading))


def names_points(heading: str) -> bool:
    return bool(_POINT.search(heading))


def may_be_lengths(heading: str, ticks: Sequence[int]) -> bool:
    """Judge the times of a log that has dates."""
    falls = sum(b < a for a, b in pairwise(ticks))
    early = max(ticks) < 4 * _HOUR and not names_points(heading)
    return early or _headed_as_lengths(heading, ticks, falls)


def _headed_as_lengths(heading: str, ticks: Sequence[int], falls: int) -> bool:
    if not (falls or min(ticks)):  # they rise from 0, so both readings agree
        return False
    if _POINT.search(heading):
        return bool(falls) and names_lengths(heading)
    return bool(_LENGTH.search(heading) or (falls and _PERHAPS_LENGTH.search(heading)))


def _like_lengths(heading: str, ticks: Sequence[int], falls: int, is_log: bool) -> bool:
    """Lengths start near 0 and come in no order; the times of a log mostly rise."""
    low, high = min(ticks), max(ticks)
    if _POINT.search(heading):
        return False
    if not falls:
        return 0 < low <= high < _HOUR and len(ticks) < 8
    if not low and high < 4 * _HOUR:
        return True
    if falls == 1 and 20 * _HOUR < high <= DAY and low < high - _NOON:  # an evening, and its night
        return False
    spread = low and (low < 4 * _HOUR or high > 3 * low or high > DAY)
    return 4 * falls >= len(ticks) - 1 and bool(spread or not is_log)


# Several days


def _new_day(table: Table, ticks: Sequence[int]) -> int | None:
    """Return where times that mostly rise go back over most of their range, and rise again."""
    span, steps = max(ticks) - min(ticks), [b - a for a, b in pairwise(ticks)]
    if len(steps) > 6 and sum(step < 0 for step in steps) > 2 * sum(step > 0 for step in steps):
        ticks, steps = [-each for each in ticks], [-step for step in steps]  # the newest is first
    returns = [i for i, step in enumerate(steps, 1) if -2 * step > span]
    slips = [-step for step in steps if 0 < -2 * step <= span]
    if span < _HOUR or len(ticks) < 3 * (len(returns) + 1):
        return None
    # Those who leave overtake each other a little, but shuffled rows fall by any amount.
    if slips and (len(ticks) < 8 or 20 * sum(slips) > span * len(slips)):
        return None
    if len(ticks) == len(table.body) and _grouped(table, returns):
        return None
    # One row that is out of place is no day.
    inner = (i for i in returns if 1 < i < len(steps))
    return next((i for i in inner if ticks[i + 1] < ticks[i - 1] and ticks[i] < ticks[i - 2]), None)


def _grouped(table: Table, starts: list[int]) -> bool:
    """Say whether the rows are sorted by desk or the like, and start again for each."""
    return any(
        _GROUP.search(heading_words(table, at))
        and all(table.body[i][1][at : at + 1] != table.body[i - 1][1][at : at + 1] for i in starts)
        and len({"".join(cells[at : at + 1]) for _, cells in table.body}) <= 2 * len(starts) + 1
        for at in range(len(table.headings))
    )


# A 12-hour clock


def _afternoon(cells: Sequence[Cell], ticks: Sequence[int], request: Request) -> int | None:
    """Return where the times fall back, if a PM after the small hours would put them in order."""
    first = 0 if "%I" in (request.format or "") else _HOUR
    if not all(first <= each % DAY < _NOON + _HOUR for each in ticks):
        return None
    if len(ticks) < 6 and all(6 * _HOUR <= each % DAY < _NOON for each in ticks):
        return None  # so few times of one morning often fall like that by chance
    steps = enumerate(pairwise(ticks), 1)
    drop = next((i for i, (a, b) in steps if a // DAY == b // DAY and a - b > 3 * _HOUR), None)
    if drop is None or any(re.search(r"[ap]\.?m\b", text, re.IGNORECASE) for _, text in cells):
        return None
    for opening in range(_HOUR, 9 * _HOUR, _HOUR):
        mended = [each + _NOON * (each % DAY < opening) for each in ticks]
        if 4 * _fallen(mended) < _fallen(ticks):
            return drop
    return None


def _fallen(ticks: Sequence[int]) -> int:
    return sum(a - b for a, b in pairwise(ticks) if b < a)


def _lacks_pm(text: str) -> tuple[str, str]:
    problem = f"`{text}` is earlier than the time before it, as on a 12-hour clock"
    return problem, "write the afternoon's times in the file as `13:05`, or as `1:05 PM`"


# Other columns


def _is_date(text: str) -> bool:
    return kind(text) == "moment" and not re.match(r"\d+:", text)


def days_beside(table: Table) -> int | None:
    """Return the nearest other column that has dates or weekdays, and more than one of them."""
    (at,), first = table.columns, table.body[0][1]
    for other in sorted(range(len(first)), key=lambda i: (i > at, abs(i - at))):
        text = first[other]
        is_weekday = len(text) > 2 and any(day.startswith(text.lower()) for day in WEEKDAYS)
        is_day = _is_date(text) or is_weekday or heading_words(table, other) in ("day", "date")
        if other != at and is_day and may_date(table, other, at):
            days = {cells[other] for _, cells in table.body if other < len(cells)} - {""}
            if len({re.split(r"[ T]+\d+:", day)[0] for day in days}) > 1:
                return other
    return None


def may_date(table: Table, dates: int, times: int) -> bool:
    """A `Due date` belongs to a `Due time`, or to a bare `Time` right after it, and to no other."""
    heading, own = heading_words(table, dates), heading_words(table, times)
    if purpose := _OTHER_DAY.search(heading):
        return purpose[0] in own or (own == "time" and times == dates + 1)
    return not _BIRTH.search(heading)


def _next_day(table: Table, at: int, dates: int, request: Request) -> tuple[int, int] | None:
    """Return a row whose time has passed midnight since an earlier column's, and that column."""
    pattern = request.format and re.sub("^.*?(?=%[HI])", "", request.format)

    @cache
    def clock(text: str) -> int | None:
        try:
            found = (
                by_pattern(text, pattern)
                if pattern and not has_date(pattern)
                else moment(text, None)
            )
        except (ValueError, OverflowError):
            return None
        return found.ticks if found.form == TIME else None

    sample = [cells for _, cells in table.body[:_SAMPLE]]
    has_own_date = _END.search(heading_words(table, dates)) or any(
        i != dates and _is_date(text) and may_date(table, i, at)
        for i, text in enumerate(sample[0][:at])
    )
    for other in () if has_own_date else range(at):
        heading = heading_words(table, other)
        lengths = _LENGTH.search(heading)
        if other == dates or lengths or all(clock(cells[other]) is None for cells in sample):
            continue
        pairs = ((clock(cells[other]), clock(cells[at])) for _, cells in table.body)
        falls = {
            i: a - b for i, (a, b) in enumerate(pairs) if a is not None and b is not None and b < a
        }
        in_and_out = _BEGINNING.search(heading) and _END.search(heading_words(table, at))
        # Two columns that the headings do not pair have to follow each other in the other rows.
        follow = 2 * len(falls) <= len(table.body) and all(by > _NOON for by in falls.values())
        if falls and (in_and_out or follow):
            return next((i for i, by in falls.items() if by > _NOON), min(falls)), other
    return None
