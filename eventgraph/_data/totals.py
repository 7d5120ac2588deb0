"""Notices a sum or a mean among the values, whatever its row is called."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from .sheet import Row, Sheet, folded

_LAST_ROWS = 3
_SAMPLE = 50
REMOVE = "remove it, or label it like the others"
_WORDS = ("average", "avg", "mean", "subtotal", "overall", "summe", "gesamt", "somme", "totale")
_TOTAL = re.compile(
    r"\b((sub)?total(s|e|es)?|totaal|sum|summe|somme|(ins)?gesamt|overall)\b|^all:?$", re.IGNORECASE
)
_PERHAPS_TOTAL = re.compile(
    r"^(all|whole|combined|altogether)\b|^(week|month|year):?$", re.IGNORECASE
)
_SEARCHED = 500  # rows at either end


def check_rows(sheet: Sheet, rows: Sequence[Row], values: Sequence[float]) -> None:
    _check_last_rows(sheet, rows, values)
    _check_labelled_rows(sheet, rows, values)


def check_columns(sheet: Sheet, headings: Sequence[str], matrix: Sequence[Sequence[float]]) -> None:
    """Refuse a column that is headed like a total, and adds up the others in every row."""
    for at, heading in enumerate(headings):
        if (_TOTAL.search(heading) or _PERHAPS_TOTAL.search(heading)) and all(
            at < len(row) and _close(row[at], sum(row) - row[at]) for row in matrix
        ):
            raise sheet.fault(None, f"it has a column of totals (`{heading}`)", "remove it")


def _check_labelled_rows(sheet: Sheet, rows: Sequence[Row], values: Sequence[float]) -> None:
    """`Total calls` may be a sum and `Total hip` an operation, so the value has to agree."""
    searched = sorted({*range(len(rows))[:_SEARCHED], *range(len(rows))[-_SEARCHED:]})
    labels = {at: label for at in searched if (label := _label_of_total(rows[at][1]))}
    if not labels:
        return
    others = [value for at, value in enumerate(values) if at not in labels]
    bounds = [-1, *labels, len(values)]
    grand = [at for at in labels if _sums(values[at], others)]
    partial = [
        at
        for before, at, after in zip(bounds, bounds[1:], bounds[2:], strict=False)
        if _sums(values[at], values[before + 1 : at]) or _sums(values[at], values[at + 1 : after])
    ]
    # Among many rows with such a label, one can match its neighbours by chance.
    found = grand or (partial if 2 * len(partial) > len(labels) else [])
    at = found[0] if found else min(labels)
    label, line = labels[at].rstrip(":"), rows[at][0]
    if found:
        problem = f"this row (`{label[:40]}`) seems to hold the sum of others"
        if _TOTAL.search(label if grand else label.split()[-1]):
            raise sheet.fault(line, problem, REMOVE)
        sheet.remark(line, problem, REMOVE)
    elif (
        list(labels) in ([0], [len(values) - 1])
        and _TOTAL.fullmatch(label)
        and len(set(others)) > 1
        and math.isclose(values[at], sum(others) / len(others), rel_tol=0.02)
    ):
        sheet.remark(line, f"this row (`{label}`) seems to hold the mean of the others", REMOVE)


def _sums(value: float, parts: Sequence[float]) -> bool:
    return sum(map(bool, parts)) > 1 and _close(value, sum(parts))


def _label_of_total(cells: list[str]) -> str:
    """Labels stand before the first number."""
    for cell in cells[:-1]:
        if _TOTAL.search(cell) or _PERHAPS_TOTAL.search(cell):
            return cell
        if cell[:1].isdigit():
            break
    return ""


def _close(value: float, total: float) -> bool:
    """Whole numbers add up exactly, but others may have been rounded."""
    tolerance = 0 if isinstance(total, int) else 0.005
    return math.isfinite(total) and math.isclose(value, total, rel_tol=tolerance)


def _check_last_rows(sheet: Sheet, rows: Sequence[Row], values: Sequence[float]) -> None:
    """Refuse a late value that sums up those above it, if its row also stands out."""
    for at in range(max(2, len(values) - _LAST_ROWS), len(values)):
        line, cells = rows[at]
        if _stands_out(cells, [row[0] for _, row in rows[max(0, at - _SAMPLE) : at]]):
            total = sum(values[:at])
            for what, expected in (("sum", total), ("mean", total / at)):
                if math.isclose(values[at], expected, rel_tol=0.02) and 0 < abs(total) < math.inf:
                    problem = f"this row seems to hold the {what} of those above it"
                    raise sheet.fault(line, problem, REMOVE)


def _stands_out(cells: list[str], labels_above: list[str]) -> bool:
    if len(cells) < 2:
        return False
    if any(folded(cell).rstrip(":") in _WORDS for cell in cells):
        return len(labels_above) > 2 or all(label[:1].isdigit() for label in labels_above)
    if cells[0]:
        return cells[0][0].isalpha() and all(label[:1].isdigit() for label in labels_above)
    return all(labels_above)
