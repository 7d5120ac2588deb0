"""One run, in words and tables."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from .._diagnostics.phrases import count, show, show_call
from .._engine.results import Run
from .columns import Row

DIGITS = 6
_MOST_CELLS = 8
_MOST_ITEMS = 60
_REASONS = {
    "time": "the time limit was reached",
    "condition": "a stop condition held",
    "events": "the limit on events was reached",
    "empty": "nothing was left to execute",
    "interrupted": "it was interrupted, so these results are partial",
}


def ending(ended: str, clock: float, events: int) -> str:
    return f"Ended at time {show(clock)} after {count(events, 'event')}: {_REASONS[ended]}."


def sections(run: Run, details: bool) -> list[tuple[list[Row], str]]:
    """Return tables with their alignments: the outputs, and all else if asked or there are none."""
    tables = [([("Output", "Value"), *_outputs(run.outputs)], "<")]
    if details or not run.outputs:
        tables += [
            (_values("Final state", run.state), "<"),
            (_statistics(run, "Over time", "time_mean", "time_sd", "time_min", "time_max"), "<>"),
            (_statistics(run, "Tally", "count", "mean", "sd", "min", "max"), "<>"),
            (_events(run), "<>><"),
        ]
    return [(rows, align) for rows, align in tables if len(rows) > 1]


def cell(value: Any, room: int = 60) -> str:
    """Write a value for a table, dropping more of a long list until it fits."""
    texts = [show(value, DIGITS, most) for most in (8, 6, 4, 3, 2)]
    return next((text for text in texts if len(text) <= room), min(texts, key=len))


def _outputs(outputs: dict[str, Any]) -> Iterator[Row]:
    """A table gets a row for each item, if they have names or do not fit on one line."""
    for name, value in outputs.items():
        items = list(islice(_named_cells(name, value), _MOST_ITEMS + 1))
        is_cut = isinstance(value, list) and cell(value) != show(value, DIGITS, _MOST_ITEMS)
        has_names = any(re.search(r"\[\D", each) for each, _ in items)
        if (is_cut or has_names) and len(items) <= _MOST_ITEMS:
            yield from ((each, cell(item)) for each, item in items)
        else:
            yield name, cell(value)


def _values(title: str, values: dict[str, Any]) -> list[Row]:
    return [(title, "Value"), *((name, cell(value)) for name, value in values.items())]


def _statistics(run: Run, title: str, *keys: str) -> list[Row]:
    rows: list[Row] = [(title, *(key.removeprefix("time_").capitalize() for key in keys))]
    for name, value in run.statistics.items():
        cells = ((each, found) for each, found in _named_cells(name, value) if keys[1] in found)
        rows += _abridged((each, *(_short(found[key]) for key in keys)) for each, found in cells)
    return rows


def _short(value: float | None) -> str:
    return "-" if value is None else show(value, DIGITS)


def _abridged(rows: Iterable[Row]) -> list[Row]:
    rows = iter(rows)
    first, rest = list(islice(rows, _MOST_CELLS)), list(rows)
    return first + rest if len(rest) <= 2 else [*first, (f"... {len(rest) - 1:,} more",), rest[-1]]


def _events(run: Run) -> list[Row]:
    rows: list[Row] = [("Event", "Executed", "Pending", "Next")]
    for name, found in run.statistics.items():
        if isinstance(found, dict) and "pending" in found:
            due = (
                f"{show_call(name, notice.args, DIGITS)} at {show(notice.time, DIGITS + 2)}"
                for notice in run.pending
                if notice.event == name
            )
            rows.append((name, f"{found['count']:,}", f"{found['pending']:,}", next(due, "")))
    return rows


def _named_cells(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield the elements of nested lists with their names, such as `Q[1]`."""
    if isinstance(value, list):
        for position, item in zip(getattr(value, "labels", range(len(value))), value, strict=False):
            yield from _named_cells(f"{name}[{position}]", item)
    else:
        yield name, value
