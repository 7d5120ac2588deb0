"""Where an expression stands: the locals that it sees, and what it is allowed to do there."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import ChainMap
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Flag, auto
from typing import TYPE_CHECKING

from ..._diagnostics.catalogue import meaning as say
from ..._diagnostics.diagnostic import Diagnostic, noted
from ..._diagnostics.source import Span
from ..._syntax import tree
from .. import nodes as n
from .. import types
from ..types import BOOL, FLOAT, INT, UNKNOWN, Type
from .inference import Slot

if TYPE_CHECKING:
    from .symbols import Symbols


class Use(Flag):
    """What an expression does, beyond computing with params."""

    NONE = 0
    STATE = auto()
    EVENTS = auto()
    CLOCK = auto()
    STATISTICS = auto()
    DRAW = auto()
    CHANGE = auto()
    OUTPUTS = auto()
    READ = STATE | EVENTS | CLOCK | STATISTICS


_ACTIONS = {
    Use.STATE: "read the state",
    Use.EVENTS: "count events",
    Use.CLOCK: "read the clock",
    Use.STATISTICS: "read statistics",
    Use.DRAW: "draw a value",
    Use.CHANGE: "change a list or tally",
    Use.OUTPUTS: "read an output",
}


@dataclass(frozen=True)
class Place:
    name: str
    allows: Use
    hint: str


_BY_STATEMENT = "do it in a statement first, as in `let job = line.pop()`, and use the result"
_TESTED_OFTEN = "it is tested again and again; do this in an event, and keep the result in a state"
STATEMENT = Place("a statement", Use.READ | Use.DRAW | Use.CHANGE, "")
CONDITION = Place("a condition", Use.READ | Use.DRAW, _BY_STATEMENT)
EDGE = Place("an edge", Use.READ | Use.DRAW, _BY_STATEMENT)
WHEN = Place("a `when` condition", Use.READ, _TESTED_OFTEN)
CONSTANT = Place("a size", Use.NONE, "it is fixed before the run, so compute it from params")
WHEN_PRIORITY = Place("the priority of a `when` event", Use.NONE, CONSTANT.hint)
PLACES = {
    "param": Place(
        "a param", Use.NONE, "a param is fixed; for a new value each time, use `stream` or `func`"
    ),
    "state": Place("an initial value", Use.STATE, "start it at 0, and give it this value in `Run`"),
    "stream": Place("a stream", Use.READ | Use.DRAW, _BY_STATEMENT),
    "func": Place("a func", Use.READ | Use.DRAW, _BY_STATEMENT),
    "track": Place(
        "a track", Use.STATE | Use.EVENTS, "it must stay the same from one event to the next"
    ),
    "output": Place("an output", Use.READ | Use.DRAW | Use.OUTPUTS, "do it in an event"),
    "invariant": Place("an invariant", Use.READ, _TESTED_OFTEN),
    "stop when": WHEN,
    "stop at": Place("`stop at`", Use.NONE, "compute it from params, or use `stop when`"),
    "warmup": Place("`warmup`", Use.NONE, CONSTANT.hint),
    "resolution": Place("`resolution`", Use.NONE, CONSTANT.hint),
}


@dataclass(frozen=True)
class Binding:
    """A local's declaration."""

    name: tree.Name
    slot: Slot
    kind: str = "a local"
    assignable: bool = True


