"""A CSV file as people save it: any separator, a title above the header, empty rows."""

from __future__ import annotations

import csv
import io
import re
from itertools import islice
from typing import Any

from .sheet import Sheet

_SEPARATORS = "\t;|,"
_SAMPLE = 200
_FENCE = r"(?:```+|~~~+) ?\w* *"
_PADDING = ' \t\v\f\x1c\x1d\x1e\x1f"'  # what `strip` removes; quotes may hold a line end
_DECIMAL_COMMA = re.compile(r"\s*[-+−]?[0-9.\s]*[0-9](,[0-9]+)?([eE][-+]?[0-9]+)?\s*%?\s*")


def delimited(
    name: str, text: str, separator: str | None = None, several: bool = False, ragged: bool = False
) -> Sheet:
    """`several` says that the caller expects columns, which settles what `1,5` means; `ragged`,
    that this holds even if some rows have no comma."""
    text = _without_fences(text)
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text):  # Excel writes and obeys this
        text, separator = text[declared.end() :], separator or declared[1]
    separator, unsure = (separator, False) if separator else _separator(text, ragged)
    if unsure and several:
        separator, unsure = ",", False
    sheet = Sheet(name, [], separator, unsure)
    _fill(sheet, text.replace("\t", " ") if separator == " " else text)
    return sheet


def _without_fences(text: str) -> str:
    """Empty the lines with which Markdown opens and closes a block, as when it is pasted."""
    if "```" not in text and "~~~" not in text:
        return text
    text = re.sub(rf"\A(\s*){_FENCE}(?=[\r\n])", r"\1", text)
    return re.sub(rf"(?<=[\r\n]) *{_FENCE}\s*\Z", "", text)


def _fill(sheet: Sheet, text: str) -> None:
    reader, rows, line = _reader(text, sheet.separator), sheet.rows, 1
    lines: list[str] = []
    padded = not text.isascii() or any(each in text for each in _PADDING if each != sheet.separator)
    try:
        for written in reader:
            cells = [cell.strip() for cell in written] if padded else written
            if cells and cells[-1]:  # nearly every row
                rows.append((line, cells))
                line = reader.line_num + 1
                continue
            cells = cells.copy()
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append((line, cells))
            elif written == [""]:
                # A writer marks the empty cell of a lone column with quotes: that is no empty row.
                lines = lines or list(io.StringIO(text, newline=""))
                rows += [(line, [""])] * ('"' in lines[line - 1])
            line = reader.line_num + 1
    except csv.Error:
        problem = "a quote is opened here, but not closed where a cell ends"
        raise sheet.fault(line, problem) from None


def _reader(text: str, separator: str) -> Any:
    # Only a strict reader notices a quote that is never closed, but it refuses spaces after one.
    lines = io.StringIO(re.sub(rf'" +(?=[{re.escape(separator)}\r\n]|\Z)', '"', text), newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)


def _separator(text: str, ragged: bool) -> tuple[str, bool]:
    """Choose the first separator that most rows have. A lone column may have decimal commas; then
    also say whether those could as well part two columns."""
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
                return separator, False
    first = next((i for i, line in enumerate(lines) if _DECIMAL_COMMA.fullmatch(line)), None)
    lone_heading = first is not None and (first == 0 or "," not in bare[first - 1])
    if lone_heading and not ragged and all(line.count(",") <= 1 for line in bare[first:]):
        return "\t", all("," in line for line in bare[first:])
    return ",", False
