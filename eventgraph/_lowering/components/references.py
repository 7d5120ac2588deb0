"""What a name comes to, given the part that it belongs to.

    free             drill.free[#drill]
    service()        drill.service[#drill]()
    Start.count      #drill.Start:count[#drill]

The nodes here stand for a part, a func or an event until it is known how they are used.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..._diagnostics.catalogue import components as say
from ..._diagnostics.errors import ModelError
from ..._diagnostics.source import Span
from ..._syntax import tree
from ..._syntax.arguments import bind
from .. import core
from ..composition import Composition, counter, is_run
from ..rewriting import mapped, substituted
from . import build
from .across import Across
from .homes import Found, Home
from .numbering import Bound, Numbering, Where
from .parts import Axis, Part, Plant, axis_of, local_of


class Made(NamedTuple):
    """A declaration, as it stands in the one file."""

    title: str
    axis: Axis | None = None
    """That whose number it takes."""
    cells: tuple[Axis, ...] = ()
    """Its own indices, if it is laid out in one row for all parts."""
    other: tree.Expr | None = None
    """For a resource that a part is given: that resource."""


@tree.node
class Member(tree.Expr):
    """A part; or a component, for the sake of its enums and entities."""

    home: Home
    number: tree.Expr | None


@tree.node
class Numbered(tree.Expr):
    """A func, an event or a process, with the number that comes before its arguments."""

    name: tree.Name
    number: tree.Expr | None
    found: Found
    arguments: tuple[tree.Argument, ...] | None = None

    def given(self, arguments: Sequence[tree.Argument] | None) -> tuple[tree.Argument, ...]:
        """None stands for any. The modeller's are checked here, so that messages count them."""
        names, span = [p.name.name for p in getattr(self.found.node, "parameters", ())], self.span
        if arguments is None:
            arguments = build.arguments(*(build.name(span, "_") for _ in names))
        elif not getattr(self.found.node, "when", None):
            bind(self.name.span.text, self.name.span, arguments, names)
        return *build.arguments(self.number), *arguments


class Handed(NamedTuple):
    """A part or an array of them, as a local holds it."""

    form: str
    """The same for two that differ only in their number."""
    number: tree.Expr | None
    meaning: Callable[[tree.Name], tree.Expr]


def handed_over(value: tree.Expr) -> Handed | None:
    def held(use: tree.Name) -> tree.Name:
        return replace(use, span=use.span.made)

    if isinstance(part := value, Member):
        return Handed(
            part.home.prefix,
            part.number,
            lambda use: Member(use.span, part.home, part.number and held(use)),
        )
    if not isinstance(array := value, Across) or array.is_called:
        return None
    table, row = (
        (array.over.base, array.over.index)
        if isinstance(array.over, tree.Index)
        else (array.over, None)
    )
    names = (each for each in tree.walk(table, array.value) if isinstance(each, tree.Name | Member))
    words = (e.home.prefix if isinstance(e, Member) else e.key * (e.scope >= 0) for e in names)
    return Handed(
        " ".join(words),
        row,
        lambda use: _moved(replace(array, over=build.index(table, row and held(use))), use.span, 0),
    )


