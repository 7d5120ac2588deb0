"""A statistic of an array becomes a table of its elements' statistics.

wait.quantile(0.9)        [wait[i].quantile(0.9) for i in positions of wait]
"""

from __future__ import annotations

from dataclasses import replace

from .._syntax import tree
from . import core
from .rewriting import Pass, Rewritten

OF_STATES = {"time_mean", "time_sd", "time_min", "time_max", "area", "time_share", "time_quantile"}
_OF_TALLIES = {"count", "sum", "mean", "sd", "min", "max", "quantile", "share_at_most"}
_METHODS = {"time_share", "time_quantile", "quantile", "share_at_most"}


class Statistics(Pass):
    def rewrite(self, node: tree.Node) -> Rewritten:
        read = node.callee if isinstance(node, tree.Call) else node
        if not isinstance(read, tree.Attribute) or (read.name.name in _METHODS) == (read is node):
            return node
        root, indices = tree.root_of(read.base)
        array = self.declaration(root)
        known = _OF_TALLIES if isinstance(array, tree.Tally) else {*OF_STATES, "observed"}
        if read.name.name not in known or axes(array) <= len(indices):
            return node
        position = self.context.hidden(read.base, "position")
        one: tree.Expr = replace(read, base=tree.Index(read.base.span, read.base, position))
        one = replace(node, callee=one) if isinstance(node, tree.Call) else one
        item = self.rewrite(one)
        assert isinstance(item, tree.Expr)
        loop = tree.Loop(node.span, core.Positions(read.base.span, read.base), position)
        return tree.Comprehension(node.span, (loop,), item)


def axes(declaration: tree.Named | None) -> int:
    """Return how many indices pick one element of a state, a tally or a track."""
    if isinstance(declaration, tree.State | tree.Tally):
        return len(declaration.sizes)
    if isinstance(declaration, tree.Definition) and declaration.keyword == "track":
        return _depth(declaration.value)
    return 0


def _depth(value: tree.Expr) -> int:
    if isinstance(value, tree.Table) and value.items:
        return 1 + _depth(value.items[0])
    return 1 + _depth(value.value) if isinstance(value, tree.Comprehension) else 0
