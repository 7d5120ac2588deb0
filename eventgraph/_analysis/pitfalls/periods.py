"""Outputs that mix a total since the warm-up with one of the whole run.

Totals are counts, sums, areas and lengths of time. A mean, a level or the ratio of two totals of
one period goes with anything.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from ..._diagnostics.catalogue import pitfalls as say
from ..._diagnostics.diagnostic import Diagnostic
from ..._diagnostics.phrases import show
from ..._engine.plan import Plan
from ..._model import nodes as n
from ..._model import types
from ..._model.effects import reach
from ..._syntax.tree import Node, walk
from .flow import Flow, Text, variable

_PASSING = ("min", "max", "sum", "float", "int", "abs", "round", "floor", "ceil")


class _Total(NamedTuple):
    whole: bool
    """It covers the whole run."""
    source: n.Expr
    sure: bool = True
    """If not, it is a constant that equals a period's length, and counts only as a divisor."""
    stored: bool = False
    """A state has kept it from some earlier time."""


def mixed_periods(text: Text, plan: Plan) -> Iterable[Diagnostic]:
    other_horizon = plan.until != text.instance.stop_at < math.inf
    if not (plan.warmup < plan.until or other_horizon):
        return []
    periods = _Periods(text, plan)
    periods.of_all(text.program.outputs.values())
    return periods.found


