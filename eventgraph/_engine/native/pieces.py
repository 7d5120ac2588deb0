"""The instructions that expressions, statements, lists and statistics are written from."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from math import prod
from typing import Any

from ..._model import nodes as n
from ..._model import types
from ..._model.program import Program
from .. import agenda
from ..statistics import Level
from .arithmetic import calculate, compare, convert
from .code import FLOAT, INT, Code, Value, leaves, llvm
from .intrinsics import SHARED
from .layout import Layout, cell_width
from .queues import LongQueue
from .runtime.census import Census
from .runtime.kernel import Kernel
from .runtime.matches import Matches
from .runtime.pool import Pool
from .runtime.rings import Ring, add_to_bin
from .runtime.shape import Pattern
from .translator import translate
from .values import Items, Queue, Record, Slice, load, size_of, store

_SMALL = 40  # events; putting more than this into one function would be slow to compile


class Pieces(ABC):
    def __init__(self, program: Program, layout: Layout, code: Code) -> None:
        self.program, self.layout, self.code = program, layout, code
        self.is_small = len(program.events) <= _SMALL
        self.kernel = Record(Kernel, layout.kernel)
        self.locals: dict[int, Callable[[], Value]] = {}
        """For each local, what reads it."""
        self.previous: Value = None
        self.looped: list[tuple[str, Value] | None] = []
        """For each `for` round this, the name and the cell of the list that it goes through."""
        self.is_watched = layout.shape.surveys
        """The census is told how each test goes."""
        self._tests = 0

    @abstractmethod
    def value(self, expr: n.Expr) -> Value: ...

    def whole(self, expr: n.Expr) -> Value:
        """Like `value`, but a table has to have all its items. Only an output's can lack one."""
        return self.value(expr)

    def item(self, items: Items, of: types.Type, index: Value) -> Value:
        return items.get(self.code, index)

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

    def add_to_word(self, offset: Value, amount: int) -> None:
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

    def position(self, index: n.Expr, value: Value, size: Value) -> Value:
        """Check the value of an index, and return the position that it means."""
        if isinstance(index, n.FromEnd):
            value = calculate(self.code, "+", size, value)
        self.check_index(value, size)
        return value

    def cell(self, cell: n.Cell) -> Value:
        """Evaluate and check the indices, and return the number of the (first) cell."""
        return self.cell_of(cell.name, cell.indices)

    def cell_of(self, name: str, indices: Sequence[n.Expr]) -> Value:
        shape, number = self.program.variables[name].shape, 0
        for axis, expr in enumerate(indices):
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
            ring = self.record(Ring, self.layout.cells[expr.name], cell)
            shape = self.layout.lists.get(of.element)
            return LongQueue(of.element, ring, shape) if shape else Queue(of.element, ring)
        if isinstance(of, types.Array):
            return Slice(of.cell, self.address(expr.name, cell), llvm(prod(of.shape)))
        return load(self.code, self.address(expr.name, cell), of)

    def level(self, value: Value) -> Value:
        return convert(
            self.code, value.length(self.code) if isinstance(value, Items) else value, FLOAT
        )

    def hold(self, name: str, cell: Value, value: Value) -> None:
        level = self.record(Level, self.layout.levels[name], cell)
        value, now = self.level(value), self.get("clock")
        if name in self.program.binned:
            lasted = calculate(self.code, "-", now, level.get(self.code, "since"))
            with self.code.when(compare(self.code, ">", lasted, 0.0)):
                self.add_to_bin(name, cell, value, lasted)
        self.run(Level.hold, level, value, now)

    def add_to_bin(self, name: str, cell: Value, value: Value, weight: Value) -> None:
        bins = self.record(Ring, self.layout.bins[name], cell)
        self.run(add_to_bin, bins, value, weight, self.get("most_bins"))

    def before_change(self, target: n.Cell, cell: Value) -> None:
        for name, looped in filter(None, self.looped):
            if name == target.name:
                self.require("!=", cell, looped)
        if target.name in self.program.timed:
            self.hold(target.name, cell, self.read(target, cell))
        for watcher in self.program.watchers.get(target.name, ()):
            if tables := self.program.watches[watcher].wakes[target.name]:
                self.on_agenda(watcher, agenda.wake, *map(self.value, tables), cell)
            else:
                self.on_agenda(watcher, agenda.wake_all)

    def on_agenda(self, name: str, function: Callable[..., Any], *args: Value) -> Value:
        words, size = self.code.word(self.layout.agendas[name]), self.program.watches[name].size
        return self.run(function, words, size, *args)

    def sought(
        self, event: str, matched: tuple[int, ...], args: tuple[Value, ...]
    ) -> tuple[Record, Value, Any, Pattern]:
        """Put arguments where `Matches` looks for them, and return what its methods take."""
        layout = self.layout
        pattern = layout.patterns[self.program.event_numbers[event]][matched]
        scratch = self.run(Pool.at, self.get("pool"), layout.shape, 0)
        for word, leaf in zip(pattern.words, leaves(args), strict=True):
            store(self.code, self.code.word(word.offset, scratch), [leaf])
        return Record(Matches, layout.matches[pattern]), self.get("pool"), layout.shape, pattern

    def invoke(self, function: n.Function, args: tuple[Value, ...]) -> Value:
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
