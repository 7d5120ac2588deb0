"""Reads a column of words as the values of an enum, or as bools."""

from __future__ import annotations

from collections.abc import Sequence

from .._diagnostics.phrases import closest, listing
from .numbers import TRUTH
from .request import Field
from .sheet import Cell, Sheet, folded, squeezed

_BOOLS = TRUTH | {f"{int(each)}{end}": each for each in (False, True) for end in ("", ".0", ",0")}


def value_of(field: Field, text: str) -> int | None:
    """The closest spelling counts, so that an enum may have both `a` and `A`."""
    words = field.words or field.members
    for same in (str, folded, squeezed):
        if found := [at for at, word in enumerate(words) if same(word) == same(text)]:
            return None if found[1:] else found[0]
    return None


def enum_values(sheet: Sheet, field: Field, name: str, cells: Sequence[Cell]) -> list[int]:
    _check_order(sheet, field)
    found, known = dict.fromkeys(text for _, text in cells), dict[str, int]()
    for text in found:
        if (value := value_of(field, text)) is None:
            line = next(line for line, each in cells if each == text)
            words = field.words or field.members
            problem = f"`{text[:40]}` in {name} is not {listing(_quoted(words), 'or', 30)}"
            problem += f"; the column has {listing(_quoted(list(found)), most=30)}"
            raise sheet.fault(line, problem, _remedy(field, text))
        known[text] = value
    return [known[text] for _, text in cells]


def bools(sheet: Sheet, name: str, cells: Sequence[Cell]) -> list[bool]:
    try:
        return [_BOOLS[text.lower()] for _, text in cells]
    except KeyError:
        line, text = next(cell for cell in cells if cell[1].lower() not in _BOOLS)
        hint = "write yes and no, Y and N, or 1 and 0; for other words, make the field an enum"
        raise sheet.fault(line, f"`{text[:40]}` in {name} is not true or false", hint) from None


def _quoted(words: Sequence[str]) -> list[str]:
    return [f"`{word[:40]}`" for word in words]


def _remedy(field: Field, text: str) -> str:
    if near := closest(text, field.words or field.members):
        return (
            f"if it means `{near}`, spell it one way in the file and in `words`; else add a value"
        )
    if field.words:
        return "add a value to the enum and its word to `words`, or mend the file"
    order = ", ".join(f'"{member}"' for member in field.members[:12])
    return (
        f"add a value to the enum; or put the file's words in place of these: `words = [{order}]`"
    )


def _check_order(sheet: Sheet, field: Field) -> None:
    for at, word in enumerate(field.words):
        if value_of(field._replace(words=()), word) not in (None, at):
            problem = (
                f"`{word}` is read as `{field.members[at]}`, though another value has its name"
            )
            sheet.remark(
                None, problem, f"`words` goes in the enum's order: {listing(field.members)}"
            )
            return