class _Periods(Flow[_Total]):
    def __init__(self, text: Text, plan: Plan) -> None:
        super().__init__(text)
        self._until, self._warmup = plan.until, plan.warmup
        self.found: list[Diagnostic] = []

    def derive(self, expr: n.Expr) -> Iterable[_Total]:
        if (value := self.text.constant(expr)) is not None:
            return self._lengths(expr, value)
        match expr:
            case n.Observed() | n.EventStatistic(attribute="observed"):
                return [_Total(False, expr)]
            case n.TallyStatistic(attribute="count" | "sum") | n.TimeStatistic(attribute="area"):
                return [_Total(False, expr)]
            case n.Clock() | n.EventStatistic(attribute="count"):
                return [_Total(True, expr)]
            case n.Cell() | n.Length(of=n.Cell(type=types.List())):
                cell = expr.of if isinstance(expr, n.Length) else expr
                assert isinstance(cell, n.Cell)
                return self._of_state(cell.name, expr)
            case n.Arithmetic():
                return self._combined(expr, self.of(expr.left), self.of(expr.right))
            case n.Compare():
                self._mixes(expr, _sure(self.of_parts(expr)))
            case n.Conditional():
                self.of_all(expr.conditions)
                return self.of_all(expr.values)
            case n.Call() if expr.builtin.name in _PASSING:
                return self.of_parts(expr)
            case n.Negate() | n.Build() | n.Element():
                return self.of(expr.base) if isinstance(expr, n.Element) else self.of_parts(expr)
            case n.Call() | n.Construct() | n.Logic() | n.Not():
                self.of_parts(expr)
        return []

    def _lengths(self, expr: n.Expr, value: object) -> Iterable[_Total]:
        if value == self._until - self._warmup:
            return [_Total(False, expr, sure=False)]
        if value in (self._until, self.text.instance.stop_at) and value != math.inf:
            return [_Total(True, expr, sure=False)]
        scaled = isinstance(expr, n.Arithmetic) and expr.op in "*/"
        return self.of_parts(expr) if scaled else []

    def _combined(
        self, expr: n.Arithmetic, left: frozenset[_Total], right: frozenset[_Total]
    ) -> Iterable[_Total]:
        if expr.op == "-" and any(each.whole for each in _sure(left)):
            taken = self.text.constant(expr.right)
            if taken == self._warmup and all(type(each.source) is n.Clock for each in left):
                return [_Total(False, expr)]
            if taken is None and all(each.stored for each in _sure(right)):
                return []  # it may be the total at the warm-up
        divisor = (_sure(right) or right) if expr.op in ("/", "//") else _sure(right)
        if not (_sure(left) and divisor):
            return _sure(left | right) or (left | right if expr.op in "*/" else [])
        for each in divisor - _sure(divisor):
            if self.text.constant(each.source) == self.text.instance.stop_at != self._until:
                instead = "clock" if any(total.whole for total in left) else "observed"
                values = {"text": each.source.span.text, "until": show(self._until)}
                self.found.append(say.OTHER_HORIZON.at(expr.span, **values, instead=instead))
        mixed = self._mixes(expr, _sure(left) | divisor)
        return left | right if expr.op in "+-" and not mixed else []

    def _mixes(self, expr: n.Expr, totals: frozenset[_Total]) -> bool:
        ordered = sorted(totals, key=lambda each: each.source.span.start)
        whole, since = ([t.source for t in ordered if t.whole == kind] for kind in (True, False))
        if whole and since and self._warmup < self._until:
            texts = {"whole": whole[0].span.text, "since": since[0].span.text}
            self.found.append(say.MIXED_PERIODS.at(expr.span, **texts, hint=self._hint(whole[0])))
        return bool(whole and since)

    def _hint(self, whole: n.Expr) -> str:
        if isinstance(whole, n.EventStatistic):
            return f"write `{whole.event}.observed`, its executions since the warm-up"
        if isinstance(whole, n.Cell | n.Length):
            return (
                "a warm-up restarts no state, so count with a tally: "
                "`.add(x)` in place of `+= x`, and `.sum` for the total"
            )
        return f"for `{whole.span.text}`, write `observed`, the time since the warm-up"

    # Counters: states that only ever grow, from the start of the run

    def _of_state(self, name: str, expr: n.Expr) -> Iterable[_Total]:
        if name in self._counters:
            return [_Total(True, expr)]
        if any(each.addend for each in self.text.assignments.get(name, ())):
            return []
        return (each._replace(stored=True) for each in _sure(self.given_to(name)))

    @cached_property
    def _counters(self) -> set[str]:
        grown, other = set[str](), set[str]()
        for event in self.text.program.event_list:
            edges = self.text.edges_into.get(event.name, [])
            tests = [[edge.condition] if edge.condition else [] for edge in edges]
            late = bool(edges) and all(map(self._knows_warmup, tests))
            repeats = event.when or any(e.source != "Run" or e.loops for e in edges) or edges[1:]
            for name, grows in self._changes(event.body, late):
                if not grows and event.name != "Run":
                    other.add(name)
                elif grows and repeats:
                    grown.add(name)
        return grown - other

    def _changes(self, block: n.Block, late: bool) -> Iterator[tuple[str, bool]]:
        """Yield each state that is changed, and whether that adds to it whatever the time."""
        for statement in block.statements:
            if isinstance(statement, n.If):
                for inner in statement.blocks:
                    yield from self._changes(
                        inner, late or self._knows_warmup(statement.conditions)
                    )
            elif isinstance(statement, n.For | n.While):
                yield from self._changes(statement.body, late)
            else:
                for part in walk(statement):
                    if isinstance(part, n.Assign) and isinstance(part.root, n.Cell):
                        adds = isinstance(part.value, n.Arithmetic) and part.value.op == "+"
                        step = part.value.right if isinstance(part.value, n.Arithmetic) else None
                        grows = adds and part.addend and not self._knows_warmup([step])
                        yield part.root.name, bool(grows and not late and not self._may_fall(step))
                    elif isinstance(part, n.ListCall):
                        yield part.list.name, part.method == "push" and not late

    def _may_fall(self, step: n.Expr | None) -> bool:
        parts = walk(step) if step else ()
        return any(
            isinstance(part, n.Negate)
            or (isinstance(part, n.Call) and part.builtin.name == "normal")
            or (isinstance(part, n.Literal) and part.type in types.NUMBERS and part.value < 0)
            for part in parts
        )

    def _knows_warmup(self, tests: Iterable[n.Expr | None], depth: int = 2) -> bool:
        """Say whether a test names the warm-up's time, or reads a flag that is set then."""
        for part in reach(*filter(None, tests)):
            if isinstance(part, n.Observed):
                return True
            if isinstance(part, n.Compare | n.Call) and self._names_warmup(part):
                return True
            if isinstance(part, n.Cell | n.Local) and depth:
                given = self.text.assignments.get(variable(part), [])
                if self._set_at_warmup.intersection(given):
                    return True
                if self._knows_warmup((each.value for each in given if not each.op), depth - 1):
                    return True
        return False

    def _names_warmup(self, node: Node) -> bool:
        parts = (part for part in walk(node) if isinstance(part, n.Expr))
        return any(self.text.constant(part) == self._warmup for part in parts)

    @cached_property
    def _set_at_warmup(self) -> set[Node]:
        program, constant = self.text.program, self.text.constant
        edges = (e for e in self.text.schedules if e.delay and constant(e.delay) == self._warmup)
        events = (program.events[edge.target] for edge in edges if edge.source == "Run")
        return {part for part in walk(*events) if isinstance(part, n.Assign) and not part.op}


def _sure(totals: frozenset[_Total]) -> frozenset[_Total]:
    return frozenset(each for each in totals if each.sure)
