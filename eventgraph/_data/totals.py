"""Refuses a row or a column that sums up the others, in whatever language it is labelled."""

import math
import re
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from .._diagnostics.catalogue import data as say
from .headers import SAMPLE, Table
from .labels import family, in_series, kind
from .request import Request

Values = Sequence[float]

TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)
_SUMMARY = re.compile(
    r"total|summe|gesamt|m[eé]dian|mittelwert|durchschnitt|moyenne|promedio|\b(sum|all|overall|mean"
    r"|average|avg|mode|range|count|sd|min(imum)?|max(imum)?|st\w*\.? ?dev\w*|variance|percentile"
    r"|quartile)\b|(?-i:^n$)",
    re.IGNORECASE,
)
_ROWS_AT_AN_END = 6


def check_rows(table: Table, request: Request, columns: Sequence[Values]) -> None:
    """Refuse rows that seem to sum up the others. Each of `columns` has a value for every row."""
    sheet, body, rows = table.sheet, table.body, range(len(table.body))
    if request.footer == 0 or request.skip == ():
        return
    # The labels are in the first column that has a word near the foot, or else in the first.
    feet = (cells for _, cells in body[-_ROWS_AT_AN_END:])
    worded = (at for cells in feet for at, cell in enumerate(cells) if kind(cell) == "text")
    labels = table.texts(min(worded, default=0))
    found = _subtotals(labels, columns) or _summaries(table, labels, columns, rows)
    is_at_foot = found in ([], [rows[-1]])
    if is_at_foot:
        found = _summaries(table, labels, columns, rows[::-1]) or found
    if found:
        lines, label = [body[at][0] for at in found], labels[found[0]] or body[found[0]][1][-1]
        footer = sum(line >= lines[0] for line, _ in sheet.rows) + sheet.footer
        leaving = f"footer = {footer}" if is_at_foot else sheet.skipping(lines)
        keeping = "skip = []" if sheet.footer or not (is_at_foot or request.skip) else "footer = 0"
        words = {"label": label[:40], "leaving": leaving, "keeping": keeping}
        raise sheet.refusal(say.SUMMARY_ROW, lines[0], **words)


def check_columns(table: Table, headings: Sequence[str], matrix: Sequence[Values]) -> None:
    """Refuse a column of a matrix that is called a total, or sums up the others in every row."""
    for at, heading in enumerate(headings):
        is_named = _SUMMARY.search(heading)
        tests = [_is_sum, _is_mean] if is_named else [_is_sum] if matrix[2:] else []
        fits = (all(test(row[at], [*row[:at], *row[at + 1 :]]) for row in matrix) for test in tests)
        if TOTAL.fullmatch(heading) or any(fits):
            leaving = table.sheet.skipping([heading])
            raise table.sheet.refusal(say.SUMMARY_COLUMN, None, heading=heading, leaving=leaving)


def _summaries(
    table: Table, every: list[str], columns: Sequence[Values], order: range
) -> list[int]:
    """Return the rows that summarise the rest, at the end from which `order` starts."""
    labels = [every[at] for at in order[: SAMPLE + _ROWS_AT_AN_END]]
    worded = len([*takewhile(lambda label: kind(label) in ("text", "truth", ""), labels)])
    for size in range(min(max(worded, 1), _ROWS_AT_AN_END, len(order) - 1), 0, -1):
        at, (first, last) = order[size - 1], sorted((order[size], order[-1]))
        cells, is_last = table.body[at][1], order.step < 0
        values = [(each[at], each[first : last + 1]) for each in columns]
        if is_last and size < 4 and any(map(TOTAL.fullmatch, cells)):
            return sorted(order[:size])
        is_odd = not any(in_series(label, labels[size:]) for label in labels[:size] if label)
        is_bare = is_last and len(cells) == len(columns) and len(order) * len(cells) > 4
        if (is_odd if worded else is_bare) and _summarises(labels[size - 1 :], values):
            return sorted(order[:size])
    return []


def _summarises(labels: list[str], columns: list[tuple[float, Values]]) -> bool:
    """Judge the row that has the first label, by its value in each column beside the others'."""
    label, *others = labels
    if _SUMMARY.search(label):
        is_apart = len(set(map(family, others))) == 1 < len(set(others))
        return is_apart or any(_is_sum(*each) or _is_statistic(*each) for each in columns)
    sums = [parts for value, parts in columns if _is_sum(value, parts)]
    means = [(value, parts) for value, parts in columns if _is_mean(value, parts)]
    are_numbered = kind(label) in ("text", "") and set(map(kind, others)) <= {"number", "moment"}
    if are_numbered or (not label and all(others)):
        return bool(sums or means)
    # Otherwise all columns have to agree, in a way that chance would seldom bring about.
    steps = [round(1000 * each) for parts in sums for each in parts]
    is_large_sum = len(steps) > 2 or abs(sum(steps)) > 20 * math.gcd(*steps)
    is_half_of_shares = sum(steps) in (500, 50_000)
    is_new_fraction = any(_decimals(value) > max(map(_decimals, x)) for value, x in means if x[2:])
    is_unlikely = (is_large_sum and not is_half_of_shares) or is_new_fraction
    return is_unlikely and len(sums) + len(means) >= len(columns)


def _decimals(value: float) -> int:
    return len(f"{value:.6f}".rstrip("0").partition(".")[2])


def _is_sum(value: float, parts: Values) -> bool:
    """Whole numbers add up exactly, but others may have been rounded."""
    total = sum(parts)
    is_close = math.isclose(value, total, rel_tol=0 if total % 1 == 0 else 0.005)
    return is_close and math.isfinite(total) and sum(map(bool, parts)) > 1


def _is_mean(value: float, parts: Values) -> bool:
    return len(parts) > 1 and math.isclose(value, sum(parts) / len(parts), rel_tol=0.005)


def _is_statistic(value: float, parts: Values) -> bool:
    with np.errstate(all="ignore"):
        x = np.array(parts, float)
        found = [x.mean(), np.median(x), x.std(ddof=1), x.min(), x.max()] if len(x) > 2 else []
    return any(math.isclose(value, each, rel_tol=0.005) for each in found)


def _subtotals(labels: list[str], columns: Sequence[Values]) -> list[int]:
    """Return rows with a special label, if most of them add up the rows since the one before."""
    words = {label for label in labels if not label[:1].isdigit()}
    named = words if labels[0][:1].isdigit() else set(filter(_SUMMARY.search, words))
    like_last = {each for each in words if each.startswith(labels[-1].rstrip("0123456789"))}
    for special, least in (named, 1), (like_last, 2):
        found = [at for at, label in enumerate(labels if special else ()) if label in special]
        for values in columns if 2 * len(found) < len(labels) else ():
            stretches = zip([-1, *found], found, strict=False)
            hits = sum(_is_sum(values[at], values[before + 1 : at]) for before, at in stretches)
            if hits >= least and 2 * hits > len(found):
                return found
    return []
