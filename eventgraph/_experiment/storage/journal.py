"""The `--csv` file: written a row at a time, so that a run that is killed can be resumed."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from ..._diagnostics.catalogue import experiments as say
from ..._diagnostics.diagnostic import Diagnostic
from ..._diagnostics.errors import UsageError
from ..._output import is_device, unwritable, write_atomically
from ..scenario import Outcome, Record
from .rows import Table, line_of
from .stored import stored_records


class Journal:
    """It has to be closed, which puts the rows in order. Until a replication has succeeded, a file
    that exists is left as it is. The caller holds the file's lock."""

    def __init__(self, path: Path, table: Table) -> None:
        self._path, self._table = path, table
        self._lines: dict[tuple[int, int], str] = {}
        self._file: io.BufferedWriter | None = None
        self._size = 0
        self._is_ours = not (path.is_file() and path.stat().st_size)
        self._is_tidy = True
        self.warnings: list[Diagnostic] = []

    def resume(self) -> Iterator[tuple[int, Record, bool]]:
        """Yield what `stored_records` does. The file keeps those rows."""
        for number, record, whole in stored_records(self._path, self._table):
            position = record.run.replication
            self._lines[number, position] = line_of(
                self._table.row(number, position, record, whole)
            )
            yield number, record, whole
        self._is_ours = True

    def add(self, number: int, position: int, outcome: Outcome) -> None:
        """A failure does not take the place of a row that is being completed."""
        key, succeeded = (number, position), isinstance(outcome, Record)
        if key in self._lines and not succeeded:
            return
        self._is_tidy &= not self._lines or key > next(reversed(self._lines))
        self._is_tidy &= key not in self._lines
        self._lines[key] = line = line_of(self._table.row(number, position, outcome))
        self._is_ours |= succeeded
        if self._is_ours and not self._appended(line.encode(errors="backslashreplace")):
            self._rewrite()

    def close(self) -> None:
        if self._file and not self._is_intact():
            self._rewrite()
        written = self._file is not None
        self._close_file()
        if written and not self._is_tidy and not is_device(self._path):
            with suppress(UsageError):  # it has all the rows, if not in order
                write_atomically(self._path, self._text())
        if self._lines and not self._is_ours:
            self.warnings.append(say.FILE_KEPT.at(None, path=self._path))

    def _appended(self, line: bytes) -> bool:
        with suppress(OSError):
            if self._file and self._is_intact():
                self._file.write(line)
                self._file.flush()
                self._size += len(line)
                return True
        return False

    def _is_intact(self) -> bool:
        """Say whether the name still leads to the open file, with only our bytes in it."""
        assert self._file
        with suppress(OSError):
            named, opened = self._path.stat(), os.fstat(self._file.fileno())
            same = os.path.samestat(named, opened) and named.st_size == self._size
            return same or is_device(self._path)
        return False

    def _rewrite(self) -> None:
        """Write all the rows afresh; under another name, if a program holds on to this one."""
        text, was_open = self._text(), self._file is not None
        self._close_file()
        try:
            if was_open:
                self._set_aside_a_stranger()
            self._open(text)
        except UsageError as error:
            if is_device(self._path):
                raise
            asked, self._path = self._path, self._spare_name()
            try:
                self._open(text)
            except UsageError:
                raise error from None
            reason = error.diagnostics[0].message
            self.warnings.append(
                say.OTHER_FILE.at(None, reason=reason, path=self._path, asked=asked)
            )

    def _open(self, text: bytes) -> None:
        write_atomically(self._path, text)
        try:
            self._file, self._size = self._path.open("ab"), len(text)
        except OSError as error:
            raise unwritable(self._path, error) from None

    def _set_aside_a_stranger(self) -> None:
        """Keep what has taken the file's place, unless it is only a copy of some of our rows."""
        try:
            found = self._path.read_bytes() if self._path.is_file() else b""
            ours, (*lines, last) = self._text(), found.split(b"\n")
            if not (set(lines) <= set(ours.split(b"\n")) and last in ours):
                self._path.resolve().replace(aside := self._spare_name())
                self.warnings.append(say.FILE_REPLACED.at(None, path=self._path, aside=aside))
        except OSError as error:
            raise unwritable(self._path, error) from None

    def _spare_name(self) -> Path:
        names = (self._path.with_stem(f"{self._path.stem}-{number}") for number in count(2))
        return next(name for name in names if not os.path.lexists(name))

    def _close_file(self) -> None:
        file, self._file = self._file, None
        with suppress(OSError):  # what it could not take is in `_lines`
            if file:
                file.close()

    def _text(self) -> bytes:
        lines = [line_of(self._table.header), *(self._lines[key] for key in sorted(self._lines))]
        return "".join(lines).encode(errors="backslashreplace")
