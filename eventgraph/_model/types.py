"""The types of values, and how they widen."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Scalar:
    name: str

    def __str__(self) -> str:
        return self.name


BOOL, INT, FLOAT = Scalar("bool"), Scalar("int"), Scalar("float")
UNKNOWN = Scalar("unknown")
"""Not inferred yet, or already reported as wrong. It fits anywhere, so errors do not cascade."""
NOTHING = Scalar("nothing")
"""What `push`, `clear` and `add` give."""

NUMBERS = (BOOL, INT, FLOAT)  # in the order in which they widen
SCALARS = {each.name: each for each in NUMBERS}
INT_MIN, INT_MAX = -(2**63), 2**63 - 1


@dataclass(frozen=True)
class Entity:
    """A record. Its value is a tuple of its fields' values."""

    name: str
    field_names: tuple[str, ...]
    field_types: tuple[Type, ...]

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Table:
    """Values that never change, as a tuple. Rows are tables, and may differ in length."""

    element: Type


@dataclass(frozen=True)
class Array:
    """A state array, or part of one. Its cells are stored flat, the last index changing fastest."""

    cell: Type
    shape: tuple[int, ...]

    @property
    def element(self) -> Type:
        return Array(self.cell, self.shape[1:]) if self.shape[1:] else self.cell


@dataclass(frozen=True)
class List:
    element: Type
    rank: int | None = None
    """The position of the field by which the list is kept ascending."""


Type = Scalar | Entity | Table | Array | List
Collection = Table | Array | List


def join(a: Type, b: Type) -> Type | None:
    """Return the narrowest type that holds both, or None if there is none."""
    if a == b or b == UNKNOWN:
        return a
    if a == UNKNOWN:
        return b
    if a in NUMBERS and b in NUMBERS:
        return max(a, b, key=NUMBERS.index)
    if isinstance(a, Table) and isinstance(b, Table) and (element := join(a.element, b.element)):
        return Table(element)
    return None


def fits(given: Type, needed: Type) -> bool:
    """Say whether a value of one type may stand where the other is needed."""
    return needed == UNKNOWN or join(given, needed) == needed


def innermost(of: Type) -> Type:
    """Return the type of the single values in a collection of any depth."""
    return innermost(of.element) if isinstance(of, Collection) else of


def width(of: Type) -> int:
    """Return how many numbers a single value is made of."""
    return sum(map(width, of.field_types)) if isinstance(of, Entity) else 1


def describe(of: Type) -> str:
    """Name a type for a message, with its article."""
    if isinstance(of, Collection):
        kind = {Table: "a table", Array: "an array", List: "a list"}[type(of)]
        inner = of.element
        noun = type(inner).__name__.lower() if isinstance(inner, Collection) else str(inner)
        return kind if inner == UNKNOWN else f"{kind} of {noun}s"
    return f"{'an' if of.name[0].lower() in 'aeiou' else 'a'} {of}"


def zero(of: Type) -> Any:
    """Return the value that a state of this type starts with when it is given none."""
    if isinstance(of, Entity):
        return tuple(map(zero, of.field_types))
    return convert(False, of) if isinstance(of, Scalar) else ()


def convert(value: Any, to: Type) -> Any:
    """Widen a value, or every value of a table."""
    if isinstance(to, Collection):
        if to.element in (FLOAT, INT):
            return tuple(map(float if to.element == FLOAT else int, value))
        return tuple(convert(item, to.element) for item in value)
    return float(value) if to == FLOAT else int(value) if to == INT else value


def plain(value: Any, of: Type) -> Any:
    """Return a stored value as users see it: an entity is a dict, and a collection a list."""
    if isinstance(of, Scalar):
        return value
    if isinstance(of, Entity):
        return dict(zip(of.field_names, map(plain, value, of.field_types), strict=True))
    inner = of.cell if isinstance(of, Array) else of.element
    items = list(value) if isinstance(inner, Scalar) else [plain(item, inner) for item in value]
    return nest(items, of.shape) if isinstance(of, Array) else items


def nest(cells: list[Any], shape: tuple[int, ...]) -> Any:
    """Fold an array's flat cells into nested lists. With no shape, return the only cell."""
    if len(shape) < 2:
        return cells if shape else cells[0]
    width = len(cells) // shape[0] if shape[0] else 0
    return [nest(cells[i * width : (i + 1) * width], shape[1:]) for i in range(shape[0])]


def cell_name(name: str, shape: tuple[int, ...], cell: int) -> str:
    """Write the flat cell of an array as a model would: `d[1][2]`."""
    indices = ""
    for size in reversed(shape):
        cell, index = divmod(cell, size)
        indices = f"[{index}]{indices}"
    return name + indices
