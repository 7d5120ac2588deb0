"""What a call of `csv` or `excel` asks for, and what it gets."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._diagnostics.diagnostic import Diagnostic

UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400, "weeks": 604800}
ORDERS = ("day first", "month first")
SKIP = "skip"

Heading = str | int
"""A column's name, or its position from 0."""


class Field(NamedTuple):
    """What `as` reads from one column. Stored digests rest on the order of these parts."""

    name: str
    """Empty for `as = Enum`, which gives the values themselves."""
    type: str
    """`bool`, `int`, `float`, `enum`, or `entity` for one that can only take its default."""
    headings: tuple[Heading, ...] = ()
    """Those that the call gives it."""
    default: Any = None
    members: tuple[str, ...] = ()
    words: tuple[str, ...] = ()
    """How the file spells the members, if the call says so."""


@dataclass(frozen=True)
class Request:
    """The arguments, as docs/data.md describes them."""

    file: str
    column: Heading | tuple[Heading, ...] | None = None
    sheet: Heading | None = None
    header: bool | None = None
    matrix: bool = False
    labels: bool | None = None
    separator: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    missing: str | float | None = None
    sort: bool = False
    unit: str | None = None
    durations: bool = False
    start: str | float | None = None
    gaps: bool = False
    dates: str | None = None
    format: str | None = None
    fields: tuple[Field, ...] = ()
    """What `as` and `words` say. The rest are the names of fields that other arguments give."""
    sort_by: str | None = None
    gaps_of: str | None = None
    lengths: tuple[str, ...] = ()
    times: tuple[str, ...] | None = None
    overnight: tuple[str, ...] | None = None

    @property
    def headings(self) -> tuple[Heading, ...]:
        if self.fields:
            return tuple(heading for each in self.fields for heading in each.headings)
        if isinstance(self.column, tuple):
            return self.column
        return () if self.column is None else (self.column,)


class Zero(NamedTuple):
    """The moment that a column of times counts from."""

    text: str
    """As `start` would take it."""
    ticks: int
    stated: bool


@dataclass(frozen=True)
class Reading:
    values: tuple[Any, ...]
    """Numbers of one type, rows of them, or entities."""
    source: str
    """The file, and its sheet."""
    remarks: tuple[Diagnostic, ...] = ()
    """Warnings and notes, which have no place in a model yet."""
    zero: Zero | None = None
    arrangement: frozenset[Hashable] = frozenset()
    """Differs between two readings whose values of one position come from different rows."""
