"""Finds the table in a sheet: which rows are titles, which is the header, and which are data."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from .._diagnostics.catalogue import data as say
from .labels import counts_up, heads_labels, in_series, kind, rises
from .sheet import MISSING, Row, Sheet, cells_at, squeezed, without

_NO_HEADINGS = {"missing", "unknown", "error", "true", "false"}
_YES_OR_NO = {"y", "n", "yes", "no"}
_STARTS_AS_VALUE = re.compile(r"[^\w#]*\d|[-+]?(?i:inf|infinity)$|#[A-Z/0]{3,}[!?]")
_WORDS = re.compile(r"[^\W\d]{3} [^\W\d]{3}")
SAMPLE = 50
"""The header is sought among so many rows, and so many show what a column is like."""


class Table(NamedTuple):
    sheet: Sheet
    headings: list[str]
    """It is empty if the table has no header."""
    body: list[Row]

    def heading(self, at: int) -> str:
        return self.headings[at] if at < len(self.headings) else ""

    def texts(self, at: int, most: int | None = None) -> list[str]:
        """Return the cells of a column, or the first of them."""
        return [text for _, text in cells_at(self.body[:most], at)]

    def without(self, lines: set[int]) -> "Table":
        return self._replace(body=without(self.body, lines)) if lines else self


def under(sheet: Sheet, position: int) -> Table:
    """Return the table whose header is the row at this position."""
    return Table(sheet, sheet.rows[position][1], sheet.rows[position + 1 :])


def width_of(sheet: Sheet) -> int:
    return max(len(cells) for _, cells in sheet.rows[:SAMPLE][-3:])


def likely_headings(sheet: Sheet) -> list[str]:
    return sheet.rows[max(_start(sheet) - 1, 0)][1]


def is_value(cell: str) -> bool:
    """A cell that starts like a value counts as one, so that a bad one is not passed over."""
    if _STARTS_AS_VALUE.match(cell) and not _WORDS.search(cell):
        return True
    return bool(cell) and (cell.lower() in _NO_HEADINGS or kind(cell) in ("", "moment", "duration"))


def by_names(sheet: Sheet, names: Sequence[str]) -> Table | None:
    """Return the table whose header has the most of these names, if any row has one."""
    wanted = set(map(squeezed, names))
    found = [wanted.intersection(map(squeezed, cells)) for _, cells in sheet.rows[:SAMPLE]]
    most = max(map(len, found))
    if not most:
        return None
    best, start = [at for at, each in enumerate(found) if len(each) == most], _start(sheet)
    # A title can repeat a heading, but the header is the row right above the data.
    position = start - 1 if start - 1 in best else best[0]
    is_data = "text" not in map(kind, names) and _has_header_above(sheet.rows, position)
    return None if is_data else under(sheet, position)


def _has_header_above(rows: Sequence[Row], position: int) -> bool:
    """A number such as `9` is a heading only if no header stands above its row."""
    line, cells = rows[position]
    lines = [each for each, _ in rows[max(position - 1, 0) : position + 2]]
    is_set_apart = lines[0] < line - 1 and lines[-1] == line + 1 and not all(map(is_value, cells))
    wide = (each for _, each in rows[:position] if len(each) >= len(cells))
    return any(len(set(each) - {""}) == len(each) for each in wide) and not is_set_apart


def by_look(sheet: Sheet, stated: bool | None) -> Table:
    """Return the table of a call that names no heading. `stated` is its `header`."""
    rows, start = sheet.rows, _start(sheet)
    first = start - _short_rows(rows, start)
    sample = rows[start : start + SAMPLE]
    is_lone = all(len(cells) == 1 for _, cells in sample)
    above = rows[first - 1][1] if first else []
    has_header_above = above and (is_lone or any(above[:-1]) or len(above) == width_of(sheet) > 1)
    # Beneath short rows, only a word or a blank in the corner can start a header of numbers.
    has_corner = first < start and kind(sample[0][1][0]) in ("text", "")
    may_be_header = has_corner or (first == start and not has_header_above)
    if stated is None and may_be_header and _is_header(sheet, sample):
        return under(sheet, start)
    if has_header_above:
        return Table(sheet, [], rows[first - 1 :]) if stated is False else under(sheet, first - 1)
    if stated is None and rows[first + 1 :]:
        _check_first_row(sheet, rows[first:])
    return under(sheet, start) if stated and sample else Table(sheet, [], rows[first:])


def _check_first_row(sheet: Sheet, rows: list[Row]) -> None:
    (line, first), (following, second) = rows[:2]
    set_apart = following > line + 1 and all(each == following + 1 for each, _ in rows[2:3])
    if set_apart and len(first) == 1 < len(second):
        problem = f"`{first[0][:40]}` could be a title, or data"
        raise sheet.bad_row(line, problem, "if it is data, add `header = false`")
    words = [cells[0] for _, cells in rows[:SAMPLE] if cells[0].lower() in _YES_OR_NO]
    if words[1:] and words[0] == first[0] and (len(words[0]) > 1) != (len(words[1]) > 1):
        raise sheet.refusal(say.HEADER_OR_DATA, line, what=f"`{first[0]}`")


def _is_data(sheet: Sheet, position: int) -> bool:
    """`y` and `no` are headings, unless such words stand beneath them too."""
    for at, cell in enumerate(sheet.rows[position][1]):
        if is_value(cell) or (cell and squeezed(cell) in sheet.words):
            return True
        if cell.lower() in _YES_OR_NO:
            column = cells_at(sheet.rows[position + 1 : SAMPLE], at)
            beneath = next((text for _, text in column if text not in MISSING), cell)
            if beneath.lower() in _YES_OR_NO:
                return True
    return False


def _start(sheet: Sheet) -> int:
    """Return the position of the first row that has values, and is no title."""
    rows = sheet.rows[:SAMPLE]
    for position, (_, cells) in enumerate(rows):
        # A title such as `2024 survey` starts like a value, but has a heading under it.
        is_worded = re.search(r" [^\W\d]{3}", cells[0]) and kind(cells[0]) == "text"
        above_heading = position + 1 < len(rows) and not _is_data(sheet, position + 1)
        above_columns = any(each[1:] for _, each in rows[position:])
        is_title = len(cells) == 1 and (above_columns or (is_worded and above_heading))
        if _is_data(sheet, position) and not is_title:
            return position
    # No value is recognised, as with dates in an unusual format; but headings have few digits.
    return int(sum(map(str.isdigit, "".join(rows[0][1]))) < 5)


def _short_rows(rows: Sequence[Row], start: int) -> int:
    """Count the rows above `start` that look like titles, but are data with empty cells."""
    below = [cells for _, cells in rows[start : start + SAMPLE]]
    width, labels = max(map(len, below), default=0), [cells[0] for cells in below]
    if width < 2:
        return 0
    # Whatever stands between a full header and the values is data.
    top = start
    while top and rows[top][0] == rows[top - 1][0] + 1:
        above = rows[top - 1][1]
        if len(above) >= width and all(above[1:]):
            return start - top
        if len(above) >= width:
            break
        top -= 1
    top = start
    while top and len(rows[top - 1][1]) == 1 and _is_like(rows[top - 1][1][0], labels):
        top -= 1
    return start - top


def _is_like(cell: str, labels: list[str]) -> bool:
    if kind(cell) != "text":
        return not kind(cell) or kind(cell) in map(kind, labels)
    is_bad_number = kind(labels[0]) == "number" and is_value(cell) and " " not in cell
    return is_bad_number or in_series(cell, labels)


def _is_header(sheet: Sheet, rows: list[Row]) -> bool:
    """Judge a first row that has values in it, as `day,8,9,10` has."""
    if len(rows) < 2 or all(len(cells) == 1 for _, cells in rows):
        return False
    (line, first), rest = rows[0], rows[1:]
    columns = [[text for _, text in cells_at(rest, at)] for at in range(len(first))]
    kinds = [set(map(kind, texts)) - {""} for texts in columns]
    for cell, beneath in zip(first, kinds, strict=True):
        if beneath and kind(cell) in {"text", "moment"} - beneath:
            return True
    at = next((at for at, cell in enumerate(first) if cell or kinds[at]), 0)
    corner, others = first[at], first[at + 1 :]
    if not corner:
        return kinds[at] == {"text"} or bool(rises(others))
    if kind(corner) == "text":
        if in_series(corner, columns[at]):
            return False
        has_shares = "%" in "".join(others) and "%" not in "".join(map("".join, columns))
        are_years = all(re.fullmatch(r"20\d\d", each) for each in others)
        go_round_midnight = "23,0" in ",".join(others).replace("00", "0")
        is_like_header = rises(others) or has_shares or are_years or go_round_midnight
        if bool(is_like_header) == heads_labels(corner):
            return bool(is_like_header)
    else:
        counting = [counts_up(cells[at:]) and set(rises(cells[at:])) == {1} for _, cells in rows]
        on_diagonal = rest[0][1][at + 1 : at + 2] == ["0"]
        if not counting[0] or any(counting[1:]) or on_diagonal:
            return False
    raise sheet.refusal(say.HEADER_OR_DATA, line, what="this row")
