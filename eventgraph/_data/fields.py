"""Finds the column of each field that a call reads."""

import re
from difflib import get_close_matches

from .._diagnostics.catalogue import data as say
from .._diagnostics.errors import Failure
from .._diagnostics.phrases import closest, count, listing, suggest
from . import headers
from .headers import Table
from .labels import kind
from .request import Field, Heading, Request
from .sheet import Sheet, matches, words_of, written

_UNIT = re.compile(r"\s*[(\[].*[)\]]$")


def located(sheet: Sheet, request: Request) -> tuple[Table, dict[Field, list[int]]]:
    """Return the table, and the positions of the fields that have a column in it."""
    fields = [each for each in request.wanted if each.type != "entity"]
    needed = [each for each in fields if each.headings or each.default is None]
    names = [name for each in fields for name in _wanted(each) if isinstance(name, str)]
    table = None if request.header is False else headers.by_names(sheet, names)
    if table is None:
        by_name = [each for each in needed if str in map(type, _wanted(each))]
        if by_name or not needed:
            first = (by_name or fields or request.wanted)[0]
            name = next((each for each in _wanted(first) if isinstance(each, str)), first.name)
            raise _no_column(sheet, first, name, headers.likely_headings(sheet))
        table = _by_position(sheet, request)
    width = len(table.headings)
    for line, cells in table.body if width and sheet.separator and not request.ragged else ():
        if len(cells) > width:  # a separator within a cell moves all the cells after it
            words = {"cells": len(cells), "width": width, "separator": sheet.separator}
            raise sheet.refusal(say.LONG_ROW, line, **words, leaving=sheet.skipping([line]))
    found = {each: positions for each in fields if (positions := _positions(table, each))}
    read = {at for positions in found.values() for at in positions}
    unread = [heading for at, heading in enumerate(table.headings) if at not in read]
    named = request.sort_by, request.gaps_of, *request.lengths, *request.named_times
    for each in fields:
        if each not in found and each.name in named:
            raise _no_column(sheet, each, each.name, table.headings)
        if each not in found:
            _check_default(sheet, each, unread)
    return table, found


def naming(field: Field, column: str) -> str:
    """Write, for a hint, the argument that gives a field this column."""
    return f"`{field.name} = {column}` in `as`" if field.name else f"`column = {column}`"


def _wanted(field: Field) -> tuple[Heading, ...]:
    return field.headings or ((field.name,) if field.name else ())


def _positions(table: Table, field: Field) -> list[int]:
    sheet, headings, positions = table.sheet, table.headings, []
    for wanted in _wanted(field) or [_only_column(table)]:
        if isinstance(wanted, int):
            width = max([len(headings), *(len(cells) for _, cells in table.body)])
            if wanted >= width and table.body:
                problem = f"there is no column {wanted}: it has {count(width, 'column')}"
                raise sheet.fault(None, problem, _about_spaces(sheet) or "positions count from 0")
            positions.append(wanted)
            continue
        found = matches(wanted, headings)
        if not found and not field.headings:
            found = matches(wanted, [_UNIT.sub("", each) for each in headings])
            if not found and field.default is not None:
                return []
        if not found:
            raise _no_column(sheet, field, wanted, headings)
        if found[1:]:
            first, second = (headings[at] for at in found[:2])
            problem = f"two columns could be `{wanted}`: both `{first}` and `{second}`"
            raise sheet.fault(None, problem, f"say which, with {naming(field, str(found[0]))}")
        positions += found
    return positions


def _only_column(table: Table) -> int:
    """Return the position of the one column that has values. The others are a margin."""
    wide = [cells for _, cells in table.body if len(cells) > 1]
    used = {at for cells in wide for at, cell in enumerate(cells) if cell}
    if not wide or (len(used) == 1 and not any(cells[0] for _, cells in table.body)):
        return min(used, default=0)
    if table.headings[1:]:
        hint = f'add `column = "{table.headings[-1]}"`; {_columns(table.headings)}'
        raise table.sheet.fault(None, "it has several columns", hint)
    hint = f"say which: `column = {max(used)}`, counting from 0; or `matrix = true` for all"
    raise table.sheet.fault(None, "it has several columns, but no header", hint)


def _no_column(sheet: Sheet, field: Field, name: str, headings: list[str]) -> Failure:
    hint = _columns(headings)
    if all(map(headers.is_value, headings)):
        hint = f"it has no header; give the position, as in {naming(field, '0')}"
    elif sheet.separator and not "".join(headings).isascii():
        hint += '; if these are garbled, name the file\'s code page, as in `encoding = "cp1251"`'
    else:
        hint = _about_spaces(sheet) or suggest(name, headings, hint)
    if sheet.other_sheets and not hint.endswith("?"):
        hint += f'; for another sheet, add `sheet = "{sheet.other_sheets[0]}"`'
    if field.headings:
        return sheet.fault(None, f"there is no column `{name}`", hint)
    heading = written(closest(name, headings) or "Heading")
    hint = f"name its column, with {naming(field, heading)}, or give it a default; {hint}"
    return sheet.fault(None, f"there is no column for the field `{name}`", hint)


def _columns(headings: list[str]) -> str:
    return f"its columns are {listing(each[:60] for each in headings if each)}"


def _about_spaces(sheet: Sheet) -> str:
    last = sheet.rows[-1][1][0]
    is_lone = sheet.separator and headers.width_of(sheet) == 1
    is_spaced = is_lone and " " in last and kind(last) in ("text", "number")
    return 'if spaces part its columns, add `separator = " "`' if is_spaced else ""


def _check_default(sheet: Sheet, field: Field, unread: list[str]) -> None:
    """Refuse a default beside a column that no field reads, and that may be meant for this one."""
    own = set(field.name.casefold().split("_"))
    for heading in unread:
        words = re.findall(r"[^\W_]+", words_of(heading))
        if own <= set(words) or get_close_matches(field.name, ["_".join(words)], cutoff=0.85):
            raise sheet.refusal(say.DEFAULT_OR_COLUMN, None, name=field.name, heading=heading)


def _by_position(sheet: Sheet, request: Request) -> Table:
    """Refuse a heading, if the text that is taken for one may be a bad value."""
    table = headers.by_look(sheet, request.header)
    if request.header is None and table.headings and headers.width_of(sheet) == 1:
        *above, (line, (heading, *_)) = sheet.rows[: len(sheet.rows) - len(table.body)]
        title = " ".join(above[-1][1]) if above and above[-1][0] == line - 1 else ""
        is_under_heading = title and (" " not in title or _UNIT.search(title))
        is_like_value = (title and re.search(r"\d", heading)) or closest(heading, sheet.words)
        if is_under_heading or is_like_value:
            problem = f"`{heading[:40]}` could be a heading, or a value that cannot be read"
            raise sheet.bad_row(line, problem, "if it is the heading, add `header = true`")
    return table
