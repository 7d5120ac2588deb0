"""Notices a sum or a mean beneath a column, whatever its row is called."""

from __future__ import annotations

import math
from collections.abc import Sequence

from .sheet import Row, Sheet, folded

_LAST_ROWS = 3
_SAMPLE = 50
_WORDS = ("average", "avg", "mean", "subtotal", "overall", "summe", "gesamt", "somme", "totale")


def check_last_rows(sheet: Sheet, rows: Sequence[Row], values: Sequence[float]) -> None:
    """Refuse a late value that sums up those above it, if its row also stands out."""
    for at in range(max(2, len(values) - _LAST_ROWS), len(values)):
        line, cells = rows[at]
        if _stands_out(cells, [row[0] for _, row in rows[max(0, at - _SAMPLE) : at]]):
            total = sum(values[:at])
            for what, expected in (("sum", total), ("mean", total / at)):
                if math.isclose(values[at], expected, rel_tol=0.02) and total:
                    problem = f"this row seems to hold the {what} of those above it"
                    raise sheet.fault(line, problem, "remove it, or label it like the others")


def _stands_out(cells: list[str], labels_above: list[str]) -> bool:
    if len(cells) < 2:
        return False
    if any(folded(cell).rstrip(":") in _WORDS for cell in cells):
        return len(labels_above) > 2 or all(label[:1].isdigit() for label in labels_above)
    if cells[0]:
        return cells[0][0].isalpha() and all(label[:1].isdigit() for label in labels_above)
    return all(labels_above)
