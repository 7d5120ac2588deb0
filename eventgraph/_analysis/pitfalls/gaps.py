"""Delays that do not have the distribution that they seem to have."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..._diagnostics.catalogue import pitfalls as say
from ..._diagnostics.diagnostic import Diagnostic
from ..._diagnostics.phrases import show
from ..._model import nodes as n
from ..._model import types
from ..._model.effects import effects
from ..._syntax.tree import walk
from .flow import Flow, Text

_LEAVING_AS_IT_IS = ("min", "max", "float", "abs")
_HARMLESS_BELOW = {"floor": 0.02, "ceil": 0.02, "int": 0.02, "round": 0.4}
"""For each way to round, the rate up to which it shifts an exponential gap by under 1%."""


# Arithmetic on `nhpp`


class _Arrival(NamedTuple):
    call: n.Call
    bent_by: n.Expr | None = None
    is_time: bool = False
    """The clock has been added to it."""


def bent_nhpp(text: Text) -> Iterator[Diagnostic]:
    """A draw that some edge uses as it is may be worked with elsewhere, as for a warning call."""
    if "nhpp" not in text.calls:
        return
    flow = _Arrivals(text)
    delays = [flow.of(edge.delay) for edge in text.schedules if edge.delay]
    bent = [{each.call for each in facts if each.bent_by} for facts in delays]
    pairs = zip(delays, bent, strict=True)
    plain = {each.call for facts, calls in pairs for each in facts if each.call not in calls}
    for each in frozenset().union(*delays):
        if each.bent_by and each.call not in plain:
            yield say.BENT_NHPP.at(each.bent_by.span)


class _Arrivals(Flow[_Arrival]):
    def derive(self, expr: n.Expr) -> Iterable[_Arrival]:
        match expr:
            case n.Call() if expr.builtin.name == "nhpp":
                return [_Arrival(expr)]
            case n.Call() if expr.builtin.name in _LEAVING_AS_IT_IS:
                return self.of_parts(expr)
            case n.Call():
                return (self._passed(expr, each) for each in self.of_parts(expr))
            case n.Cell():
                return self.given_to(expr.name)
            case n.Conditional():
                return self.of_all(expr.values)
            case n.Arithmetic():
                left, right = self.of(expr.left), self.of(expr.right)
                commutes = expr.op in ("+", "*")
                return [
                    *(self._after(expr, each, expr.right) for each in left),
                    *(self._after(expr, each, expr.left if commutes else None) for each in right),
                ]
        return []

    def _after(self, expr: n.Arithmetic, arrival: _Arrival, other: n.Expr | None) -> _Arrival:
        if other and self.text.constant(other) == {"+": 0, "-": 0, "*": 1, "/": 1}.get(expr.op, ()):
            return arrival
        if type(other) is n.Clock and expr.op == "+" and not arrival.bent_by:
            return _Arrival(arrival.call, expr, is_time=True)
        if type(other) is n.Clock and expr.op == "-" and arrival.is_time:
            return _Arrival(arrival.call)
        return _Arrival(arrival.call, arrival.bent_by or expr)

    def _passed(self, call: n.Call, arrival: _Arrival) -> _Arrival:
        rates = self.text.constant(arrival.call.args[arrival.call.order[0]])
        name = call.builtin.name
        slow = rates and max(rates) < _HARMLESS_BELOW.get(name, 0)
        if slow or (name == "round" and call.args[1:]):
            return arrival
        return _Arrival(arrival.call, arrival.bent_by or call)


# A rate that changes while a gap runs


class _Reading(NamedTuple):
    state: str | None
    """A state, or the clock for None. Empty for the exponential draw itself."""
    sets_rate: bool = False


_DRAW = _Reading("")


def stale_rates(text: Text) -> Iterator[Diagnostic]:
    if "exponential" not in text.calls:
        return
    flow, events = _Rates(text), text.program.events
    loops: dict[str, list[n.Schedule]] = {}
    for edge in text.schedules:
        if edge.delay and _returns(events[edge.target], edge.source):
            loops.setdefault(edge.source, []).append(edge)
    for edges in loops.values():
        gaps = {edge: flow.of(edge.delay) for edge in edges if edge.delay}
        gaps = {edge: facts for edge, facts in gaps.items() if _DRAW in facts}
        for edge, facts in gaps.items():
            if edge.condition and gaps.keys() - {edge}:
                facts |= _as_rate(flow.of(edge.condition))  # the condition picks among the rates
            states = sorted(f.state for f in facts if f.sets_rate and f.state)
            if warning := _stale(text, edge, states, _Reading(None, True) in facts):
                yield warning
                break


def _returns(target: n.Event, source: str) -> bool:
    at_once = (
        e for e in target.edges if isinstance(e, n.Schedule) and not (e.delay or e.condition)
    )
    return source == target.name or any(edge.target == source for edge in at_once)


def _stale(text: Text, edge: n.Schedule, states: list[str], timed: bool) -> Diagnostic | None:
    assert edge.delay
    own = text.program.events[edge.source]
    serves = _taken_from(own) & effects(edge.condition).reads if edge.condition else set()
    if serves:  # it is the next service, which may well keep the speed at which it began
        states, timed = [state for state in states if state in serves], False
    for state in states:
        for other in _changers(text, state):
            if other.name not in ("Run", edge.source, edge.target) and not _renews(
                text, other, edge
            ):
                change = f"though {other.name} changes `{state}` meanwhile"
                otherwise = (
                    f"; or else, in {other.name}, `cancel {edge.target}` and schedule it again"
                )
                return say.STALE_RATE.at(edge.delay.span, change=change, otherwise=otherwise)
    cancelled = any(isinstance(e, n.Cancel) and e.target == edge.target for e in text.program.edges)
    if timed and not cancelled:
        return say.STALE_RATE.at(edge.delay.span, change="though the clock moves on", otherwise="")
    return None


def _taken_from(event: n.Event) -> set[str]:
    return {
        part.list.name if isinstance(part, n.ListCall) else part.root.name
        for part in walk(event.body)
        if (isinstance(part, n.ListCall) and part.method != "push")
        or (isinstance(part, n.Assign) and isinstance(part.root, n.Cell) and _subtracts(part))
    }


def _subtracts(assignment: n.Assign) -> bool:
    return isinstance(assignment.value, n.Arithmetic) and assignment.value.op == "-"


def _changers(text: Text, state: str) -> Iterator[n.Event]:
    return (event for event in text.program.event_list if state in text.writes[event.name])


def _renews(text: Text, changer: n.Event, gap: n.Schedule) -> bool:
    """Say whether an event, with those that follow at once, cancels the gap or only starts it."""
    events = [changer]
    for event in events:
        for edge in event.edges:
            if edge.target == gap.target and (isinstance(edge, n.Cancel) or not edge.condition):
                return True
            following = text.program.events[edge.target]
            if isinstance(edge, n.Schedule) and not edge.delay and following not in events:
                events.append(following)
    return False


class _Rates(Flow[_Reading]):
    def derive(self, expr: n.Expr) -> Iterable[_Reading]:
        match expr:
            case n.Clock():
                return [_Reading(None)]
            case n.Cell():
                return [_Reading(expr.name), *self.of_parts(expr)]
            case n.ListCall() | n.Element(base=n.Cell(type=types.List())) | n.Field():
                return []  # it belongs to one customer
            case n.Call() if expr.builtin.name == "exponential":
                return [_DRAW, *_as_rate(self.of_parts(expr))]
            case n.Conditional():
                values, tests = self.of_all(expr.values), self.of_all(expr.conditions)
                several = sum(_DRAW in self.of(value) for value in expr.values) > 1
                return values | (_as_rate(tests) if several else tests)
        facts = self.of_parts(expr)
        scales = isinstance(expr, n.Arithmetic) and expr.op in "*/" and _DRAW in facts
        return _as_rate(facts) if scales else facts


def _as_rate(facts: frozenset[_Reading]) -> frozenset[_Reading]:
    return frozenset(each if each == _DRAW else _Reading(each.state, True) for each in facts)


# `exp` for `exponential`


def constant_exp(text: Text) -> Iterator[Diagnostic]:
    if "exp" not in text.calls:
        return
    streams = (stream.body for stream in text.program.streams.values())
    for call in _Powers(text).of_all([*streams, *(e.delay for e in text.schedules if e.delay)]):
        if call:
            value = text.constant(call)
            shown = "" if value is None else f": {show(value, 3)}"
            yield say.CONSTANT_EXP.at(call.span, value=shown, argument=call.args[0].span.text)


class _Powers(Flow[n.Call | None]):
    """The calls of `exp` on what could be a mean or a rate. None marks any other kind of value."""

    def derive(self, expr: n.Expr) -> Iterable[n.Call | None]:
        match expr:
            case n.Literal() | n.ParamRef():
                value = self.text.constant(expr)
                return [None] * (expr.type in types.NUMBERS and value <= 0)
            case n.Element():
                return self.of(expr.base)
            case n.Call() if expr.builtin.name == "exp":
                return [None if self.of_parts(expr) else expr]
            case n.Call() if expr.builtin.name in (*_LEAVING_AS_IT_IS, *_HARMLESS_BELOW):
                return self.of_parts(expr)
            case n.Conditional():
                return self.of_all(expr.values)
            case n.Arithmetic(op="+"):
                return [None, *self.of_parts(expr)]
            case n.Arithmetic(op="*" | "/"):
                facts = self.of_parts(expr)
                unit = any(isinstance(side, n.Literal) for side in (expr.left, expr.right))
                return facts if unit or not facts else [None]
            case n.Cell():
                return [None, *self.given_to(expr.name)]
        return [None]
