"""What `matrix = true` gives: all the numbers of a sheet, without its header and its labels."""

from __future__ import annotations

import re
from itertools import islice
from typing import Any

from .columns import blank_lines, check_size, in_unit, of_one_type, read_cells, report_skipped
from .headers import Table, kind, table_of
from .labels import counts_up, heads_series, names_rows, numbers_rows, rise, whole
from .request import SKIP, Reading, Request
from .sheet import MISSING, Sheet, folded, is_total
from .summaries import check_summaries
from .totals import check_columns, check_rows

_SAMPLE = 50
_NAME = "the matrix"
_SAY_WHICH = "say which: `labels = true` or `labels = false`"


def matrix_of(sheet: Sheet, request: Request) -> Reading:
    table = table_of(sheet, request)
    labels = [cells[0] for _, cells in islice(table.body, _SAMPLE) if cells[1:]]
    while labels and _is_footnote(table.body[-1][1], labels, request):
        table = table._replace(body=table.body[:-1])
    check_size(sheet, sum(len(cells) for _, cells in table.body))
    sheet.check_calculated((line, text) for line, cells in table.body for text in cells)
    for heading in filter(is_total, table.headings[1:]):
        raise sheet.fault(None, f"it has a column of totals (`{heading}`)", "remove it")
    first = _first_column(sheet, table, request.labels)
    # A row ends at its last value, unless `missing` says what becomes of blanks.
    width = 0 if request.missing is None else max(len(cells) for _, cells in table.body)
    width = width and max(width, len(table.headings))
    rows = [(line, (cells + [""] * (width - len(cells)))[first:]) for line, cells in table.body]
    blank = blank_lines(sheet, [[(line, t) for t in texts] for line, texts in rows], _NAME, request)
    if blank and request.missing == SKIP:
        report_skipped(sheet, blank, len(rows), _NAME)
        rows = [row for row in rows if row[0] not in blank]
    cells = [(line, text) for line, texts in rows for text in texts if text not in MISSING]
    check_size(sheet, len(cells))
    values, zero = read_cells(sheet, table, [cells], _NAME, request)
    values = in_unit(values, zero, request)
    filler: Any = None
    if blank and request.missing != SKIP:
        values, filler = of_one_type(values, request.missing)
    read = iter(values)
    matrix = tuple(tuple([filler if t in MISSING else next(read) for t in ts]) for _, ts in rows)
    if zero is None:
        kept = [row for row in table.body if request.missing != SKIP or row[0] not in blank]
        check_rows(sheet, kept, [sum(row) for row in matrix])
        check_columns(sheet, table.headings[first:], matrix)
        if first:
            check_summaries(sheet, kept, list(zip(*matrix, strict=False)))
    return Reading(matrix, sheet.name, tuple(sheet.remarks), zero)


def _is_footnote(cells: list[str], labels: list[str], request: Request) -> bool:
    """With `missing`, one word alone may be the label of a row of blanks."""
    is_text = len(cells) == 1 and kind(cells[0]) == "text" and not cells[0][0].isdigit()
    if not is_text or heads_series(cells[0], labels):
        return False
    return request.missing is None or not re.fullmatch(r"\w+( \w{1,2})?", cells[0])


def _first_column(sheet: Sheet, table: Table, stated: bool | None) -> int:
    """Return where the numbers start, after any margin and any labels."""
    at = min(next((i for i, cell in enumerate(cells) if cell), 0) for _, cells in table.body)
    return at + (_has_labels(sheet, table, at) if stated is None else stated)


def _has_labels(sheet: Sheet, table: Table, at: int) -> bool:
    sample = [cells for _, cells in islice(table.body, _SAMPLE)]
    if max(map(len, sample)) == at + 1:
        return False
    labels = [cells[at] for cells in sample if at < len(cells)]
    kinds = set(map(kind, labels)) - {""}
    beside = {kind(cells[-1]) for cells in sample if cells[at + 1 :]} - {""}
    if kinds and not kinds & beside and kinds != {"number"}:
        return True
    if not table.headings:
        if _seems_numbered([cells[at:] for cells in sample]):
            problem = "the first column is read as data, but counts up like the labels of the rows"
            sheet.remark(None, problem, _SAY_WHICH)
        return False
    corner, others = table.heading(at), table.headings[at + 1 :]
    one_short = all(len(cells) == len(table.headings) + 1 for cells in sample)
    if (
        not corner
        or one_short
        or labels == others
        or (kind(corner) == "text" and _numbered(others))
    ):
        return True
    if folded(corner) == "from" and "to" in map(folded, others):  # a list of links
        return False
    in_order = rise(labels) or len(whole(labels)) == 1
    if in_order and (names_rows(corner) or numbers_rows(corner)):
        return True
    named = numbers_rows(corner) and len(set(labels)) == len(labels)
    if named or (counts_up(labels) and not heads_series(corner, others)):
        problem = f"the column `{corner}` is read as data, but could be the labels of the rows"
        sheet.remark(None, problem, _SAY_WHICH)
    return False


def _seems_numbered(rows: list[list[str]]) -> bool:
    """Say whether the first column counts up, and nothing else in the matrix explains that."""
    labels = ["".join(row[:1]) for row in rows]
    if not counts_up(labels) or (int(labels[0]) > 1 and len(rows) < 4):
        return False
    columns = [list(column) for column in zip(*rows, strict=False)]
    square = all(len(row) == len(rows) for row in rows)
    distances = square and (rows == columns or all(row[i] == "0" for i, row in enumerate(rows)))
    routes = all(len(set(row)) == len(row) and set(row) <= set(labels) for row in rows)
    return not (distances or routes or (columns[1:] and all(map(counts_up, columns))))


def _numbered(headings: list[str]) -> bool:
    return all(kind(heading) in ("number", "moment") for heading in headings)
