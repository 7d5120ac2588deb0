"""The scenarios of a sweep: a grid of values, for each of some rows."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import islice, product
from typing import Any

from ... import _limits
from ..._diagnostics.catalogue import experiments as say
from ..._diagnostics.errors import ModelError, UsageError
from ..._engine.plan import bad_setting
from ..scenario import describe

Choice = tuple[str | None, dict[str, Any]]
"""A scenario's label, if it has one, and its settings."""

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*"
_RANGE = re.compile(f"{_NUMBER}:{_NUMBER}(?::{_NUMBER})?")


def choices_of(vary: Mapping[str, Iterable[Any] | str], rows: Sequence[Choice]) -> list[Choice]:
    """Return each row with every combination of the values, the last changing fastest."""
    if not (rows or vary):
        needed = "scenarios: `--vary k=1,2,3`, or `--scenarios FILE.csv`"
        raise UsageError(say.NEEDS.at(None, what="a sweep", needed=needed))
    rows = rows or [(None, {})]
    axes = {name: _axis(name, values) for name, values in vary.items()}
    for name in axes.keys() & {name for _, row in rows for name in row}:
        raise UsageError(
            say.CONFLICTING.at(None, first=f"varying `{name}`", second="a column of it")
        )
    check_count(len(rows) * math.prod(map(len, axes.values())))
    grid = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    return [
        (label and f"{label} {describe(point)}".strip(), row | point)
        for label, row in rows
        for point in grid
    ]


def check_count(count: int) -> None:
    if count > _limits.SCENARIOS:
        values = {"count": min(count, 10**18), "what": "scenarios", "limit": _limits.SCENARIOS}
        raise ModelError(say.TOO_MANY.at(None, **values, hint="take larger steps"))


def _axis(name: str, given: Iterable[Any] | str) -> list[Any]:
    if isinstance(given, str):
        values = [value for part in _split(given) for value in _expand(name, part)]
    elif isinstance(given, Iterable):
        values = list(islice(given, _limits.SCENARIOS + 1))
    else:
        values = [given]
    if not values:
        raise bad_setting(name, "varied over at least one value", given)
    return values


def _split(text: str) -> list[str]:
    """Split at the commas that stand outside brackets."""
    parts, depth = [""], 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if character == "," and not depth:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts if part.strip()]


def _expand(name: str, text: str) -> list[Any]:
    """Turn `0.5:0.9:0.1` into its values, in decimal so that the end is met exactly."""
    if ":" not in text or '"' in text:
        return [text]
    match = _RANGE.fullmatch(text)
    first, last, step = (
        (Decimal(part or 1) for part in match.groups()) if match else (Decimal(0),) * 3
    )
    if not step or (last - first) / step < 0:
        raise bad_setting(name, "varied as FIRST:LAST:STEP, with a step that leads there", text)
    check_count(count := int((last - first) / step) + 1)
    kind = float if re.search("[.eE]", text) else int
    return [kind(first + i * step) for i in range(count)]
