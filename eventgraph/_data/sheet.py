"""The cells of a data file as text, whatever kind of file it was."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace

from .._diagnostics.catalogue import data as say
from .._diagnostics.diagnostic import Entry
from .._diagnostics.errors import Failure
from .request import Heading, Request

Row = tuple[int, list[str]]
"""A line number, and the cells that start on it."""
Cell = tuple[int, str]
"""A line number, and the text."""

_NO_VALUE = ("", "-", "–", "—", "?", "na", "n/a", "n.a.", "#n/a", "<na>", "null", "none", "\\n")
ERRORS = frozenset({"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"})
"""What a spreadsheet shows for a formula that fails."""
UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula whose result the workbook does not hold."""
MISSING = ERRORS | frozenset(
    {spell(word) for word in _NO_VALUE for spell in (str, str.upper, str.title)}
    | {"nan", "NaN", "NAN", "NaT"}
)
"""The ways in which programs and people say that a cell has no value."""


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[Row] = field(default_factory=list)
    """The rows that are not empty, without the empty cells at their ends."""
    separator: str = ""
    """It is empty for a workbook."""
    commas_may_separate: bool = False
    """The file was taken for one column with decimal commas, but every row has a comma."""
    other_sheets: tuple[str, ...] = ()
    merged: frozenset[tuple[int, int]] = frozenset()
    """The line and the column of each cell that only repeats the first of its merged range."""
    counts_from_1904: bool = False
    left_out: tuple[Heading, ...] | None = None
    """What `skip` names. It is None if the sheet is read by something that has no `skip`."""
    footer: int = 0
    words: frozenset[str] = frozenset()
    """The words that stand for the values of the enums that are read, as `squeezed` spells them."""

    def within(self, request: Request) -> Sheet:
        """Return the sheet as a call sees it, without the rows that `footer` and `skip` name."""
        rows = self.rows[: -request.footer] if request.footer else self.rows
        rows = without(rows, request.skip) if request.skip else rows
        words = (squeezed(word) for each in request.fields for word in each.words or each.members)
        skip, footer = request.skip or (), request.footer or 0
        return replace(self, rows=rows, left_out=skip, footer=footer, words=frozenset(words))

    def refusal(self, entry: Entry, line: int | None, **values: object) -> Failure:
        return Failure(entry, place=f"{self.name}, row {line}" if line else self.name, **values)

    def fault(self, line: int | None, problem: str, hint: str = "") -> Failure:
        return self.refusal(say.BAD_DATA, line, problem=problem, hint=hint)

    def bad_row(self, line: int, problem: str, hint: str = "") -> Failure:
        """Return the refusal of one row. Its hint also says how to leave that row out."""
        if self.left_out is not None:
            is_last = line == self.rows[-1][0]
            argument = f"footer = {self.footer + 1}" if is_last else self.skipping([line])
            hint = "; ".join(filter(None, [hint, f"to leave the row out, write `{argument}`"]))
        return self.fault(line, problem, hint)

    def skipping(self, more: Iterable[Heading]) -> str:
        """Write the argument that leaves out these rows or columns as well."""
        every = (*(self.left_out or ()), *more)
        return f"skip = [{', '.join(map(written, every))}]"

    def check_calculated(self, cells: Iterable[Cell]) -> None:
        for line, text in () if self.separator else cells:
            if text == UNCALCULATED:
                hint = "open the workbook in a spreadsheet program, and save it"
                if self.left_out is not None:
                    hint += "; if the formula's result really is 0, add `calculated = true`"
                raise self.bad_row(line, "a formula here has never been calculated", hint)


def cells_at(rows: Sequence[Row], at: int) -> list[Cell]:
    """Return the cells of one column, with empty ones where a row ends before it."""
    return [(line, cells[at] if at < len(cells) else "") for line, cells in rows]


def without(rows: Sequence[Row], lines: Collection[Heading]) -> list[Row]:
    return [row for row in rows if row[0] not in lines]


def written(heading: Heading) -> str:
    """Write a heading or a position as a model would."""
    return f'"{heading}"' if isinstance(heading, str) else str(heading)


def folded(name: str) -> str:
    """Return a heading without its letter case and stray spaces."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def words_of(heading: str) -> str:
    """Return a heading as plain words, also if it is written as `time_in` or `TimeIn`."""
    return folded(re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", heading))


def squeezed(name: str) -> str:
    """Return what `Walk-in`, `walk in` and `walk_in` share. `A-` and `1-2` keep their sign."""
    return re.sub(r"[ _]|(?<=[^\W\d]) ?[-‐‑–] ?(?=\w)|(?<=\d)[-‐‑–](?=[^\W\d])", "", folded(name))


def matches(text: str, names: Sequence[str]) -> list[int]:
    """Return the positions of the names that are spelt most like this text, if any are."""
    for spelling in (str, folded, squeezed):
        wanted = spelling(text)
        if found := [at for at, name in enumerate(names) if spelling(name) == wanted]:
            return found
    return []
