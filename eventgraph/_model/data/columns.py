"""What `csv(...)` gives: one column of a sheet, found by its heading."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ... import _limits
from ..._diagnostics.phrases import listing, suggest
from .numbers import Cell, Hints, numbers
from .sheet import Row, Sheet, folded
from .times import ORDERS, UNITS, elapsed, is_moment
from .totals import check_last_rows

Column = tuple[float, ...]
OPTIONS: dict[str, tuple[Any, ...] | None] = {
    "file": None,
    "column": None,
    "decimal": (".", ","),
    "unit": tuple(UNITS),
    "gaps": (True, False),
    "start": None,
    "dates": ORDERS,
}
"""The arguments of `csv`, with the values that each can have. None means any text."""
TIME_OPTIONS = {"gaps", "start", "dates"}

_MISSING = {"na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "missing", "unknown", "error"}
_MISSING |= {"-", "?", "true", "false"}
_STARTS_AS_VALUE = re.compile(r"[^\w#]*\d|[-+]?inf$|#[A-Z/0]{3,}[!?]")
_WORDS = re.compile(r"[^\W\d]{3} [^\W\d]{3}")
_HEADER_WITHIN = 50
_HINTS = Hints(
    ambiguous='say which mark is for decimals: `decimal = ","` or `decimal = "."`',
    moment='to read times or dates, say in which unit: `unit = "minutes"`',
)


class DataFiles:
    """Reads each column once and keeps it, so that a model can travel without its files."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.columns: dict[tuple[tuple[str, Any], ...], Column] = {}
        self.paths: set[Path] = set()

    def column(self, options: Mapping[str, Any], from_setting: bool = False) -> Column:
        """Return the values that `csv` gives for these arguments, all of one type."""
        key = tuple(sorted(options.items()))
        if key not in self.columns:
            path = self._folder / options["file"]
            if from_setting and not path.exists():
                path = Path(options["file"])
            self.paths.add(path.absolute())
            shown = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
            self.columns[key] = _read(Sheet.read(shown), options)
        return self.columns[key]


def _read(sheet: Sheet, options: Mapping[str, Any]) -> Column:
    name, decimal = options.get("column"), options.get("decimal")
    cells = _named(sheet, name) if name else _only(sheet)
    if not cells:
        raise sheet.fault(None, "it has no values")
    if len(cells) > _limits.TABLE_VALUES:
        raise sheet.fault(None, f"it has more rows than the limit of {_limits.TABLE_VALUES:,}")
    if "unit" in options:
        unit, gaps = options["unit"], options.get("gaps", False)
        return elapsed(sheet, cells, unit, gaps, options.get("start"), options.get("dates"))
    column = f"the column `{name}`" if name else "the column"
    values = numbers(sheet, column, cells, decimal, _HINTS)
    check_last_rows(sheet, values)
    return values


def _is_data(row: Row) -> bool:
    """A cell that starts like a value counts, so that a bad one is reported and not skipped."""
    return any(
        cell.lower() in _MISSING
        or is_moment(cell)
        or (_STARTS_AS_VALUE.match(cell) and not _WORDS.search(cell))
        for cell in row[1]
    )


def _header(sheet: Sheet) -> int:
    """Return the position of the last row above the data, which is -1 if there is none."""
    rows = sheet.rows[:_HEADER_WITHIN]
    width = max((len(cells) for _, cells in rows[-3:]), default=0)
    for position, row in enumerate(rows):
        # A title such as `2024 survey` starts like a value, but has a heading under it.
        worded = re.search(r" [^\W\d]{3}", row[1][0]) and not is_moment(row[1][0])
        is_title = len(row[1]) == 1 and (
            width > 1 or (worded and not all(map(_is_data, rows[position + 1 :][:1])))
        )
        if _is_data(row) and not is_title:
            return position - 1
    return min(len(rows), 1) - 1


def _named(sheet: Sheet, name: str) -> list[Cell]:
    found = [
        (position, [i for i, cell in enumerate(cells) if same(cell) == same(name)])
        for same in (str, folded)
        for position, (_, cells) in enumerate(sheet.rows[:_HEADER_WITHIN])
    ]
    # A title can repeat a heading, but only the header is as wide as the data.
    matches = [(position, columns) for position, columns in found if columns]
    if not matches:
        headings = sheet.rows[at][1] if (at := _header(sheet)) >= 0 else []
        known = f"its columns are {listing(headings)}" if headings else "it has no header"
        raise sheet.fault(None, f"there is no column `{name}`", suggest(name, headings, known))
    position, columns = next((m for m in matches if m[0] == _header(sheet)), matches[0])
    header, body = sheet.rows[position], sheet.rows[position + 1 :]
    if len(columns) > 1:
        raise sheet.fault(header[0], f"two columns are named `{name}`", "rename one of them")
    sheet.check_body(header, body)
    at = columns[0]
    return [(line, cells[at] if at < len(cells) else "") for line, cells in body]


def _only(sheet: Sheet) -> list[Cell]:
    position = _header(sheet)
    body = sheet.rows[position + 1 :]
    headings = sheet.rows[position][1] if position >= 0 else []
    if len(headings) > 1 and any(len(cells) > 1 for _, cells in body):
        hint = f'add `column = "{headings[-1]}"`; its columns are {listing(headings)}'
        raise sheet.fault(None, "it has several columns", hint)
    for line, cells in body:
        if len(cells) > 1:
            raise sheet.fault(
                line, "it has several columns, but no header", "add a row of headings"
            )
    if position > 0:
        # Text right under a heading may be a bad value rather than a header under a title.
        (above, title), (line, _) = sheet.rows[position - 1 : position + 1]
        heading_above = " " not in " ".join(title) or re.search(r"[(\[].*[)\]]$", title[-1])
        if above == line - 1 and (heading_above or re.search(r"\d", headings[0])):
            hint = f'if it is the heading, add `column = "{headings[0]}"`'
            raise sheet.fault(line, f"`{headings[0][:40]}` is not a number", hint)
    return [(line, cells[0]) for line, cells in body]
