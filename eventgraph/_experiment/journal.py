"""The `--csv` file: written a row at a time, so that a run that is killed can be resumed."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._diagnostics.catalogue import experiments as say
from .._diagnostics.errors import Failure, UsageError
from .._engine.results import Run
from .._model import types
from .._output import unwritable, write_atomically
from .._syntax.files import read_text
from .rows import Table
from .study import Outcome, Record

_READERS: dict[types.Type, Any] = {types.BOOL: lambda text: bool(int(text)), types.INT: int}


class Journal:
    """It has to be closed, which puts the rows in order. Until the first row comes, a file that
    exists is left as it is."""

    def __init__(self, path: Path, table: Table) -> None:
        self._path, self._table = path, table
        self._lines: dict[tuple[int, int], str] = {}
        self._file: io.BufferedWriter | None = None

    def add(self, number: int, position: int, outcome: Outcome) -> None:
        line = _line(self._table.row(number, position, outcome))
        try:
            if self._file is None:
                write_atomically(self._path, self._text())
                self._file = self._path.open("ab")
            self._file.write(line.encode())
            self._file.flush()
        except OSError as error:
            raise unwritable(self._path, error) from None
        self._lines[number, position] = line

    def close(self) -> None:
        if self._file:
            with suppress(OSError):  # `add` has reported it
                self._file.close()
            if list(self._lines) != sorted(self._lines) and self._path.is_file():
                write_atomically(self._path, self._text())

    def resume(self) -> Iterator[tuple[int, Record]]:
        """Yield the finished replications in the file. Those that failed are to be run again."""
        try:
            text = read_text(self._path).text if self._path.exists() else ""
        except Failure as failure:
            raise UsageError(failure.at(None)) from None
        table = self._table
        whole, _, last = text.rpartition("\n")
        torn = not last.rstrip().endswith(table.fingerprint)  # a kill may have cut it short
        try:
            header, *rows = [*csv.reader(io.StringIO(whole if torn else text, newline=""))] or [[]]
        except csv.Error as error:
            raise self.refusal(str(error)) from None
        if header != list(map(_cell, table.header)) and not _line(table.header).startswith(text):
            raise self.refusal("its columns are not those of this model and these settings")
        numbers = {_cell(each.label or i): i for i, each in enumerate(table.scenarios)}
        if len(numbers) < len(table.scenarios):
            raise self.refusal("two scenarios have names that look the same in it")
        for line, cells in enumerate(rows, 2):
            if not any(cells):
                continue
            if len(cells) == len(header) and not cells[-1].endswith(table.fingerprint):
                raise self.refusal(
                    "it was written with another model, other data or other settings"
                )
            try:
                number = numbers[cells[0]] if len(table.keys) > 1 else 0
                record = self._record(number, cells)
            except (KeyError, ValueError):
                raise self.refusal(f"row {line} is damaged") from None
            if record:
                self._lines[number, record.run.replication] = _line(
                    table.row(number, record.run.replication, record)
                )
                yield number, record

    def refusal(self, reason: str) -> UsageError:
        return UsageError(say.CANNOT_RESUME.at(None, path=self._path, reason=reason))

    def _record(self, number: int, cells: list[str]) -> Record | None:
        table, scenario = self._table, self._table.scenarios[number]
        replication, *measured, ended, clock, events, _, _ = cells[len(table.keys) - 1 :]
        texts = dict(zip(table.measures, measured, strict=True))
        if ended == "failed":
            return None
        values = {
            m.name: _READERS.get(m.type, float)(texts[m.name]) if texts[m.name] else None
            for m in scenario.measures
        }
        outputs = values if scenario.plan.instance.program.outputs else {}
        run = Run(int(replication), float(clock), int(events), ended, {}, outputs, {}, ())
        return Record(run, tuple(values.values()))

    def _text(self) -> bytes:
        return "".join(
            [_line(self._table.header), *(self._lines[k] for k in sorted(self._lines))]
        ).encode()


def _line(values: list[Any]) -> str:
    csv.writer(buffer := io.StringIO(), lineterminator="\n").writerow(map(_cell, values))
    return buffer.getvalue()


def _cell(value: Any) -> str:
    """Write a number in full. Text that a spreadsheet would take for a formula gets a `'`."""
    if not isinstance(value, str):
        return "" if value is None else repr(int(value) if isinstance(value, bool) else value)
    # Where a spreadsheet splits at semicolons, what follows one starts a cell too.
    return re.sub(r"(^|;)\s*(?=[-+=@＝＋－＠])", r"\1'", " ".join(value.split()))
