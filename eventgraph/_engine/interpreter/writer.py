"""Collects the Python source that a model is turned into.

No text of the model ever enters that source. Variables get numbered names, numbers are written
out afresh, and everything else is handed over as an object under a numbered name.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import pairwise
from types import CodeType
from typing import Any

from ..._syntax.tree import Node

_LINES_AT_ONCE = 5000


@dataclass(frozen=True)
class Origin:
    """What a line of source stands for, should it fail."""

    node: Node | None
    operands: tuple[str, ...] = ()
    calls: tuple[Node, ...] = ()
    """The calls of inlined funcs that lead to it, innermost first."""


@dataclass
class Writer:
    lines: list[str] = field(default_factory=list)
    origins: list[Origin] = field(default_factory=list)
    objects: dict[str, Any] = field(default_factory=dict)
    parts: dict[tuple[str, Any], str] = field(default_factory=dict)
    """The names of what each run supplies: a group, such as `cells`, and a key within it."""
    _names: dict[int, str] = field(default_factory=dict)
    _calls: tuple[Node, ...] = ()
    _depth: int = 0
    _temporaries: int = 0

    def line(self, text: str, node: Node | None = None, *operands: str) -> None:
        self.lines.append(" " * self._depth + text)
        self.origins.append(Origin(node, operands, self._calls))

    @contextmanager
    def block(self, head: str, node: Node | None = None) -> Iterator[None]:
        self.line(f"{head}:", node)
        if not self._depth:
            self._temporaries = 0
        self._depth += 1
        length = len(self.lines)
        yield
        if len(self.lines) == length:
            self.line("pass")
        self._depth -= 1

    @contextmanager
    def within_call(self, call: Node | None) -> Iterator[None]:
        outer = self._calls
        self._calls = (call, *outer) if call else outer
        yield
        self._calls = outer

    def temporary(self) -> str:
        self._temporaries += 1
        return f"t{self._temporaries}"

    def let(self, text: str, node: Node | None = None, *operands: str) -> str:
        """Evaluate now, and return the name that holds the value."""
        name = self.temporary()
        self.line(f"{name} = {text}", node, *operands)
        return name

    def constant(self, value: Any) -> str:
        if isinstance(value, int | float) and math.isfinite(value):
            return f"({value!r})" if math.copysign(1, value) < 0 else repr(value)
        name = self._names.setdefault(id(value), f"k{len(self._names)}")
        self.objects[name] = value
        return name

    def part(self, group: str, key: Any) -> str:
        return self.parts.setdefault((group, key), f"{group}{len(self.parts)}")

    def compiled(self) -> list[CodeType]:
        """Return the source in parts, which keep their line numbers. Compiling a large model at
        once would take a gigabyte."""
        cuts = [0]
        for number, line in enumerate(self.lines):
            if number - cuts[-1] > _LINES_AT_ONCE and line.startswith("def "):
                cuts.append(number)
        return [
            compile("\n" * start + "\n".join(self.lines[start:end]), "<eventgraph>", "exec")
            for start, end in pairwise([*cuts, len(self.lines)])
        ]


def tuple_of(items: list[str] | tuple[str, ...]) -> str:
    return f"({''.join(f'{item}, ' for item in items)})"
