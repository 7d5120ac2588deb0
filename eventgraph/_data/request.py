"""What a call of `csv` or `excel` asks for, and what it gets."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._diagnostics.diagnostic import Diagnostic

UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400, "weeks": 604800}
ORDERS = ("day first", "month first")
SKIP = "skip"
EACH, ONCE = "each", "once"

Heading = str | int
"""A column's name, or its position from 0."""


class Field(NamedTuple):
    """What is read from one column, or from a column of dates and one of times."""

    name: str
    """It is empty if the call gives the values themselves, and not entities."""
    type: str
    """`bool`, `int`, `float` or `enum`; `number`, if the cells decide between the first three;
    or `entity`, for any field that takes its default and reads no column."""
    headings: tuple[Heading, ...] = ()
    default: Any = None
    members: tuple[str, ...] = ()
    words: tuple[str, ...] = ()
    """How the file spells the members, if the call says so."""


class Member(NamedTuple):
    """The value of an enum that `missing` names."""

    members: tuple[str, ...]
    position: int


@dataclass(frozen=True)
class Request:
    """The arguments, as docs/data.md describes them."""

    file: str
    column: Heading | tuple[Heading, ...] | None = None
    sheet: Heading | None = None
    header: bool | None = None
    footer: int | None = None
    skip: tuple[Heading, ...] | None = None
    matrix: bool = False
    labels: bool | None = None
    by_position: bool | None = None
    ragged: bool = False
    separator: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    merged: str | None = None
    calculated: bool = False
    missing: str | float | Member | None = None
    sort: bool = False
    gaps: bool = False
    unit: str | None = None
    durations: bool = False
    start: str | float | None = None
    dates: str | bool | None = None
    format: str | None = None
    pm_before: int | None = None
    overnight: tuple[str, ...] | bool | None = None
    fields: tuple[Field, ...] = ()
    """What `as` and `words` say. The rest are the names of fields that other arguments give."""
    sort_by: str | None = None
    gaps_of: str | None = None
    lengths: tuple[str, ...] = ()
    times: tuple[str, ...] | None = None

    @property
    def wanted(self) -> tuple[Field, ...]:
        """The fields to read. A plain column is one field without a name."""
        if isinstance(self.column, tuple):
            return (Field("", "number", self.column),)
        return self.fields or (Field("", "number", () if self.column is None else (self.column,)),)

    @property
    def named_times(self) -> tuple[str, ...]:
        """The fields that the call says are times."""
        return (*(self.times or ()), *(self.overnight if isinstance(self.overnight, tuple) else ()))

    @property
    def reads_times(self) -> bool:
        return self.unit is not None and not self.durations


@dataclass(frozen=True)
class Reading:
    values: tuple[Any, ...]
    """Numbers of one type, rows of them, or entities."""
    source: str
    """The file, and its sheet."""
    lines: bytes
    """The line of each row, packed. Two readings line up if these of one start with the other's."""
    row_labels: Mapping[int, tuple[str, ...]]
    """The columns that may name the rows, by position. One of an enum has its values' names."""
    positions: frozenset[int]
    """The columns that were read."""
    column_labels: tuple[str, ...] = ()
    """The headings of a matrix."""
    remarks: tuple[Diagnostic, ...] = ()
    """The notes about it, which have no place in a model yet."""
    zero: tuple[int, str] | None = None
    """The ticks and the form of the moment that its times count from."""
