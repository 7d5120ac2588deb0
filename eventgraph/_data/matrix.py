"""What `matrix = true` gives: all the numbers of a sheet, without its header and its labels."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice

from .._diagnostics.catalogue import data as say
from .columns import Column, Selection, check_size
from .headers import SAMPLE, Table, by_look
from .labels import counts_up, heads_labels, in_series, kind, rises
from .request import Field, Reading, Request
from .rows import every_value, reading_of
from .sheet import Sheet, folded, matches
from .totals import check_columns, check_rows


def cells_of(sheet: Sheet, request: Request) -> Selection:
    """Return the matrix as one column, which has its cells row by row."""
    _, headings, body = by_look(sheet, request.header)
    labels = [cells[0] for _, cells in body[:SAMPLE] if cells[1:]]
    while labels and _is_footnote(body[-1][1], labels, request):
        body = body[:-1]
    check_size(sheet, sum(len(cells) for _, cells in body))
    margin = min(next((at for at, cell in enumerate(cells) if cell), 0) for _, cells in body)
    has_labels = request.labels
    if has_labels is None:
        has_labels = _has_labels(Table(sheet, headings, body), margin)
    width = max(len(cells) for _, cells in body)
    if has_labels and len(headings) == width - 1 and all(headings):
        headings = ["", *headings]  # R writes no heading above the labels
    if request.missing is not None:  # otherwise a row ends at its last value
        width = max(width, len(headings))
        body = [(line, cells + [""] * (width - len(cells))) for line, cells in body]
    left_out = [each for each in request.skip or () if isinstance(each, str)]
    for heading in (each for each in left_out if not matches(each, headings)):
        raise sheet.fault(None, f"there is no column `{heading}`", "leave it out of `skip`")
    dropped = {at for heading in left_out for at in matches(heading, headings)}
    positions = [at for at in range(margin + has_labels, width) if at not in dropped]
    cells = [(line, row[at]) for line, row in body for at in positions if at < len(row)]
    check_size(sheet, len(cells))
    table, field = Table(sheet, headings, body), Field("", "number")
    return Selection(table, [Column(table, request, field, positions, [cells])])


def matrix_of(selection: Selection, elapsed: Mapping[Column, list[int]]) -> Reading:
    """`elapsed` has the ticks since the zero, if the matrix holds times."""
    table, (column,) = selection.table, selection.columns
    values, positions = iter(every_value(column, elapsed)), column.positions
    sizes = (sum(at < len(cells) for at in positions) for _, cells in table.body)
    matrix = tuple(tuple(islice(values, size)) for size in sizes)
    headings = tuple(map(table.heading, positions))
    if not column.holds_times:
        padded = [(*row, *[0] * (len(positions) - len(row))) for row in matrix]
        check_rows(table, column.request, list(zip(*padded, strict=True)))
        check_columns(table, () if column.request.skip == () else headings, padded)
    return replace(reading_of(matrix, table, {column: ()}), column_labels=headings)


def _is_footnote(cells: list[str], labels: list[str], request: Request) -> bool:
    """With `missing`, one word alone may be the label of a row of blanks."""
    is_text = len(cells) == 1 and kind(cells[0]) == "text" and not cells[0][0].isdigit()
    if not is_text or in_series(cells[0], labels):
        return False
    return request.missing is None or not re.fullmatch(r"\w+( \w{1,2})?", cells[0])


def _has_labels(table: Table, at: int) -> bool:
    """Say whether the column at this position labels the rows, or refuse if that is unclear."""
    rows = [cells[at:] for _, cells in table.body[:SAMPLE] if cells[at:]]
    if max(map(len, rows), default=1) == 1:
        return False
    labels, corner, others = [row[0] for row in rows], table.heading(at), table.headings[at + 1 :]
    kinds, beside = set(map(kind, labels)) - {""}, {kind(row[-1]) for row in rows if row[1:]}
    if kinds and not kinds & beside and kinds != {"number"}:
        return True
    is_one_short = all(len(row) + at == len(table.headings) + 1 for row in rows)
    is_above_numbers = kind(corner) == "text" and set(map(kind, others)) <= {"number", "moment"}
    if table.headings and (not corner or is_one_short or labels == others or is_above_numbers):
        return True
    # A heading such as `hour` can lift the doubt, or raise it, but never turns data into labels.
    is_named = heads_labels(corner) and "to" not in map(folded, others)
    is_numbered = _seems_numbered(rows, bool(table.headings))
    if is_named == is_numbered or (is_named and len(set(labels)) < len(labels)):
        return is_numbered
    raise table.sheet.refusal(say.LABELS_OR_DATA, None)


def _seems_numbered(rows: list[list[str]], has_header: bool) -> bool:
    """Say whether the first column rises as labels do, and nothing else explains that."""
    columns = [list(column) for column in zip(*rows, strict=False)]
    labels, steps = columns[0], rises(columns[0])
    is_count = counts_up(labels) and (has_header or len(labels) > 3 or int(labels[1]) < 3)
    if not (is_count or len(steps) > 4):
        return False
    are_distances = rows == columns or all(row[i : i + 1] == ["0"] for i, row in enumerate(rows))
    are_routes = all(len(set(row)) == len(row) and set(row) <= set(labels) for row in rows)
    are_alike = bool(columns[1:]) and all(rises(each) == steps for each in columns)
    return not are_alike and (has_header or not (are_distances or are_routes))
