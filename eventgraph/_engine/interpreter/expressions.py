"""Writes the Python for an expression, one operation to a line, from left to right."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from math import prod

from ..._diagnostics.catalogue import meaning as say_meaning
from ..._diagnostics.catalogue import running as say
from ..._diagnostics.diagnostic import Entry
from ..._diagnostics.errors import Failure
from ..._model import nodes as n
from ..._model import types
from ..._model.library.primitives import checked
from ..._model.program import Program
from ..._model.types import FLOAT, INT, INT_MAX, INT_MIN
from ..._syntax.tree import Node
from . import lists, readings
from .writer import Writer, tuple_of


class Expressions:
    """`value` writes the lines that compute an expression, and returns the text that holds it.

    The source can name `clock`, `memory`, `event_list`, `plan`, `limits`, `outputs` and `probe`.
    """

    def __init__(self, program: Program, out: Writer) -> None:
        self.program = program
        self.out = out
        self.watched = False
        self.functions: dict[tuple[n.Function, bool], str] = {}
        self.unwritten: list[tuple[n.Function, bool]] = []
        self.previous = ""
        self.unwatched_read: n.Expr | None = None
        self.looped: list[tuple[str, str]] = []
        """The lists that enclosing loops go through: a name and a cell."""

    def value(self, expr: n.Expr) -> str:
        out = self.out
        match expr:
            case n.Literal():
                return out.constant(expr.value)
            case n.Observed():
                return out.let("clock - memory.start")
            case n.Clock():
                return "clock"
            case n.Local():
                return local(expr)
            case n.Previous():
                return self.previous
            case n.ParamRef():
                return out.part("params", expr.name)
            case n.OutputRef():
                result = out.let(f"outputs[{out.constant(expr.name)}]")
                self.require(f"{result} is not None", expr, say.UNDEFINED, what="'an output'")
                return result
            case n.Cell():
                return self._read(expr)
            case n.Element():
                base, index = self.value(expr.base), self.value(expr.index)
                self.check_index(index, f"len({base})", expr)
                return out.let(f"{base}[{index}]")
            case n.Field():
                return out.let(f"{self.value(expr.base)}[{expr.position}]")
            case n.Convert():
                return out.let(f"{self.value(expr.operand)} + {'0.0' if expr.type == FLOAT else 0}")
            case n.Negate():
                return self._number(expr, f"-{self.value(expr.operand)}")
            case n.Arithmetic():
                left = self.value(expr.left)
                return self._number(expr, f"{left} {expr.op} {self.value(expr.right)}", left)
            case n.Not():
                return out.let(f"not {self.value(expr.operand)}")
            case n.Compare():
                return self._compare(expr)
            case n.Logic():
                return self._logic(expr)
            case n.Conditional():
                result = out.temporary()
                choices = [partial(self._store, result, value) for value in expr.values]
                self.branches(expr.conditions, choices)
                return result
            case n.Build():
                return out.let(tuple_of([self.value(item) for item in expr.items]))
            case n.Length():
                return self._length(expr.of)
            case n.Construct():
                return out.let(tuple_of(self._arguments(expr)))
            case n.Call():
                return self._call(expr)
            case n.Invoke():
                arguments = ", ".join(["clock", *self._arguments(expr)])
                return out.let(f"{self.function(expr.function)}({arguments})", expr)
            case n.More():
                self.tell("turn", out.constant(expr.site), "False")
                size = self._length(expr.table)
                return out.let(f"{out.part('variates', expr.site)}.turns < {size}")
            case n.ListCall():
                return lists.list_call(self, expr)
            case n.Find():
                return lists.find(self, expr)
            case n.Observe():
                return readings.observe(self, expr)
        return readings.statistic(self, expr)

    # Pieces that statements use too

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

    def tell(self, what: str, *arguments: str) -> None:
        if self.watched:
            self.out.line(f"probe.{what}({', '.join(arguments)})")

    def cell(self, cell: n.Cell) -> str:
        """Evaluate and check the indices, and return the number of the (first) cell."""
        variable = self.program.states.get(cell.name) or self.program.tallies[cell.name]
        terms = []
        for axis, expr in enumerate(cell.indices):
            self.check_index(index := self.value(expr), str(variable.shape[axis]), cell)
            stride = prod(variable.shape[axis + 1 :])
            terms.append(index if stride == 1 else f"{index} * {stride}")
        return self.out.let(" + ".join(terms)) if terms else "0"

    def before_change(self, target: n.Cell, cell: str, how: str, value: str, node: Node) -> None:
        """Write what must precede any change to a cell of the state."""
        name, out = target.name, self.out
        for looped, looped_cell in self.looped:
            if looped == name:
                self.require(
                    f"{cell} != {looped_cell}",
                    node,
                    say_meaning.CHANGED_IN_LOOP,
                    name=out.constant(name),
                )
        self.tell("change", out.constant(name), cell, repr(how), value)
        if name in self.program.timed:
            level = self.level(f"{out.part('cells', name)}[{cell}]", target.type)
            history = out.let(f"{out.part('levels', name)}[{cell}]")
            out.line(f"if clock > {history}.since: {history}.hold({level}, clock)")

    def level(self, value: str, of: types.Type) -> str:
        return (
            value
            if of == FLOAT
            else f"len({value}) + 0.0"
            if of not in types.NUMBERS
            else f"{value} + 0.0"
        )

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
                    self._store(taken, conditions[position])
                    with self.out.block(f"if {taken}"):
                        body()

    def equal(self, a: str, b: str, of: types.Type) -> str:
        """Compare field by field: Python's tuples would call a NaN equal to itself."""
        if not isinstance(of, types.Entity):
            return f"{a} == {b}"
        fields = enumerate(of.field_types)
        return " and ".join(self.equal(f"{a}[{i}]", f"{b}[{i}]", t) for i, t in fields) or "True"

    def function(self, function: n.Function) -> str:
        key = function, self.watched
        if key not in self.functions:
            self.functions[key] = f"function{len(self.functions)}"
            self.unwritten.append(key)
        return self.functions[key]

    def write_functions(self) -> None:
        """Write the funcs, streams and tracks that have been called so far."""
        while self.unwritten:
            function, self.watched = self.unwritten.pop()
            parameters = ", ".join(["clock", *map(local, function.parameters)])
            with self.out.block(f"def {self.function(function)}({parameters})"):
                self.out.line(f"return {self.value(function.body)}")

    # Kinds of expression

    def _store(self, name: str, expr: n.Expr) -> None:
        self.out.line(f"{name} = {self.value(expr)}")

    def _arguments(self, expr: n.Applied) -> list[str]:
        values = [self.value(arg) for arg in expr.args]
        return [values[position] for position in expr.order]

    def _read(self, expr: n.Cell) -> str:
        cells, first = self.out.part("cells", expr.name), self.cell(expr)
        size = prod(expr.type.shape) if isinstance(expr.type, types.Array) else 1
        if expr is not self.unwatched_read:
            self.tell("read", self.out.constant(expr.name), first, str(size))
        if not isinstance(expr.type, types.Array):
            return f"{cells}[{first}]"  # no expression can store into a cell, so this can wait
        return self.out.let(f"{cells}[{first} : {first} + {size}]") if expr.indices else cells

    def _length(self, of: n.Expr) -> str:
        if isinstance(of, n.Cell) and isinstance(of.type, types.Array):
            self.cell(of)
            return str(of.type.shape[0])
        return self.out.let(f"len({self.value(of)})")

    def _number(self, expr: n.Expr, text: str, *operands: str) -> str:
        result = self.out.let(text, expr, *operands)
        if expr.type == INT:
            check = f"{self.out.constant(checked)}({result})"
            self.out.line(f"if not {INT_MIN} <= {result} <= {INT_MAX}: {check}", expr, *operands)
        return result

    def _compare(self, expr: n.Compare) -> str:
        def test(op: str, left: str, right: str) -> str:
            if not isinstance(of := expr.operands[0].type, types.Entity):
                return f"{left} {op} {right}"
            return f"{'not ' * (op == '!=')}({self.equal(left, right, of)})"

        left, right = self.value(expr.operands[0]), self.value(expr.operands[1])
        result = self.out.let(test(expr.ops[0], left, right))
        for op, operand in zip(expr.ops[1:], expr.operands[2:], strict=True):
            with self.out.block(f"if {result}"):
                left, right = right, self.value(operand)
                self.out.line(f"{result} = {test(op, left, right)}")
        return result

    def _logic(self, expr: n.Logic) -> str:
        result = self.out.let(self.value(expr.operands[0]))
        for operand in expr.operands[1:]:
            with self.out.block(f"if {'not ' * (expr.op == 'or')}{result}"):
                self._store(result, operand)
        return result

    def _call(self, expr: n.Call) -> str:
        arguments, builtin = self._arguments(expr), expr.builtin
        supplied = [self.out.part("variates", expr.site)] if expr.site else []
        supplied += ["clock"] * builtin.reads_clock
        if expr.site and not builtin.random:
            self.tell("turn", self.out.constant(expr.site), "True")
        call = f"{self.out.constant(builtin.code)}({', '.join(supplied + arguments)})"
        return self.out.let(call, expr, *arguments)


def local(variable: n.Local) -> str:
    return f"local{variable.key}"
