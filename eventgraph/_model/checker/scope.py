"""Where an expression stands: the locals that it sees, and what it is allowed to do there."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import ChainMap
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..._diagnostics.catalogue import meaning as say
from ..._diagnostics.diagnostic import Diagnostic, noted
from ..._diagnostics.source import Span
from ..._syntax import tree
from .. import nodes as n
from .. import types
from ..constants import Locals
from ..types import BOOL, FLOAT, INT, UNKNOWN, Type
from . import enums
from .inference import Slot
from .places import ACTIONS, UNTIL, Place, Use
from .symbols import Symbols

_FIXED_SIZE = "work it out in a param; or go through the values, as in `sum(x for x in ...)`"


class Part(NamedTuple):
    """An array of states, tallies or tracks, with some or all of its indices."""

    name: tree.Name
    indices: tuple[n.Expr, ...]


@dataclass(frozen=True)
class Binding:
    """A local's declaration."""

    name: tree.Name
    slot: Slot
    kind: str = "a local"
    assignable: bool = True
    stands_for: n.Expr | Part | None = None
    """It holds nothing, but is another name for this."""


class Lanes(NamedTuple):
    """The turns of the comprehensions over constants that an expression stands in."""

    number: n.Local | None = None
    """Says which of them it is."""
    known: tuple[Locals, ...] = ({},)
    """The locals in each."""
    names: tuple[str, ...] = ("",)
    drawing: tuple[n.Local, tuple[str, ...]] | None = None
    """The number and the names of the lanes that each have their own generators."""
    are_parts: bool = False
    """Those are the parts of an array."""


