"""A CSV file as people save it: any separator, a title above the header, empty rows."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from ..._diagnostics.catalogue import inputs as say
from ..._diagnostics.errors import Failure
from ..._syntax.files import read_text

Row = tuple[int, list[str]]
"""A line number, and the cells that start on it."""

_SEPARATORS = "\t;|,"
_TOTALS = ("total", "totals", "grand total", "sum")
_SAMPLE = 200
_DECIMAL_COMMA = re.compile(r"\s*[-+−]?[0-9.\s]*[0-9](,[0-9]+)?([eE][-+]?[0-9]+)?\s*")


@dataclass(frozen=True)
class Sheet:
    path: Path
    text: str
    separator: str

    @classmethod
    def read(cls, path: Path) -> Sheet:
        text = read_text(path).text
        if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text):  # Excel writes and obeys this
            return cls(path, text[declared.end() :], declared[1])
        return cls(path, text, _separator(text))

    @cached_property
    def rows(self) -> list[Row]:
        """The rows that are not empty, without the empty cells at their ends."""
        reader = _reader(self.text, self.separator)
        rows, line = [], 1
        try:
            for written in reader:
                cells = [cell.strip() for cell in written]
                while cells and not cells[-1]:
                    cells.pop()
                # A writer marks the empty cell of a lone column with quotes: that is no empty row.
                if cells or (written == [""] and '"' in self._lines[line - 1]):
                    rows.append((line, cells or [""]))
                line = reader.line_num + 1
        except csv.Error:
            raise self.fault(
                line, "a quote is opened here, but not closed where a cell ends"
            ) from None
        return rows

    @cached_property
    def _lines(self) -> list[str]:
        return list(io.StringIO(self.text, newline=""))

    def fault(self, line: int | None, problem: str, hint: str = "") -> Failure:
        place = f"{self.path}, row {line}" if line else self.path
        return Failure(say.BAD_DATA, place=place, problem=problem, hint=hint)

    def check_body(self, header: Row, body: list[Row]) -> None:
        """Refuse what would be misread: a row of totals, or cells beyond the header's last."""
        for line, cells in body[1:][-3:]:
            for cell in cells:
                if folded(cell).rstrip(":") in _TOTALS:
                    raise self.fault(line, f"this is a row of totals (`{cell}`)", "remove it")
        for line, cells in body:
            if len(cells) > len(header[1]):
                problem = f"this row has {len(cells)} cells, but the header has {len(header[1])}"
                raise self.fault(
                    line, problem, f"put quotes round a cell that holds `{self.separator}`"
                )


def folded(name: str) -> str:
    """Return a heading without its letter case and stray spaces."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def _reader(text: str, separator: str) -> Any:
    # Only a strict reader notices a quote that is never closed, but it refuses spaces after one.
    lines = io.StringIO(re.sub(rf'" +(?=[{re.escape(separator)}\r\n]|\Z)', '"', text), newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)


def _separator(text: str) -> str:
    """Choose the first separator that most rows have. A lone column may have decimal commas."""
    start = "".join(
        islice((line for line in io.StringIO(text, newline="") if line.strip()), _SAMPLE)
    )
    unwrapped = re.sub(r'"[^"]*"', lambda cell: " ".join(cell[0].splitlines()), start)
    lines = list(io.StringIO(unwrapped, newline=""))
    bare = [re.sub(r'"[^"]*"', "x", line) for line in lines]
    for separator in _SEPARATORS[:-1]:
        has = [separator in line.strip(" \t") for line in bare]
        if 2 * sum(late := has[-_SAMPLE // 2 :]) > len(late):
            # Under a header that has only commas, it is part of some text, as in `1,red;blue`.
            rows = bare[max(has.index(True) - 1, 0) :]
            commas = {line.count(",") for line in rows}
            if has[0] or commas == {0} or len(commas) > 1:
                return separator
    first = next((i for i, line in enumerate(lines) if _DECIMAL_COMMA.fullmatch(line)), None)
    lone_heading = first is not None and (first == 0 or "," not in bare[first - 1])
    if lone_heading and all(line.count(",") <= 1 for line in bare[first:]):
        return "\t"
    return ","
