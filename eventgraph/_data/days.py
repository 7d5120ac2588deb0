"""Gives each time of day its day, from the first time of its row: 23:30 in, 00:20 out."""

import re
from bisect import bisect
from collections.abc import Mapping, Sequence
from functools import cache, partial

from .._diagnostics.catalogue import data as say
from .._diagnostics.errors import Failure
from . import clocks
from .fields import naming
from .headers import SAMPLE
from .labels import family
from .moments import DATE, DAY, HOUR, TIME, WEEKDAYS, ZONED, days_of
from .sheet import folded, written
from .times import Times, clock_of

Read = Mapping[int, str]
"""The type of the field that the model reads from each position of the sheet."""

_OF_OTHER_DAYS = re.compile(r"birth|born|\bdob\b|\bdue|deadline")


def put_on_days(own: list[Times], others: Sequence[Times], read: Read) -> None:
    """Move a call's times to their days. `others` are those that other calls read to their left."""
    own = sorted(own, key=lambda each: each.at)
    for each in own:
        if ZONED in each.form + own[0].form and each.form != own[0].form:
            raise each.refusal(say.MIXED_ZONES, 0, form=each.form, first=own[0].form)
    # Another call gives no dates if it has nothing else, or if `start` is just a time of day.
    refuses_dates = re.match(r"\d+:", str(own[0].column.request.start))
    others = [each for each in others if not (refuses_dates and DATE in each.form)]
    every = sorted([*(each for each in others if each.has_clock), *own], key=lambda each: each.at)
    dated = [each for each in every if each.form == DATE]
    sources = {each: _source(each, dated) for each in own if dated and each.form == TIME}
    for each, source in sources.items():
        if not source.has_clock:  # then it is as if the call had named both columns
            if not any(other.dates_at == source.at for other in own):
                clocks.check_not_lengths(each, is_log=True)
            each.midnights = _beside(each, source, source.ticks)
            each.ticks = [a + b for a, b in zip(each.midnights, each.ticks, strict=True)]
            each.form, each.dates_at = DATE, source.at
    lenders = {each: source for each, source in sources.items() if each.form == TIME}
    leads = {each: _lead(lenders.get(each, each), every) for each in own}
    for each in own:
        if leads[each] is each:
            _check_first(each, read)
    doubts = {each: _follow(each, leads[each]) for each in own if leads[each] is not each}
    doubtful = [each for each, rows in doubts.items() if rows]
    for each in doubtful:
        lead = leads[each].column
        raise _which_day(doubtful, doubts[each][0], lead.name, lead.field.name)
    for each, source in sources.items():
        _check_unread_days(each, [*range(source.at + 1, each.at), each.at + 1], read)


def _is_named(times: Times) -> bool:
    named = times.column.request.overnight
    return isinstance(named, tuple) and times.column.field.name in named


def _source(bare: Times, dated: list[Times]) -> Times:
    """Return the times that give a time of day its date: the nearest before it, or else after."""
    source = min(dated, key=lambda each: (each.at > bare.at, abs(each.at - bare.at)))
    if not (source.has_clock or _may_date(bare, source.at)):
        both = naming(bare.column.field, '["Date", "Time"]')
        lengths = bare.column.switch("durations")
        raise bare.refusal(say.NO_DATE, 0, other=source.column.name, both=both, lengths=lengths)
    return source


def _lead(times: Times, every: list[Times]) -> Times:
    """Return the leftmost times that have their date from the same column, or have none either."""
    if times.dates_at is None and DATE in times.form:
        return times
    group = [each for each in every if (each.dates_at, each.form) == (times.dates_at, times.form)]
    return min(group, key=_is_named)


def _beside(times: Times, lead: Times, values: list[int]) -> list[int]:
    """Return a value of the lead's for each row of these times, which may have other blanks."""
    if times.column.table.body is lead.column.table.body:
        return values
    lines, found = [line for line, _ in lead.cells], []
    for line, text in times.cells:
        at = max(bisect(lines, line) - 1, 0)  # in place of a blank, the row above will do
        if lines[at] != line and times.form != lead.form:
            problem = f"the day of `{text}` is not known, since {lead.column.name} has no value"
            raise times.column.table.sheet.bad_row(line, problem)
        found.append(values[at])
    return found


def _follow(times: Times, lead: Times) -> list[int]:
    """Put each time on the day of its row's first, or on the next. Return the doubtful rows."""
    overnight, has_own_day = times.column.request.overnight, times.form == lead.form
    firsts = _beside(times, lead, lead.ticks)
    # A time of day to the left of the date that it takes is reckoned backwards from that.
    way = -1 if times.at < lead.at and not has_own_day else 1
    if TIME in times.form:
        clocks.check_not_lengths(times, True, firsts)
        if lead.midnights or not has_own_day:
            midnights = _beside(times, lead, lead.midnights or [t - t % DAY for t in lead.ticks])
            times.ticks = [day + time for day, time in zip(midnights, times.ticks, strict=True)]
        times.form = lead.form
    always_follows, doubts = overnight is True or _is_named(times), []
    for row, first in enumerate(firsts if overnight not in (False, ()) else ()):
        ahead = way * (times.ticks[row] - first)
        if ahead < (0 if always_follows else -12 * HOUR):
            times.ticks[row] += way * DAY
        elif (ahead < 0 and overnight is None) or (18 * HOUR < ahead < DAY and not always_follows):
            doubts.append(row)
    return doubts


