"""Which states each statement changes, as far as the text shows before types are known."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from ..._syntax import tree
from .. import core, funcs
from ..rewriting import Context, Pass, Rewritten
from .survey import mentioned

_DRIFTING = {"more", "observed"}
_OVER_TIME = {"time_mean", "time_sd", "time_min", "time_max", "area", "time_share", "time_quantile"}


@dataclass(frozen=True)
class Change:
    name: str
    index: tree.Expr | None
    """The first, if it can be worked out again."""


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

    def stands_for(self, declaration: tree.Node, rewritten: Rewritten) -> object:
        return self._state(declaration.over) if isinstance(declaration, tree.Loop) else None

    def rewrite(self, node: tree.Node) -> Rewritten:
        if not isinstance(node, tree.Statement):
            return node
        changes = (self._change(place) for place in self._places(node))
        return [*(s for each in changes if each for s in self._before(each, node)), node]

    def _places(self, node: tree.Statement) -> Iterator[tree.Expr]:
        if isinstance(node, tree.Assign):
            yield node.target
        own = (each for each in tree.children(node) if not isinstance(each, tree.Block))
        for call in (each for each in tree.walk(*own) if isinstance(each, tree.Call)):
            if isinstance(call.callee, tree.Attribute) and call.callee.name.name in funcs.CHANGING:
                yield call.callee.base
            elif (func := self.declaration(call.callee)) and func.name.name in self._acting:
                yield from (each.value for each in call.arguments)

    def _change(self, place: tree.Expr) -> Change | None:
        index = None
        while isinstance(place, tree.Index | tree.Attribute):
            place, index = place.base, place.index if isinstance(place, tree.Index) else None
        if not (name := self._state(place)):
            return None
        calls = index and any(isinstance(part, tree.Call | tree.Unary) for part in tree.walk(index))
        return Change(name, None if calls or not self.declaration(place) else index)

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
    """Return the states and tallies that it reads; None if it can change though they do not."""
    names = mentioned(declared, [value])
    helpers = (
        declared[name]
        for name in names
        if name in declared and not isinstance(declared[name], tree.Event)
    )
    members = {p.name.name for p in tree.walk(value, *helpers) if isinstance(p, tree.Attribute)}
    if any(isinstance(declared.get(name), tree.Event) for name in names):
        return None
    if (names & _DRIFTING) - declared.keys() or members & _OVER_TIME:
        return None
    return {name for name in names if isinstance(declared.get(name), tree.State | tree.Tally)}


def _funcs(declared: Mapping[str, tree.Named], event: tree.Event) -> Iterator[str]:
    names = mentioned(declared, [event.body])
    return (name for name in names if isinstance(declared.get(name), tree.Func | core.Procedure))
