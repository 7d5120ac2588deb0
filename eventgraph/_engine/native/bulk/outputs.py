"""Writes the instructions for outputs. Compare the interpreter's `Mode.OUTPUT`.

A failure declines the replication, unless `Tables.require` says that it only leaves a value
undefined. So the interpreter decides all but the common cases.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from math import prod

from ...._model import nodes as n
from ...._model import types
from ...._model.effects import reach
from ...._model.hidden_outputs import hidden_outputs
from ...._model.program import Program
from ..arithmetic import calculate, compare, convert
from ..code import FLOAT, INT, Code, Value, llvm
from ..edges import Edges
from ..intrinsics import pointer, record_at
from ..layout import Layout
from ..values import Items, Record, Slice, load, width
from .loop import Loop
from .tables import Tables

_EXACT = 1 << 53  # Python divides larger ints without first rounding them to floats


def can_write_outputs(program: Program) -> bool:
    """Sorting and the like exist only in Python, as do collections that hold lists or arrays."""

    def is_plain(of: types.Type) -> bool:
        if isinstance(of, types.Collection):
            inner = of.cell if isinstance(of, types.Array) else of.element
            return not isinstance(inner, types.Array | types.List) and is_plain(inner)
        return width(of) > 0

    parts = [part for part in reach(*program.outputs.values()) if isinstance(part, n.Expr)]
    return all(is_plain(each.type) for each in program.outputs.values()) and all(
        is_plain(part.type) and not isinstance(part, n.Call)
        for part in parts
        if isinstance(part.type, types.Table)
    )


def as_table(of: types.Type) -> types.Type:
    """Return the type in which an output stands in a row."""
    return types.Table(as_table(of.element), of.axis) if isinstance(of, types.Collection) else of


class Outputs(Edges):
    def __init__(self, program: Program, layout: Layout, code: Code, loop_at: int) -> None:
        super().__init__(program, layout, code)
        self.is_small = False  # this code runs once in a replication, so it is not worth inlining
        self._loop_at = loop_at
        self._written: dict[str, Value] = {}
        """Where each output lies."""

    @property
    def the_loop(self) -> Record:
        address = load(self.code, self.code.word(self._loop_at), types.INT)
        found: Record = record_at(self.code, Loop, pointer(self.code, address))
        return found

    def push_outputs(self) -> None:
        for name in self.program.output_order:
            expr, tables = self.program.outputs[name], self._tables
            height = tables.get(self.code, "height")
            self._written[name] = self.code.word(height, tables.get(self.code, "stack"))
            self._push(as_table(expr.type), partial(self._output, expr))
        for expr in hidden_outputs(self.program).values():
            self._push(as_table(expr.type), partial(self._output, expr))

    def _output(self, expr: n.Expr) -> Value:
        self.kernel.set(self.code, "horizon", self.get("executed"))
        with self.counting_turns(expr):
            value = self._defined(self.value(expr))
        return self._copied(value, expr.type)

    def value(self, expr: n.Expr) -> Value:
        match expr:
            case n.OutputRef() if isinstance(expr.type, types.Array | types.List):
                return self.value(self.program.outputs[expr.name])
            case n.OutputRef():
                self.run(Tables.require_item, self._tables, self._written[expr.name])
                return load(self.code, self._written[expr.name], expr.type)
            case n.Itemwise():
                sides = [(self.value(side), side.type) for side in (expr.left, expr.right)]
                return self._itemwise(expr.op, expr.type, *sides)
            case n.Arithmetic():
                left = self.value(expr.left)
                return self._calculate(expr.op, left, self.value(expr.right))
            case n.TallyStatistic() | n.TimeStatistic():
                return self._defined(super().value(expr))
            case n.Build():
                return self._table(expr.type, partial(self._push_items, *expr.items))
            case n.Comprehension():
                return self._table(expr.type, partial(self._push_comprehension, expr))
        return super().value(expr)

    def item(self, items: Items, of: types.Type, index: Value) -> Value:
        if isinstance(of, types.Array) and isinstance(row := of.element, types.Array):
            first = calculate(self.code, "*", index, size := prod(row.shape))
            return Slice(of.cell, items.address(self.code, first), llvm(size))
        if isinstance(of, types.Table):
            self.run(Tables.require_item, self._tables, items.address(self.code, index))
        return items.get(self.code, index)

    def whole(self, expr: n.Expr) -> Value:
        def require_all(items: Value, of: types.Type) -> None:
            if isinstance(of, types.Table):
                with self.code.count(items.length(self.code)) as index:
                    require_all(self.item(items, of, index), of.element)

        value = self.value(expr)
        if not isinstance(expr, n.ParamRef | n.Literal):
            require_all(value, expr.type)
        return value

    # What is undefined

    @property
    def _tables(self) -> Record:
        tables: Record = self.the_loop.get(self.code, "tables")
        return tables

    def _defined(self, value: Value) -> Value:
        if getattr(llvm(value), "type", None) == FLOAT:
            self.run(Tables.require, self._tables, compare(self.code, "==", value, value))
        return value

    def _calculate(self, op: str, a: Value, b: Value) -> Value:
        if op in ("/", "//", "%"):
            self.run(Tables.require, self._tables, compare(self.code, "!=", b, 0))
        for each in (a, b) if op == "/" and a.type == b.type == INT else ():
            self.require("<=", each, _EXACT)
            self.require(">=", each, -_EXACT)
        return calculate(self.code, op, a, b, checked=True)

    def _push(self, of: types.Type, evaluate: Callable[[], Value]) -> None:
        """Put a value on the stack, or the mark of an undefined one."""
        code, height = self.code, self._tables.get(self.code, "height")
        with code.on_failure(lambda: self.run(Tables.recover, self._tables, height, width(of))):
            value = evaluate()
            self.run(Tables.push, self._tables, width(of), value)

    # Tables

    def _table(self, of: types.Type, push_items: Callable[[], None]) -> Slice:
        assert isinstance(of, types.Table)
        height = self._tables.get(self.code, "height")
        push_items()
        return Slice(of.element, *self.run(Tables.finish, self._tables, height, width(of.element)))

    def _tabulated(self, of: types.Type, size: Value, item_at: Callable[[Value], Value]) -> Slice:
        def push_items() -> None:
            assert isinstance(of, types.Table)
            with self.code.count(size) as index:
                self._push(of.element, partial(item_at, index))

        return self._table(of, push_items)

    def _push_items(self, *items: n.Expr) -> None:
        def evaluate(item: n.Expr) -> Value:
            value = self.value(item)
            return value if isinstance(item, n.Literal) else self._defined(value)

        for item in items:
            self._push(item.type, partial(evaluate, item))

    def _push_comprehension(self, expr: n.Comprehension) -> None:
        with ExitStack() as within:
            for turn in expr.turns:
                within.enter_context(
                    self.loop(turn)
                    if isinstance(turn, n.Loop)
                    else self.code.when(self.value(turn))
                )
            self._push_items(expr.value)

    def _itemwise(self, op: str, of: types.Type, *sides: tuple[Value, types.Type]) -> Value:
        """Compare the library's `itemwise`."""
        if not isinstance(of, types.Table):
            a, b = (llvm(value) for value, _ in sides)
            return self._calculate(
                op, *(x if x.type == FLOAT else convert(self.code, x, INT) for x in (a, b))
            )
        sizes = [self._length(*side) for side in sides if isinstance(side[1], types.Collection)]
        self.require("==", sizes[0], sizes[-1])

        def part(index: Value, value: Value, kind: types.Type) -> tuple[Value, types.Type]:
            if isinstance(kind, types.Collection):
                return self.item(value, kind, index), kind.element
            return value, kind

        return self._tabulated(
            of, sizes[0], lambda i: self._itemwise(op, of.element, *(part(i, *s) for s in sides))
        )

    def _copied(self, value: Value, of: types.Type) -> Value:
        """Return a value that lasts longer than the run's memory."""
        if not isinstance(of, types.Collection):
            return value
        return self._tabulated(
            as_table(of),
            self._length(value, of),
            lambda index: self._copied(self.item(value, of, index), of.element),
        )

    def _length(self, items: Items, of: types.Type) -> Value:
        return llvm(of.shape[0]) if isinstance(of, types.Array) else items.length(self.code)
