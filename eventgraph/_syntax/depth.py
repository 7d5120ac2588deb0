"""Refuses a tree that is too deep for the recursive passes that follow."""

from .. import _limits
from .._diagnostics.catalogue import syntax as say
from .._diagnostics.errors import ModelError
from . import tree


def check_depth(
    root: tree.Node, flat: tuple[type, ...] = (), nesting_limit: int = _limits.NESTING
) -> None:
    """Nodes of the `flat` kinds only group others, and add no level."""
    stack = [(root, 0, 0, 0)]
    while stack:
        node, nesting, chain, loops = stack.pop()
        loops += _loops(node)
        for what, depth, limit in (
            ("this is nested", nesting, nesting_limit),
            ("operators are chained", chain, _limits.OPERATOR_CHAIN),
            ("loops are nested", loops, _limits.NESTED_LOOPS),
        ):
            if depth > limit:
                raise ModelError(say.TOO_DEEP.at(node.span, what=what, limit=limit))
        levels = 0 if isinstance(node, (tree.Block, tree.Argument, *flat)) else 1
        levels += len(node.turns) - 1 if isinstance(node, tree.Comprehension) else 0
        for child in tree.children(node):
            chained = isinstance(node, tree.Binary) and child is node.left
            stack.append((child, nesting + (0 if chained else levels), chain + chained, loops))


def _loops(node: tree.Node) -> int:
    if isinstance(node, tree.Edge):
        return len(node.loops)
    if isinstance(node, tree.Comprehension):
        return sum(isinstance(turn, tree.Loop) for turn in node.turns)
    return isinstance(node, tree.For | tree.While)
