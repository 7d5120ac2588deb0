"""Outputs that mix a total since the warm-up with one of the whole run.

Totals are counts, sums, areas and lengths of time. A mean, a level or the ratio of two totals of
one period goes with anything.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

from ..._diagnostics.catalogue import pitfalls as say
from ..._diagnostics.diagnostic import Diagnostic
from ..._diagnostics.phrases import show
from ..._engine.plan import Plan
from ..._model import nodes as n
from ..._model import types
from .counters import Counter, Counters
from .flow import Flow, Text, bare
from .lengths import length_of

_PASSING = ("min", "max", "sum", "float", "int", "abs", "round", "floor", "ceil")


class _Total(NamedTuple):
    start: float
    """It covers the time from this on."""
    source: n.Expr
    is_time: bool = False
    sure: bool = True
    """If not, it is a constant that equals a period's length, and counts only as a divisor."""
    stored: bool = False
    """A state has kept it from some earlier time."""
    counter: Counter | None = None
    end: float | None = None
    """For a constant, the time at which its period ends."""
    unit: float = 1


_Totals = frozenset[_Total]


def mixed_periods(text: Text, plan: Plan) -> Iterable[Diagnostic]:
    other_horizon = plan.until != text.instance.stop_at < math.inf
    if not (plan.warmup < plan.until or text.instance.warmup or other_horizon):
        return []
    periods = _Periods(text, plan)
    periods.of_all(text.program.outputs.values())
    return periods.found