def _which_day(doubtful: list[Times], row: int, lead: str, other: str = "") -> Failure:
    """`lead` names the column of the first times, and `other` their field, if the call has it."""
    times, request = doubtful[0], doubtful[0].column.request
    named = [*(request.overnight if isinstance(request.overnight, tuple) else ())]
    names = ", ".join(map(written, named + [each.column.field.name for each in doubtful]))
    argument = f"overnight = [{names}]" if request.fields else "overnight = true"
    hint = f'; if that time always follows it, write `overnight = ["{other}"]`' if other else ""
    if HOUR <= times.ticks[row] % DAY < 7 * HOUR:
        hint += "; if it lacks its PM, add `pm_before = 7`"
    return times.refusal(say.WHICH_DAY, row, first=lead, following=argument, hint=hint)


def _check_first(times: Times, read: Read) -> None:
    """Check times that are the first of their rows, against the rows and the columns round them."""
    request, is_bare = times.column.request, times.form == TIME
    afternoon, again = clocks.lacking_pm(times), clocks.new_days(times) if is_bare else []
    if is_bare:
        clocks.check_not_lengths(times, is_log=bool(afternoon or again))
        width = 0 if request.matrix else len(times.column.table.body[0][1])
        _check_unread_days(times, [*range(times.at)[::-1], *range(times.at + 1, width)], read)
    if afternoon:
        raise times.refusal(say.LACKS_PM, afternoon[0], hour=afternoon[1])
    if times.dates_at is not None:
        _follow_unread(times, times.dates_at, read)
    elif is_bare and request.overnight is True:
        times.midnights, first = [0], 0
        for row in range(1, len(times.ticks)):
            # The start of a timetable's row follows that of the row above.
            is_first = times.cells[row][0] != times.cells[row - 1][0]
            before, first = (first, row) if is_first else (row - 1, first)
            days = -((times.ticks[row] + HOUR - times.ticks[before]) // DAY)  # one may overtake
            times.midnights.append(days * DAY)
            times.ticks[row] += days * DAY
    elif again and request.dates is not False and not _is_grouped(times, again, read):
        raise times.refusal(say.NEW_DAY, again[0])


def _is_grouped(times: Times, rows: list[int], read: Read) -> bool:
    """Say whether the model reads a column, such as the day, that changes at these rows."""
    for at in read.keys() - set(times.column.positions):
        texts = times.column.table.texts(at)
        changes = {row for row in range(1, len(texts)) if texts[row] != texts[row - 1]}
        is_steady = 2 * len(changes) < len(texts) or read[at] == "enum"
        if is_steady and changes.issuperset(rows) and len(changes) <= 2 * len(rows) + 6:
            return True
    return False


def _may_date(times: Times, at: int) -> bool:
    """Say whether a column could give the rows' dates. Dates of birth span many years."""
    table = times.column.table
    days = [min(found) for found in map(days_of, table.texts(at, SAMPLE)) if found]
    purpose = _OF_OTHER_DAYS.search(folded(table.heading(at)))
    is_for_others = purpose and purpose[0] not in folded(table.heading(times.at))
    return bool(days) and max(days) - min(days) < 5 * 365 and not is_for_others


def _check_unread_days(times: Times, positions: list[int], read: Read) -> None:
    """Refuse times that do not agree with a column of days which the model does not read."""
    table, is_bare = times.column.table, times.form == TIME
    for at in positions if times.column.request.dates is not False else ():
        has_dates, heading = _may_date(times, at), table.heading(at)
        has_weekdays = set(map(family, filter(None, table.texts(at, SAMPLE)))) == {WEEKDAYS[0]}
        if not (has_dates or (is_bare and (has_weekdays or folded(heading) == "day"))):
            continue
        if at in read:
            return
        days = [days_of(text) if has_dates else {text} for text in table.texts(at)]
        if is_bare:
            is_wrong = len({min(each) for each in days if any(map(str, each))}) > 1
        else:  # the row's date may be that of its first time, and so of the day before
            pairs = zip(days, times.ticks, strict=True)
            is_wrong = any(each and each.isdisjoint((t // DAY, t // DAY - 1)) for each, t in pairs)
        if is_wrong:
            both = f"[{written(heading or at)}, {written(table.heading(times.at) or times.at)}]"
            joining = "read those too, and add them to the times in the model"
            if has_dates:
                joining = f"to join the two, write {naming(times.column.field, both)}"
            raise times.refusal(say.UNREAD_DAYS, 0, heading=heading or at, joining=joining)


def _follow_unread(times: Times, dates_at: int, read: Read) -> None:
    """A row's date may be that of an earlier time, in a column that the model does not read."""
    table, overnight = times.column.table, times.column.request.overnight
    clock = cache(partial(clock_of, times.column))
    between = [at for at in range(dates_at + 1, times.at) if clock(table.texts(at, 1)[0])]
    if not between or between[0] in read or overnight in (False, ()):
        return
    for row, day in enumerate(times.midnights or ()):
        ahead = times.ticks[row] - day - (clock(table.body[row][1][between[0]]) or 0)
        if ahead < 0 and (overnight is True or _is_named(times)):
            times.ticks[row] += DAY
        elif ahead < -12 * HOUR:
            raise _which_day([times], row, f"`{table.heading(between[0]) or between[0]}`")
