"""Takes params and scenarios as Python programs hold them, pandas' objects included."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping
from typing import Any

from .._engine.plan import bad_setting
from .._experiment.designs.grid import Choice
from .._experiment.designs.labels import LABELS, is_note, label_of

Params = Mapping[str, Any]
Scenarios = Iterable[Params] | Mapping[str, Params]


def settings_of(given: Any, what: str = "params") -> dict[str, Any]:
    """A Series has one type for all its numbers, so its whole ones are taken for ints."""
    if given is None:
        return {}
    if hasattr(given, "items") and hasattr(given, "dtype"):
        whole = given.dtype.kind == "f"
        return {name: _as_int(value) if whole else value for name, value in given.items()}
    try:
        return dict(given)
    except (TypeError, ValueError):
        raise bad_setting(what, "a dict of names and values", given) from None


def rows_of(scenarios: Scenarios | None, settable: Container[str]) -> list[Choice]:
    """A DataFrame is read as a file of scenarios is: a missing value keeps the model's, and a
    column such as `scenario`, or else an index of text, names the rows."""
    if isinstance(scenarios, Mapping):
        names = [label_of(str(name)) for name in scenarios]
        if not all(names) or len(set(names)) < len(names):
            raise bad_setting("scenarios", "named differently", list(scenarios))
        given = (settings_of(each, f"scenarios[{name!r}]") for name, each in scenarios.items())
        return list(zip(names, given, strict=True))
    frame: Any = scenarios
    if not (hasattr(frame, "columns") and hasattr(frame, "isna")):
        return [(None, settings_of(each, "scenario")) for each in (() if frame is None else frame)]
    labels = [label if isinstance(label, str) else "" for label in frame.index]
    rows: list[dict[str, Any]] = [{} for _ in labels]
    for name, column in frame.items():
        missing = column.isna().tolist()
        if name not in settable and str(name).lower() in LABELS:
            labels = ["" if gone else str(v) for v, gone in zip(column, missing, strict=True)]
        elif name in settable or not (is_note(str(name)) or name == "Unnamed: 0"):
            for row, value, gone in zip(rows, column.tolist(), missing, strict=True):
                row |= {} if gone else {name: _as_int(value) if any(missing) else value}
    names = [label_of(label) for label in labels]
    if any(names) and (not all(names) or len(set(names)) < len(names)):
        raise bad_setting("scenarios", "named differently in every row", names)
    return [(name or None, row) for name, row in zip(names, rows, strict=True)]


def _as_int(value: Any) -> Any:
    whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return int(value) if whole else value
