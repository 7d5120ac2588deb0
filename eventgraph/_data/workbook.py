"""A sheet of an .xlsx, .xls or .ods workbook. Its typed cells become text that reads one way."""

from __future__ import annotations

import io
from datetime import timedelta
from typing import Any

from .._diagnostics.catalogue import data as say
from .._diagnostics.catalogue.inputs import UNREADABLE
from .._diagnostics.errors import Failure
from .._diagnostics.phrases import listing, suggest
from .numbers import AMBIGUOUS
from .request import Heading
from .sheet import Sheet, folded
from .xls_errors import errors_of_xls

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip archive; Microsoft's older container


def is_workbook(data: bytes) -> bool:
    return data.startswith(_SIGNATURES)


def workbook(name: str, data: bytes, wanted: Heading | None) -> Sheet:
    """By default, read the first sheet that is visible and not empty."""
    import python_calamine as calamine  # most models read no workbook

    try:
        with calamine.CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            tabs = [t for t in book.sheets_metadata if t.typ == calamine.SheetTypeEnum.WorkSheet]
            names = [tab.name for tab in tabs]
            visible = [t.name for t in tabs if t.visible == calamine.SheetVisibleEnum.Visible]
            for title in visible if wanted is None else [_titled(name, names, wanted)]:
                values = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
                _mark_faults(values, data, title, book.sheet_names.index(title))
                if values or wanted is not None:
                    others = tuple(each for each in visible if each != title)
                    return _sheet(f"{name}, sheet {title}" if others else name, values, others)
    except calamine.PasswordError:
        reason, hint = "it has a password", "save a copy without one"
        raise Failure(UNREADABLE, path=name, reason=reason, hint=hint) from None
    except (calamine.CalamineError, OSError):
        reason, hint = "it is damaged, or no workbook", "save it again as .xlsx, .xls or .ods"
        raise Failure(UNREADABLE, path=name, reason=reason, hint=hint) from None
    return Sheet(name, [], "")


def _mark_faults(values: list[list[Any]], data: bytes, title: str, position: int) -> None:
    from .sheet_errors import faulty_cells  # most models need no XML parser

    is_zip = data.startswith(_SIGNATURES[0])
    faults = faulty_cells(data, title) if is_zip else errors_of_xls(data, position)
    for (row, column), text in faults.items():
        values += [[] for _ in range(row + 1 - len(values))]
        values[row] += [""] * (column + 1 - len(values[row]))
        values[row][column] = text


def _titled(name: str, titles: list[str], wanted: Heading) -> str:
    if isinstance(wanted, int):
        found = titles[wanted : wanted + 1]
    else:
        found = [title for title in titles if folded(title) == folded(wanted)]
    if found:
        return found[0]
    hint = suggest(str(wanted), titles, f"its sheets are {listing(titles)}")
    raise Failure(say.BAD_DATA, place=name, problem=f"there is no sheet `{wanted}`", hint=hint)


def _sheet(name: str, values: list[list[Any]], others: tuple[str, ...]) -> Sheet:
    rows = []
    for line, row in enumerate(values, 1):
        cells = list(map(_text, row))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((line, cells))
    return Sheet(name, rows, "", other_sheets=others)


def _text(value: Any) -> str:
    if isinstance(value, float):
        text = str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)
        return f"{text}0" if AMBIGUOUS.fullmatch(text) else text
    if isinstance(value, timedelta) and not value.days:
        return f"0 days {value}"  # without the days, it could be a time of day
    return str(value).strip()
