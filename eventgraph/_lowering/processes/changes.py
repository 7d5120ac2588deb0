"""Which states each statement changes, as far as the text shows before types are known."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..._syntax import tree
from .. import core, funcs
from ..rewriting import Context, Pass, Rewritten
from .survey import mentioned

_OVER_TIME = {"time_min", "time_max"}  # the checker refuses the others


@dataclass(frozen=True)
class Change:
    name: str
    index: tree.Expr | None
    """The first index, if it can be worked out before the statement, and is the same then."""


@dataclass(frozen=True)
class _Write:
    name: str
    index: tree.Expr | None
    by: tree.Node
    """The assignment or the call that makes it."""


class Changes(Pass):
    """Puts what `before` gives in front of each statement that changes something.

    A loop variable stands for the array whose elements it goes through.
    """

    def __init__(
        self, context: Context, before: Callable[[Change, tree.Statement], list[tree.Statement]]
    ) -> None:
        super().__init__(context)
        self._before = before
        bodies = {k: each for k, each in context.declared.items() if isinstance(each, tree.Func)}
        self._acting = funcs.acting(context, bodies)
        self._writes: list[_Write] = []
        self._changing_calls: list[tree.Call] = []
        """Like `_writes`, those of the current statement, without the statements in its blocks."""

    def stands_for(self, declaration: tree.Node, rewritten: Rewritten) -> object:
        return self._state(declaration.over) if isinstance(declaration, tree.Loop) else None

    def visit(self, node: tree.Node) -> Any:
        if not isinstance(node, tree.Statement):
            return super().visit(node)
        outer = self._writes, self._changing_calls
        self._writes, self._changing_calls = [], []
        rewritten = super().visit(node)
        self._writes, self._changing_calls = outer
        return rewritten

    def rewrite(self, node: tree.Node) -> Rewritten:
        """A call is noted where it stands, since only there are its loops' variables in sight."""
        if isinstance(node, tree.Call):
            self._note_call(node)
        if not isinstance(node, tree.Statement):
            return node
        if isinstance(node, tree.Assign):
            self._note(node.target, node)
        changes = (Change(each.name, self._known_index(each, node)) for each in self._writes)
        return [*(added for each in changes for added in self._before(each, node)), node]

    def _note_call(self, call: tree.Call) -> None:
        if isinstance(call.callee, tree.Attribute) and call.callee.name.name in funcs.CHANGING:
            places = [call.callee.base]
        elif (func := self.declaration(call.callee)) and func.name.name in self._acting:
            places = [each.value for each in call.arguments]
        else:
            return
        self._changing_calls.append(call)
        for place in places:
            self._note(place, call)

    def _note(self, place: tree.Expr, by: tree.Node) -> None:
        index = None
        while isinstance(place, tree.Index | tree.Attribute):
            place, index = place.base, place.index if isinstance(place, tree.Index) else None
        if name := self._state(place):
            self._writes.append(_Write(name, index if self.declaration(place) else None, by))

    def _known_index(self, write: _Write, statement: tree.Statement) -> tree.Expr | None:
        parts = list(tree.walk(write.index)) if write.index else []
        if any(isinstance(each, tree.Call | tree.Unary) for each in parts):
            return None
        # A write that surely happens, before anything else changes, may have any other index.
        is_certain = write.by in (statement, getattr(statement, "value", None))
        if is_certain and all(each is write.by for each in self._changing_calls):
            return write.index
        own = {each.variable.key for each in tree.walk(statement) if isinstance(each, tree.Loop)}
        return write.index if all(self._is_settled(each, own) for each in parts) else None

    def _is_settled(self, part: tree.Node, loop_variables: set[str]) -> bool:
        """Say whether a part of an index can neither fail nor change within a statement."""
        if isinstance(part, tree.Name):
            declared = self.declaration(part)
            is_constant = not declared or declared.keyword in ("param", "enum")
            return is_constant and part.key not in loop_variables
        if isinstance(part, tree.Binary):
            return part.op in ("+", "-")
        return isinstance(part, tree.Literal | tree.Attribute)

    def _state(self, place: tree.Expr) -> str | None:
        root, _ = tree.root_of(place)
        declared = self.declaration(root)
        if isinstance(declared, tree.State | tree.Tally):
            return declared.name.name
        alias: str | None = self.locals.get(getattr(root, "key", ""))
        return alias


def changed_by_each(context: Context) -> dict[str, set[str]]:
    """Return what each event changes, through the funcs that it calls."""
    found: set[str] = set()

    def note(change: Change, _: tree.Statement) -> list[tree.Statement]:
        found.add(change.name)
        return []

    changes = Changes(context, note)
    own: dict[str, set[str]] = {}
    for name, each in context.declared.items():
        if isinstance(each, tree.Event | tree.Func):
            changes.visit(each)
            own[name] = set(found)
            found.clear()
    return {
        name: own[name].union(*(own.get(func, ()) for func in _funcs(context.declared, each)))
        for name, each in context.declared.items()
        if isinstance(each, tree.Event)
    }


def read_by(declared: Mapping[str, tree.Named], value: tree.Expr) -> set[str] | None:
    """Return the states that it reads, or None if it can change though no statement changes those.

    That is so of events' counts and notices, and of statistics, which restart after the warm-up.
    """
    names = mentioned(declared, [value])
    helpers = (
        declared[name]
        for name in names
        if name in declared and not isinstance(declared[name], tree.Event)
    )
    members = {p.name.name for p in tree.walk(value, *helpers) if isinstance(p, tree.Attribute)}
    if any(isinstance(declared.get(name), tree.Event | tree.Tally) for name in names):
        return None
    if ("more" in names and "more" not in declared) or members & _OVER_TIME:
        return None
    return {name for name in names if isinstance(declared.get(name), tree.State)}


def _funcs(declared: Mapping[str, tree.Named], event: tree.Event) -> Iterator[str]:
    names = mentioned(declared, [event.body])
    return (name for name in names if isinstance(declared.get(name), tree.Func | core.Procedure))
