"""Puts a table that has labels in the order of the enum that indexes it."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ..._data.sheet import squeezed
from ..._diagnostics.catalogue import data as say
from ..._diagnostics.errors import Failure
from ..._diagnostics.phrases import listing
from .. import types

Order = tuple[int, ...] | None
"""For each value of the enum, the position of its item. It is None if nothing is matched."""


def labels_of(setting: Any) -> list[str]:
    """Return the index of a pandas Series, if that is an index of words."""
    labels = list(setting.index) if hasattr(setting, "iloc") and setting.ndim == 1 else []
    return labels if all(isinstance(each, str) for each in labels) else []


def order_by_labels(
    candidates: Sequence[Sequence[str]],
    enums: Collection[types.Enum],
    what: str,
    words: Mapping[str, str],
) -> Order:
    """Match the first of the columns of labels that has any value of one of the enums.

    `what` and `words` go into the message of the Failure that a partial match raises.
    """
    orders = set()
    for enum in sorted(enums, key=str):
        for position, labels in enumerate(candidates):
            spelling = str if set(labels) == set(enum.members) else squeezed
            own, members = list(map(spelling, labels)), list(map(spelling, enum.members))
            if set(own).isdisjoint(members):
                continue
            if problem := _mismatch(labels, own, enum, members):
                remedy = "give each value one label"
            elif position and own != members:
                problem = "those values are not in the first column of words, and may be no labels"
                remedy = "if they are, move them to the left"
            else:
                orders.add(tuple(map(own.index, members)))
            if len(orders) > 1:
                problem, remedy = "another enum has them in another order", "use one enum"
            if problem:
                parts = {"what": what, "enum": enum, "problem": problem, "remedy": remedy}
                raise Failure(say.UNMATCHED_LABELS, **parts, **words)
            break
    return orders.pop() if orders else None


def _mismatch(labels: Sequence[str], own: list[str], enum: types.Enum, members: list[str]) -> str:
    """Say why the labels are not just the enum's values. `own` and `members` spell them alike."""
    strangers = [
        f"`{label}`" for label, each in zip(labels, own, strict=True) if each not in members
    ]
    absent = [
        f"`{name}`" for name, each in zip(enum.members, members, strict=True) if each not in own
    ]
    problems = []
    if strangers:
        problems.append(f"it has no value {listing(dict.fromkeys(strangers), 'or', 5)}")
    if absent:
        problems.append(f"no label is {listing(absent, 'or', 5)}")
    if not problems and len(own) > len(members):
        problems.append("some of them label several")
    return ", and ".join(problems)


def reordered(values: tuple[Any, ...], rows: Order, columns: Order) -> tuple[Any, ...]:
    """Return the table with its rows, and the items of each row, in these orders."""
    if rows:
        values = tuple(values[at] for at in rows)
    if columns:
        values = tuple(tuple(row[at] for at in columns) for row in values)
    return values
