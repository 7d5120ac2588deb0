"""Writes the instructions for a model's expressions. Compare the interpreter's `expressions`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from math import prod
from typing import Any

from ..._model import nodes as n
from ..._model import types
from ..._model.program import Program
from ..statistics import Level
from . import lists, readings
from .arithmetic import calculate, compare, convert, equal, negate
from .code import FLOAT, INT, Code, Value, leaves, llvm
from .intrinsics import SHARED
from .layout import Layout, cell_width
from .runtime.census import Census
from .runtime.feeds import Draws
from .runtime.kernel import Kernel
from .runtime.rings import Ring
from .translator import chain, translate
from .values import LLVM_TYPES, Items, Queue, Record, Slice, load, size_of, store

_SMALL = 40  # events; putting more than this into one function would be slow to compile


class Expressions:
    def __init__(self, program: Program, layout: Layout, code: Code) -> None:
        self.program, self.layout, self.code = program, layout, code
        self.is_small = len(program.events) <= _SMALL
        self.kernel = Record(Kernel, layout.kernel)
        self.locals: dict[int, Callable[[], Value]] = {}
        """For each local, what reads it."""
        self.previous: Value = None
        self.looped: list[tuple[str, Value]] = []
        self.is_watched = layout.shape.surveys
        """The census is told how each test goes."""
        self._tests = 0

    def value(self, expr: n.Expr) -> Value:
        code = self.code
        match expr:
            case n.Literal() if isinstance(expr.type, types.Table):
                return load(code, code.word(self.layout.table(expr)), expr.type)
            case n.Literal():
                return llvm(expr.value)
            case n.Observed():
                return calculate(code, "-", self.get("clock"), self.get("start"))
            case n.Clock():
                return self.get("clock")
            case n.Local():
                return self.locals[expr.key]()
            case n.Previous():
                return self.previous
            case n.ParamRef():
                return load(code, code.word(self.layout.params[expr.name]), expr.type)
            case n.Cell():
                return self.read(expr, self.cell(expr))
            case n.Element():
                items, index = self.value(expr.base), self.value(expr.index)
                self.check_index(index, items.length(code))
                return items.get(code, index)
            case n.Field():
                return self.value(expr.base)[expr.position]
            case n.Convert():
                return convert(code, self.value(expr.operand), LLVM_TYPES[expr.type])
            case n.Negate():
                return negate(code, self.value(expr.operand), checked=True)
            case n.Arithmetic():
                left = self.value(expr.left)
                return calculate(code, expr.op, left, self.value(expr.right), checked=True)
            case n.Not():
                return code.ir.not_(self.value(expr.operand))
            case n.Compare():
                holds = chain(code, expr.ops, self.later(expr.operands), _compare_any)
                return self.note_test(holds)
            case n.Logic():
                return code.all(self.tests(expr.operands), deciding=expr.op == "or")
            case n.Conditional():
                return code.choose(self.tests(expr.conditions), self.later(expr.values))
            case n.Build() if isinstance(expr.type, types.Table):
                words = leaves(tuple(map(self.value, expr.items)))
                store(code, start := code.variable(INT, max(len(words), 2)), words)
                return Slice(expr.type.element, code.word(0, start), llvm(len(expr.items)))
            case n.Length():
                items, of = self.value(expr.of), expr.of.type
                return llvm(of.shape[0] if isinstance(of, types.Array) else items.length(code))
            case n.Construct():
                return self._arguments(expr)
            case n.Call():
                return self._call(expr)
            case n.Invoke():
                return self._invoke(expr.function, self._arguments(expr))
            case n.More():
                turns = Record(Draws, self.layout.draws[expr.site]).get(code, "turns")
                return compare(code, "<", turns, self.value(expr.table).length(code))
            case n.ListCall():
                return lists.list_call(self, expr)
            case n.Find():
                return lists.find(self, expr)
            case n.Observe():
                return readings.observe(self, expr)
        return readings.statistic(self, expr)

    # Pieces that statements use too

    def later(self, exprs: tuple[n.Expr, ...]) -> list[Callable[[], Value]]:
        return [partial(self.value, expr) for expr in exprs]

    def tests(self, exprs: tuple[n.Expr, ...]) -> list[Callable[[], Value]]:
        return [partial(self.tested, expr) for expr in exprs]

    def tested(self, expr: n.Expr) -> Value:
        holds = self.value(expr)
        return holds if isinstance(expr, n.Compare | n.Logic) else self.note_test(holds)

    def note_test(self, holds: Value) -> Value:
        """Each way that a test can go sets a bit of the event's path. Return the test's value."""
        if self.is_watched:
            yes, no = (llvm(1 << (2 * self._tests + way) % 62) for way in (0, 1))
            census, self._tests = self.get("census"), self._tests + 1
            bit = self.code.ir.select(llvm(holds), yes, no)
            census.set(self.code, "path", self.code.ir.or_(census.get(self.code, "path"), bit))
        return holds

    def note_index(self, index: Value) -> None:
        if self.is_watched and index.type == INT:
            translate(self.code, Census.index, self.get("census"), index)

    def run(self, function: Callable[..., Any], *args: Value) -> Value:
        """Call a function of the library or the runtime. It is translated only once."""
        write = partial(translate, self.code, function)
        if function in SHARED:
            return write(*args)
        return self.code.call((function, "once"), write, args, *["alwaysinline"] * self.is_small)

    def get(self, field: str) -> Value:
        return self.kernel.get(self.code, field)

    def add(self, field: str, amount: Value, op: str = "+") -> None:
        self.kernel.set(self.code, field, calculate(self.code, op, self.get(field), amount))

    def add_to_word(self, offset: int, amount: int) -> None:
        word = self.code.word(offset)
        store(
            self.code, word, [calculate(self.code, "+", load(self.code, word, types.INT), amount)]
        )

    def charge(self, items: Value) -> None:
        if self.layout.shape.surveys:
            translate(self.code, Census.spend, self.get("census"), items)
        self.run(Kernel.charge, self.kernel, items)

    def require(self, op: str, a: Value, b: Value) -> None:
        self.code.fail_if(self.code.ir.not_(llvm(compare(self.code, op, a, b))))

    def check_index(self, index: Value, size: Value) -> None:
        self.code.fail_if(self.code.ir.icmp_unsigned(">=", index, llvm(size)))

    def cell(self, cell: n.Cell) -> Value:
        """Evaluate and check the indices, and return the number of the (first) cell."""
        shape = (self.program.states.get(cell.name) or self.program.tallies[cell.name]).shape
        number = 0
        for axis, expr in enumerate(cell.indices):
            self.check_index(index := self.value(expr), shape[axis])
            if not isinstance(expr, n.Literal):
                self.note_index(index)
            number = self.offset(number, index, prod(shape[axis + 1 :]))
        return number

    def offset(self, start: Value, index: Value, stride: int) -> Value:
        return calculate(self.code, "+", start, calculate(self.code, "*", index, stride))

    def record(self, kind: type, start: int, cell: Value) -> Record:
        return Record(kind, self.offset(start, cell, size_of(kind)))

    def address(self, name: str, cell: Value) -> Value:
        stride = cell_width(self.program.states[name])
        return self.code.word(self.offset(self.layout.cells[name], cell, stride))

    def read(self, expr: n.Cell, cell: Value) -> Value:
        if isinstance(of := expr.type, types.List):
            return Queue(of.element, self.record(Ring, self.layout.cells[expr.name], cell))
        if isinstance(of, types.Array):
            return Slice(of.cell, self.address(expr.name, cell), llvm(prod(of.shape)))
        return load(self.code, self.address(expr.name, cell), of)

    def level(self, value: Value) -> Value:
        return convert(
            self.code, value.length(self.code) if isinstance(value, Items) else value, FLOAT
        )

    def hold(self, name: str, cell: Value, value: Value) -> None:
        level = self.record(Level, self.layout.levels[name], cell)
        self.run(Level.hold, level, self.level(value), self.get("clock"))

    def before_change(self, target: n.Cell, cell: Value) -> None:
        for name, looped in self.looped:
            if name == target.name:
                self.require("!=", cell, looped)
        if target.name in self.program.timed:
            self.hold(target.name, cell, self.read(target, cell))

    # Kinds of expression

    def _arguments(self, expr: n.Applied) -> tuple[Value, ...]:
        values = [self.value(arg) for arg in expr.args]
        return tuple(values[position] for position in expr.order)

    def _call(self, expr: n.Call) -> Value:
        builtin, args = expr.builtin, self._arguments(expr)
        for arg, written in zip(args, (expr.args[i] for i in expr.order), strict=True):
            constant_time = builtin.name in ("sequence", "cycle") or isinstance(written, n.Build)
            if isinstance(arg, Items) and not constant_time:
                self.charge(arg.length(self.code))
        supplied = [Record(Draws, self.layout.draws[expr.site])] if expr.site else []
        supplied += [self.get("clock")] if builtin.reads_clock else []
        result = self.run(builtin.code, *supplied, *args)
        if (
            self.is_watched
            and builtin.name in ("min", "max", "abs")
            and "Sequence" not in builtin.kinds[0]
        ):
            self.note_test(compare(self.code, "==", result, args[0]))
        return (
            convert(self.code, result, LLVM_TYPES[expr.type]) if expr.type in LLVM_TYPES else result
        )

    def _invoke(self, function: n.Function, args: tuple[Value, ...]) -> Value:
        def body(*given: Value) -> Value:
            outer, self.locals = self.locals, {}
            for parameter, arg in zip(function.parameters, given, strict=True):
                self.locals[parameter.key] = partial(lambda value: value, arg)
            result = self.value(function.body)
            self.locals = outer
            return result

        # A table may live in the frame of the function that builds it, so such calls are inlined.
        if isinstance(function.body.type, types.Table):
            return body(*args)
        return self.code.call((function, self.is_watched), body, args)


def _compare_any(code: Code, op: str, a: Value, b: Value) -> Value:
    if not isinstance(a, tuple):
        return compare(code, op, a, b)
    return equal(code, a, b) if op == "==" else code.ir.not_(equal(code, a, b))