class References(Numbering):
    def __init__(self, plant: Plant, composition: Composition) -> None:
        super().__init__(composition)
        self.plant = plant
        self.counters: dict[str, tree.State] = {}
        """For each event, the state that counts its executions in each part."""

    @abstractmethod
    def made(self, found: Found, part: Part | None = None) -> Made:
        """Return a declaration, or the copy of it that another part draws from."""

    @abstractmethod
    def specialised(self, func: Found, part: Part | None, given: Mapping[str, Handed]) -> Made:
        """Return the copy of a func in which some parameters stand for parts."""

    def reference(self, found: Found, like: tree.Name, where: Where, made: Made) -> tree.Expr:
        """For a name that is in sight."""
        local = local_of(where.axis, like.span)
        return self.read(found, made, like, self.number(made.axis, where.axis, local))

    def read(
        self, found: Found, made: Made, like: tree.Name, number: tree.Expr | None
    ) -> tree.Expr:
        node, span = found.node, like.span
        name = replace(like, name=made.title)
        if made.other:
            return self.instance(Bound(made.axis, _moved(made.other, span)), number, span)
        match node:
            case tree.Component():
                return Member(span, found.home.inside(node), None)
            case tree.Part():
                part = self.plant.parts[found.title]
                return self._across(part.axes, number, span, lambda k: Member(span, part, k))
            case tree.Event() | tree.Process() | tree.Func() | tree.Definition(keyword="func"):
                if not (made.axis or (is_run(made.title) and isinstance(found.home, Part))):
                    return name
                return Numbered(span, name, number, found)
            case tree.Definition(keyword="stream") if number:
                return build.index(name, *self._positions(made.axis, number))
        whole = self._across(made.cells, number, span, lambda k: build.index(name, k))
        return _copying(whole) if isinstance(node, tree.State) and not is_list(node) else whole

    def instance(self, bound: Bound, number: tree.Expr | None, span: Span) -> tree.Expr:
        value = bound.value
        if bound.axis and number:
            value = substituted(value, build.name(span, bound.axis.local), number)
        return replace(value, span=span)

    def statistic(self, node: tree.Attribute, event: Numbered) -> tree.Expr:
        """Those that the engines keep are of all the parts of an array together."""
        word, span, name = node.name.name, node.span, event.name
        if word in ("count", "observed") and event.arguments is None:
            kept = build.index(replace(self.counter(event.found), span=span), event.number)
            return kept if word == "count" else replace(node, base=kept)
        if word in ("active", "time") and event.arguments is None:
            return build.index(replace(node, base=name), event.number)
        if event.arguments is None and not (event.number and word in ("pending", "due")):
            return replace(node, base=name)
        return replace(node, base=tree.Call(event.span, name, event.given(event.arguments)))

    def counter(self, event: Found) -> tree.Name:
        span, axis = event.node.name.span.made, axis_of(event.home)
        name = build.name(span, counter(event.title))
        sizes = (self.table(axis, "size", span),) if axis else ()
        zero = tree.Literal(span, 0)
        self.counters[event.title] = tree.State(span, "state", name, sizes, None, (), zero)
        return name

    def _across(
        self,
        axes: Sequence[Axis],
        number: tree.Expr | None,
        span: Span,
        item: Callable[[tree.Expr | None], tree.Expr],
    ) -> tree.Expr:
        if not axes:
            return item(number)
        variable = tree.Name(span.made, "number", -self.context.fresh())
        inner = self._across(axes[1:], variable, span, item)
        return Across(span, self.row(axes[0], number, span), variable, inner, axes[0])

    def _positions(self, axis: Axis | None, number: tree.Expr) -> list[tree.Expr]:
        """A stream has an index for each array round it, and its generators are seeded by them."""
        assert axis
        if not axis.outer:
            return [number]
        if any(isinstance(each, tree.Call) for each in tree.walk(number)):
            problem = "this part has to be picked before its stream is used"
            hint = "give its indices names with `let`"
            raise ModelError(say.BAD_PART.at(number.span, problem=problem, hint=hint))
        outer = self.number(axis.outer, axis, number)
        return [*self._positions(axis.outer, outer), self.position(axis, number)]


def is_list(state: tree.State) -> bool:
    return bool(state.annotation and state.annotation.name.name == "list")


def _copying(node: tree.Expr) -> tree.Expr:
    if not isinstance(node, Across):
        return node
    return replace(node, value=_copying(node.value), is_copied=not isinstance(node.value, Across))


def _moved(node: tree.Node, span: Span, scope: int = core.OUTSIDE) -> Any:
    """With a scope, no local at its new place can hide one of its names."""
    inner = mapped(node, lambda child, _: _moved(child, span, scope))
    if isinstance(inner, tree.Name) and not (inner.scope or inner.name.startswith("#")):
        inner = replace(inner, scope=scope)
    return replace(inner, span=span.made if inner.span.is_made else span)
