"""States that keep a running total, and the time from which each one counts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from ..._model import nodes as n
from ..._model import types
from ..._model.effects import reach
from ..._model.operators import OPPOSITES
from ..._syntax.tree import Node, walk
from .flow import Text, bare, variable


class Counter(NamedTuple):
    start: float
    falls: bool = False
    """It goes both ways, as cash does."""
    is_level: bool = False
    """It seems to be a queue or a stock: events read it, or what goes in comes out."""


class _Change(NamedTuple):
    statement: n.Assign | n.ListCall
    event: n.Event
    start: float | None
    """The time from which it is made; None if that hangs on the warm-up in some other way."""


class Counters:
    def __init__(self, text: Text, warmups: Collection[float]) -> None:
        self._text, self._warmups = text, warmups

    def of(self, name: str) -> Counter | None:
        steps, resets = list[_Change](), set[float]()
        for change in self._changes.get(name, ()):
            part = change.statement
            if part.addend if isinstance(part, n.Assign) else part.method == "push":
                steps += [change] * self._repeats(change.event)
            elif self._clears(part) and change.event.name in self._at_warmup:
                if self._repeats(change.event):
                    return None
                resets.add(self._at_warmup[change.event.name])
            elif change.event.name != "Run":
                return None
        starts = {change.start for change in steps}
        if len(starts) != 1 or (start := starts.pop()) is None:
            return None
        amounts = [each.statement for each in steps if isinstance(each.statement, n.Assign)]
        if self._knows_warmup(map(_amount, amounts)):
            return None
        once = (each.statement for each in self._changes[name] if each.event.name != "Run")
        if not any(isinstance(part, n.Assign) and self._may_fall(part) for part in once):
            return Counter(max([start, *resets]))
        even = len({_amount(each).span.text.rpartition(".")[2] for each in amounts}) == 1
        return Counter(max([start, *resets]), True, even or name in self._consulted)

    def _repeats(self, event: n.Event) -> bool:
        edges = self._text.edges_into.get(event.name, [])
        return bool(
            event.when or any(e.source != "Run" or e.path.loops for e in edges) or edges[1:]
        )

    def _clears(self, part: n.Assign | n.ListCall) -> bool:
        if isinstance(part, n.ListCall):
            return part.method == "clear"
        return bool(self._text.constant(part.value) == 0)

    def _may_fall(self, step: n.Assign) -> bool:
        if not step.addend:
            return False
        return (isinstance(step.value, n.Arithmetic) and step.value.op == "-") or any(
            isinstance(part, n.Negate)
            or (isinstance(part, n.Call) and part.builtin.name == "normal")
            or (isinstance(part, n.Literal) and part.type in types.NUMBERS and part.value < 0)
            for part in walk(_amount(step))
        )

    @cached_property
    def _consulted(self) -> set[str]:
        parts = list(reach(*self._text.program.event_list))
        own = {each for p in parts if isinstance(p, n.Assign) for each in (p.root, p.addend)}
        return {part.name for part in parts if isinstance(part, n.Cell) and part not in own}

    @cached_property
    def _changes(self) -> Mapping[str, list[_Change]]:
        found = defaultdict(list)
        for event in self._text.program.event_list:
            edges = self._text.edges_into.get(event.name, [])
            starts = {self._start(e.path.tests, [], 0) for e in edges}
            start = 0.0 if 0 in starts or not starts else None if len(starts) > 1 else starts.pop()
            for name, change in self._within(event, event.body, start):
                found[name].append(change)
        return found

    def _within(
        self, event: n.Event, block: n.Block, start: float | None
    ) -> Iterator[tuple[str, _Change]]:
        for statement in block.statements:
            if isinstance(statement, n.If):
                tests = statement.conditions
                for i, inner in enumerate(statement.blocks):
                    yield from self._within(
                        event, inner, self._start(tests[i : i + 1], tests[:i], start)
                    )
                if len(tests) == len(statement.blocks) == 1 and n.exits(statement):
                    start = self._start([], tests, start)
            elif isinstance(statement, n.For | n.While | n.Region):
                yield from self._within(event, statement.body, start)
            else:
                for part in walk(statement):
                    if isinstance(part, n.Assign) and isinstance(part.root, n.Cell):
                        yield part.root.name, _Change(part, event, start)
                    elif isinstance(part, n.ListCall):
                        yield part.list.name, _Change(part, event, start)

    def _start(
        self, holding: Sequence[n.Expr], failing: Sequence[n.Expr], outer: float | None
    ) -> float | None:
        """Return the time from which some conditions hold and others fail."""
        opens = [time for test in holding for time in self._opens(test, True)]
        opens += [time for test in failing for time in self._opens(test, False)]
        if opens:
            return max(opens)
        return None if not outer and self._knows_warmup([*holding, *failing]) else outer

    def _opens(self, test: n.Expr, holds: bool) -> Iterator[float]:
        match test := self._text.let(test):
            case n.Not():
                yield from self._opens(test.operand, not holds)
            case n.Logic() if (test.op == "and") == holds:
                for operand in test.operands:
                    yield from self._opens(operand, holds)
            case n.Compare(ops=(op,), operands=(left, right)):
                op = op if holds else OPPOSITES[op]
                late, bound = (left, right) if op[0] == ">" else (right, left)
                timed = op[0] in "<>" and type(bare(late)) is n.Clock
                if timed and (time := self._text.constant(bound)) in self._warmups:
                    yield time
            case n.Cell(type=types.BOOL):
                given = self._text.assignments.get(test.name, [])
                if given and not given[1:] and self._text.constant(given[0].value) == holds:
                    first = self._text.instance.initial[test.name]
                    if holds not in first and given[0] in self._set_at_warmup:
                        yield self._set_at_warmup[given[0]]

    def _knows_warmup(self, tests: Iterable[n.Expr], depth: int = 2) -> bool:
        """Say whether a test names the warm-up's time, or reads a flag that is set then."""
        for part in reach(*tests):
            if isinstance(part, n.Observed):
                return True
            if isinstance(part, n.Compare | n.Call) and self._names_warmup(part):
                return True
            if isinstance(part, n.Cell | n.Local) and depth:
                given = self._text.assignments.get(variable(part), [])
                if self._set_at_warmup.keys() & given:
                    return True
                if self._knows_warmup((each.value for each in given if not each.op), depth - 1):
                    return True
        return False

    def _names_warmup(self, node: Node) -> bool:
        parts = (part for part in walk(node) if isinstance(part, n.Expr))
        return any(self._text.constant(part) in self._warmups for part in parts)

    @cached_property
    def _at_warmup(self) -> Mapping[str, float]:
        """The events that `Run` schedules for the end of a warm-up."""
        edges = (edge for edge in self._text.schedules if edge.source == "Run")
        times = ((edge.target, self._text.constant(edge.delay)) for edge in edges if edge.delay)
        return {name: time for name, time in times if time in self._warmups}

    @cached_property
    def _set_at_warmup(self) -> Mapping[n.Assign, float]:
        return {
            part: time
            for name, time in self._at_warmup.items()
            for part in walk(self._text.program.events[name])
            if isinstance(part, n.Assign) and not part.op
        }


def _amount(step: n.Assign) -> n.Expr:
    assert isinstance(step.value, n.Arithmetic)
    return step.value.left if step.addend is step.value.right else step.value.right
