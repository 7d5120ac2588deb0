"""One run, in words and tables."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, zip_longest
from typing import Any

from .._diagnostics.phrases import count, show
from .._engine.results import Notice, Run
from .._model.parts import declared_name
from .columns import Row

DIGITS = 6
_MOST_CELLS = 8
_MOST_ITEMS = 60
_OF_RESOURCES = {
    "Capacity": (".capacity", "time_mean"),
    "Utilisation": ("", "utilisation"),
    "Mean queue": (".queue", "time_mean"),
    "Max queue": (".queue", "time_max"),
    "Served": (".wait", "count"),
    "Gave up": (".gave_up", "count"),
    "Mean wait": (".wait", "mean"),
}
_OF_PROCESSES = {
    "Started": ("", "observed"),
    "Ended": (".time", "count"),
    "Mean active": (".active", "time_mean"),
    "Mean time": (".time", "mean"),
    "Max time": (".time", "max"),
}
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
        told = _told(run)
        state = {name: value for name, value in run.state.items() if name not in told}
        rest = {name: value for name, value in run.statistics.items() if name not in told}
        tables += [
            (_resources(run), "<>"),
            (_processes(run), "<>"),
            (_values("Final state", state), "<"),
            (_statistics(rest, "Over time", "time_mean", "time_sd", "time_min", "time_max"), "<>"),
            (_statistics(rest, "Tally", "count", "mean", "sd", "min", "max"), "<>"),
            (_events(rest, run.pending), "<>><"),
        ]
    tables.append((_waiting(run), "<>><"))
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


def _statistics(statistics: dict[str, Any], title: str, *keys: str) -> list[Row]:
    rows: list[Row] = [(title, *(key.removeprefix("time_").capitalize() for key in keys))]
    for name, value in statistics.items():
        cells = ((each, found) for each, found in _named_cells(name, value) if keys[1] in found)
        rows += _abridged((each, *(_short(found[key]) for key in keys)) for each, found in cells)
    return rows


def _short(value: float | None, digits: int = DIGITS) -> str:
    return "-" if value is None else show(value, digits)


def _counted(value: int | None) -> str:
    return "-" if value is None else f"{value:,}"


def _abridged(rows: Iterable[Row]) -> list[Row]:
    rows = iter(rows)
    first, rest = list(islice(rows, _MOST_CELLS)), list(rows)
    return first + rest if len(rest) <= 2 else [*first, (f"... {len(rest) - 1:,} more",), rest[-1]]


def _events(statistics: dict[str, Any], pending: Sequence[Notice]) -> list[Row]:
    rows: list[Row] = [("Event", "Executed", "Pending", "Next")]
    for name, found in statistics.items():
        if isinstance(found, dict) and "pending" in found:
            due = (
                f"{notice._text(DIGITS)} at {show(notice.time, DIGITS + 2)}"
                for notice in pending
                if declared_name(notice.event) == name
            )
            rows.append((name, _counted(found["observed"]), f"{found['pending']:,}", next(due, "")))
    return rows


def _told(run: Run) -> set[str]:
    """Return the statistics that the tables of resources and processes stand for."""
    owners = {*_resource_names(run), *_process_names(run)}
    owners |= {declared_name(name) for name in owners}
    return owners | {name for name in run.statistics if name.rpartition(".")[0] in owners}


def _resource_names(run: Run) -> list[str]:
    firsts = ((name, islice(_named_cells(name, x), 1)) for name, x in run.statistics.items())
    return [name for name, cells in firsts for _, first in cells if "utilisation" in first]


def _process_names(run: Run) -> list[str]:
    return [name for name in run.statistics if f"{name}.active" in run.statistics]


def _resources(run: Run) -> list[Row]:
    resources, shown = _resource_names(run), dict(_OF_RESOURCES)
    if not any(f"{name}.gave_up" in run.statistics for name in resources):
        del shown["Gave up"]
    rows: list[Row] = [("Resource", *shown)]
    for name in resources:
        columns = [_column(run, name, *where) for where in shown.values()]
        names = (each for each, _ in _named_cells(name, run.statistics[name]))
        rows += _abridged(zip_longest(names, *columns, fillvalue="-"))
    return rows


def _processes(run: Run) -> list[Row]:
    rows: list[Row] = [("Process", *_OF_PROCESSES)]
    for name in _process_names(run):
        columns = [_column(run, name, *where) for where in _OF_PROCESSES.values()]
        rows += zip_longest([name], *columns, fillvalue="-")
    return rows


def _column(run: Run, owner: str, member: str, key: str) -> list[str]:
    if member == ".gave_up" and owner + member not in run.statistics:  # nobody can give it up
        return ["0" for _ in _named_cells("", run.statistics[owner])]
    cells = _named_cells("", run.statistics.get(owner + member, []))
    is_count = key in ("count", "observed")
    return [_counted(x[key]) if is_count else _short(x[key], 4) for _, x in cells]


def _waiting(run: Run) -> list[Row]:
    rows: list[Row] = [("Still waiting", "Number", "Line", "For")]
    for each in run.waiting:
        who = each.first[0] + ", ..." * (each.count > 1)
        rows.append((who, f"{each.count:,}", str(each.line), each.awaits))
    return rows


def _named_cells(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield the elements of nested lists with their names, such as `Q[1]`."""
    if isinstance(value, list):
        for position, item in zip(getattr(value, "labels", range(len(value))), value, strict=False):
            yield from _named_cells(f"{name}[{position}]", item)
    else:
        yield name, value
