"""Typed expressions, statements and edges. Every name is resolved and every widening explicit."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from .._diagnostics.source import Span
from .._syntax.tree import Node, node, walk
from .library.builtin import Builtin
from .types import Type

TIME_STATISTICS = ("time_mean", "time_sd", "time_min", "time_max", "area")
TALLY_STATISTICS = ("count", "sum", "mean", "sd", "min", "max")
EVENT_STATISTICS = ("count", "observed", "pending")

# Expressions


@node
class Expr(Node):
    type: Type


class Invalid(Expr):
    """Stands for an expression that has an error. No finished model holds one."""


@node
class Literal(Expr):
    value: Any


class Clock(Expr):
    pass


class Observed(Clock):
    """The time since statistics began. It moves as the clock does."""


@node
class ParamRef(Expr):
    name: str


@node
class OutputRef(Expr):
    name: str


@node
class Local(Expr):
    """A `let`, a loop variable, or a parameter of an event or func."""

    name: str
    key: int
    """Tells apart the locals of one declaration."""


@node
class Cell(Expr):
    """A state or tally, or an element of one. With fewer indices than sizes, part of an array."""

    name: str
    indices: tuple[Expr, ...]


@node
class Element(Expr):
    """An item of a table or list, or of an array that was passed to a func."""

    base: Expr
    index: Expr


@node
class Field(Expr):
    base: Expr
    position: int


class Previous(Expr):
    """What the target of the enclosing assignment held: the left side of `+=` and its like."""


@node
class Convert(Expr):
    operand: Expr


@node
class Negate(Expr):
    operand: Expr


@node
class Not(Expr):
    operand: Expr


@node
class Arithmetic(Expr):
    """One of `+ - * / // %`. Both operands have the type of the result."""

    op: str
    left: Expr
    right: Expr


@node
class Compare(Expr):
    """A chain of comparisons among operands of one type."""

    ops: tuple[str, ...]
    operands: tuple[Expr, ...]


@node
class Logic(Expr):
    op: str
    operands: tuple[Expr, ...]


@node
class Conditional(Expr):
    """The value beside the first condition that holds. The last value has no condition."""

    conditions: tuple[Expr, ...]
    values: tuple[Expr, ...]


@node
class Build(Expr):
    """A table of the items, in written order."""

    items: tuple[Expr, ...]


@node
class Length(Expr):
    of: Expr


@node
class Applied(Expr):
    """Something given arguments, which are evaluated in written order."""

    args: tuple[Expr, ...]
    order: tuple[int, ...]
    """For each parameter or field, the position of its argument."""


class Construct(Applied):
    """An entity."""


@dataclass(frozen=True)
class Site:
    """A place in the text that draws: a declaration, and a position among its draws."""

    owner: str
    position: int


@node
class Call(Applied):
    builtin: Builtin
    site: Site | None
    """Set if the built-in is a distribution."""


@dataclass(frozen=True, eq=False)
class Function:
    """A stream, a track, or a func specialised to the types of its arguments."""

    keyword: str
    name: str
    parameters: tuple[Local, ...]
    body: Expr


@node
class Invoke(Applied):
    function: Function


@node
class More(Expr):
    """Whether the `sequence` at a site has values left in its table."""

    site: Site
    table: Expr


@node
class ListCall(Expr):
    """`push`, `pop`, `pop_last`, `remove` or `clear`."""

    method: str
    list: Cell
    argument: Expr | None


@node
class Find(Expr):
    """The first position at which every field equals its value. No fields: the whole item."""

    within: Expr
    fields: tuple[int, ...]
    values: tuple[Expr, ...]


@node
class Observe(Expr):
    tally: Cell
    value: Expr


@node
class TimeStatistic(Expr):
    attribute: str
    subject: Cell | Invoke
    """One cell of a state, or a track."""

    @property
    def name(self) -> str:
        return self.subject.name if isinstance(self.subject, Cell) else self.subject.function.name


@node
class TallyStatistic(Expr):
    attribute: str
    tally: Cell
    probability: Expr | None = None


@node
class EventStatistic(Expr):
    attribute: str
    event: str

    @property
    def place(self) -> str:
        """What it reads, as events' effects name it."""
        return f"{self.event}.{'pending' if self.attribute == 'pending' else 'count'}"


def form(node: Node) -> Hashable:
    """Return what two pieces of one declaration share if they are written alike."""

    def part(value: Any) -> Hashable:
        if isinstance(value, tuple) and value and isinstance(value[0], Node):
            return tuple(map(form, value))
        return form(value) if isinstance(value, Node) else value

    own = (value for key, value in vars(node).items() if key not in ("span", "site"))
    return type(node), *map(part, own)


def same(a: Expr, b: Expr) -> bool:
    """Say whether two expressions of one statement plainly have the same value."""
    plain = Literal, ParamRef, Local, Cell, Element, Field, Convert, Arithmetic
    return form(a) == form(b) and all(isinstance(part, plain) for part in walk(a, b))


# Statements


class Statement(Node):
    pass


@node
class Block(Node):
    statements: tuple[Statement, ...]


@node
class Assign(Statement):
    """Stores into `root`, or into its item at `position`, or into `fields` within either.

    The root's indices are evaluated first, then the position, then the value.
    """

    root: Local | Cell
    position: Expr | None
    fields: tuple[int, ...]
    value: Expr
    op: str
    """The operator before `=`, if any; `value` then starts from `Previous`."""
    declares: bool = False
    """It is a `let`."""

    @property
    def addend(self) -> Expr | None:
        """If this only adds to a state or takes from it: the operand that is its old value."""
        value, root = self.value, self.root
        whole = isinstance(root, Cell) and not self.position and not self.fields
        if not (whole and isinstance(value, Arithmetic) and value.op in ("+", "-")):
            return None
        for old in (value.left, value.right) if value.op == "+" else (value.left,):
            if isinstance(old, Previous) or (isinstance(old, Cell) and same(old, root)):
                return old
        return None


@node
class If(Statement):
    """One block for each condition, and one more if there is an `else`."""

    conditions: tuple[Expr, ...]
    blocks: tuple[Block, ...]


@node
class Loop(Node):
    variable: Local


@node
class Range(Loop):
    start: Expr
    stop: Expr
    step: Expr


@node
class Each(Loop):
    over: Expr


@node
class For(Statement):
    loop: Loop
    body: Block


@node
class While(Statement):
    condition: Expr
    body: Block


@node
class Assert(Statement):
    condition: Expr


class Stop(Statement):
    pass


@node
class Perform(Statement):
    value: Expr


# Edges and events


@node
class Edge(Node):
    source: str
    position: int
    """Among the edges of its source, in written order."""
    target: str
    loops: tuple[Loop, ...]
    condition: Expr | None
    args: tuple[Expr, ...]


@node
class Schedule(Edge):
    delay: Expr | None
    priority: Expr | None


@node
class Cancel(Edge):
    matched: tuple[int, ...]
    """The target's parameters that `args` stand for. The others match anything."""
    every: bool


@node
class Event(Node):
    """A vertex. Its span is that of its name."""

    name: str
    parameters: tuple[Local, ...]
    when: Expr | None
    body: Block
    edges: tuple[Edge, ...]
    priority: float | None = None
    """That of a `when` event, if it has one."""
    priority_span: Span | None = None

    @property
    def rank(self) -> float:
        """Where a `when` event stands among notices: just after those of its priority."""
        return math.inf if self.priority is None else math.nextafter(-self.priority, math.inf)