class Scope(ABC):
    """The checking of one declaration. `expressions.Typer` completes it."""

    def __init__(self, symbols: Symbols, owner: tree.Node, name: str, place: Place) -> None:
        self.symbols = symbols
        self.inference = symbols.inference
        self.owner = owner
        self.name = name
        self.place = place
        self.uses = Use.NONE
        self.locals: ChainMap[str, Binding] = ChainMap()
        self.looped_lists: list[n.Cell] = []

    @abstractmethod
    def check(self, node: tree.Expr) -> n.Expr:
        """Return the typed expression, which may give nothing. Its errors are reported."""

    def value(self, node: tree.Expr) -> n.Expr:
        """Return the typed expression, which has to give a value."""
        expr = self.check(node)
        if expr.type == types.NOTHING:
            return self.fail(say.NO_RESULT.at(node.span, name=node.span.text))
        return expr

    def fail(self, diagnostic: Diagnostic) -> n.Invalid:
        """Report an error, and return what stands in for the expression."""
        self.inference.report(diagnostic)
        return n.Invalid(self.owner.span, UNKNOWN)

    def use(self, use: Use, span: Span, through: str = "") -> bool:
        """Note what the expression does. If it may not do that here, report it and return False."""
        self.uses |= use
        for refused in use & ~self.place.allows:
            action = _ACTIONS[refused] + (f", as `{through}` does" if through else "")
            hint = "outputs are computed when the run ends" * (refused == Use.OUTPUTS)
            values = {"place": self.place.name, "action": action, "hint": hint or self.place.hint}
            self.fail(say.NOT_ALLOWED.at(span, **values))
            return False
        return True

    def names(self, name: tree.Name, *keywords: str) -> bool:
        """Say whether a name means a declaration of one of these kinds here."""
        return name.name not in self.locals and self.symbols.keyword(name.name) in keywords

    @contextmanager
    def within(self, place: Place | None = None) -> Iterator[None]:
        """Open a block for locals, or a part of the declaration where other rules hold."""
        before = self.place, self.locals, list(self.looped_lists)
        self.place, self.locals = place or self.place, self.locals.new_child()
        try:
            yield
        finally:
            self.place, self.locals, self.looped_lists = before

    def declare(self, binding: Binding) -> n.Local:
        name = binding.name
        if earlier := self.locals.maps[0].get(name.name):
            entry = say.DUPLICATE_LOCAL if binding.kind == "a local" else say.DUPLICATE
            self.fail(entry.at(name.span, name=name.name, line=earlier.name.span.line))
        self.locals[name.name] = binding
        return self.local(name)

    def local(self, name: tree.Name) -> n.Local:
        binding = self.locals[name.name]
        key = binding.name.span.start
        return n.Local(name.span, self.inference.read(binding.slot), name.name, key)

    def as_type(self, expr: n.Expr, needed: Type, what: str) -> n.Expr:
        """Return the expression widened to a type, or report that it does not fit."""
        if types.fits(expr.type, needed):
            return widened(expr, needed)
        words = {BOOL: "true or false", FLOAT: "a number"}
        wanted = words[needed] if needed in (BOOL, FLOAT) else types.describe(needed)
        return self.fail(self.mismatch(expr, wanted, what, self._remedy(expr, needed)))

    def mismatch(self, expr: n.Expr, needed: str, what: str, hint: str = "") -> Diagnostic:
        text, actual = expr.span.text, types.describe(expr.type)
        hint = hint or self._remedy(expr, FLOAT)
        values = {"what": what, "needed": needed, "text": text, "actual": actual, "hint": hint}
        return noted(say.MISMATCH.at(expr.span, **values), *self._why_float(expr))

    def give(self, slot: Slot, expr: n.Expr, *, first: bool = False) -> n.Expr:
        """Widen a slot to hold the expression, and return the expression as the slot holds it.

        Only a `first` value, such as an argument, turns a slot of bools into one of numbers.
        """
        held = slot.type
        if not slot.fixed and (first or held != BOOL):
            self.inference.widen(slot, types.join(held, expr.type) or held, expr.span)
        held = self.inference.read(slot)
        if types.fits(expr.type, held):
            return widened(expr, held)
        text, actual = expr.span.text, types.describe(expr.type)
        needed = "true or false" if held == BOOL else types.describe(held)
        values = {"what": f"`{slot.name}`", "needed": needed, "text": text, "actual": actual}
        diagnostic = say.CANNOT_HOLD.at(expr.span, **values, hint=self._remedy(expr, held))
        return self.fail(noted(diagnostic, *self._why_float(expr)))

    def single(self, expr: n.Expr, what: str) -> n.Expr:
        """Return the expression, unless it is a collection, which no variable can hold."""
        if isinstance(expr.type, types.Collection):
            return self.fail(self.mismatch(expr, "a number, a bool or an entity", what))
        return expr

    def _remedy(self, expr: n.Expr, needed: Type) -> str:
        text = expr.span.text
        if isinstance(expr.type, types.Collection) and needed == BOOL:
            return f"test its length: `len({text}) > 0`"
        if isinstance(expr.type, types.Collection) and isinstance(needed, types.Scalar):
            return f"for its length write `len({text})`; for one element, `{text}[i]`"
        if isinstance(expr.type, types.Entity) and needed in types.NUMBERS:
            return "".join(f"use a field, such as `{text}.{f}`" for f in expr.type.field_names[:1])
        if isinstance(needed, types.Entity):
            return f"build one: `{needed}({', '.join(f'{f} = ...' for f in needed.field_names)})`"
        if needed == BOOL:
            return f"compare it, as in `{text} > 0`, or write `true` or `false`"
        if needed == INT:
            return "round it with `floor`, `round` or `ceil`; `//` divides ints, `/` gives a float"
        return ""

    def _why_float(self, expr: n.Expr) -> list[str]:
        for node in tree.walk(expr) if expr.type == FLOAT else ():
            slot = None
            if isinstance(node, n.Local) and node.name in self.locals:
                slot = self.locals[node.name].slot
            elif isinstance(node, n.Cell):
                slot = self.symbols.state_slots.get(node.name)
            if slot and slot.type == FLOAT and (cause := slot.widened_by):
                return [
                    f"`{slot.name}` is a float because line {cause.line} gives it `{cause.text}`"
                ]
        return []


def widened(expr: n.Expr, to: Type) -> n.Expr:
    """Return the expression with a type that it fits."""
    if expr.type in (to, UNKNOWN) or to == UNKNOWN:
        return expr
    if isinstance(expr, n.Literal):
        return n.Literal(expr.span, to, types.convert(expr.value, to))
    if isinstance(expr, n.Build) and isinstance(to, types.Table):
        return n.Build(expr.span, to, tuple(widened(item, to.element) for item in expr.items))
    return n.Convert(expr.span, to, expr)


def unknown(span: Span, *parts: n.Expr) -> n.Invalid | None:
    """Return a stand-in for an expression if the type of one of its parts is not known."""
    return n.Invalid(span, UNKNOWN) if any(part.type == UNKNOWN for part in parts) else None
