"""The pieces of Python that expressions, statements, lists and statistics are written from."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from enum import Enum, auto
from math import prod

from ..._diagnostics.catalogue import meaning as say_meaning
from ..._diagnostics.catalogue import running as say
from ..._diagnostics.diagnostic import Entry
from ..._diagnostics.errors import Failure
from ..._model import nodes as n
from ..._model import types
from ..._model.effects import has_loops
from ..._model.program import Program
from ..._model.types import FLOAT
from ..._syntax.tree import Node
from .. import agenda
from .writer import Writer


class Mode(Enum):
    PLAIN = auto()
    WATCHED = auto()
    """A probe is told what an event does."""
    OUTPUT = auto()
    """An item of a table can be undefined, and is None then."""


class Pieces(ABC):
    """The source can name `clock`, and what `Simulation.bind` supplies."""

    def __init__(self, program: Program, out: Writer) -> None:
        self.program = program
        self.out = out
        self.mode = Mode.PLAIN
        self.looped: list[tuple[str, str] | None] = []
        """For each `for` round this, the name and the cell of the list that it goes through."""
        self._functions: dict[tuple[n.Function, Mode], str] = {}
        self._unwritten: list[tuple[n.Function, Mode]] = []

    @abstractmethod
    def value(self, expr: n.Expr) -> str:
        """Write the lines that compute an expression, and return the text that holds it."""

    def require(self, test: str, node: Node, entry: Entry, **values: str) -> None:
        """Fail unless the test holds. Like the test, the message's values are source."""
        constant = self.out.constant
        given = "".join(f", {key}={value}" for key, value in values.items())
        self.out.line(f"if not ({test}): raise {constant(Failure)}({constant(entry)}{given})", node)

    def require_defined(self, value: str, node: Node, what: str, otherwise: str = "False") -> None:
        test = f"{value} == {value} or {otherwise}"
        self.require(test, node, say.UNDEFINED, what=self.out.constant(what))

    def check_index(self, index: str, size: str, node: Node) -> None:
        self.require(f"0 <= {index} < {size}", node, say.BAD_INDEX, index=index, size=size)

    def position(self, index: n.Expr, value: str, size: str, node: Node) -> str:
        """Check the value of an index, and return the position that it means."""
        if not isinstance(index, n.FromEnd):
            self.check_index(value, size, node)
            return value
        self.require(f"{size} + {value} >= 0", node, say.BAD_INDEX, index=value, size=size)
        return self.out.let(f"{size} + {value}")

    def tell(self, what: str, *arguments: str) -> None:
        if self.mode is Mode.WATCHED:
            self.out.line(f"probe.{what}({', '.join(arguments)})")

    def count_turns_from_here(self, *nodes: Node) -> None:
        if has_loops(*nodes):
            self.out.line("memory.turns = 0")

    def cell(self, cell: n.Cell) -> str:
        """Evaluate and check the indices, and return the number of the (first) cell."""
        return self.cell_of(cell.name, cell.indices, cell)

    def cell_of(self, name: str, indices: Sequence[n.Expr], node: Node) -> str:
        shape, terms = self.program.variables[name].shape, []
        for axis, expr in enumerate(indices):
            self.check_index(index := self.value(expr), str(shape[axis]), node)
            stride = prod(shape[axis + 1 :])
            terms.append(index if stride == 1 else f"{index} * {stride}")
        return self.out.let(" + ".join(terms)) if terms else "0"

    def before_change(self, target: n.Cell, cell: str, how: str, value: str, node: Node) -> None:
        """Write what must precede any change to a cell of the state."""
        name, out = target.name, self.out
        for looped, looped_cell in filter(None, self.looped):
            if looped == name:
                entry = say_meaning.CHANGED_IN_LOOP
                self.require(f"{cell} != {looped_cell}", node, entry, name=out.constant(name))
        self.tell("change", out.constant(name), cell, repr(how), value)
        if name in self.program.timed:
            self.hold(
                name, cell, self.level(f"{out.part('cells', name)}[{cell}]", target.type), node
            )
        for watcher in self.program.watchers.get(name, ()):
            if tables := self.program.watches[watcher].wakes[name]:
                out.line(self.on_agenda(watcher, agenda.wake, *map(self.value, tables), cell))
            else:
                out.line(self.on_agenda(watcher, agenda.wake_all))

    def on_agenda(self, name: str, function: Callable[..., object], *arguments: str) -> str:
        own = self.out.part("agendas", name), str(self.program.watches[name].size)
        return f"{self.out.constant(function)}({', '.join((*own, *arguments))})"

    def hold(self, name: str, cell: str, level: str, node: Node) -> None:
        """Account for the level that a cell has had until now."""
        history = self.out.let(f"{self.out.part('levels', name)}[{cell}]")
        with self.out.block(f"if clock > {history}.since"):
            if name in self.program.binned:
                self.add_to_bin(name, cell, self.out.let(level), f"clock - {history}.since", node)
            self.out.line(f"{history}.hold({level}, clock)")

    def add_to_bin(self, name: str, cell: str, value: str, weight: str, node: Node) -> None:
        bins, limit = self.out.let(f"{self.out.part('bins', name)}[{cell}]"), "limits._bins"
        with self.out.block(f"if {value} == {value}"):
            test = f"len({bins}) < {limit} or {value} in {bins}"
            self.require(test, node, say.TOO_MANY_LEVELS, limit=limit)
            self.out.line(f"{bins}[{value}] = {bins}.get({value}, 0.0) + ({weight})")

    def level(self, value: str, of: types.Type) -> str:
        if of == FLOAT:
            return value
        return f"{value} + 0.0" if types.is_number(of) else f"len({value}) + 0.0"

    def branches(self, conditions: Sequence[n.Expr], bodies: Sequence[Callable[[], None]]) -> None:
        """Run the body of the first condition that holds, or a last body without one.

        The branches stand side by side, since Python limits how deep they can nest.
        """
        taken = self.out.let(self.value(conditions[0]))
        with self.out.block(f"if {taken}"):
            bodies[0]()
        for position, body in enumerate(bodies[1:], 1):
            with self.out.block(f"if not {taken}"):
                if position == len(conditions):
                    body()
                else:
                    self.store(taken, conditions[position])
                    with self.out.block(f"if {taken}"):
                        body()

    def equal(self, a: str, b: str, of: types.Type) -> str:
        """Compare field by field: Python's tuples would call a NaN equal to itself."""
        if not isinstance(of, types.Entity):
            return f"{a} == {b}"
        fields = enumerate(of.field_types)
        return " and ".join(self.equal(f"{a}[{i}]", f"{b}[{i}]", t) for i, t in fields) or "True"

    def are_defined(self, values: Sequence[str], exprs: Sequence[n.Expr]) -> str:
        """Return a test that no argument holds a NaN, which would match nothing."""
        pairs = zip(values, exprs, strict=True)
        return " and ".join(self.equal(value, value, expr.type) for value, expr in pairs) or "True"

    def store(self, name: str, expr: n.Expr) -> None:
        self.out.line(f"{name} = {self.value(expr)}")

    def function(self, function: n.Function) -> str:
        key = function, self.mode
        if key not in self._functions:
            self._functions[key] = f"function{len(self._functions)}"
            self._unwritten.append(key)
        return self._functions[key]

    def write_functions(self) -> None:
        """Write the funcs, streams and tracks that have been called so far."""
        while self._unwritten:
            function, self.mode = self._unwritten.pop()
            parameters = ", ".join(["clock", *map(local, function.parameters)])
            with self.out.block(f"def {self.function(function)}({parameters})"):
                self.out.line(f"return {self.value(function.body)}")


def local(variable: n.Local) -> str:
    return f"local{variable.key}"
