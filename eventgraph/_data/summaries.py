"""Notices rows such as `Median` or `Max`, which describe the values above or beneath them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Any

import numpy as np

from .labels import family
from .sheet import Row, Sheet, folded
from .totals import REMOVE

_NAMES = {
    "mean": "mean|average|avg|mittelwert|durchschnitt|moyenne|promedio|gemiddelde",
    "median": "median[ae]?|médiane|mediaan",
    "standard deviation": r"sd|st(an)?d(ard)?\.?( ?dev\w*)?|st\.? ?dev(\.?[sp])?|stabw|écart.type"
    "|standardabweichung",
    "variance": "variance|varianz",
    "minimum": "min|minimum|lowest|smallest|shortest",
    "maximum": "max|maximum|highest|largest|longest",
    "range": "range",
    "mode": "mode",
    "count": "count|n|anzahl",
    "percentile": r"\d\d?(\.\d+)? ?(%|(st|nd|rd|th)? percentile)|(lower|upper) quartile",
}
# A unit or one more word may follow, as in `Median wait (min)`.
_LABELS = {
    name: re.compile(rf"(?:{words})\.?( [^\W\d]+)?( ?[(\[].*)? ?[:=]?")
    for name, words in _NAMES.items()
}
_TELLING = ("mean", "median", "standard deviation", "variance")
"""`Max` may be a name, and `count` a setting, whose value fits by chance."""
_SAMPLE = 50


def check_summaries(sheet: Sheet, rows: Sequence[Row], columns: Sequence[Sequence[float]]) -> None:
    """Refuse such a row if both its label and its value show it, and warn if only one does."""
    for order in (range(len(rows))[::-1], range(len(rows))):
        block = list(takewhile(lambda at: _statistic(rows[at][1]), order[:_SAMPLE]))
        rest = order[len(block) :]
        near = [rows[at][1] for at in rest[:_SAMPLE]]
        if not block or len(rest) < 2 or any(map(_statistic, near)):
            continue
        others = slice(min(rest[0], rest[-1]), max(rest[0], rest[-1]) + 1)
        families = {family(cells[0]) for cells in near}
        doubts = []
        for at in sorted(block):
            line, cells = rows[at]
            name, label = _statistic(cells), _label(cells)
            apart = len(families) == 1 and _stands_apart(cells, near)
            agrees = bool(columns) and all(_is(name, each[at], each[others]) for each in columns)
            problem = f"this row (`{label[:40]}`) seems to hold the {name} of the others"
            if agrees and (apart or (name in _TELLING and len(rest) > 2)):
                raise sheet.fault(line, problem, REMOVE)
            if apart:
                doubts.append((line, f"`{label[:40]}` is read as data, but could be a summary"))
            elif agrees and len(rest) > 2:
                doubts.append((line, problem))
        for line, problem in doubts[:1]:
            if not any(each.hint == REMOVE for each in sheet.remarks):
                sheet.remark(line, problem, REMOVE)


def _label(cells: list[str]) -> str:
    return next(filter(None, cells[:-1]), "")


def _statistic(cells: list[str]) -> str:
    label = folded(_label(cells))
    return next((name for name, form in _LABELS.items() if form.fullmatch(label)), "")


def _stands_apart(cells: list[str], others: list[list[str]]) -> bool:
    """The others are numbered or dated, or are a series such as the weekdays, but it is not."""
    series = {each[0] for each in others}
    return len(series) > 1 and family(cells[0]) != family(others[0][0]) and not cells[0].isdigit()


def _is(name: str, value: float, others: Sequence[float]) -> bool:
    """What has to be computed may have been rounded."""
    tolerance = 0.02 if name in _TELLING else 1e-9
    with np.errstate(all="ignore"):
        found = list(_statistics(name, np.array(others, float)))
    return any(math.isclose(value, each, rel_tol=tolerance) for each in found)


def _statistics(name: str, x: Any) -> Iterator[float]:
    match name:
        case "mean":
            yield x.mean()
        case "median":
            yield np.median(x)
        case "standard deviation":
            yield from (x.std(), x.std(ddof=1))
        case "variance":
            yield from (x.var(), x.var(ddof=1))
        case "minimum":
            yield x.min()
        case "maximum":
            yield x.max()
        case "range":
            yield np.ptp(x)
        case "mode":
            values, counts = np.unique(x, return_counts=True)
            yield from values[counts == max(counts.max(), 2)]
        case "count":
            yield len(x)