class _Periods(Flow[_Total]):
    def __init__(self, text: Text, plan: Plan) -> None:
        super().__init__(text)
        self._until, self._warmup = plan.until, plan.warmup if plan.warmup < plan.until else 0.0
        self._own_stop, self._own_warmup = text.instance.stop_at, text.instance.warmup or 0.0
        self._warmups = [each for each in (self._warmup, self._own_warmup) if each]
        self._counters = Counters(text, self._warmups)
        self.found: list[Diagnostic] = []

    def derive(self, expr: n.Expr) -> Iterable[_Total]:
        if (value := self.text.constant(expr)) is not None:
            return self._lengths(expr, value)
        match expr:
            case n.Clock():
                return [_Total(self._warmup if isinstance(expr, n.Observed) else 0, expr, True)]
            case n.EventStatistic(attribute="observed") | n.TimeStatistic(attribute="area"):
                return [_Total(self._warmup, expr)]
            case n.TallyStatistic(attribute="count" | "sum"):
                return [_Total(self._warmup, expr)]
            case n.EventStatistic(attribute="count"):
                return [_Total(0, expr)]
            case n.Cell() | n.Length(of=n.Cell(type=types.List())):
                cell = expr.of if isinstance(expr, n.Length) else expr
                assert isinstance(cell, n.Cell)
                return self._of_state(cell.name, expr)
            case n.Arithmetic():
                return self._combined(expr, self.of(expr.left), self.of(expr.right))
            case n.Compare():
                totals = _rising(_sure(self.of_parts(expr)))
                self._mixes(expr, totals, totals)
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

    def _of_state(self, name: str, expr: n.Expr) -> Iterable[_Total]:
        if counter := self._counters.of(name):
            return [_Total(counter.start, expr, counter=counter)]
        if any(each.addend for each in self.text.assignments.get(name, ())):
            return []
        return (each._replace(stored=True) for each in _sure(self.given_to(name)))

    def _lengths(self, expr: n.Expr, value: object) -> Iterable[_Total]:
        for start, end in (
            (self._warmup, self._until),
            (0, self._until),
            (0, self._own_stop),
            (self._own_warmup, self._own_stop),
        ):
            if value == end - start != math.inf:
                return [_Total(start, expr, True, sure=False, end=end)]
        scaled = isinstance(expr, n.Arithmetic) and expr.op in "*/"
        return self.of_parts(expr) if scaled else []

    def _in_other_units(self, divisor: n.Expr, totals: _Totals) -> _Totals:
        """Return the period of a divisor such as `days`, or `servers * days`."""
        if isinstance(divisor := bare(divisor), n.Arithmetic) and divisor.op == "*":
            parts = (self._in_other_units(each, totals) for each in (divisor.left, divisor.right))
            return next(filter(None, parts), frozenset())
        length = length_of(self.text, divisor)
        if not (length and (length.is_plain or all(t.source.type == types.INT for t in totals))):
            return frozenset()
        start = min(each.start for each in totals) if length.start is None else length.start
        end, unit = self._own_stop, length.unit
        return frozenset([_Total(start, divisor, True, sure=False, end=end, unit=unit)])

    def _combined(self, expr: n.Arithmetic, left: _Totals, right: _Totals) -> Iterable[_Total]:
        if expr.op in ("/", "//") and _sure(left):
            return self._divided(expr, _sure(left), right)
        if expr.op == "-" and (rest := self._rest(expr, _sure(left), _sure(right))) is not None:
            return rest
        if all(self.text.constant(each) is None for each in (expr.left, expr.right)):
            left, right = _rising(left), _rising(right)
            if expr.op in "+-" and not (left and right):  # the other may hold the earlier part
                return [each for each in _sure(left | right) if not (each.counter and each.start)]
        if not (_sure(left) and _sure(right)):
            totals = _rising(left | right) if expr.op in ("/", "//") else left | right
            return _sure(totals) or (totals if expr.op in "*/" else [])
        mixed = self._mixes(expr, _sure(left), _sure(right))
        return left | right if expr.op in "+-" and not mixed else []

    def _divided(self, expr: n.Arithmetic, totals: _Totals, right: _Totals) -> _Totals:
        if all(each.is_time for each in totals) and not _sure(right):
            return totals  # in another unit
        divisor = _rising(_sure(right) or right) or self._in_other_units(expr.right, totals)
        if not divisor:
            return totals if self.text.constant(expr.right) is not None else _rising(totals)
        if not any(each.is_time for each in _sure(divisor)):
            totals = frozenset(t for t in totals if not (t.counter and t.counter.is_level))
        for each in divisor:
            if totals and each.end not in (None, self._until):
                self._other_horizon(expr, each, totals)
        self._mixes(expr, totals, divisor)
        return frozenset()

    def _rest(self, expr: n.Arithmetic, left: _Totals, right: _Totals) -> list[_Total] | None:
        """Return what is left of a total, if a subtraction takes off an earlier part of it."""
        taken = self.text.constant(expr.right)
        if taken and left and all(each.is_time for each in left):
            if isinstance(bare(expr.left), n.Arithmetic):  # it may be in another unit
                return []
            moved = (each for each in left if not each.start or taken in self._warmups)
            return [each._replace(start=each.start + taken, source=expr) for each in moved]
        snapshot = taken is None and all(each.stored for each in right)
        return [] if snapshot and any(not each.start for each in left) else None

    def _other_horizon(self, expr: n.Expr, length: _Total, totals: _Totals) -> None:
        values = {"text": length.source.span.text, "until": show(self._until)}
        whole = any(not each.start and (each.counter or self._warmup) for each in totals)
        instead = _in_units("clock" if whole else "observed", length.unit)
        self.found.append(say.OTHER_HORIZON.at(expr.span, **values, instead=instead))

    def _mixes(self, expr: n.Expr, left: _Totals, right: _Totals) -> bool:
        pairs = [
            (a, b)
            for a, b in product(left, right)
            if a.start != b.start and (a.start in self._warmups or b.start in self._warmups)
        ]
        if slips := [pair for pair in pairs if not _one_quantity(*pair)]:
            first = min(slips, key=lambda pair: [each.source.span.start for each in pair])
            good, bad = sorted(first, key=lambda each: (each.start != self._warmup, each.is_time))
            texts = {"first": good.source.span.text, "second": bad.source.span.text}
            periods = {"its": self._period(good.start), "other": self._period(bad.start)}
            hint = self._hint(bad, good)
            self.found.append(say.MIXED_PERIODS.at(expr.span, **texts, **periods, hint=hint))
        return bool(pairs)

    def _period(self, start: float) -> str:
        if not start:
            return "the whole run"
        return (
            "the time since the warm-up"
            if start == self._warmup
            else f"the time from {show(start)} on"
        )

    def _hint(self, bad: _Total, good: _Total) -> str:
        if isinstance(bad.source, n.EventStatistic):
            return f"write `{bad.source.event}.observed`, its executions since the warm-up"
        if isinstance(bad.source, n.Cell) and bad.source.name.endswith(":count"):  # of one part
            event = bad.source.span.text.removesuffix(".count")
            return f"write `{event}.observed`, its executions since the warm-up"
        if not bad.is_time:
            why = (
                "only statistics follow the run's warm-up"
                if bad.start
                else "a warm-up restarts no state"
            )
            how = "`.add(x)` in place of `+= x`, and `.sum` for the total"
            return f"{why}, so count with a tally: {how}"
        if good.start == self._warmup:
            time = _in_units("observed", bad.unit)
            return f"for `{bad.source.span.text}`, write `{time}`, the time since the warm-up"
        return "count with a tally and divide by `observed`; both follow the run's warm-up"


def _in_units(time: str, unit: float) -> str:
    return time if math.isclose(unit, 1) else f"({time} / {show(unit)})"


def _one_quantity(a: _Total, b: _Total) -> bool:
    """Whoever sets `Arrive.count` beside `Arrive.observed` is asking about the warm-up itself."""
    if isinstance(a.source, n.EventStatistic) and isinstance(b.source, n.EventStatistic):
        return a.source.event == b.source.event
    return a.is_time and b.is_time


def _rising(totals: _Totals) -> _Totals:
    """Leave out the states that go both ways, which count as totals only when they are divided."""
    return frozenset(each for each in totals if not (each.counter and each.counter.falls))


def _sure(totals: _Totals) -> _Totals:
    return frozenset(each for each in totals if each.sure)
