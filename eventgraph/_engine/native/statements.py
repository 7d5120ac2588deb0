"""Writes the instructions for a model's statements and loops."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from ..._model import nodes as n
from ..._model import types
from ..._model.effects import has_loops
from ..._model.program import Program
from ..._model.times import decimal
from ..._syntax.tree import Node
from .arithmetic import calculate, compare
from .code import Code, Join, Value, leaves, llvm, with_leaves
from .expressions import Expressions
from .intrinsics import rarely
from .layout import Layout
from .records import add_row
from .runtime.kernel import Kernel
from .values import load, store

_STRETCH = 20  # loops look for Ctrl-C after each 2 ** this turns
_LAST = (1 << _STRETCH) - 1


class Statements(Expressions):
    def __init__(self, program: Program, layout: Layout, code: Code) -> None:
        super().__init__(program, layout, code)
        self.stop: Value = None
        """Holds whether the current event has executed `stop`."""
        self._slots: dict[int, list[Value]] = {}
        self._regions: dict[int, Join] = {}

    @abstractmethod
    def edge(self, edge: n.Edge) -> None: ...

    def value(self, expr: n.Expr) -> Value:
        if not isinstance(expr, n.Computed):
            return super().value(expr)
        self.block(expr.body)
        return self.value(expr.value)

    def invoke(self, function: n.Function, args: tuple[Value, ...]) -> Value:
        """A generated func may declare a local under the same key as its caller."""
        outer, self._slots = self._slots, {}
        result = super().invoke(function, args)
        self._slots = outer
        return result

    def declare(self, local: n.Local, value: Value) -> None:
        code = self.code
        slots = self._slots[local.key] = [code.variable(leaf.type) for leaf in leaves(value)]
        self.locals[local.key] = lambda: with_leaves(value, iter([code.ir.load(s) for s in slots]))
        self._set(local, value)

    def _set(self, local: n.Local, value: Value) -> None:
        for leaf, slot in zip(leaves(value), self._slots[local.key], strict=True):
            self.code.ir.store(leaf, slot)

    def block(self, block: n.Block) -> None:
        looped = self.looped
        self.looped = looped[: len(looped) - block.leaves] + [None] * block.leaves
        for statement in block.statements:
            self._statement(statement)
        self.looped = looped

    @contextmanager
    def counting_turns(self, node: Node) -> Iterator[None]:
        """Give the loops of an event or a rule their allowance of turns."""
        if loops := has_loops(node):
            self.kernel.set(self.code, "turns", 0)
        yield
        if loops:
            self.charge(self.get("turns"))

    def _statement(self, node: n.Statement) -> None:
        code = self.code
        match node:
            case n.Assign():
                self._assign(node)
            case n.If():
                code.choose(
                    self.tests(node.conditions), [partial(self.block, b) for b in node.blocks]
                )
            case n.For():
                with self.loop(node.loop, may_leave=bool(n.exits(node))):
                    self.block(node.body)
            case n.While():
                with code.loop() as go_on_if:
                    go_on_if(self.value(node.condition))
                    self._count_turns(llvm(1))
                    self.block(node.body)
            case n.Assert():
                code.fail_if(code.ir.not_(self.value(node.condition)))
            case n.Perform():
                self.value(node.value)
            case n.Stop():
                code.ir.store(llvm(True), self.stop)
            case n.Edge():
                self.edge(node)
            case n.Region():
                self._regions[node.key] = end = code.join()
                self.block(node.body)
                end.arrive()
                end.value()
            case n.Exit():
                self._regions[node.region].arrive()
                code.ir.position_at_end(
                    code.block()
                )  # for whatever follows, which is never reached
            case n.Record() if self.program.records:
                add_row(self, node)
            case n.Fail():
                code.fail_if(True)

    def _assigned(self, node: n.Assign) -> Value:
        value = self.value(node.value)
        return self.run(decimal, value) if self.program.timelike.steps_a_time(node) else value

    def _assign(self, node: n.Assign) -> None:
        code, root = self.code, node.root
        if isinstance(root, n.Local):
            old = self.value(root) if node.op or node.fields else None
            self.previous = _field(old, node.fields) if node.op else self.previous
            value = _with_field(old, node.fields, self._assigned(node))
            (self.declare if node.declares else self._set)(root, value)
            return
        cell, of = self.cell(root), root.type
        position = self.value(node.position) if node.position else None
        if node.position:
            position = self.position(node.position, position, self.read(root, cell).length(code))

        def address() -> Value:
            if position is None:
                return self.address(root.name, cell)
            items = self.read(root, cell)
            self.check_index(position, items.length(code))
            return items.address(code, position)

        of = of.element if isinstance(of, types.List) else of
        self.previous = _field(load(code, address(), of), node.fields) if node.op else None
        value = self._assigned(node)
        place = address()  # the value may have moved the list's items
        self.before_change(root, cell)
        old = load(code, place, of) if node.fields else None
        value = _with_field(old, node.fields, value)
        if position is None:
            store(code, place, leaves(value))
        else:
            self.read(root, cell).set(code, position, value)

    def _count_turns(self, turns: Value) -> None:
        """The number is unsigned, so that the longest range cannot pass for a short one."""
        code, so_far = self.code, self.get("turns")
        room = calculate(code, "-", self.get("most_turns"), so_far)
        code.fail_if(code.ir.icmp_unsigned(">", turns, room))
        self.kernel.set(code, "turns", total := calculate(code, "+", so_far, turns))
        self._poll_if(compare(code, ">=", calculate(code, "^", so_far, total), 1 << _STRETCH))

    def _poll_if(self, condition: Value) -> None:
        with self.code.when(rarely(self.code, condition)):
            self.run(Kernel.poll, self.kernel)

    @contextmanager
    def _in_stretches(self, turns: Value) -> Iterator[Value]:
        """Like `code.count`, but Ctrl-C is heard. The inner loop stays plain, to be vectorised."""
        code, length = self.code, llvm(1 << _STRETCH)
        with code.count(
            calculate(code, ">>", code.ir.add(turns, llvm(_LAST)), _STRETCH)
        ) as stretch:
            self._poll_if(compare(code, ">", stretch, 0))
            left = code.ir.sub(turns, done := code.ir.mul(stretch, length))
            with code.count(code.ir.select(compare(code, "<", left, length), left, length)) as turn:
                yield code.ir.add(done, turn)

    @contextmanager
    def loop(self, loop: n.Loop, may_leave: bool = False) -> Iterator[None]:
        """A loop that takes all its turns counts them first, so a huge one is refused at once."""
        code, looped, through, items = self.code, self.looped, None, None
        if isinstance(loop, n.Range):
            start, stop, step = (self.value(bound) for bound in (loop.start, loop.stop, loop.step))
            turns = self._range_length(start, stop, step)
        else:
            assert isinstance(loop, n.Each)
            if isinstance(over := loop.over, n.Cell):
                items = self.read(over, cell := self.cell(over))
                through = (over.name, cell) if isinstance(over.type, types.List) else None
            else:
                items = self.value(over)
            turns = llvm(items.length(code))
        if may_leave:
            turns = code.ir.select(compare(code, "<", turns, 0), llvm(types.INT_MAX), turns)
        else:
            self._count_turns(turns)
        self.looped = [*looped, through]
        with code.count(turns) if items or may_leave else self._in_stretches(turns) as turn:
            if may_leave:
                self._count_turns(llvm(1))
            if items:
                value = self.item(items, over.type, turn)
            else:
                value = code.ir.add(start, code.ir.mul(turn, step))
            self.declare(loop.variable, value)
            yield
        self.looped = looped

    def _range_length(self, start: Value, stop: Value, step: Value) -> Value:
        code, build = self.code, self.code.ir
        self.require("!=", step, 0)
        up = compare(code, ">", step, 0)
        low, high = build.select(up, start, stop), build.select(up, stop, start)
        gaps = build.udiv(
            build.sub(build.sub(high, low), llvm(1)), build.select(up, step, build.neg(step))
        )
        return build.select(compare(code, "<", low, high), build.add(gaps, llvm(1)), llvm(0))


def _field(value: Value, fields: tuple[int, ...]) -> Value:
    return _field(value[fields[0]], fields[1:]) if fields else value


def _with_field(old: Value, fields: tuple[int, ...], value: Value) -> Value:
    if not fields:
        return value
    first = fields[0]
    return (*old[:first], _with_field(old[first], fields[1:], value), *old[first + 1 :])
