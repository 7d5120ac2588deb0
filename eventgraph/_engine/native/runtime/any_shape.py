"""A `ListShape` as values of the run, so that one copy of the long form's code serves all lists."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from ...._model import types
from ..code import Code, Compound, Value
from ..intrinsics import intrinsic
from ..values import Slice, load
from .shape import ListShape

_WORD = types.Entity("", (), (types.INT, types.BOOL))
_PATTERN = types.Entity("", (), (types.INT,) * 3)
"""Its links, where its words are in the table, and how many they are."""


@dataclass
class _Pattern(Compound):
    links: Value
    words: Slice

    def parts(self) -> tuple[Hashable, tuple[Value, ...]]:
        return None, (self.links, self.words)

    def rebuilt(self, values: Sequence[Value]) -> _Pattern:
        return _Pattern(*values)


class _Patterns(Slice):
    def rebuilt(self, values: Sequence[Value]) -> _Patterns:
        return _Patterns(self.element, *values)

    def get(self, code: Code, index: Value) -> _Pattern:
        links, start, count = load(code, self.address(code, index), _PATTERN)
        return _Pattern(links, Slice(_WORD, code.word(start, self.start), count))


@dataclass
class _Shape(Compound):
    slot: Value
    width: Value
    patterns: _Patterns
    only_appends: bool

    def parts(self) -> tuple[Hashable, tuple[Value, ...]]:
        return self.only_appends, (self.slot, self.width, self.patterns)

    def rebuilt(self, values: Sequence[Value]) -> _Shape:
        return _Shape(values[0], values[1], values[2], self.only_appends)


@intrinsic
def any_shape(code: Code, shape: ListShape) -> Value:
    heads, words = list[int](), list[int]()
    for pattern in shape.patterns:
        heads += pattern.links, 3 * len(shape.patterns) + len(words), len(pattern.words)
        words += [int(part) for word in pattern.words for part in word]
    patterns = _Patterns(_PATTERN, _table(code, [*heads, *words]), len(shape.patterns))
    return _Shape(shape.slot, shape.width, patterns, shape.only_appends)


def _table(code: Code, words: list[int]) -> Value:
    return code.module.table("_".join(map(str, ["words", *words])), words)
