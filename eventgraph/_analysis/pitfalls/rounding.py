"""Times that rounding moves: by a coarse `resolution`, or by the floats' own errors adding up."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import permutations
from statistics import NormalDist
from typing import Any

import numpy as np

from ..._diagnostics.catalogue import pitfalls as say
from ..._diagnostics.diagnostic import Diagnostic
from ..._diagnostics.errors import ModelError
from ..._diagnostics.phrases import show, show_call
from ..._engine.gauges import Gauge
from ..._engine.plan import Plan
from ..._engine.results import Run
from ..._model import nodes as n
from ..._model import types
from ..._model.constants import Evaluator, NotConstant
from ..._model.effects import reach
from ..._model.operators import OPERATORS
from ..._model.parts import declared_name
from .flow import Text
from .moments import value_at

_TOLERATED = 0.01
_SAMPLES = (40, 2000)  # the first few show whether rounding could matter at all
_ENOUGH = 20
_SURE = 3  # standard errors
_MOST_TICKS = 2_000_000
_TURNS = 12  # of a cycle such as `clock % 24`
_TOLERANCE = 1e-6  # a bound this near to a tick allows for rounding
_INVERSES = {"+": "-", "-": "+", "*": "/", "/": "*"}
_sampled: dict[Any, Gauge | None] = {}
"""By delay and params, since a sweep asks the same for each scenario."""


# Resolution


def coarse_resolution(text: Text, gauges: Mapping[n.Edge, Gauge]) -> Iterator[Diagnostic]:
    """A delay that the params settle is sampled here. Any other is judged by what the runs did."""
    step, told = text.instance.resolution, set[Any]()
    for edge in sorted(text.schedules, key=lambda edge: edge.source == "Run") if step else ():
        if not (edge.delay and step) or (form := n.form(edge.delay)) in told:
            continue
        sampled, doubt = _sample(text, edge.delay, step), 0.0
        gauge = sampled or gauges.get(edge, Gauge())
        if not sampled and gauge.taken and text.program.is_random:
            spread = math.sqrt(max(gauge.squares - gauge.shifts**2 / gauge.taken, 0))
            doubt = _SURE * spread if gauge.taken >= _ENOUGH else math.inf
        if abs(gauge.shifts) - doubt > _TOLERATED * gauge.delays > 0:
            told.add(form)
            exact, shift = gauge.delays / gauge.taken, gauge.shifts / gauge.taken
            yield say.COARSE_RESOLUTION.at(
                edge.delay.span,
                step=show(step),
                change="lengthens" if shift > 0 else "shortens",
                share=f"{show(100 * abs(shift) / exact, 2 + (abs(shift) >= 0.995 * exact))}%",
                exact=show(exact, 3),
                rounded=show(round(exact + shift, 12), 3),
            )


def _sample(text: Text, delay: n.Expr, step: float) -> Gauge | None:
    lets = (text.assignments.get(p.key, ()) for p in reach(delay) if isinstance(p, n.Local))
    parts = list(reach(delay, *(each.value for given in lets for each in given)))
    if any(isinstance(part, n.Local) and part.key in text.assignments for part in parts):
        return _drawn(text, delay, step)
    params = [text.instance.constants[part.name] for part in parts if isinstance(part, n.ParamRef)]
    key = step, tuple(part.span for part in parts), tuple(params), text.program.signature
    if key not in _sampled:
        if len(_sampled) > 256:
            _sampled.clear()
        _sampled[key] = _drawn(text, delay, step)
    return _sampled[key]


def _drawn(text: Text, delay: n.Expr, step: float) -> Gauge | None:
    for size in _SAMPLES:
        gauge, strata = Gauge(), _Strata(size)
        for _ in range(size):
            try:
                value = _Sampler(text.instance.constants.__getitem__, text=text, draws=strata)(
                    delay
                )
            except (NotConstant, ModelError):
                return None
            if 0 <= value / step < 1e15:
                gauge.rounded(value, value, math.floor(value / step + 0.5) * step)
            strata.advance()
        if gauge.delays > gauge.taken * step / _TOLERATED or text.constant(delay) is not None:
            break
    return gauge


class _Strata:
    """Variates of a Latin hypercube, whose means are far steadier than those of random ones."""

    def __init__(self, size: int) -> None:
        self._size, self._random = size, random.Random(0)
        self._orders: list[list[int]] = []
        self._sample = self._used = 0

    def advance(self) -> None:
        self._sample, self._used = self._sample + 1, 0

    def uniform(self) -> float:
        if self._used == len(self._orders):
            self._orders.append(self._random.sample(range(self._size), self._size))
        self._used += 1
        return (self._orders[self._used - 1][self._sample] + 0.5) / self._size

    def exponential(self) -> float:
        return -math.log(self.uniform())

    def normal(self) -> float:
        return NormalDist().inv_cdf(self.uniform())


@dataclass(kw_only=True)
class _Sampler(Evaluator):
    text: Text
    draws: _Strata

    def _value(self, expr: n.Expr) -> Any:
        if isinstance(expr, n.Call) and expr.builtin.random and not expr.builtin.reads_clock:
            return expr.builtin.code(self.draws, *self._arguments(expr))
        if isinstance(expr, n.Local) and expr.key not in self.locals:
            given = self.text.assignments.get(expr.key, [])
            if len(given) == 1 and given[0].declares:
                self.locals[expr.key] = self(given[0].value)
        return super()._value(expr)


# Steps such as 0.1, which floats cannot hold


def near_bounds(text: Text, plan: Plan) -> Iterator[Diagnostic]:
    """Follow an event that only `Run` and itself schedule, up to each time that it is to meet."""
    program = text.program
    for name, edges in text.edges_into.items() if not text.instance.resolution else ():
        sources = {edge.source: edge for edge in edges if not edge.path.loops}
        if len(edges) != 2 or sources.keys() != {"Run", name}:
            continue
        start, step = (
            text.constant(e.delay) if e.delay else 0.0 for e in (sources["Run"], sources[name])
        )
        if start is None or not step or not 0 < step < math.inf or (step * 1024).is_integer():
            continue
        for test in reach(program.events[name], *program.stop_conditions):
            if isinstance(test, n.Compare) and len(test.ops) == 1:
                yield from _decided_by_rounding(text, test, name, start, step, plan.until)
        yield from _misses_warmup(text, plan, sources[name], start, step)
        certain = not (sources[name].path.tests or program.can_stop)
        certain = certain and not program.cancel_patterns[program.event_numbers[name]]
        if certain and (time := _tick_at(start, step, plan.until)) and time > plan.until:
            yield say.NEAR_END.at(sources[name].span, name=name, time=repr(time), step=_grid(step))


def _decided_by_rounding(
    text: Text, test: n.Compare, name: str, start: float, step: float, until: float
) -> Iterator[Diagnostic]:
    for moving, other in permutations(test.operands):
        if (bound := text.constant(other)) is None or other.type not in types.NUMBERS:
            continue
        for meant in _times_of(text, moving, bound):
            time = _tick_at(start, step, meant) if meant <= until else None
            if time and value_at(text, test, time) != value_at(text, test, meant):
                yield say.NEAR_BOUND.at(
                    test.span, name=name, time=repr(time), bound=show(meant), step=_grid(step)
                )
                return


def _times_of(text: Text, expr: n.Expr, value: float) -> list[float]:
    """Return the first times at which `clock + 0.1`, `clock % 24` or the like has a value."""
    expr = text.let(expr)
    if type(expr) is n.Clock:
        return [value]
    if not isinstance(expr, n.Arithmetic):
        return []
    moving, fixed = expr.left, text.constant(expr.right)
    if fixed is None and expr.op in "+*":
        moving, fixed = expr.right, text.constant(expr.left)
    if not fixed or not math.isfinite(fixed + value):
        return []
    if expr.op == "%":
        is_tolerance = 0 < min(abs(value), abs(fixed - value)) < _TOLERANCE
        values = [] if is_tolerance else [value + turn * fixed for turn in range(_TURNS)]
    else:
        values = [OPERATORS[_INVERSES[expr.op]](value, fixed)] if expr.op in _INVERSES else []
    return [time for each in values for time in _times_of(text, moving, float(f"{each:.15g}"))]


def _misses_warmup(
    text: Text, plan: Plan, edge: n.Schedule, start: float, step: float
) -> Iterator[Diagnostic]:
    """One tick more or less matters in a short run, or at a time that the modeller has chosen."""
    program, name, warmup = text.program, edge.target, plan.warmup
    if not warmup < plan.until:
        return
    matters = warmup == text.instance.warmup or (plan.until - warmup) / step < 1 / _TOLERATED
    counted = not text.writes[name].isdisjoint(program.tallies) or any(
        isinstance(part, n.EventStatistic) and (part.event, part.attribute) == (name, "observed")
        for part in reach(*program.outputs.values())
    )
    if matters and counted and (time := _tick_at(start, step, warmup)) and time < warmup:
        yield say.NEAR_WARMUP.at(edge.span, name=name, time=repr(time), step=_grid(step))


def _grid(step: float | None) -> str:
    """Write a fine resolution on which the step lies. A third lies on no decimal one."""
    parts = Fraction(step or 1).limit_denominator(100_000).denominator
    return f"1 / {parts * 10_000}" if 1_000_000 % parts else "1e-6"


def _tick_at(start: float, step: float, bound: float) -> float | None:
    """Return where the floats put the tick that is meant to fall on a time, if one is."""
    ticks = (bound - start) / step
    if not 0 < ticks < _MOST_TICKS or not math.isclose(ticks, round(ticks), rel_tol=1e-13):
        return None
    steps = np.full(round(ticks) + 1, step)
    steps[0] = start
    return float(np.add.accumulate(steps)[-1])


def near_end(text: Text, runs: Sequence[Run]) -> Iterator[Diagnostic]:
    """Each addition to the clock can be off by half a unit of its last place."""
    for run in runs if not text.instance.resolution else ():
        error = min(run.events * math.ulp(run.clock) / 2, 1e-4 * run.clock / max(run.events, 1))
        is_close = run.ended in ("time", "condition") and run._may_have_notice_within(error)
        for notice in run.pending if is_close else ():
            if notice.time - run.clock > error:
                break
            edges = [
                e for e in text.edges_into[declared_name(notice.event)] if text.delays.of(e).fixed
            ]
            if edges and notice.time > run.clock and not (notice.time * 1024).is_integer():
                edge = min(edges, key=lambda edge: edge.source == "Run")
                name = show_call(notice.event, notice.args)
                step = _grid(text.constant(edge.delay) if edge.delay else None)
                yield say.NEAR_END.at(edge.span, name=name, time=repr(notice.time), step=step)
                return
