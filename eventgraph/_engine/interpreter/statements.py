"""Writes the Python for an event: its statements, then its edges."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from math import inf

from ..._diagnostics.catalogue import running as say
from ..._model import nodes as n
from ..._model import types
from ..._syntax.tree import Node
from ..plan import on_grid
from .expressions import Expressions, local
from .writer import tuple_of


class Statements(Expressions):
    def event(self, name: str, event: n.Event) -> None:
        """Write a function that executes the event, and says whether it executed `stop`."""
        with self.out.block(f"def {name}(clock, args)"):
            if event.parameters:
                self.out.line(f"{tuple_of(list(map(local, event.parameters)))} = args")
            self.out.line("stop, turns = False, 0")
            self._block(event.body)
            for edge in event.edges:
                self._edge(edge)
            self.out.line("return stop")

    def _block(self, block: n.Block) -> None:
        for statement in block.statements:
            self._statement(statement)

    def _statement(self, node: n.Statement) -> None:
        out = self.out
        match node:
            case n.Assign():
                self._assign(node)
            case n.If():
                self.branches(node.conditions, [partial(self._block, b) for b in node.blocks])
            case n.For():
                with self._loop(node.loop):
                    self._block(node.body)
            case n.While():
                with out.block("while True"):
                    out.line(f"if not {self.value(node.condition)}: break")
                    self._turns("1", node.condition)
                    self._block(node.body)
            case n.Assert():
                test, text = self.value(node.condition), node.condition.span.text
                self.require(test, node.condition, say.FAILED_ASSERT, text=out.constant(text))
            case n.Perform():
                self.value(node.value)
            case n.Stop():
                out.line("stop = True")

    def _assign(self, node: n.Assign) -> None:
        out, root = self.out, node.root
        cell = self.cell(root) if isinstance(root, n.Cell) else ""
        variable = (
            local(root) if isinstance(root, n.Local) else f"{out.part('cells', root.name)}[{cell}]"
        )
        place, of = variable, root.type
        if node.position and isinstance(of, types.List):
            position = self.value(node.position)
            self.check_index(position, f"len({variable})", node)
            place, of = f"{variable}[{position}]", of.element
        if node.op:
            self.previous = out.let(place + "".join(f"[{field}]" for field in node.fields))
        self.unwatched_read = node.addend
        value = self.value(node.value)
        if node.position:  # the value may have shortened the list
            self.check_index(position, f"len({variable})", node)
        if isinstance(root, n.Cell):
            how = (
                "add"
                if node.addend
                else "alter"
                if node.op or node.position or node.fields
                else "set"
            )
            self.before_change(root, cell, how, value, node)
        out.line(f"{place} = {_with_field(place, of, node.fields, value)}")

    def _turns(self, number: str, node: Node) -> None:
        self.out.line(f"turns += {number}")
        limit = "limits.iterations"
        self.require(f"turns <= {limit}", node, say.TOO_MANY_ITERATIONS, limit=limit)

    @contextmanager
    def _loop(self, loop: n.Loop) -> Iterator[None]:
        """A loop's turns are counted before it starts, so that a huge one is refused at once."""
        out, variable, looped = self.out, local(loop.variable), list(self.looped)
        if isinstance(loop, n.Range):
            start, stop, step = (self.value(bound) for bound in (loop.start, loop.stop, loop.step))
            self.require(f"{step} != 0", loop, say.ZERO_STEP)
            self._turns(f"max(0, -(({start} - {stop}) // {step}))", loop)
            with out.block(f"for {variable} in range({start}, {stop}, {step})"):
                yield
            return
        assert isinstance(loop, n.Each)
        over = loop.over
        if isinstance(over, n.Cell) and isinstance(over.type, types.Array):
            cells, first, size = out.part("cells", over.name), self.cell(over), over.type.shape[0]
            self.tell("read", out.constant(over.name), first, str(size))
            self._turns(str(size), loop)
            with out.block(f"for {(cell := out.temporary())} in range({first}, {first} + {size})"):
                out.line(f"{variable} = {cells}[{cell}]")  # as it is now, not as it was
                yield
            return
        if isinstance(over, n.Cell):
            self.looped.append((over.name, cell := self.cell(over)))
            self.tell("read", out.constant(over.name), cell, "1")
            items = f"{out.part('cells', over.name)}[{cell}]"
        else:
            items = self.value(over)
        self._turns(f"len({items})", loop)
        with out.block(f"for {variable} in {items}"):
            yield
        self.looped = looped

    def _edge(self, edge: n.Edge) -> None:
        with ExitStack() as within:
            for loop in edge.loops:
                within.enter_context(self._loop(loop))
            if edge.condition:
                within.enter_context(self.out.block(f"if {self.value(edge.condition)}"))
            args = [self.value(arg) for arg in edge.args]
            if isinstance(edge, n.Schedule):
                self._schedule(edge, args)
            elif isinstance(edge, n.Cancel):
                self._cancel(edge, args)

    def _schedule(self, edge: n.Schedule, args: list[str]) -> None:
        out, program = self.out, self.program
        due, rank = "clock", "0.0"
        if edge.delay:
            delay = self.value(edge.delay)
            with out.block(f"if not {delay} >= 0"):
                self.require_defined(delay, edge.delay, "the delay")
                self.require("False", edge.delay, say.NEGATIVE_DELAY, delay=delay)
            due = out.let(f"clock + {delay}")
            if program.has_resolution:
                exact, due = due, out.let(f"{out.constant(on_grid)}({due}, clock, *plan.grid)")
                self._gauge(edge, f"rounded({delay}, {exact}, {due})")
        if edge.priority:
            rank = out.let(f"0.0 - {self.value(edge.priority)}")
            if not isinstance(edge.priority, n.Literal):
                self.require_defined(rank, edge.priority, "the priority")
        event, number = program.event_numbers[edge.target], program.edge_numbers[edge]
        with out.block(f"if {due} < {out.constant(inf)}" if edge.delay else "if True"):
            call = f"event_list.schedule({due}, {rank}, {event}, {tuple_of(args)}, {number})"
            self.tell("scheduled", out.let(call, edge))

    def _cancel(self, edge: n.Cancel, args: list[str]) -> None:
        program, values = self.program, tuple_of(args)
        pairs = zip(args, edge.args, strict=True)
        defined = " and ".join(self.equal(arg, arg, expr.type) for arg, expr in pairs)
        event = program.event_numbers[edge.target]
        self._gauge(edge, f"sought(event_list.pending[{event}])")
        with self.out.block(f"if {defined or True}"):  # NaN matches nothing
            call = f"event_list.cancel({event}, {edge.matched}, {values}, {edge.every})"
            self._gauge(edge, f"found(len({(removed := self.out.let(call))}))")
            self.tell("cancelled", str(program.edge_numbers[edge]), values, removed)

    def _gauge(self, edge: n.Edge, call: str) -> None:
        if edge in self.program.gauged:
            self.out.line(f"memory.gauges[{self.program.gauged[edge]}].{call}")


def _with_field(old: str, of: types.Type, fields: tuple[int, ...], value: str) -> str:
    """Return the source of an entity that is like the old one but for one (nested) field."""
    if not fields:
        return value
    assert isinstance(of, types.Entity)
    parts = [f"{old}[{position}]" for position in range(len(of.field_types))]
    first = fields[0]
    parts[first] = _with_field(parts[first], of.field_types[first], fields[1:], value)
    return tuple_of(parts)
