"""Finds the column of each field that `as` reads."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from .._diagnostics.catalogue import data as say
from .._diagnostics.errors import Failure
from .._diagnostics.phrases import closest, listing
from . import headers
from .clocks import heading_words
from .headers import SAY_WHICH, Table
from .request import Field, Heading, Request
from .sheet import MISSING, Cell, Row, Sheet, folded, squeezed
from .words import value_of

_UNIT = re.compile(r"[(\[].*[)\]]|\W")


@dataclass
class Column:
    """A field, with the rows that have a value for it."""

    field: Field
    table: Table
    cells: list[list[Cell]]
    """Those of each of its columns: it has two for a date and a time."""

    @property
    def name(self) -> str:
        table = self.table
        headings = [f"`{table.heading(at) or at}`" for at in table.columns]
        return f"the column{'s' * len(headings[1:])} {listing(headings)}"

    def keep(self, blank: set[int]) -> None:
        """Leave out these lines."""
        self.table = self.table._replace(body=[r for r in self.table.body if r[0] not in blank])
        self.cells = [[cell for cell in cells if cell[0] not in blank] for cells in self.cells]


@contextmanager
def speaking_of(sheet: Sheet, field: Field) -> Iterator[None]:
    """Turn the hints that are written for one column into those for a field."""

    def reworded(hint: str) -> str:
        if not field.name:
            return hint
        # That would take the field off the clock that it shares with the others.
        hint = hint.partition("; for each as it stands")[0]
        hint = hint.replace("durations = true", f'durations = ["{field.name}"]')
        hint = hint.replace("sort = true", f'sort = "{field.name}"')
        hint = hint.replace("leave out `unit`", "leave the field out of `times`")
        hint = hint.replace("no `durations` or `unit`", "no `durations`")
        return re.sub(r"`column = (.*?)`", rf"`{field.name} = \1` in `as`", hint)

    said = len(sheet.remarks)
    try:
        yield
    except Failure as failure:
        failure.values["hint"] = reworded(str(failure.values.get("hint", "")))
        raise
    sheet.remarks[said:] = [
        replace(r, hint=r.hint and reworded(r.hint)) for r in sheet.remarks[said:]
    ]


def located(sheet: Sheet, request: Request) -> tuple[Table, dict[Field, list[int]]]:
    """Return the table, and the positions of the fields that have a column in it."""
    if not sheet.rows:
        raise sheet.fault(None, "it has no values")
    fields = [each for each in request.fields if each.type != "entity"]
    names = [name for each in fields for name in _wanted(each) if isinstance(name, str)]
    needed = [each for each in fields if each.headings or each.default is None]
    only_words = all(each.type == "enum" for each in needed or fields)
    at = None if request.header is False else headers.row_with_most(sheet, names, only_words)
    by_name = [each for each in needed if any(isinstance(h, str) for h in _wanted(each))]
    if at is None and (by_name or not needed):
        first = (by_name or fields or request.fields)[0]
        raise _no_column(sheet, first, headers.likely_headings(sheet))
    if at is None:
        table = _by_position(sheet, needed, request, only_words)
        found = {each: [h for h in each.headings if isinstance(h, int)] for each in needed}
        found = {each: positions or table.columns for each, positions in found.items()}
    else:
        header, body = sheet.rows[at], sheet.rows[at + 1 :]
        found = {each: own for each in fields if (own := _positions(sheet, header, each))}
        sheet.check_body(header, body)
        table = Table(header[1], body, [])
    table = table._replace(columns=sorted({at for own in found.values() for at in own}))
    for each in fields:
        if each not in found:
            _check_default(sheet, table, each)
    return table, found


def _wanted(field: Field) -> tuple[Heading, ...]:
    return field.headings or ((field.name,) if field.name else ())


def _positions(sheet: Sheet, header: Row, field: Field) -> list[int]:
    positions = []
    for wanted in _wanted(field):
        if isinstance(wanted, str):
            alike = [each for each in header[1] if squeezed(each) == squeezed(wanted)]
            if not alike and not field.headings and field.default is not None:
                return []
            if not alike:
                raise _no_column(
                    sheet, field._replace(headings=field.headings and (wanted,)), header[1]
                )
            if folded(wanted) not in map(folded, alike):
                if len(set(alike)) > 1:
                    problem = f"both `{alike[0]}` and `{alike[1]}` could be `{wanted}`"
                    with speaking_of(sheet, field):
                        raise sheet.fault(header[0], problem, f'say which: `column = "{alike[0]}"`')
                wanted = alike[0]
        with speaking_of(sheet, field):
            positions.append(headers.column_at(sheet, header, wanted))
    return positions


def _no_column(sheet: Sheet, field: Field, headings: list[str]) -> Failure:
    name = next((each for each in field.headings if isinstance(each, str)), field.name)
    failure = headers.no_column(sheet, name, headings)
    hint = str(failure.values["hint"])
    if field.name and not field.headings:
        failure.values["problem"] = f"there is no column for the field `{name}`"
        if hint.startswith(("its columns", "did you mean")):
            near = closest(name, headings) or "Heading"
            hint += " If so, name" if hint.endswith("?") else "; name"
            hint += f' it in `as`, with `{name} = "{near}"`, or give the field a default'
    failure.values["hint"] = hint.replace("`column = ", f"`{field.name or 'column'} = ")
    return failure


def _check_default(sheet: Sheet, table: Table, field: Field) -> None:
    """Say so if a column that no field reads may have been meant for this one."""
    own = field.name.casefold().split("_")
    for at, heading in enumerate(table.headings):
        if at in table.columns:
            continue
        same = squeezed(_UNIT.sub("", heading)) == squeezed(field.name)
        words = re.findall(r"\w+", heading_words(table, at))
        if same or set(own) <= set(words) or closest(field.name, [heading]):
            problem = f"`{field.name}` takes its default, and the column `{heading}` is not read"
            hint = f'to read it, write `{field.name} = "{heading}"` in `as`'
            sheet.remark(None, problem, hint, say.UNCLEAR_DATA if same else say.DATA_NOTE)
            return


def _by_position(sheet: Sheet, fields: list[Field], request: Request, only_words: bool) -> Table:
    positions = tuple(at for each in fields for at in each.headings if isinstance(at, int))
    used = positions or {i for _, cells in sheet.rows[-50:] for i, c in enumerate(cells) if c}
    if not positions and len(used) > 1:
        hint = 'say which holds the words: `column = "Heading"`, or its position from 0'
        raise sheet.fault(None, "it has several columns", hint)
    if only_words:
        widest = 0, [""] * max(len(cells) for _, cells in sheet.rows)
        for position in positions:
            headers.column_at(sheet, widest, position)
        return _above_words(sheet, fields[0], next(iter(used), 0), request.header)
    table = headers.table_of(sheet, replace(request, fields=(), column=positions or None))
    for each in fields if request.header is None else ():
        at = each.headings[0] if each.headings else table.columns[0]
        if (
            isinstance(at, int)
            and table.heading(at)
            and value_of(each, table.heading(at)) is not None
        ):
            raise sheet.fault(
                None, f"`{table.heading(at)}` could be a heading, or a value", SAY_WHICH
            )
    return table


def _above_words(sheet: Sheet, field: Field, at: int, stated: bool | None) -> Table:
    """Only the enum can tell a heading from the words beneath it."""
    rows = sheet.rows
    width = max(len(cells) for _, cells in rows[-50:])

    def text(position: int) -> str:
        return "".join(rows[position][1][at : at + 1])

    def is_word(position: int) -> bool:
        return value_of(field, text(position)) is not None

    top = 0
    while rows[top + 2 :] and not is_word(top):
        set_apart = rows[top + 1][0] > rows[top][0] + 1 and not is_word(top + 1)
        if not (len(rows[top][1]) == 1 < width or (set_apart and top == 0)):
            break
        top += 1  # a title
    headed = stated
    if headed is None:
        headed = not is_word(top) and text(top) not in MISSING
        if headed and closest(text(top), field.words or field.members):
            problem = f"`{text(top)}` is taken for a heading, but could be a value"
            sheet.remark(rows[top][0], problem, SAY_WHICH)
    body = rows[top + headed :]
    sheet.check_totals(body)
    return Table(rows[top][1] if headed else [], body, [at])
