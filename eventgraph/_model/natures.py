"""Tells the values that are fixed from the totals, and both from averages and extremes."""

from __future__ import annotations

from collections.abc import Mapping
from enum import IntEnum

from .._syntax.tree import Node, children
from . import nodes as n
from . import types
from .effects import reach

_ADDITIVE = ("count", "sum", "area")


class Nature(IntEnum):
    FIXED = 0
    TOTAL = 1
    """It varies, and its sum over several runs has a meaning."""
    OTHER = 2
    """It is an average already, or an extreme."""


Known = Mapping[int, Nature]
"""The natures of the locals, by their keys. A local that is missing is fixed."""


class Natures:
    def __init__(self, outputs: Mapping[str, n.Expr]) -> None:
        self._outputs = outputs
        self._of_outputs: dict[str, Nature] = {}

    def of(self, node: Node, known: Known) -> Nature:
        match node:
            case n.TallyStatistic() | n.TimeStatistic():
                return Nature.TOTAL if node.attribute in _ADDITIVE else Nature.OTHER
            case n.Length(of=n.Expr(type=types.Array())):
                return Nature.FIXED
            case n.Cell() | n.Clock() | n.EventStatistic() | n.More():
                return Nature.TOTAL
            case n.Local():
                return known.get(node.key, Nature.FIXED)
            case n.OutputRef():
                if node.name not in self._of_outputs:
                    self._of_outputs[node.name] = self.of(self._outputs[node.name], {})
                return self._of_outputs[node.name]
            case n.Invoke():
                return self.of(node.function.body, self.of_parameters(node, known))
            case n.Arithmetic(op="/") if self.of(node.right, known) is not Nature.FIXED:
                return Nature.OTHER
        return max((self.of(each, known) for each in children(node)), default=Nature.FIXED)

    def of_parameters(self, call: n.Invoke, known: Known) -> Known:
        pairs = zip(call.function.parameters, call.order, strict=True)
        return {local.key: self.of(call.args[at], known) for local, at in pairs}

    def after(self, node: Node, known: Known) -> Known:
        """Return the natures of the locals once the loops and statements in a node have run."""
        found = dict(known)
        for part in reach(node):
            if isinstance(part, n.Each):
                found[part.variable.key] = self.of(part.over, found)
            elif isinstance(part, n.Assign) and isinstance(part.root, n.Local):
                nature = self.of(part.value, found)
                if not part.declares:
                    # How often a local is added to may vary, even if what is added does not.
                    nature = max(nature, Nature.TOTAL, self.of(part.root, found))
                found[part.root.key] = nature
        return found
