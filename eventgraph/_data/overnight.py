"""Gives a time of day its day, from another time of its row: 23:30 in, 00:20 out."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from statistics import median

from .._diagnostics.catalogue import data as say
from .._diagnostics.phrases import count
from . import clocks
from .fields import Column
from .moments import DAY, TIME, moment
from .request import ORDERS, Request
from .sheet import Cell, Sheet

_HOUR = DAY // 24
_SAMPLE = 1000


@dataclass(eq=False)
class Times:
    """A field that holds times."""

    column: Column
    ticks: list[int]
    form: str
    """As the file has them, also once they have been given dates."""
    request: Request
    """As for this field alone."""

    @property
    def name(self) -> str:
        return self.column.field.name

    @property
    def _clock(self) -> int:
        cells = self.column.cells
        return 0 if ":" in cells[0][0][1] and ":" not in cells[-1][0][1] else -1

    @property
    def cells(self) -> Sequence[Cell]:
        return self.column.cells[self._clock]

    @property
    def at(self) -> int:
        return self.column.table.columns[self._clock]

    @property
    def dates_at(self) -> int:
        return self.column.table.columns[~self._clock]

    @property
    def words(self) -> str:
        """Those of its heading and of its name."""
        heading = clocks.heading_words(self.column.table, self.at)
        return f"{heading} {self.name.casefold().replace('_', ' ')}"

    @property
    def stage(self) -> int:
        return clocks.stage(self.words)

    def beside(self, sheet: Sheet, other: Times) -> list[int]:
        """Return the other's ticks in this one's rows, which differ if blanks are filled."""
        if not isinstance(self.request.missing, int | float):
            return other.ticks
        known = {line: ticks for (line, _), ticks in zip(other.cells, other.ticks, strict=True)}
        for line, text in self.cells:
            if line not in known:
                problem = f"the day of `{text}` is not known, since `{other.name}` has no value"
                raise sheet.fault(line, problem, 'write `missing = "skip"`, or fill it in')
        return [known[line] for line, _ in self.cells]


def not_lengths(sheet: Sheet, times: Times, may_be: bool, request: Request) -> None:
    if may_be and times.name not in (*(request.times or ()), *(request.overnight or ())):
        line, text = times.cells[0]
        problem = f"`{text}` in {times.column.name} could be a time of day, or a length of time"
        hint = f'add `durations = ["{times.name}"]` for a length, or `times = ["{times.name}"]`'
        raise sheet.fault(line, problem, hint)


def follow(sheet: Sheet, times: Times, lead: Times, request: Request) -> None:
    """Put each time on the day of the lead's, or on the next if midnight lies between them."""
    anchors = times.beside(sheet, lead)
    if times.form == TIME:
        not_lengths(sheet, times, _like_lengths(times, anchors), request)
        # A lead of 24:10 is on the next day already, and a 24:30 beside it is on that one too.
        rows = zip(anchors, times.ticks, _days_late(lead, times), strict=True)
        times.ticks = [a - a % DAY + t - DAY * min(late, t // DAY) for a, t, late in rows]
    ahead = [t - a for t, a in zip(times.ticks, anchors, strict=True)]
    sign = -1 if lead.stage > 0 and times.stage < 0 else 1
    named = times.name in (request.overnight or ())
    stated = named or request.overnight == ()
    if not stated:
        moves = _moves(sheet, times, lead, ahead, sign)
    else:
        moves = {row: sign for row, by in enumerate(ahead) if named and sign * by < 0}
    for row, step in moves.items():
        times.ticks[row] += step * DAY
    if moves and not stated:
        line, text = times.cells[first := min(moves)]
        problem = f"midnight is taken to lie between `{lead.name}` and `{times.name}` in "
        problem += f"{count(len(moves), 'row')}: `{text}` in row {line} is on the "
        problem += "next day" if moves[first] > 0 else "day before"
        sheet.remark(None, problem, "", say.DATA_NOTE)


def _days_late(lead: Times, times: Times) -> list[int]:
    """Return how many days the lead's hour is past 24, in each row that the times have."""
    if max(times.ticks) < DAY:
        return [0] * len(times.ticks)
    hours = {line: re.match(r"\d+(?=:)", text) for line, text in lead.cells}
    return [int(hour[0]) // 24 if (hour := hours[line]) else 0 for line, _ in times.cells]


def _like_lengths(times: Times, anchors: Sequence[int]) -> bool:
    """The times of one row lie near each other, but lengths lie near 0."""
    if clocks.names_points(times.words) and not clocks.names_lengths(times.words):
        return False
    step = len(anchors) // _SAMPLE + 1
    own = times.ticks[::step]
    apart = median(abs(_nearest(t - a)) for t, a in zip(own, anchors[::step], strict=True))
    far = apart > min(median(own), 4 * _HOUR)
    return far or (clocks.names_lengths(times.words) and apart > 0)


def _nearest(ticks: int) -> int:
    return (ticks + DAY // 2) % DAY - DAY // 2


def _moves(sheet: Sheet, times: Times, lead: Times, ahead: list[int], sign: int) -> dict[int, int]:
    """Return the rows whose time is plainly on another day, each with the way it goes."""
    ordered = (times.stage > 0) != (lead.stage > 0) and (sign < 0 or times.stage > 0)
    behind = {row: -sign * by for row, by in enumerate(ahead) if sign * by < 0}
    # An end follows its beginning, but an appointment may be on either side of an arrival.
    least, most = (0, 12 * _HOUR) if ordered else (4 * _HOUR, 18 * _HOUR)
    for row, by in behind.items():
        if least < by <= most:
            line, text = times.cells[row]
            problem = (
                f"`{text}` is {'before' if sign > 0 else 'after'} the `{lead.name}` of its row"
            )
            hint = f'if midnight lies between them, add `overnight = ["{times.name}"]`; '
            hint += (
                "to keep it on the same day, add `overnight = false`; if it lacks its PM, add that"
            )
            raise sheet.fault(line, problem, hint)
    moves = {row: sign for row, by in behind.items() if by > most}
    if not ordered:
        far = [row for row, by in enumerate(ahead) if most < by < DAY]
        if far and len(moves) == len(behind):  # no other row shows that it can be on that side
            line, text = times.cells[far[0]]
            problem = f"`{text}` could be just across midnight from the `{lead.name}` of its row"
            hint = f"if so, give {times.column.name} its own dates; if it is within a day after, "
            raise sheet.fault(line, problem, f'{hint}add `overnight = ["{times.name}"]`')
        moves |= dict.fromkeys(far, -1)
    return moves


def check_days(sheet: Sheet, times: Times, source: Times, read: list[int]) -> None:
    """Warn if a column that no field reads seems to have other dates for these times of day."""
    table = times.column.table
    own = set(clocks.heading_words(table, times.at).split()) - {"time", "date"}
    after = times.at + 1
    paired = own & set(clocks.heading_words(table, after).split())
    first = table.body[0][1]
    dates = (at for at in range(times.at)[::-1] if _days("".join(first[at : at + 1])))
    before = next((at for at in dates if clocks.may_date(table, at, times.at)), None)
    for at in (after if paired else None, before, clocks.days_beside(table)):
        if at is None or at in read:
            continue
        rows = zip(table.body, times.ticks, times.beside(sheet, source), strict=True)
        for (line, cells), ticks, anchor in rows:
            days = _days("".join(cells[at : at + 1]))
            if days and not days & {ticks // DAY, anchor // DAY}:
                both = [table.heading(at), table.heading(times.at)]
                given = '["{}", "{}"]'.format(*both) if all(both) else f"[{at}, {times.at}]"
                problem = f"`{cells[times.at]}` takes its day from `{source.name}`, "
                problem += f"though `{both[0] or at}` has another"
                sheet.remark(
                    line, problem, f"for that date, write `{times.name} = {given}` in `as`"
                )
                return


@lru_cache(maxsize=4096)
def _days(text: str) -> frozenset[int]:
    """Return those that a date can be read as."""
    days = set()
    for order in ORDERS:
        with suppress(ValueError, OverflowError):
            found = moment(text, order)
            if found.form != TIME and not found.ticks % DAY:
                days.add(found.ticks // DAY)
    return frozenset(days)
