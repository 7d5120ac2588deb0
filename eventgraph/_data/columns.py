"""Picks the cells that a call reads, and settles what becomes of the blank and the merged ones."""

import dataclasses
from collections.abc import Collection
from typing import NamedTuple

from .. import _limits
from .._diagnostics.catalogue import data as say
from .._diagnostics.diagnostic import Diagnostic
from .._diagnostics.phrases import count, listing
from .fields import located
from .headers import Table
from .labels import kind
from .numbers import no_value
from .request import ONCE, SKIP, Field, Request
from .sheet import MISSING, Cell, Sheet, cells_at, matches, without

SAY_SKIP = 'write `missing = "skip"` to leave out such rows'


@dataclasses.dataclass(eq=False)
class Column:
    """A field with its cells. A matrix is one such column, whose cells run row by row."""

    table: Table
    request: Request
    field: Field
    positions: list[int]
    cells: list[list[Cell]]
    """The cells of each position. A field has two positions for a date and a time of day."""
    holds_times: bool = False
    placeholders: Collection[str] = ()
    """The dates in it that stand for no value."""
    blanks: dict[int, Cell] = dataclasses.field(default_factory=dict)
    """The cells that `missing` is to fill, by the index that they had before they were removed."""

    @property
    def name(self) -> str:
        if not (self.field.name or self.field.headings):
            return "the matrix" if self.request.matrix else "the column"
        headings = [f"`{self.table.heading(at) or at}`" for at in self.positions]
        return f"the {'columns' if headings[1:] else 'column'} {listing(headings)}"

    @property
    def holds_lengths(self) -> bool:
        return self.request.durations or self.field.name in self.request.lengths

    def value_of(self, text: str) -> int | None:
        """Return the value of the field's enum for which a text stands, if there is just one."""
        found = matches(text, self.field.words or self.field.members)
        return found[0] if len(found) == 1 else None

    def switch(self, argument: str) -> str:
        """Write, for a hint, the argument that turns something such as `durations` on for it."""
        return f'{argument} = ["{self.field.name}"]' if self.field.name else f"{argument} = true"


class Selection(NamedTuple):
    """The rows and the columns that a call reads."""

    table: Table
    columns: list[Column]
    remarks: tuple[Diagnostic, ...] = ()


def columns_of(sheet: Sheet, request: Request) -> Selection:
    """Return the columns of a call that reads no matrix, with their blanks still in them."""
    table, positions = located(sheet, request)
    body, read = table.body, [at for each in positions.values() for at in each]
    if request.missing is not None and body and all(len(cells) == 1 for _, cells in body):
        # A spreadsheet saves the empty cell of a lone column as an empty line.
        cells, lines = dict(body), range(body[0][0], body[-1][0] + 1)
        if len(body) < 3 or list(cells) != list(lines[::2]):  # or else the file is double-spaced
            body = without([(line, cells.get(line, [""])) for line in lines], request.skip or ())
    end = len(body)  # a column ends at its last value, unless its blanks are to be given one
    while end and request.missing in (None, SKIP):
        if any(text for at in read for _, text in cells_at(body[end - 1 : end], at)):
            break
        end -= 1
    check_size(sheet, end * len(request.wanted))
    table, columns = table._replace(body=body[:end]), []
    for each, own in positions.items():
        columns.append(Column(table, request, each, own, [cells_at(table.body, at) for at in own]))
    return Selection(table, columns)


def check_size(sheet: Sheet, values: int) -> None:
    if not values:
        raise sheet.fault(None, "it has no values")
    if values > _limits.TABLE_VALUES:
        problem = f"it has more values than the limit of {_limits.TABLE_VALUES:,}"
        raise sheet.refusal(say.FILE_TOO_LARGE, None, problem=problem)


def without_blanks(selection: Selection) -> Selection:
    """Leave each column with the cells that have a value, if `missing` says what the rest mean."""
    table, columns, request = selection.table, selection.columns, selection.columns[0].request
    sheet, skipped, remarks = table.sheet, set(), []
    for column in columns:
        skipped |= _merged_lines(column) if sheet.merged and not column.holds_times else set()
        missing = {text for text in MISSING if column.value_of(text) is None}
        missing.update(column.placeholders)
        for cells in column.cells:
            sheet.check_calculated(cells)
            column.blanks |= {at: cell for at, cell in enumerate(cells) if cell[1] in missing}
    lacking = [each for each in columns if each.blanks]
    if lacking and request.missing is None:
        column = min(lacking, key=lambda each: min(each.blanks.values()))
        other = "add this text to `words`" if column.field.members else "`missing = 0` to fill them"
        raise no_value(sheet, min(column.blanks.values()), column.name, f"{SAY_SKIP}, or {other}")
    if lacking and request.missing == SKIP:
        lines = {line for each in lacking for line, _ in each.blanks.values()}
        names = listing((each.name for each in lacking), "or")
        if len(lines) == len(table.body):
            raise sheet.fault(None, f"it has no values: every row lacks one in {names}")
        rows = f"{'rows' if len(lines) > 1 else 'row'} {listing(map(str, sorted(lines)), most=5)}"
        sizes = {"skipped": f"{len(lines):,}", "total": count(len(table.body), "row")}
        note = sheet.refusal(say.MISSING_DATA, None, **sizes, columns=names, rows=rows)
        remarks.append(note.at(None))
        skipped |= lines
    table = table.without(skipped)
    for column in columns if skipped or lacking else ():
        kept = [at for at, (line, _) in enumerate(column.cells[0]) if line not in skipped]
        blanks = column.blanks
        column.blanks = {new: blanks[at] for new, at in enumerate(kept) if at in blanks}
        kept = [at for new, at in enumerate(kept) if new not in column.blanks]
        column.cells = [[cells[at] for at in kept] for cells in column.cells]
        column.table = table.without({line for line, _ in column.blanks.values()})
    return Selection(table, columns, tuple(remarks))


def _merged_lines(column: Column) -> set[int]:
    """Treat the cells of a merged number as `merged` says. Return the lines that are left out."""
    sheet, request, cells, lines = column.table.sheet, column.request, column.cells[0], set()
    every = ((line, at, len(row)) for line, row in column.table.body for at in column.positions)
    places = [(line, at) for line, at, width in every if at < width or not request.matrix]
    for index, (line, text) in enumerate(cells):
        is_amount = column.holds_lengths or (column.field.type != "enum" and kind(text) == "number")
        if places[index] not in sheet.merged or not is_amount:
            continue
        if request.merged is None:
            raise sheet.refusal(say.MERGED_NUMBER, line, text=text, column=column.name)
        if request.merged == ONCE and (request.fields or request.matrix):
            cells[index] = line, "0:00:00" if column.holds_lengths else "0"
        elif request.merged == ONCE:
            lines.add(line)
    return lines
