"""An array of parts, or one whose size differs between them, has no value of its own.

It stands as the table of its items, and is taken apart where it is used:

    drill.free                     [drill.free[k] for k in at]
    drill[i].free                  drill.free[at[i]]
    d.free for d in drill          drill.free[d] for d in at
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..._diagnostics.source import Span
from ..._syntax import tree
from ..rewriting import Context, substituted
from . import build
from .parts import Axis


@tree.node
class Across(tree.Expr):
    over: tree.Expr
    """The table of the items' numbers."""
    variable: tree.Name
    value: tree.Expr
    axis: Axis
    is_copied: bool = False
    """A `for` statement takes each item's value when its turn begins."""
    is_called: bool = False
    """Its value has arguments, so it means something only where it stands."""

    def item(self, number: tree.Expr, span: Span) -> tree.Expr:
        item: tree.Expr = replace(substituted(self.value, self.variable, number), span=span)
        return item

    def indexed(self, node: tree.Index) -> tree.Expr:
        return self.item(tree.Index(node.span.made, self.over, node.index), node.span)

    def each(self, span: Span, change: Callable[[tree.Expr], Any]) -> Across:
        return replace(self, span=span, value=change(self.value), is_copied=False)

    @property
    def loop(self) -> tree.Loop:
        return tree.Loop(self.span, self.over, self.variable)

    @property
    def innermost(self) -> tree.Expr:
        return self.value.innermost if isinstance(self.value, Across) else self.value

    def table(self) -> tree.Comprehension:
        return tree.Comprehension(self.span, (self.loop,), self.value)

    def generator(self) -> tree.Generator:
        """Go through all its rows."""
        inner = self.value.generator() if isinstance(self.value, Across) else None
        turns = (self.loop, *(inner.turns if inner else ()))
        return tree.Generator(self.span, turns, self.innermost)


def called(node: tree.Call, name: str, array: Across) -> tree.Call:
    """Return a call of a built-in whose only argument is such an array."""
    if name == "len":
        return replace(node, arguments=build.arguments(array.over))
    is_flat = not isinstance(array.value, Across)
    if name in ("min", "max", "sum") or (name in ("argmin", "argmax", "choice") and is_flat):
        return replace(node, arguments=build.arguments(array.generator()))
    return node


def searched(context: Context, span: Span, array: Across, sought: tree.Expr) -> tree.Expr:
    """Return the position of the first item that equals a value, or -1."""
    wanted, position = context.hidden(sought, "sought"), context.hidden(array, "position")
    size = build.builtin(span.made, "len", array.over)
    item = array.item(build.index(array.over, position), array.span)
    once = tree.Loop(span, tree.Table(sought.span, (sought,)), wanted)
    turns = once, build.counting(position, size), build.equal(item, wanted)
    return build.builtin(
        span, "next", tree.Generator(span, turns, position), tree.Literal(span, -1)
    )
