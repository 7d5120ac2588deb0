"""Turns the cells of a column into its values: numbers, lengths of time, bools or an enum's."""

import re
from collections.abc import Sequence
from typing import Any

from .._diagnostics.catalogue import data as say
from .._diagnostics.phrases import closest, listing, show
from .._limits import INT_MAX
from .columns import SAY_SKIP, Column
from .durations import durations
from .labels import counts_up, kind
from .numbers import AMBIGUOUS, TRUTH, Hints, no_value, numbers
from .request import Member

_EXACT = 2**53
_BOOLS = TRUTH | {f"{int(each)}{end}": each for each in (False, True) for end in ("", ".0", ",0")}


def values_of(column: Column) -> Sequence[Any]:
    """Read a column that holds no times, though it may hold lengths of time."""
    sheet, field, (cells,) = column.table.sheet, column.field, column.cells
    if not cells:
        return []
    if field.type == "enum":
        return _members(column)
    if field.type == "bool":
        return _bools(column)
    if column.holds_lengths:
        return durations(sheet, cells, column.request)
    if field.type == "int" and kind(cells[0][1]) in ("moment", "duration"):
        problem = f"`{cells[0][1][:40]}` in {column.name} is not an int"
        raise sheet.fault(cells[0][0], problem, f"for times, declare `{field.name}: float`")
    values = numbers(sheet, column.name, cells, column.request.decimal, _hints(column))
    if not (column.request.decimal or column.request.matrix):
        _check_numbers(column)
    if field.type in ("number", type(values[0]).__name__):
        return values
    if field.type == "float":
        return list(map(float, values))
    for (line, text), value in zip(cells, values, strict=True):
        if abs(value) >= _EXACT or value != int(value):
            hint, mark = f"declare `{field.name}: float`", "," if "." in text else "."
            if AMBIGUOUS.fullmatch(text):
                hint += f'; if its mark parts thousands, add `decimal = "{mark}"`'
            why = "too large for an int" if abs(value) >= _EXACT else "not a whole number"
            raise sheet.bad_row(line, f"`{text[:40]}` in {column.name} is {why}", hint)
    return list(map(int, values))


def _members(column: Column) -> list[int]:
    (cells,), words = column.cells, column.field.words or column.field.members
    known = {text: column.value_of(text) for text in dict.fromkeys(text for _, text in cells)}
    for line, text in (cell for cell in cells if known[cell[1]] is None):
        wanted, found = ([f"`{each[:40]}`" for each in texts] for texts in (words, known))
        problem = f"`{text[:40]}` in {column.name} is not {listing(wanted, 'or', 30)}; "
        problem += f"the column has {listing(found, most=30)}"
        order = ", ".join(f'"{each}"' for each in words[:12])
        hint = f"add a value to the enum, or spell its values as the file does: `words = [{order}]`"
        if near := closest(text, words):
            hint = f"if it means `{near}`, spell it one way in the file and in `words`"
        raise column.table.sheet.bad_row(line, problem, hint)
    return [known[text] or 0 for _, text in cells]


def _bools(column: Column) -> list[bool]:
    for line, text in (cell for cell in column.cells[0] if cell[1].lower() not in _BOOLS):
        problem = f"`{text[:40]}` in {column.name} is not true or false"
        hint = "write yes and no, Y and N, or 1 and 0; for other words, make the field an enum"
        raise column.table.sheet.bad_row(line, problem, hint)
    return [_BOOLS[text.lower()] for _, text in column.cells[0]]


def _hints(column: Column) -> Hints:
    lengths, name = column.switch("durations"), column.field.name
    use = f"give `{name}` that type" if name else "name it, as in `as = Kind`"
    of_matrix = "to leave out a column of words, put its heading in `skip`"
    return Hints(
        ambiguous='say which mark is for decimals: `decimal = ","` or `decimal = "."`',
        moment=f'for times or dates, add `unit = "minutes"`; for lengths of time, `{lengths}` too',
        missing=SAY_SKIP,
        duration=f'to read lengths of time, add `unit = "minutes", {lengths}`',
        word=of_matrix if column.request.matrix else f"for words, declare an enum, and {use}",
    )


def _check_numbers(column: Column) -> None:
    """Refuse numbers that may be several columns, or times of day without their colon."""
    table, sheet, heading = column.table, column.table.sheet, column.table.heading(0)
    line, texts = table.body[0][0], [text for _, text in column.cells[0][:200]]
    is_settled = str in map(type, column.field.headings) or column.request.separator
    if len(table.body[0][1]) == 1 and sheet.separator and not is_settled:
        starts = [text.partition(",")[0] for text in texts]
        groups = {len(text.split(" ")) for text in texts if not text.endswith("%")}
        if sheet.commas_may_separate and (not heading or counts_up(starts, least=4)):
            words = {"one": 'decimal = ","', "separator": ","}
            raise sheet.refusal(say.NUMBER_OR_COLUMNS, line, text=texts[0], **words)
        if len(groups) == 1 and min(groups) > 1 and len(heading.split()) in (0, *groups):
            words = {"one": 'separator = ";"', "separator": " "}
            raise sheet.refusal(say.NUMBER_OR_COLUMNS, line, text=texts[0], **words)
    if all(re.fullmatch(r"([01]?\d|2[0-3])[0-5]\d", text) for text in texts):
        is_padded = min(map(len, texts)) == 4 and any(re.match("0[1-9]", text) for text in texts)
        # So many numbers would seldom rise through the hundreds, and never end in 60 to 99.
        is_log = len({text[-2:] for text in texts}) > 11 and texts == sorted(texts, key=int)
        if is_padded or (is_log and int(texts[-1]) > int(texts[0]) + 100):
            raise sheet.refusal(say.NUMBER_OR_TIME, line, text=texts[0], column=column.name)


def filled(column: Column, values: Sequence[Any]) -> Sequence[Any]:
    """Put the value of `missing` in the places of the blanks."""
    if not column.blanks:
        return values
    given: Any = column.request.missing
    of = column.field.type
    if of == "number":  # the values are widened to hold it, but among bools 0 and 1 are bools
        kinds = {type(each) for each in (*values[:1], given)}
        are_bools = bool in map(type, values[:1]) and given in (0, 1)
        of = "float" if float in kinds else "bool" if are_bools else "int"
    convert = {"float": float, "bool": bool}.get(of, int)
    if isinstance(given, Member):
        fits, shown = given.members == column.field.members, given.members[given.position]
        given = given.position
    else:
        fits = of == "float" or (of != "enum" and abs(given) <= INT_MAX and convert(given) == given)
        shown = show(given)
    if not fits:
        hint = f"`{shown}` is no value of its {of}; {SAY_SKIP}"
        if of == "enum":
            hint += ', or give a blank its value in `words`, where it is written `""`'
        raise no_value(column.table.sheet, min(column.blanks.values()), column.name, hint)
    read, size = iter(values), len(values) + len(column.blanks)
    return [convert(given if at in column.blanks else next(read)) for at in range(size)]
