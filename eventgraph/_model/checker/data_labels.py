"""Puts a table that has labels in the order of the enum that indexes it."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from ..._data.sheet import matches, squeezed
from ..._diagnostics.catalogue import data as say
from ..._diagnostics.errors import Failure
from ..._diagnostics.phrases import listing
from .. import types
from .data_uses import Uses

Order = tuple[int, ...] | None
"""For each value of the enum, the position of its item. It is None if nothing is matched."""


def labels_of(setting: Any) -> list[str]:
    """Return the index of a pandas Series, if that is an index of words."""
    labels = list(setting.index) if hasattr(setting, "iloc") and setting.ndim == 1 else []
    return labels if all(isinstance(each, str) for each in labels) else []


class Labels(NamedTuple):
    """The labels of a table's rows, or of its columns."""

    texts: Sequence[str]
    is_known: bool = False
    """The model reads them itself, and so may take the rows as they come."""
    is_in_front: bool = True
    """They stand to the left of the values, as labels do."""


def order_by_labels(
    candidates: Sequence[Labels],
    uses: Uses,
    enums: Collection[types.Enum],
    is_asked: bool,
    words: Mapping[str, str],
) -> Order:
    """Match the first of the candidates that has values of an enum, or refuse to with a Failure.

    `enums` are those that the model computes with. `is_asked` says that the call asks for a match,
    and `words` go into the messages.
    """
    for labels, enum in product(candidates, sorted(uses.enums or enums, key=str)):
        if not (uses.enums or is_asked) and len(labels.texts) != len(enum.members):
            continue
        own = [_member_of(label, enum) for label in labels.texts]
        is_exact = set(map(squeezed, labels.texts)) == set(map(squeezed, enum.members))
        if sorted(own) != list(range(len(enum.members))):
            is_partial = not set(map(squeezed, labels.texts)).isdisjoint(
                map(squeezed, enum.members)
            )
            if is_partial and (uses.enums or is_asked):
                problem = _mismatch(labels.texts, own, enum)
                raise Failure(say.UNMATCHED_LABELS, enum=enum, problem=problem, **words)
            continue
        order = tuple(map(own.index, range(len(own))))
        if own == sorted(own) or is_asked or (uses.enums and is_exact and labels.is_in_front):
            return order if own != sorted(own) else None
        if uses.enums:
            why = "they are spelt otherwise" if labels.is_in_front else "the labels stand last"
        elif is_exact and (uses.is_stepped or uses.meetings) and not labels.is_known:
            why = "the model takes them by position"
        else:
            continue
        raise Failure(say.LABEL_OR_POSITION, enum=enum, why=why, **words)
    return None


def _member_of(label: str, enum: types.Enum) -> int:
    """Return the one value that a label spells or contains, as `Monday` does `mon`; or else -1."""
    spelt = squeezed(label)
    contained = [at for at, name in enumerate(enum.members) if name[1:] and squeezed(name) in spelt]
    found = matches(label, enum.members) or contained
    return found[0] if len(found) == 1 else -1


def _mismatch(labels: Sequence[str], own: list[int], enum: types.Enum) -> str:
    """Say why the labels are not just the enum's values. `own` has the value of each label."""
    strangers = [f"`{label}`" for label, each in zip(labels, own, strict=True) if each < 0]
    absent = [f"`{name}`" for position, name in enumerate(enum.members) if position not in own]
    problems = []
    if strangers:
        problems.append(f"it has no value {listing(dict.fromkeys(strangers), 'or', 5)}")
    if absent:
        problems.append(f"no label is {listing(absent, 'or', 5)}")
    return ", and ".join(problems) or "some of them label several"


def reordered(values: tuple[Any, ...], rows: Order, columns: Order) -> tuple[Any, ...]:
    """Return the table with its rows, and the items of each row, in these orders."""
    if rows:
        values = tuple(values[at] for at in rows)
    if columns:
        values = tuple(tuple(row[at] for at in columns) for row in values)
    return values
