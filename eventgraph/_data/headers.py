"""Finds the table in a sheet: which row is the header, and which columns are meant."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from .._diagnostics.errors import Failure
from .._diagnostics.phrases import count, listing, suggest
from .durations import is_duration
from .labels import counts_up, heads_series, names_rows, rise
from .moments import is_moment
from .numbers import TRUTH, looks_like_number
from .request import Heading, Request
from .sheet import MISSING, Row, Sheet, folded, squeezed

_NO_HEADINGS = {"missing", "unknown", "error", "true", "false"}
_YES_OR_NO = TRUTH.keys() - _NO_HEADINGS
_STARTS_AS_VALUE = re.compile(r"[^\w#]*\d|[-+]?(?i:inf|infinity)$|#[A-Z/0]{3,}[!?]")
_WORDS = re.compile(r"[^\W\d]{3} [^\W\d]{3}")
_HEADER_WITHIN = 50
SAY_WHICH = "say which: `header = true` or `header = false`"


class Table(NamedTuple):
    headings: list[str]
    """Empty if it has no header."""
    body: list[Row]
    columns: list[int]
    """The positions of those that were asked for."""

    def heading(self, column: int) -> str:
        return self.headings[column] if column < len(self.headings) else ""


def table_of(sheet: Sheet, request: Request) -> Table:
    wanted = request.headings
    if not sheet.rows:
        raise sheet.fault(None, "it has no values")
    if names := [each for each in wanted if isinstance(each, str)]:
        at = _row_with(sheet, names[0])
        header, body = sheet.rows[at], sheet.rows[at + 1 :]
        columns = [column_at(sheet, header, each) for each in wanted]
        sheet.check_body(header, body)
        return Table(header[1], body, columns)
    table = (
        _by_position(sheet, request) if wanted or request.matrix else _lone(sheet, request.header)
    )
    if request.header is None:
        _check_first_row(sheet, table)
    return table


def _by_position(sheet: Sheet, request: Request) -> Table:
    header_row, body = _split(sheet, request.header)
    sheet.check_totals(body)
    if header_row and not request.matrix:
        sheet.check_body(header_row, body)
    widest = (0, [""] * max((len(cells) for _, cells in body), default=0))
    columns = [column_at(sheet, header_row or widest, each) for each in request.headings if body]
    return Table(header_row[1] if header_row else [], body, columns)


def kind(cell: str) -> str:
    """Return `number`, `moment`, `duration`, `truth`, `text`, or nothing for a missing value."""
    if cell in MISSING:
        return ""
    if looks_like_number(cell):
        return "number"
    if cell.lower() in TRUTH:
        return "truth"
    return "moment" if is_moment(cell) else "duration" if is_duration(cell) else "text"


# Where the data starts


def _is_value(cell: str) -> bool:
    """A cell that starts like a value counts, so that a bad one is reported and not skipped."""
    if not cell:
        return False
    starts = _STARTS_AS_VALUE.match(cell) and not _WORDS.search(cell)
    return bool(
        starts
        or cell in MISSING
        or cell.lower() in _NO_HEADINGS
        or kind(cell) in ("moment", "duration")
    )


def _is_data(rows: Sequence[Row], position: int) -> bool:
    """`y` and `no` are headings, unless the words beneath them are written in the same way."""
    cells = rows[position][1]

    def like_those_beneath(at: int) -> bool:
        column = (each[at] for _, each in rows[position + 1 :] if at < len(each))
        beneath = [cell for cell in column if cell not in MISSING] or [cells[at]]
        if beneath[0].lower() not in _YES_OR_NO:
            return False
        return position > 0 or _spelling(cells[at]) in map(_spelling, beneath)

    truths = (like_those_beneath(at) for at, cell in enumerate(cells) if kind(cell) == "truth")
    return any(map(_is_value, cells)) or any(truths)


def _spelling(truth: str) -> str:
    """Return how the writer of this word would write yes."""
    return (
        {"n": "y", "N": "Y"}.get(truth, truth)
        if len(truth) == 1
        else truth.lower().replace("no", "yes")
    )


def _width(sheet: Sheet) -> int:
    return max((len(cells) for _, cells in sheet.rows[:_HEADER_WITHIN][-3:]), default=0)


def _start(sheet: Sheet) -> int:
    """Return the position of the first row that has values, and is no title."""
    rows, width = sheet.rows[:_HEADER_WITHIN], _width(sheet)
    for position, (_, cells) in enumerate(rows):
        # A title such as `2024 survey` starts like a value, but has a heading under it.
        worded = re.search(r" [^\W\d]{3}", cells[0]) and kind(cells[0]) == "text"
        above_heading = position + 1 < len(rows) and not _is_data(rows, position + 1)
        above_columns = width > 1 or any(each[1:] for _, each in rows[position:])
        is_title = len(cells) == 1 and (above_columns or (worded and above_heading))
        if _is_data(rows, position) and not is_title:
            return position
    # Nothing is recognised, as with dates in an unusual format; but headings have few digits.
    return int(bool(rows) and sum(map(str.isdigit, "".join(rows[0][1]))) < 5)


def _short_rows(sheet: Sheet, start: int) -> int:
    """Count the rows above `start` that look like titles, but are data with empty cells."""
    rows, below = sheet.rows, sheet.rows[start : start + _HEADER_WITHIN]
    width = max((len(cells) for _, cells in below), default=0)
    labels = [cells[0] for _, cells in below]
    if width < 2:
        return 0

    def fits(cell: str) -> bool:
        if kind(cell) == "text":
            return heads_series(cell, labels) or (
                kind(labels[0]) == "number" and _is_value(cell) and " " not in cell
            )
        return not kind(cell) or kind(cell) in map(kind, labels)

    alike = start
    while alike and len(rows[alike - 1][1]) == 1 and fits(rows[alike - 1][1][0]):
        alike -= 1
    # Whatever stands between a full header and the values is data too.
    short = alike
    while short and len(rows[short - 1][1]) < width and rows[short][0] == rows[short - 1][0] + 1:
        short -= 1
    above = rows[short - 1][1] if short else []
    headed = len(above) >= width and all(above[1:]) and rows[short][0] == rows[short - 1][0] + 1
    return start - (short if headed else alike)


def _has_headings(row: Row) -> bool:
    return sum(map(bool, row[1])) > 1


def _split(sheet: Sheet, stated: bool | None) -> tuple[Row | None, list[Row]]:
    """Return the header and the body, where no heading is named that could show them."""
    rows, start = sheet.rows, _start(sheet)
    first = start - _short_rows(sheet, start)
    sample = rows[start : start + _HEADER_WITHIN]
    lone = all(len(cells) == 1 for _, cells in sample)
    if first and (lone or _has_headings(rows[first - 1])):
        if first < start and _has_words_above_values(sample):  # those were titles after all
            first = start + 1
        return (None, rows[first - 1 :]) if stated is False else (rows[first - 1], rows[first:])
    if stated is None:
        # Beneath a short row of data, only words can make a header.
        stated = _is_header(sheet, sample) if first == start else _has_words_above_values(sample)
    return (rows[start], rows[start + 1 :]) if stated and rows[start:] else (None, rows[first:])


def _has_words_above_values(rows: list[Row]) -> bool:
    """Say whether the first row starts as a header with numbers does: `hour,1,2` or `,1,2`."""
    if len(rows) < 2:
        return False
    first, beneath = rows[0][1], {kind(cells[0]) for _, cells in rows[1:]}
    if not first[0]:
        return rise(first[1:])
    return kind(first[0]) == "text" and (names_rows(first[0]) or "text" not in beneath)


def _is_header(sheet: Sheet, rows: list[Row]) -> bool:
    """Judge a first row that has values in it, as `day,8,9,10` has."""
    if len(rows) < 2 or all(len(cells) == 1 for _, cells in rows):
        return False
    (line, first), rest = rows[0], [cells for _, cells in rows[1:]]
    below = [{kind(cells[i]) for cells in rest if i < len(cells)} - {""} for i in range(len(first))]
    if any(
        kinds and kind(cell) in ("text", "moment") and kind(cell) not in kinds
        for cell, kinds in zip(first, below, strict=True)
    ):
        return True
    at = next((i for i, kinds in enumerate(below) if kinds), 0)
    corner, labels = first[at], [cells[at] for cells in rest if at < len(cells)]
    if any(first[:at]):  # a word with nothing beneath it, as if the labels had been cleared
        if any(map(names_rows, first[:at])):
            return True
        if rise(first[at:]):
            raise sheet.fault(line, "this row could be a header, or data", SAY_WHICH)
    if not corner and (below[at] == {"text"} or rise(first[at + 1 :])):
        return True
    if _only_first_has_shares(first, rest) and not names_rows(corner):
        raise sheet.fault(line, "this row could be a header, or data", SAY_WHICH)
    if kind(corner) == "text":
        if heads_series(corner, labels):
            return False
        if not names_rows(corner) and rise(first[at + 1 :]):
            raise sheet.fault(line, "this row could be a header, or data", SAY_WHICH)
        return names_rows(corner)
    counts = [counts_up(cells[at:]) for cells in (first, *rest)]
    if (
        counts[0] and not any(counts[1:]) and rest[0][at + 1 :][:1] != ["0"]
    ):  # 0 would be on a diagonal
        sheet.remark(line, "this row is read as data, but could be a header", SAY_WHICH)
    return False


def _only_first_has_shares(first: list[str], rest: list[list[str]]) -> bool:
    """`50%` above plain numbers names a percentile, or else the others have lost their sign."""
    beneath = [
        cells[i] for cells in rest for i, top in enumerate(first[: len(cells)]) if "%" in top
    ]
    return not any("%" in cell for cell in beneath) and bool(set(beneath) - {"0"} - MISSING)


def _check_first_row(sheet: Sheet, table: Table) -> None:
    """Warn where the first row could as well be read the other way."""
    body = table.body
    if not body[1:]:
        return
    (line, first), (following, second) = body[:2]
    for at in table.columns:
        heading, below = table.heading(at), "".join(first[at : at + 1]).lower()
        if set(map(kind, table.headings)) == {"truth"} and below in _YES_OR_NO:
            problem = f"`{heading}` is taken for a heading, but could be a value"
            sheet.remark(None, problem, SAY_WHICH)
    set_apart = following > line + 1 and all(each == following + 1 for each, _ in body[2:3])
    if not table.headings and len(first) == 1 < len(second) and set_apart:
        hint = "remove it if it is one; if not, add `header = false`"
        sheet.remark(line, f"`{first[0][:40]}` is read as data, but could be a title", hint)


# Columns by name


def _row_with(sheet: Sheet, name: str) -> int:
    rows = sheet.rows[:_HEADER_WITHIN]
    found = [
        position
        for same in (str, folded)
        for position, (_, cells) in enumerate(rows)
        if same(name) in map(same, cells)
    ]
    start = _start(sheet)
    if not found:
        raise no_column(sheet, name, rows[max(start - 1, 0)][1] if rows else [])
    # A title can repeat a heading, but the header is the row right above the data.
    position = start - 1 if start - 1 in found else found[0]
    if position >= start and kind(name) != "text":
        _check_not_data(sheet, position, name)
    return position


def row_with_most(sheet: Sheet, names: Sequence[str], above_words: bool) -> int | None:
    """Return the position of the row that has the most of these headings, if any has one."""
    wanted = set(map(squeezed, names))
    found = [[c for c in row if squeezed(c) in wanted] for _, row in sheet.rows[:_HEADER_WITHIN]]
    counts = [len(set(map(squeezed, cells))) for cells in found]
    if not any(counts):
        return None
    best, start = [at for at, each in enumerate(counts) if each == max(counts)], _start(sheet)
    if above_words:  # they do not show where the data starts, but a title is narrower than they
        return next((at for at in best if len(sheet.rows[at][1]) >= _width(sheet)), best[0])
    position = start - 1 if start - 1 in best else best[0]
    if position >= start and "text" not in map(kind, found[position]):
        _check_not_data(sheet, position, found[position][0])
    return position


def likely_headings(sheet: Sheet) -> list[str]:
    return sheet.rows[max(_start(sheet) - 1, 0)][1]


def _check_not_data(sheet: Sheet, position: int, name: str) -> None:
    """A value is a heading only if no header stands above it."""
    line, cells = sheet.rows[position]
    at = list(map(folded, cells)).index(folded(name))
    above = [row for row in sheet.rows[:position] if len(row[1]) >= len(cells)]
    if not above:
        return
    nearest, following = above[-1][1], sheet.rows[position + 1 : position + 2]
    set_apart = line - above[-1][0] > 1 and all(each == line + 1 for each, _ in following)
    if set_apart and kind(cells[0]) == "text" and names_rows(cells[0]):
        return
    if kind(nearest[at]) not in ("text", "") or (cells[1:] and all(map(_is_value, cells))):
        raise no_column(sheet, name, above[0][1], f"; row {line} has it as a value")
    if all(nearest) and len(set(nearest)) == len(nearest):  # else those only group the columns
        problem = (
            f"`{name}` is taken for a heading, though row {above[-1][0]} looks like the header"
        )
        sheet.remark(line, problem, "name a heading of that row; or, if it is a title, remove it")


def column_at(sheet: Sheet, header: Row, wanted: Heading) -> int:
    line, headings = header
    if isinstance(wanted, int):
        if wanted >= len(headings):
            problem = f"there is no column {wanted}: it has {count(len(headings), 'column')}"
            hint = _about_spaces(sheet) or "positions count from 0"
            raise sheet.fault(None, problem, hint)
        return wanted
    for same in (str, folded):
        if found := [i for i, heading in enumerate(headings) if same(heading) == same(wanted)]:
            if found[1:]:
                hint = f"rename one, or give its position: `column = {found[0]}`"
                raise sheet.fault(line, f"two columns are named `{wanted}`", hint)
            return found[0]
    raise no_column(sheet, wanted, headings)


def no_column(sheet: Sheet, name: str, headings: list[str], why: str = "") -> Failure:
    known = f"its columns are {listing(filter(None, headings))}"
    if not why and all(map(_is_value, headings)):
        known = "it has no header; give the position, as in `column = 0`"
    if not (name.isascii() or "".join(headings).isascii()) and sheet.separator:
        known += '; if these are garbled, name the code page, as in `encoding = "cp1251"`'
    if sheet.other_sheets:
        known += f'; for another sheet, add `sheet = "{sheet.other_sheets[0]}"`'
    hint = _about_spaces(sheet) or (known if why else suggest(name, headings, known))
    return sheet.fault(None, f"there is no column `{name}`{why}", hint)


def _about_spaces(sheet: Sheet) -> str:
    last = sheet.rows[-1][1] if sheet.rows else []
    spaced = _width(sheet) == 1 and " " in last[0] and kind(last[0]) in ("text", "number")
    return 'if spaces part its columns, add `separator = " "`' if spaced else ""


# The only column


def _lone(sheet: Sheet, stated: bool | None) -> Table:
    header, body = _split(sheet, stated) if stated is not None else _above_values(sheet)
    headings = header[1] if header else []
    used = {i for _, cells in body if len(cells) > 1 for i, cell in enumerate(cells) if cell}
    if len(used) == 1 and not any(cells[0] for _, cells in body):  # the others are a margin
        return Table(headings, body, list(used))
    if used and len(headings) > 1:
        hint = f'add `column = "{headings[-1]}"`; its columns are {listing(filter(None, headings))}'
        raise sheet.fault(None, "it has several columns", hint)
    if used:
        line = next(line for line, cells in body if len(cells) > 1)
        hint = f"say which: `column = {max(used)}`, counting from 0; or `matrix = true` for all"
        raise sheet.fault(line, "it has several columns, but no header", hint)
    position = len(sheet.rows) - len(body) - 1
    if position > 0 and stated is None:
        # Text right under a heading may be a bad value rather than a header under a title.
        (above, title), (line, _) = sheet.rows[position - 1 : position + 1]
        heading_above = " " not in " ".join(title) or re.search(r"[(\[].*[)\]]$", title[-1])
        if above == line - 1 and (heading_above or re.search(r"\d", headings[0])):
            hint = f'if it is the heading, add `column = "{headings[0]}"`'
            raise sheet.fault(line, f"`{headings[0][:40]}` is not a number", hint)
    return Table(headings, body, [0])


def _above_values(sheet: Sheet) -> tuple[Row | None, list[Row]]:
    start = _start(sheet)
    start -= _short_rows(sheet, start)
    return sheet.rows[start - 1] if start else None, sheet.rows[start:]