class Scope(ABC):
    """The checking of one declaration. `expressions.Typer` completes it."""

    def __init__(
        self, symbols: Symbols, owner: tree.Node, name: str, place: Place, form: Hashable = ()
    ) -> None:
        self.symbols = symbols
        self.inference = symbols.inference
        self.owner = owner
        self.name = name
        self.place = place
        self.form = form
        """Tells apart the checkings of a func for different types."""
        self.uses = Use.NONE
        self.locals: ChainMap[str, Binding] = ChainMap()
        self.bindings: dict[int, Binding] = {}
        """By the key of the typed local."""
        self.looped: list[n.Expr | None] = []
        """For each `for` round this, the list that it goes through, if any."""
        self.lanes = Lanes()
        self.is_computing = False
        """This is inside an expression, so the state cannot be assigned to."""
        self.indexed: set[tree.Node] = set()
        """The comprehensions of a stream or a track whose items can be had one at a time."""
        self.bare_enum: types.Enum | None = None
        """In a setting, the enum whose values need no `Kind.` before them."""

    @abstractmethod
    def check(self, node: tree.Expr) -> n.Expr:
        """Return the typed expression, which may give nothing. Its errors are reported."""

    def condition(self, node: tree.Expr, what: str = "a condition") -> n.Expr:
        return self.as_type(self.value(node), BOOL, what)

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
        for refused in () if use in self.place.allows else use & ~self.place.allows:
            action = ACTIONS[refused] + (f", as `{through}` does" if through else "")
            hints = {Use.OUTPUTS: "outputs are computed when the run ends", Use.BUILD: _FIXED_SIZE}
            if self.place is UNTIL:
                hints[Use.CLOCK] = "for a time, write `wait T - clock`; for a deadline, `within`"
            hint = hints.get(refused)
            values = {"place": self.place.name, "action": action, "hint": hint or self.place.hint}
            self.fail(say.NOT_ALLOWED.at(span, **values))
            return False
        return True

    def names(self, name: tree.Node, *keywords: str) -> bool:
        """Say whether this is a name that means a declaration of one of these kinds here."""
        return isinstance(name, tree.Name) and self.keyword(name) in keywords

    def keyword(self, name: tree.Name) -> str | None:
        if name.key in self.locals:
            return "local"
        return (
            None if name.scope < 0 else self.symbols.keyword(name.name)
        )  # lowering means built-ins

    @contextmanager
    def within(self, place: Place | None = None) -> Iterator[None]:
        """Open a block for locals, or a part of the declaration where other rules hold."""
        before = self.place, self.locals, list(self.looped), self.lanes, self.is_computing
        self.place, self.locals = place or self.place, self.locals.new_child()
        try:
            yield
        finally:
            self.place, self.locals, self.looped, self.lanes, self.is_computing = before

    def declare(self, binding: Binding) -> n.Local:
        name = binding.name
        if earlier := self.locals.maps[0].get(name.key):
            entry = say.DUPLICATE_LOCAL if binding.kind == "a local" else say.DUPLICATE
            self.fail(entry.at(name.span, name=name.name, line=earlier.name.span.line))
        self.locals[name.key] = self.bindings[self.symbols.number(name)] = binding
        return self.local(name)

    def lanes_of_parts(self) -> Lanes | None:
        """In an array of parts, what reads the params of one is constant for each of them."""
        sizes = self.symbols.composition.sizes
        names = (each.name for each in self.locals.values() if each.name.name in sizes)
        if self.lanes.number or not (name := max(names, key=lambda e: len(e.name), default=None)):
            return None
        number, size = self.local(name), self.symbols.table(sizes[name.name])[1]
        return Lanes(number, tuple({number.key: k} for k in range(size)), ("",) * size)

    def local(self, name: tree.Name) -> n.Local:
        binding = self.locals[name.key]
        of, key = self.inference.read(binding.slot), self.symbols.number(binding.name)
        return n.Local(name.span, of, name.name if name.scope >= 0 else "", key)

    def temporary(self, span: Span, of: Type, *what: Hashable) -> n.Local:
        """Return a local that the modeller did not write. `what` tells it from all others."""
        return n.Local(span, of, "", self.symbols.number("temporary", *what))

    def once(self, expr: n.Expr, lets: list[n.Statement]) -> n.Expr:
        """Evaluate an expression once, among the `lets`, and return what then stands for it."""
        if isinstance(expr, n.Literal | n.Local | n.ParamRef):
            return expr
        local = self.temporary(expr.span, expr.type, expr)
        lets.append(let(local, expr))
        return local

    def as_type(self, expr: n.Expr, needed: Type, what: str) -> n.Expr:
        """Return the expression widened to a type, or report that it does not fit."""
        if fitted := self._fitted(expr, needed):
            return fitted
        words = {BOOL: "true or false", FLOAT: "a number"}
        wanted = words[needed] if needed in (BOOL, FLOAT) else types.describe(needed)
        return self.fail(self.mismatch(expr, wanted, what, self._remedy(expr, needed)))

    def _fitted(self, expr: n.Expr, needed: Type) -> n.Expr | None:
        if types.fits(expr.type, needed):
            return widened(expr, needed)
        if error := enums.clash(expr, needed):
            return self.fail(error)
        if isinstance(needed, types.Enum) and expr.type in (BOOL, INT):
            return enums.numbered(expr, needed, self.temporary(expr.span, INT, expr).key)
        return None

    def check_widening(self, expr: n.Expr, what: str) -> n.Expr:
        """During a run a table is only pointed to, so it cannot be copied to widen its values."""
        in_run = self.place.allows & Use.EVENTS and isinstance(expr.type, types.Table)
        for part in tree.walk(expr) if in_run else ():
            if isinstance(part, n.Convert) and isinstance(part.type, types.Table):
                hint = "annotate it, as in `param p: float = [1, 2]`"
                return self.fail(self.mismatch(part.operand, types.describe(part.type), what, hint))
        return expr

    def mismatch(self, expr: n.Expr, needed: str, what: str, hint: str = "") -> Diagnostic:
        text, actual = expr.span.text, types.describe(expr.type)
        hint = hint or self._remedy(expr, FLOAT)
        values = {"what": what, "needed": needed, "text": text, "actual": actual, "hint": hint}
        return noted(say.MISMATCH.at(expr.span, **values), *self._why_float(expr))

    def give(self, slot: Slot, expr: n.Expr, *, first: bool = False) -> n.Expr:
        """Widen a slot to hold the expression, and return the expression as the slot holds it.

        Only a `first` value, such as an argument, turns a slot of bools into one of numbers. A
        state that starts as a value of an enum stays one.
        """
        held = slot.type
        stays = held == BOOL or (slot.is_state and isinstance(held, types.Enum))
        if not slot.fixed and (first or slot.is_open or not stays):
            self.inference.widen(slot, types.join(held, expr.type) or held, expr.span)
        held = self.inference.read(slot)
        if fitted := self._fitted(expr, held):
            return self.check_widening(fitted, f"`{slot.name}`")
        text, actual = expr.span.text, types.describe(expr.type)
        needed = "true or false" if held == BOOL else types.describe(held)
        values = {"what": f"`{slot.name}`", "needed": needed, "text": text, "actual": actual}
        diagnostic = say.CANNOT_HOLD.at(expr.span, **values, hint=self._remedy(expr, held))
        return self.fail(noted(diagnostic, *self._why_float(expr)))

    def single(self, expr: n.Expr, what: str) -> n.Expr:
        """Return the expression, unless it is a collection, which no variable can hold."""
        if isinstance(expr.type, types.Collection):
            needed, hint = "a number, a bool or an entity", _one_value_of(expr.span.text)
            return self.fail(self.mismatch(expr, needed, what, hint))
        return expr

    def _remedy(self, expr: n.Expr, needed: Type) -> str:
        text = expr.span.text
        if isinstance(expr.type, types.Collection) and needed == BOOL:
            return f"test its length: `len({text}) > 0`"
        if isinstance(expr.type, types.Collection) and isinstance(needed, types.Scalar):
            if isinstance(expr.type, types.List) or Use.BUILD not in self.place.allows:
                return _one_value_of(text)
            return f"{_one_value_of(text)}; for each, `[... for x in {text}]`"
        if isinstance(expr.type, types.Entity) and needed in types.NUMBERS:
            return "".join(f"use a field, such as `{text}.{f}`" for f in expr.type.field_names[:1])
        if isinstance(needed, types.Entity):
            return f"build one: `{needed}({', '.join(f'{f} = ...' for f in needed.field_names)})`"
        if isinstance(needed, types.Enum):
            return f"write one of its values, such as `{needed}.{needed.members[0]}`"
        if needed == BOOL and isinstance(of := expr.type, types.Enum):
            return f"compare it, as in `{text} == {of}.{of.members[-1]}`"
        if needed == BOOL:
            return f"compare it, as in `{text} > 0`, or write `true` or `false`"
        if needed == INT:
            return "round it with `floor`, `round` or `ceil`; `//` divides ints, `/` gives a float"
        return ""

    def _why_float(self, expr: n.Expr) -> list[str]:
        for node in tree.walk(expr) if expr.type == FLOAT else ():
            slot = None
            if isinstance(node, n.Local) and node.name and node.key in self.bindings:
                slot = self.bindings[node.key].slot
            elif isinstance(node, n.Cell):
                slot = self.symbols.state_slots.get(node.name)
            if slot and slot.type == FLOAT and (cause := slot.widened_by):
                return [
                    f"`{slot.name}` is a float because line {cause.line} gives it `{cause.text}`"
                ]
        return []


