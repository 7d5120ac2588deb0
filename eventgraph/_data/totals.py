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
    r"total|summe|gesamt|m[eé]dian|\b(sum|all|overall|mean|average|avg|mode|range|count|sd"
    r"|min(imum)?|max(imum)?|st\w*\.? ?dev\w*|variance|percentile|quartile)\b|(?-i:^n$)",
    re.IGNORECASE,
)
_ROWS_AT_AN_END = 6


def check_rows(table: Table, request: Request, columns: Sequence[Values]) -> None:
    """Refuse rows that seem to sum up the others. Each of `columns` has a value for every row."""
    sheet, body, rows = table.sheet, table.body, range(len(table.body))
    found = []
    if request.skip is None:
        found = _subtotals(table, columns) or _summaries(table, columns, rows)
    is_at_foot = found in ([], [rows[-1]])
    if is_at_foot:
        is_settled = request.footer == 0 or None not in (request.footer, request.skip)
        found = [] if is_settled else _summaries(table, columns, rows[::-1])
    if not found:
        return
    lines = [body[at][0] for at in found]
    leaving, keeping = sheet.skipping(lines), sheet.skipping([])
    if is_at_foot:
        footer = sum(line >= lines[0] for line, _ in sheet.rows) + sheet.footer
        leaving, keeping = f"footer = {footer}", keeping if request.footer else "footer = 0"
    label = next(filter(None, body[found[0]][1]))[:40]
    raise sheet.refusal(say.SUMMARY_ROW, lines[0], label=label, leaving=leaving, keeping=keeping)


def check_columns(table: Table, headings: Sequence[str], matrix: Sequence[Values]) -> None:
    """Refuse a column of a matrix that is called a total, or adds up the others in every row."""
    for at, heading in enumerate(headings):
        adds_up = all(_is_sum(row[at], [*row[:at], *row[at + 1 :]]) for row in matrix)
        if TOTAL.fullmatch(heading) or (adds_up and (matrix[2:] or _SUMMARY.search(heading))):
            leaving = table.sheet.skipping([heading])
            raise table.sheet.refusal(say.SUMMARY_COLUMN, None, heading=heading, leaving=leaving)


def _summaries(table: Table, columns: Sequence[Values], order: range) -> list[int]:
    """Return the rows that summarise the rest, at the end from which `order` starts."""
    labels = [table.body[at][1][0] for at in order[: SAMPLE + _ROWS_AT_AN_END]]
    worded = len([*takewhile(lambda label: kind(label) in ("text", "truth", ""), labels)])
    for size in range(min(max(worded, 1), _ROWS_AT_AN_END, len(order) - 1), 0, -1):
        at, rest = order[size - 1], sorted((order[size], order[-1]))
        cells = table.body[at][1]
        others = [(each[at], each[rest[0] : rest[1] + 1]) for each in columns]
        is_total = order.step < 0 and size < 4 and any(map(TOTAL.fullmatch, cells))
        is_odd = not any(in_series(label, labels[size:]) for label in labels[:size] if label)
        if not worded:  # only a last row of bare numbers, each of which is a sum, can be told
            sums = [parts for value, parts in others if _is_sum(value, parts)]
            is_total |= order.step < 0 and len(sums) == len(cells) and _is_unlikely(*sums)
        if is_total or (worded and is_odd and _summarises(cells, labels[size:], others)):
            return sorted(order[:size])
    return []


def _summarises(cells: list[str], labels: list[str], columns: list[tuple[float, Values]]) -> bool:
    """Judge a row by its label among the others, and by its value in each column beside theirs."""
    is_named = any(map(_SUMMARY.search, cells[:-1][:2]))
    is_series = len(set(map(family, labels))) == 1 < len(set(labels))
    is_apart = is_series or (not cells[0] and all(labels))
    if is_named and is_apart:
        return True
    for value, parts in columns:
        if _is_sum(value, parts) and (is_named or is_apart or _is_unlikely(parts)):
            return True
        with np.errstate(all="ignore"):
            x = np.array(parts, float)
            has_new_fraction = value % 1 and not (x % 1).any()
            statistics = [x.mean()] if parts[1:] and (is_apart or has_new_fraction) else []
            if is_named and parts[2:]:
                statistics = [x.mean(), np.median(x), x.std(ddof=1), x.min(), x.max(), len(x)]
        if any(math.isclose(value, each, rel_tol=0.005) for each in statistics):
            return True
    return False


def _is_sum(value: float, parts: Values) -> bool:
    """Whole numbers add up exactly, but others may have been rounded."""
    total = sum(parts)
    is_close = math.isclose(value, total, rel_tol=0 if total % 1 == 0 else 0.005)
    return is_close and math.isfinite(total) and sum(map(bool, parts)) > 1


def _is_unlikely(*columns: Values) -> bool:
    """Say whether a value would seldom be the sum of these by chance, as 5 is of 2 and 3."""
    steps = [round(1000 * each) for parts in columns for each in parts]
    are_shares = sum(steps) in (500, 50_000)  # then the value is a half, or 50%
    return not are_shares and (len(steps) > 3 or abs(sum(steps)) >= 20 * math.gcd(*steps))


def _subtotals(table: Table, columns: Sequence[Values]) -> list[int]:
    """Return rows with a special label, if most of them add up the rows since the one before."""
    labels = table.texts(0)
    if labels[0][:1].isdigit():
        choices = [({label for label in labels if not label[:1].isdigit()}, 1)]
    else:
        choices = [(set(filter(_SUMMARY.search, set(labels))), 1), ({labels[-1]}, 2)]
    for special, least in choices:
        found = [at for at, label in enumerate(labels if special else ()) if label in special]
        for values in columns if 2 * len(found) < len(labels) else ():
            stretches = zip([-1, *found], found, strict=False)
            hits = sum(_is_sum(values[at], values[before + 1 : at]) for before, at in stretches)
            if hits >= least and 2 * hits > len(found):
                return found
    return []
