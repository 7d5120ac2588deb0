"""Writes the Python for statements and edges, and for the expressions that hold loops."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import repeat
from math import inf

from ..._diagnostics.catalogue import running as say
from ..._model import nodes as n
from ..._model import times, types
from ..._model.records import parts_of
from ..._syntax.tree import Node
from ..plan import on_grid
from .expressions import Expressions
from .pieces import local
from .writer import tuple_of


class Statements(Expressions):
    def event(self, name: str, event: n.Event) -> None:
        """Write a function that executes the event, and says whether it executed `stop`."""
        with self.out.block(f"def {name}(clock, args)"):
            if event.parameters:
                self.out.line(f"{tuple_of(list(map(local, event.parameters)))} = args")
            self.out.line("stop = False")
            self.count_turns_from_here(event)
            self._block(event.body)
            for edge in event.closing:
                self._edge(edge)
            self.out.line("return stop")

    def value(self, expr: n.Expr) -> str:
        if isinstance(expr, n.Computed):
            self._block(expr.body)
            return self.out.let(self.value(expr.value))
        if not isinstance(expr, n.Comprehension):
            return super().value(expr)
        items = self.out.let("[]")
        with ExitStack() as within:
            for turn in expr.turns:
                within.enter_context(
                    self._loop(turn)
                    if isinstance(turn, n.Loop)
                    else self.out.block(f"if {self.value(turn)}")
                )
            self.out.line(f"{items}.append({self.item(expr.value)})")
        return self.out.let(f"(*{items},)")

    def _block(self, block: n.Block) -> None:
        """Python has no `goto`, so an exit sets its region's flag, which what follows tests."""
        looped, left = self.looped, set[int]()
        self.looped = looped[: len(looped) - block.leaves] + [None] * block.leaves
        with ExitStack() as guard:
            for statement in block.statements:
                self._statement(statement)
                if (exits := n.exits(statement)) and statement is not block.statements[-1]:
                    guard.close()
                    left |= exits
                    guard.enter_context(self.out.block(f"if not ({_has_left(left)})"))
        self.looped = looped

    def _statement(self, node: n.Statement) -> None:
        out = self.out
        match node:
            case n.Assign():
                self._assign(node)
            case n.If():
                self.branches(node.conditions, [partial(self._block, b) for b in node.blocks])
            case n.For():
                with self._loop(node.loop, may_leave=bool(n.exits(node))):
                    self._turn(node.body)
            case n.While():
                with out.block(f"for _ in paced({out.constant(repeat)}(0))"):
                    out.line(f"if not {self.value(node.condition)}: break")
                    self._turns("1", node.condition)
                    self._turn(node.body)
            case n.Assert():
                test, text = self.value(node.condition), node.condition.span.text
                self.require(test, node.condition, say.FAILED_ASSERT, text=out.constant(text))
            case n.Perform():
                self.value(node.value)
            case n.Stop():
                out.line("stop = True")
            case n.Edge():
                self._edge(node)
            case n.Region():
                if node.key in n.exits(*node.body.statements):
                    out.line(f"{_has_left({node.key})} = False")
                with out.within_call(node if node.is_call else None):
                    self._block(node.body)
            case n.Exit():
                out.line(f"{_has_left({node.region})} = True")
            case n.Record() if self.program.records:
                self._record(node)
            case n.Fail():
                words = {key: out.constant(value) for key, value in node.words}
                self.require("False", node, node.entry, **words)

    def _record(self, node: n.Record) -> None:
        values, tables = [self.value(each) for each in node.values], self.program.records
        parts = map(parts_of(node).__getitem__, tables[node.name])
        row = [values[part.value] + "".join(f"[{i}]" for i in part.fields) for part in parts]
        table = list(tables).index(node.name)
        self.out.line(f"plan.sink.add_row({table}, {tuple_of(['clock', *row])})")

    def _turn(self, body: n.Block) -> None:
        self._block(body)
        if exits := n.exits(*body.statements):
            self.out.line(f"if {_has_left(exits)}: break")

    def _assign(self, node: n.Assign) -> None:
        out, root = self.out, node.root
        cell = self.cell(root) if isinstance(root, n.Cell) else ""
        variable = (
            local(root) if isinstance(root, n.Local) else f"{out.part('cells', root.name)}[{cell}]"
        )
        place, of = variable, root.type
        if node.position and isinstance(of, types.List):
            index = self.value(node.position)
            position = self.position(node.position, index, f"len({variable})", node)
            place, of = f"{variable}[{position}]", of.element
        if node.op:
            self.previous = out.let(place + "".join(f"[{field}]" for field in node.fields))
        self.unwatched_read = node.addend
        value = self.value(node.value)
        if self.program.timelike.steps_a_time(node):
            value = out.let(f"{out.constant(times.decimal)}({value})")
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
        self.out.line(f"memory.turns += {number}")
        limit = "limits.iterations"
        self.require(f"memory.turns <= {limit}", node, say.TOO_MANY_ITERATIONS, limit=limit)

    @contextmanager
    def _loop(self, loop: n.Loop, may_leave: bool = False) -> Iterator[None]:
        """A loop that takes all its turns counts them first, so a huge one is refused at once."""
        out, variable, looped = self.out, local(loop.variable), self.looped
        items, turns, through = self._turns_of(loop)
        if not may_leave:
            self._turns(turns, loop)
        self.looped = [*looped, through]
        with out.block(f"for {variable} in paced({items})"):
            if isinstance(loop, n.Each) and isinstance(loop.over.type, types.Table):
                self.defined(variable, loop.over)
            if may_leave:
                self._turns("1", loop)
            yield
        self.looped = looped

    def _turns_of(self, loop: n.Loop) -> tuple[str, str, tuple[str, str] | None]:
        """Return what a loop goes through, how many values that has, and the list that it is."""
        out = self.out
        if isinstance(loop, n.Range):
            start, stop, step = (self.value(bound) for bound in (loop.start, loop.stop, loop.step))
            self.require(f"{step} != 0", loop, say.ZERO_STEP)
            return (
                f"range({start}, {stop}, {step})",
                f"max(0, -(({start} - {stop}) // {step}))",
                None,
            )
        assert isinstance(loop, n.Each)
        if not isinstance(over := loop.over, n.Cell):
            return (items := self.value(over)), f"len({items})", None
        cells, cell = out.part("cells", over.name), self.cell(over)
        size = str(over.type.shape[0]) if isinstance(over.type, types.Array) else "1"
        self.tell("read", out.constant(over.name), cell, size)
        if isinstance(over.type, types.Array):  # each as it is at its turn, not as it was
            return f"map({cells}.__getitem__, range({cell}, {cell} + {size}))", size, None
        return f"{cells}[{cell}]", f"len({cells}[{cell}])", (over.name, cell)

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
            is_decimal = program.edge_numbers[edge] in program.decimal_edges
            least = f"{-times.ROUNDING} * clock" if is_decimal else "0"
            with out.block(f"if not {delay} >= {least}"):
                self.require_defined(delay, edge.delay, "the delay")
                self.require("False", edge.delay, say.NEGATIVE_DELAY, delay=delay)
            if is_decimal:
                due = out.let(f"{out.constant(times.due_time)}(clock, {delay})")
            else:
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
        event = program.event_numbers[edge.target]
        self._gauge(edge, f"sought(event_list.pending[{event}])")
        with self.out.block(f"if {self.are_defined(args, edge.args)}"):
            call = f"event_list.cancel({event}, {edge.matched}, {values}, {edge.every})"
            self._gauge(edge, f"found(len({(removed := self.out.let(call))}))")
            self.tell("cancelled", str(program.edge_numbers[edge]), values, removed)

    def _gauge(self, edge: n.Edge, call: str) -> None:
        if edge in self.program.gauged:
            self.out.line(f"memory.gauges[{self.program.gauged[edge]}].{call}")


def _has_left(regions: set[int]) -> str:
    return " or ".join(f"left{key}" for key in sorted(regions))


def _with_field(old: str, of: types.Type, fields: tuple[int, ...], value: str) -> str:
    """Return the source of an entity that is like the old one but for one (nested) field."""
    if not fields:
        return value
    assert isinstance(of, types.Entity)
    parts = [f"{old}[{position}]" for position in range(len(of.field_types))]
    first = fields[0]
    parts[first] = _with_field(parts[first], of.field_types[first], fields[1:], value)
    return tuple_of(parts)
