"""The data files of one model."""

from __future__ import annotations

import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..._diagnostics.catalogue import inputs as say
from ..._diagnostics.errors import Failure
from .columns import column_of
from .decoding import content, text_and_doubts, text_of
from .delimited import delimited
from .entities import entities_of
from .matrix import matrix_of
from .request import Reading, Request
from .sheet import Sheet
from .workbook import is_workbook, workbook

Key = tuple[tuple[str, Any], ...]


class DataFiles:
    """Keeps what each call has read, so that a model can travel without its files.

    Paths are kept as text, which any system and any Python can unpickle.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = str(folder)
        self._paths: set[str] = set()
        self._readings: dict[Key, Reading] = {}
        self._sheets: dict[tuple[Any, ...], Sheet] = {}

    @property
    def paths(self) -> list[Path]:
        return list(map(Path, self._paths))

    def read(self, function: str, arguments: Mapping[str, Any], from_setting: bool) -> Reading:
        """Return what `csv` or `excel` gives. Raises Failure."""
        # 0, 0.0 and false are equal, but give tables of different types.
        typed = {k: repr(v) for k, v in arguments.items() if k == "missing" or type(v) is float}
        marked = {"function": function} if function != "csv" else {}
        key = tuple(sorted({**arguments, **typed, **marked}.items()))
        if key not in self._readings:
            request = Request(**arguments)
            with _no_collections():
                sheet = replace(self._sheet(function, request, from_setting), remarks=[])
                reader = matrix_of if request.matrix else column_of
                self._readings[key] = (entities_of if request.fields else reader)(sheet, request)
        return self._readings[key]

    def drop_sheets(self) -> None:
        """A sheet serves all the calls that read it, but is much larger than their values."""
        self._sheets.clear()

    def contents(self) -> list[tuple[Key, tuple[Any, ...]]]:
        """Return all that was read, in the form and order that stored digests rest on."""
        keys = sorted(self._readings, key=lambda key: [(k, str(type(v)), str(v)) for k, v in key])
        return [(key, self._readings[key].values) for key in keys]

    def _sheet(self, function: str, request: Request, from_setting: bool) -> Sheet:
        path = Path(self._folder, request.file)
        if from_setting and not path.exists():
            path = Path(request.file)
        self._paths.add(str(path.absolute()))
        path = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
        names = tuple(h for h in request.headings if isinstance(h, str) and not h.isascii())
        names = names or _telling_words(request)
        several = request.matrix or any(isinstance(each, int) for each in request.headings)
        several = several and request.decimal != ","
        ragged = several and request.headings != (0,)
        layout = request.separator, several, ragged
        key = path, function, request.sheet, request.encoding, names, layout
        if key not in self._sheets:
            data = content(path)
            if is_workbook(data) != (function == "excel"):
                problem = "it is not a workbook" if function == "excel" else "it is a workbook"
                hint = f"read it with `{'csv' if function == 'excel' else 'excel'}(...)`"
                raise Failure(say.BAD_DATA, place=path, problem=problem, hint=hint)
            if function == "excel":
                self._sheets[key] = workbook(str(path), data, request.sheet)
            else:
                text = text_of(data, path, request.encoding, names)
                self._sheets[key] = delimited(str(path), text, *layout)
        return self._sheets[key]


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
