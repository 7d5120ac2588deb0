"""What a call of `csv` or `excel` asks for, and what it gets."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..._diagnostics.diagnostic import Diagnostic

UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400, "weeks": 604800}
ORDERS = ("day first", "month first")
SKIP = "skip"

Heading = str | int
"""A column's name, or its position from 0."""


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

    @property
    def headings(self) -> tuple[Heading, ...]:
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
    """Numbers of one type, or rows of them."""
    source: str
    """The file, and its sheet."""
    remarks: tuple[Diagnostic, ...] = ()
    """Warnings and notes, which have no place in a model yet."""
    zero: Zero | None = None
    arrangement: frozenset[Hashable] = frozenset()
    """Differs between two readings whose values of one position come from different rows."""
