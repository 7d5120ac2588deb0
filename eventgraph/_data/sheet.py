"""The cells of a data file as text, whatever kind of file it was."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field

from .._diagnostics.catalogue import data as say
from .._diagnostics.diagnostic import Diagnostic, Entry
from .._diagnostics.errors import Failure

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
_TOTALS = ("total", "totals", "grand total", "sum")


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[Row]
    """Those that are not empty, without the empty cells at their ends."""
    separator: str
    """Empty for a workbook."""
    commas_may_separate: bool = False
    """It was taken for one column with decimal commas, but every row has one."""
    other_sheets: tuple[str, ...] = ()
    unsure: frozenset[str] = frozenset()
    """The characters that may not be those that were written. Only `any_sheet` looks for them."""
    remarks: list[Diagnostic] = field(default_factory=list)
    """What one reading of it has to say."""

    def fault(self, line: int | None, problem: str, hint: str = "") -> Failure:
        return Failure(say.BAD_DATA, place=self._place(line), problem=problem, hint=hint)

    def remark(
        self, line: int | None, problem: str, hint: str, entry: Entry = say.UNCLEAR_DATA
    ) -> None:
        self.remarks.append(entry.at(None, place=self._place(line), problem=problem, hint=hint))

    def check_body(self, header: Row, body: list[Row]) -> None:
        """Refuse what would be misread: a row of totals, or cells beyond the header's last."""
        self.check_totals(body)
        width = len(header[1])
        for line, cells in body:
            if len(cells) > width:
                problem = f"this row has {len(cells)} cells, but the header has {width}"
                quote = f"put quotes round a cell that holds `{self.separator}`"
                raise self.fault(line, problem, quote if self.separator else "give each a heading")

    def check_totals(self, body: list[Row]) -> None:
        for line, cells in body[max(1, len(body) - 3) :]:
            for cell in filter(is_total, cells):
                raise self.fault(line, f"this is a row of totals (`{cell}`)", "remove it")

    def check_calculated(self, cells: Iterable[Cell]) -> None:
        for line, text in () if self.separator else cells:
            if text == UNCALCULATED:
                hint = "open the workbook in a spreadsheet program, and save it"
                raise self.fault(line, "a formula here has never been calculated", hint)

    def _place(self, line: int | None) -> str:
        return f"{self.name}, row {line}" if line else self.name


def is_total(label: str) -> bool:
    return folded(label).rstrip(":") in _TOTALS


def folded(name: str) -> str:
    """Return a heading without its letter case and stray spaces."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def squeezed(name: str) -> str:
    """Return what `Walk-in`, `walk in` and `walk_in` share. `A-` and `1-2` keep their sign."""
    return re.sub(r"[ _]|(?<=[^\W\d]) ?[-‐‑–] ?(?=\w)|(?<=\d)[-‐‑–](?=[^\W\d])", "", folded(name))
