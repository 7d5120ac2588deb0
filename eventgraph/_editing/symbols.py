"""What a name stands for, and where it is declared and used."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from .._syntax import tree

IMPORTABLE = ("entity", "enum", "component", "func")
WITH_STATISTICS = ("event", "process", "tally", "track", "resource")


@dataclass(eq=False)
class Symbol:
    name: str
    kind: str
    """The keyword of its declaration; or `local`, `parameter`, `field` or `member`."""
    path: Path
    start: int
    end: int
    node: tree.Node
    owner: Symbol | None = None
    members: dict[str, Symbol] = field(default_factory=dict)
    """Its fields, members or parameters, or a component's declarations. `output x` is an output."""
    component: Symbol | None = None
    """For a part, or a local that stands for one."""

    @property
    def key(self) -> Hashable:
        """Without types, fields of one name cannot be told apart, and so count as one."""
        return ("field", self.name) if self.kind == "field" else (self.path, self.start)


class Use(NamedTuple):
    start: int
    end: int
    symbol: Symbol | None
    """None for a built-in, a statistic, or a slip."""


class Sight(NamedTuple):
    """The stretch of text in which a local can be named."""

    start: int
    end: int
    symbol: Symbol


def declare(
    into: dict[str, Symbol], node: tree.Node, path: Path, owner: Symbol | None
) -> Symbol | None:
    """Add a declaration with all that others can name of it. Of two alike, the first stands."""
    if isinstance(node, tree.Name):
        name, kind = node, "member"
    elif isinstance(node, tree.Parameter):
        name, kind = node.name, "field" if owner and owner.kind == "entity" else "parameter"
    elif isinstance(node, tree.Named) and node.keyword != "model":
        name, kind = node.name, node.keyword
    else:
        return None
    symbol = Symbol(name.name, kind, path, name.span.start, name.span.end, node, owner)
    key = f"output {name.name}" if kind == "output" else name.name
    while key in into:
        key += " again"
    into[key] = symbol
    for part in ("fields", "members", "parameters", "declarations"):
        for each in getattr(node, part, ()):
            declare(symbol.members, each, path, symbol)
    return symbol