def _one_value_of(collection: str) -> str:
    return f"for its length write `len({collection})`; for one element, `{collection}[i]`"


def widened(expr: n.Expr, to: Type) -> n.Expr:
    """Return the expression with a type that it fits."""
    if expr.type in (to, UNKNOWN) or to == UNKNOWN:
        return expr
    if isinstance(expr, n.Literal):
        return n.Literal(expr.span, to, types.convert(expr.value, to))
    if isinstance(expr, n.Build) and isinstance(to, types.Table):
        return n.Build(expr.span, to, tuple(widened(item, to.element) for item in expr.items))
    if isinstance(expr, n.Comprehension) and isinstance(to, types.Table):
        return replace(expr, type=to, value=widened(expr.value, to.element))
    if isinstance(expr, n.Computed):
        return replace(expr, type=to, value=widened(expr.value, to))
    if isinstance(to, types.Table) and types.held_as(to) == types.held_as(expr.type):
        return replace(expr, type=to)
    return n.Convert(expr.span, to, expr)


def let(local: n.Local, value: n.Expr) -> n.Assign:
    return n.Assign(local.span, local, None, (), value, "", declares=True, is_implied=True)


def after(lets: Sequence[n.Statement], value: n.Expr) -> n.Expr:
    """Return a value that some statements come before."""
    span = value.span
    return n.Computed(span, value.type, n.Block(span, tuple(lets)), value) if lets else value


def unknown(span: Span, *parts: n.Expr) -> n.Invalid | None:
    """Return a stand-in for an expression if the type of one of its parts is not known."""
    return n.Invalid(span, UNKNOWN) if any(part.type == UNKNOWN for part in parts) else None
