"""Opens a data file as a sheet, and hands it to the reader that a request needs."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._diagnostics.catalogue import data as say
from .._diagnostics.errors import Failure
from .columns import column_of
from .decoding import content, text_and_doubts, text_of
from .delimited import delimited
from .entities import entities_of
from .matrix import matrix_of
from .request import Reading, Request
from .sheet import Sheet
from .workbook import is_workbook, workbook

Sheets = dict[tuple[Any, ...], Sheet]
"""Those that are open already."""


def reading(path: Path, function: str, request: Request, sheets: Sheets) -> Reading:
    with _no_collections():
        sheet = replace(_sheet(path, function, request, sheets), remarks=[])
        reader = matrix_of if request.matrix else column_of
        return (entities_of if request.fields else reader)(sheet, request)


def _sheet(path: Path, function: str, request: Request, sheets: Sheets) -> Sheet:
    path = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
    names = tuple(h for h in request.headings if isinstance(h, str) and not h.isascii())
    names = names or _telling_words(request)
    several = request.matrix or any(isinstance(each, int) for each in request.headings)
    several = several and request.decimal != ","
    ragged = several and request.headings != (0,)
    layout = request.separator, several, ragged
    key = path, function, request.sheet, request.encoding, names, layout
    if key not in sheets:
        data = content(path)
        if is_workbook(data) != (function == "excel"):
            problem = "it is not a workbook" if function == "excel" else "it is a workbook"
            hint = f"read it with `{'csv' if function == 'excel' else 'excel'}(...)`"
            raise Failure(say.BAD_DATA, place=path, problem=problem, hint=hint)
        if function == "excel":
            sheets[key] = workbook(str(path), data, request.sheet)
        else:
            text = text_of(data, path, request.encoding, names)
            sheets[key] = delimited(str(path), text, *layout)
    return sheets[key]


def _telling_words(request: Request) -> tuple[str, ...]:
    """Return what else the file is likely to hold that can show its code page."""
    needed = [each for each in request.fields if each.default is None and not each.headings]
    names = [part for each in needed for part in each.name.split("_")]
    words = [word for each in request.fields for word in each.words or each.members]
    return tuple([text for text in (*names, *words) if not text.isascii()][:1])


@contextmanager
def _no_collections() -> Iterator[None]:
    """Rows make no cycles, and searching them for some takes a quarter of the time."""
    was_on = gc.isenabled()
    try:
        gc.disable()
        yield
    finally:
        if was_on:
            gc.enable()


def any_sheet(path: Path) -> Sheet:
    """Read a CSV file, or the first sheet of a workbook."""
    data = content(path)
    if is_workbook(data):
        return workbook(str(path), data, None)
    text, unsure = text_and_doubts(data, path)
    return replace(delimited(str(path), text), unsure=unsure)
