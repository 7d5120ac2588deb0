"""Times written with a point, such as 8.30, which a spreadsheet keeps as the number 8.3."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .sheet import Cell, Sheet


def with_last_zeros(sheet: Sheet, cells: Sequence[Cell], pattern: str | None) -> Sequence[Cell]:
    """Give back the zeros that such cells have lost, since `strptime` would take 8.3 for 8:03."""
    shape = re.search(r"(?:^| )%[HIMYdm]([.,])%([MSdm])$", pattern or "")
    if not shape:
        return cells
    mark, of_dates = shape[1], shape[2] in "dm"
    short = re.compile(rf"\d{{1,4}}(?:[{mark}](\d))?")
    if of_dates:  # as text, 1.1 is January; as a number, it may be October
        for line, text in cells if not sheet.separator else ():
            if re.fullmatch(r"\d+\.1" if shape[2] == "m" else r"\d+\.[123]", text):
                hint = "keep the column as dates, or write `2024-03-01`"
                raise sheet.fault(line, f"`{text}` could also be {text}0", hint)
        return cells
    # In a text file, 8.05 shows that a single digit does not stand for the minutes under ten.
    shown = not sheet.separator or any(re.fullmatch(r"\d+[.,]0[1-9]", text) for _, text in cells)
    restored = []
    for line, text in cells:
        if match := short.fullmatch(text):
            whole, digit = text.partition(mark)[0], match[1] or "0"
            if digit != "0" and not shown:
                problem = f"`{text}` could be {whole}{mark}{digit}0 or {whole}{mark}0{digit}"
                raise sheet.fault(line, problem, f"write two digits after each `{mark}`")
            restored.append((line, f"{whole}{mark}{digit}0"))
        else:
            restored.append((line, text))
    return restored
