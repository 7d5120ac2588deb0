"""Numbers that can be read, but probably mean something else. Each gets a warning."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from .headers import Table
from .labels import whole
from .request import Request
from .sheet import Cell, Sheet, folded

_SAMPLE = 200
_IDENTIFIER = re.compile(r"\b(id|no|nr|code|number|zip|pin)\b")


def check_numbers(sheet: Sheet, table: Table, cells: Sequence[Cell], request: Request) -> None:
    texts, line = [text for _, text in cells[:_SAMPLE]], cells[0][0]
    heading = table.heading(table.columns[0]) if table.columns else ""
    alone = len(table.body[0][1]) == 1 and not isinstance(request.column, str)
    if alone and not (request.decimal or request.separator):
        if sheet.commas_may_separate and (not heading or _evenly_spaced(texts)):
            problem = f"`{texts[0]}` is read as one number, but could be two columns"
            hint = 'for decimal commas, add `decimal = ","`; else `separator = ",", column = 1`'
            sheet.remark(line, problem, hint)
        elif _parted_by_spaces(heading, texts) and sheet.separator:
            problem = f"`{texts[0]}` is read as one number, but could be several columns"
            hint = 'for columns, add `separator = " "` and a `column`; for one, `separator = ";"`'
            sheet.remark(line, problem, hint)
    clocks = all(re.fullmatch(r"([01]\d|2[0-3])[0-5]\d", text) for text in texts)
    early = [text for text in texts if re.match("0[1-9]", text)]
    if clocks and early and not _IDENTIFIER.search(folded(heading).replace("_", " ")):
        problem = f"`{early[0]}` is read as the number {int(early[0])}, but looks like a time"
        hint = 'for a time of day, add `unit = "minutes", format = "%H%M"`; else `decimal = "."`'
        if not request.decimal:
            sheet.remark(line, problem, hint)


def _evenly_spaced(texts: list[str]) -> bool:
    starts = [start for text in texts for start in whole([text.partition(",")[0]])]
    steps = {b - a for a, b in pairwise(starts)}
    return len(starts) > 3 and len(steps) == 1 and min(steps) > 0


def _parted_by_spaces(heading: str, texts: list[str]) -> bool:
    groups = {len(text.split(" ")) for text in texts if not text.endswith("%")}
    return len(groups) == 1 and min(groups) > 1 and len(heading.split()) in (0, *groups)
