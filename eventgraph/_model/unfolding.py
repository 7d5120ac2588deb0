"""Goes through an expression with all the values that its locals can be known to take."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress

from .._diagnostics.errors import ModelError
from .._syntax.tree import Node, children
from . import nodes as n
from . import types
from .constants import Evaluator, Locals, NotConstant
from .effects import reach

Cases = list[Locals]
"""The known locals, in each of the ways in which a node can be reached."""


class Unfolding:
    """Loops over constants are gone through, as long as that gives no more than `most` cases."""

    def __init__(self, evaluate: Evaluator, most: int) -> None:
        self._evaluate, self._most = evaluate, most
        self._changing: set[int] = set()

    def of(self, root: Node, cases: Cases) -> Iterator[tuple[Node, Cases]]:
        """Yield each node under the root, through every call, with its cases."""
        changes = (part for part in reach(root) if isinstance(part, n.Assign) and not part.declares)
        self._changing = {each.root.key for each in changes if isinstance(each.root, n.Local)}
        yield from self._visit(root, cases)

    def _visit(self, node: Node, cases: Cases) -> Generator[tuple[Node, Cases], None, Cases]:
        """Return the cases of what follows the node."""
        yield node, cases
        if isinstance(node, n.Length) and isinstance(node.of.type, types.Array):
            for index in children(node.of):  # the length of an array reads none of its cells
                yield from self._visit(index, cases)
            return cases
        inner = cases
        for child in children(node):
            after = yield from self._visit(child, inner)
            inner = cases if isinstance(node, n.If) else after
        match node:
            case n.Assign(root=n.Local() as local, declares=True):
                return self._bound(cases, [local], [node.value])
            case n.Loop():
                return self._turns(cases, node)
            case n.Invoke():
                args = [node.args[position] for position in node.order]
                yield from self._visit(
                    node.function.body, self._bound(cases, node.function.parameters, args)
                )
            case n.Block():
                return inner
        return cases

    def _bound(self, cases: Cases, names: Sequence[n.Local], values: Sequence[n.Expr]) -> Cases:
        """A case in which a value fails goes no further."""
        for name, value in zip(names, values, strict=True):
            found = []
            try:
                for case in () if name.key in self._changing else cases:
                    with suppress(ModelError):
                        found.append(case | {name.key: self._evaluate.within(case, value)})
            except NotConstant:
                found = []
            cases = found or _without(cases, name)
        return cases

    def _turns(self, cases: Cases, loop: n.Loop) -> Cases:
        found: Cases = []
        try:
            for case in cases:
                found += self._evaluate.each_turn(case, [loop], self._most + 1)
                if len(found) > self._most:
                    raise NotConstant
        except (NotConstant, ModelError):
            return _without(cases, loop.variable)
        return found


def _without(cases: Cases, local: n.Local) -> Cases:
    if not any(local.key in case for case in cases):
        return cases
    return [{key: value for key, value in case.items() if key != local.key} for case in cases]
