"""A list that may be in its long form, as a value."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from .code import Code, Value
from .runtime import long_lists
from .runtime.shape import ListShape
from .translator import translate
from .values import Queue


@dataclass
class LongQueue(Queue):
    shape: ListShape

    def parts(self) -> tuple[Hashable, tuple[Value, ...]]:
        return (self.element, self.shape), (self.ring,)

    def rebuilt(self, values: Sequence[Value]) -> LongQueue:
        return LongQueue(self.element, values[0], self.shape)

    def address(self, code: Code, index: Value) -> Value:
        return translate(code, long_lists.address, self.ring, self.shape, index)

    def set(self, code: Code, index: Value, item: Value) -> None:
        if self.shape.patterns:
            translate(code, long_lists.assign, self.ring, self.shape, index, item)
        else:
            super().set(code, index, item)
