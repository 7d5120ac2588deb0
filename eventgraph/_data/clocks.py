"""Notices times that may be lengths of time, may lack their PM, or may be of several days.

A heading can cause or lift a refusal here, but it never changes a value.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from .._diagnostics.catalogue import data as say
from .moments import DAY, HOUR, TIME, Moment, has_am_or_pm
from .sheet import words_of
from .times import Times

_OF_LENGTHS = re.compile(
    r"durat|dauer|dur[ée]e|duraci|length|elaps|taken|inter.?arriv|between|time (in|to) \w|wait|stay"
    r"|talk|hold|handl|spen[dt]|servi[cz]|process|repair|setup|travel|delay|cycle|\b(los|gap|lap)\b"
)
_OF_MOMENTS = re.compile(
    r"arriv|start|begin|came|admi[st]|\bend|left|leav|depart|finish|exit|discharg|stamp|clock"
    r"|of day|\b(in|out|at|from|to|von|bis)$|ankunft|uhr|entr[ée]e|sortie|début|\bfin\b"
)
_OF_AN_EDGE = re.compile(
    r"(start|begin|end|début|fin)\w*( time| at)?$|^(start|end|début|fin) (of|d)\b"
)


def check_not_lengths(times: Times, is_log: bool, firsts: Sequence[int] = ()) -> None:
    """Refuse times of day that could be lengths of time.

    `is_log` says that something else explains why they do not rise. `firsts` has the first time
    of each row, if that stands in another column.
    """
    column, ticks, request = times.column, times.ticks, times.column.request
    name, text = column.field.name, times.cells[0][1]
    heading = "" if request.matrix else words_of(column.table.heading(times.at))
    low, high, falls = min(ticks), max(ticks), sum(b < a for a, b in pairwise(ticks))
    is_stated = name in request.named_times or request.overnight is True
    is_stated |= request.start is not None and not (firsts and name)
    is_stated |= request.pm_before is not None and not firsts
    is_same = not (firsts or is_log or low or falls)  # as lengths, they would have the same values
    if is_stated or is_same or re.search("[a-zA-Z]", text):
        return
    if firsts:  # the times of one row lie near each other, but lengths lie near 0
        pairs = list(zip(ticks, firsts, strict=True))[:: len(ticks) // 1000 + 1]
        apart = median(abs((own - first + DAY // 2) % DAY - DAY // 2) for own, first in pairs)
        is_doubtful = apart > max(median(own for own, _ in pairs), 2 * HOUR)
    else:  # the times of a log mostly rise; if they are to be sorted, they at least stay together
        is_expected = (request.sort or request.gaps or request.matrix) and high < 3 * low
        is_shuffled = 4 * falls >= len(ticks) - 1 > 0 and high > 1.1 * low
        is_doubtful = high < 4 * HOUR or (is_shuffled and not (is_log or is_expected))
    names_lengths = _OF_LENGTHS.search(heading) and not _OF_AN_EDGE.search(heading)
    if names_lengths or (is_doubtful and not _OF_MOMENTS.search(heading)):
        is_short = not request.format and text.count(":") == 1
        formats = ' with `format = "%H:%M"` or `format = "%M:%S"`' if is_short else ""
        earliest = times.cells[ticks.index(low)][1] if request.format else Moment(low, TIME)
        settling = "overnight = true" if firsts else f'start = "{earliest}"'
        words = {"lengths": column.switch("durations"), "formats": formats}
        words["times"] = column.switch("times") if name else settling
        raise times.refusal(say.TIME_OR_LENGTH, 0, **words)


def lacking_pm(times: Times) -> tuple[int, int] | None:
    """Return where times fall back, and the hour before which a PM would put them in order."""
    request, ticks = times.column.request, times.ticks
    hours = range(times.earliest_hour, 13)
    if request.pm_before is not None or not all(t % DAY // HOUR in hours for t in ticks):
        return None
    if request.sort and len(ticks) < 6 and all(each % DAY >= 6 * HOUR for each in ticks):
        return None  # so few times of one morning often fall like that by chance
    steps = enumerate(pairwise(ticks), 1)
    drops = [row for row, (a, b) in steps if a // DAY == b // DAY and a - b > 3 * HOUR]
    if drops and not any(has_am_or_pm(text) for _, text in times.cells):
        for hour in 7, 6, 5, 4, 3, 2, 8:
            mended = [each + 12 * HOUR * (each % DAY < hour * HOUR) for each in ticks]
            if 4 * _fallen(mended) < _fallen(ticks):
                return drops[0], hour
    return None


def _fallen(ticks: Sequence[int]) -> int:
    return sum(a - b for a, b in pairwise(ticks) if b < a)


def new_days(times: Times) -> list[int]:
    """Return the rows at which times of day seem to start again on another day."""
    request, ticks = times.column.request, times.ticks
    steps = [b - a for a, b in pairwise(ticks)]
    if len(steps) > 6 and sum(step < 0 for step in steps) > 2 * sum(step > 0 for step in steps):
        steps = [-step for step in steps]  # the newest is first
    falls = {row: -step for row, step in enumerate(steps, 1) if step < 0}
    nights = [row for row, fall in falls.items() if fall > 12 * HOUR]
    if nights and (request.start is None or request.matrix or len(nights) == len(falls)):
        return nights
    # A new day goes back over more than half of the times' range. A smaller fall is a slip.
    span = max(ticks) - min(ticks)
    returns = [row for row, fall in falls.items() if fall > max(span / 2, HOUR)]
    slips = [fall for fall in falls.values() if fall <= max(span / 2, HOUR)]
    # Those who leave overtake each other a little, but shuffled rows fall by any amount.
    is_shuffled = slips and (len(ticks) < 8 or 20 * sum(slips) > span * len(slips))
    # One row that is out of its place is no day.
    has_days = any(1 < row < len(steps) and min(steps[row - 2], steps[row]) >= 0 for row in returns)
    return returns if has_days and not (is_shuffled or request.matrix) else []
