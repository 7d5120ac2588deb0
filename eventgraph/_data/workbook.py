"""A sheet of an .xlsx, .xls or .ods workbook. Its typed cells become text that reads one way."""

import io
from datetime import date, datetime, timedelta
from typing import Any
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile

import python_calamine as calamine

from .._diagnostics.catalogue.inputs import UNREADABLE
from .._diagnostics.errors import Failure
from .._diagnostics.phrases import listing, suggest
from .labels import kind
from .numbers import AMBIGUOUS
from .request import Heading
from .sheet import ERRORS, Sheet, matches
from .workbook_xml import Place, Unseen, unseen

_DAY_ZERO = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}


def workbook(name: str, data: bytes, wanted: Heading | None, calculated: bool) -> Sheet:
    """By default, read the first sheet that is visible and not empty."""
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        tabs = [tab for tab in book.sheets_metadata if tab.typ == calamine.SheetTypeEnum.WorkSheet]
        visible = [tab.name for tab in tabs if tab.visible == calamine.SheetVisibleEnum.Visible]
        for title in visible if wanted is None else [_titled(name, tabs, wanted)]:
            others = tuple(each for each in visible if each != title)
            place = f"{name}, sheet {title}" if others else name
            found = unseen(data, title, calculated, place)
            if found.data is not data:
                book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(found.data))
            rows, merged = _rows(book, title, found)
            if rows or wanted is not None:
                return Sheet(place, [*rows.items()], "", False, others, merged, found.from_1904)
    except calamine.PasswordError:
        reason, hint = "it has a password", "save a copy without one"
    except OverflowError:
        reason, hint = "a cell holds a time that is far too large", "save it as .xlsx"
    except (calamine.CalamineError, OSError, BadZipFile, ParseError, KeyError, ValueError):
        reason, hint = "it is damaged, or no workbook", "save it again as .xlsx, .xls or .ods"
    else:
        return Sheet(name)
    raise Failure(UNREADABLE, path=name, reason=reason, hint=hint)


def _titled(name: str, tabs: list[calamine.SheetMetadata], wanted: Heading) -> str:
    titles = [tab.name for tab in tabs]
    for position in [wanted] if isinstance(wanted, int) else matches(wanted, titles):
        if position < len(titles):
            return titles[position]
    hint = suggest(str(wanted), titles, f"its sheets are {listing(titles)}")
    raise Sheet(name).fault(None, f"there is no sheet `{wanted}`", hint)


def _rows(
    book: calamine.CalamineWorkbook, title: str, found: Unseen
) -> tuple[dict[int, list[str]], frozenset[Place]]:
    """Return the cells by their line, and the places of those that a merged range has filled."""
    tab = book.get_sheet_by_name(title, load_merged_cells=found.merged is None)
    typed: dict[int, list[Any]] = {}
    if tab.start:
        margin, empty = [""] * tab.start[1], [""] * tab.width
        every: Any = enumerate(tab.iter_rows(preserve_errors=True), 1)
        typed = {line: [*margin, *row] for line, row in every if row != empty}
    _restore_long_times(typed)
    rows = {line: list(map(_text, row)) for line, row in typed.items()}
    for (row, at), text in found.faults.items():
        _put(rows.setdefault(row + 1, []), at, text)
    rows = {line: rows[line] for line in sorted(rows) if any(rows[line])}
    filled = _fill_merged(rows, tab.merged_cell_ranges if found.merged is None else found.merged)
    for cells in rows.values():
        while not cells[-1]:
            cells.pop()
    return rows, filled


def _fill_merged(rows: dict[int, list[str]], ranges: list[tuple[Place, Place]]) -> frozenset[Place]:
    """Repeat the first cell of each range. Words across columns are a title, and go only down."""
    filled, width = set(), max(map(len, rows.values()), default=0)
    for (top, left), (bottom, right) in ranges:
        text = "".join(rows.get(top + 1, [])[left : left + 1])
        last = min(right, width - 1) if kind(text) in ("number", "duration") else left
        for line in filter(rows.__contains__, range(top + 1, bottom + 2) if text else ()):
            for at in range(left, last + 1):
                _put(rows[line], at, text)
                filled.add((line, at))
        filled.discard((top + 1, left))
    return frozenset(filled)


def _put(cells: list[str], at: int, text: str) -> None:
    cells += [""] * (at + 1 - len(cells))
    cells[at] = text


def _restore_long_times(rows: dict[int, list[Any]]) -> None:
    """A time such as 26:00 arrives as a date in the first days of the workbook's calendar."""
    dates = [(row, at) for row in rows.values() for at, v in enumerate(row) if isinstance(v, date)]
    of_real_dates = {at for row, at in dates if row[at].year not in _DAY_ZERO}
    for row, at in dates:
        if at not in of_real_dates:
            elapsed = datetime.fromisoformat(str(row[at])) - _DAY_ZERO[row[at].year]
            minutes, seconds = divmod(round(elapsed.total_seconds()), 60)
            row[at] = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _text(value: Any) -> str:
    if isinstance(value, float):
        text = str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)
        return f"{text}0" if AMBIGUOUS.fullmatch(text) else text
    if isinstance(value, timedelta) and not value.days:
        return f"0 days {value}"  # without the days, it could be a time of day
    if isinstance(value, calamine.CellError):
        return value.value if value.value in ERRORS else "#VALUE!"
    return str(value).strip()
