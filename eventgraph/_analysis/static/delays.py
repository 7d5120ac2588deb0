"""What an edge's delay and priority can be, as far as the text and the params tell."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..._diagnostics.errors import ModelError
from ..._model import nodes as n
from ..._model.constants import Evaluator, NotConstant
from ..._model.effects import reach
from ..._model.program import Instance
from ..._syntax.tree import Node, walk


@dataclass(frozen=True)
class Spread:
    """The kinds of value that a number takes with positive probability.

    With neither `zero` nor `fixed`, it is continuous: it never equals anything else.
    """

    zero: bool = False
    fixed: bool = False
    """Some particular finite value other than 0."""
    negative: bool = False
    """Some part of it can be, so a sum may come to 0."""
    endless: bool = False
    """It can be infinite, or run out."""

    def __or__(self, other: Spread) -> Spread:
        return Spread(*map(bool.__or__, vars(self).values(), vars(other).values()))

    @property
    def continuous(self) -> bool:
        return not (self.zero or self.fixed)


_ANYTHING = Spread(zero=True, fixed=True, endless=True)


class Delays:
    def __init__(self, instance: Instance) -> None:
        self._program = instance.program
        self._evaluate = Evaluator(instance.params.__getitem__)
        self._spreads: dict[n.Expr, Spread] = {}
        self.lets: dict[n.Local, n.Expr] = {}
        """The uses of locals that stand for their values."""
        for event in self._program.events.values():
            self.lets |= _used_once(event)

    def constant(self, expr: n.Expr) -> Any:
        """Return the expression's value if the params settle it, or else None."""
        try:
            return self._evaluate(expr)
        except (NotConstant, ModelError):
            return None

    def priority(self, edge: n.Schedule) -> float | None:
        """Return None for a priority that varies."""
        priority: float | None = self.constant(edge.priority) if edge.priority else 0.0
        return priority

    def of(self, edge: n.Schedule) -> Spread:
        if edge.delay is None:
            return Spread(zero=True)
        spread = self._spread(edge.delay)
        rounded = self._program.has_resolution and self.constant(edge.delay) != 0
        return spread | Spread(zero=rounded, fixed=rounded)

    def aims_at_a_time(self, edge: n.Schedule) -> bool:
        """Say whether the delay is worked out from the clock, as in `after closing - clock`."""
        if edge.delay is None or not self.of(edge).fixed:
            return False
        return not self._timelike.isdisjoint(_variables(edge.source, edge.delay))

    @cached_property
    def _timelike(self) -> set[object]:
        """The variables whose values can flow from the clock."""
        from networkx import DiGraph, descendants

        flow: DiGraph[object] = DiGraph()
        flow.add_node(n.Clock)
        for name, event in self._program.events.items():
            for node in walk(event):
                for target, value in _flows(self._program.events, name, node):
                    flow.add_edges_from((each, target) for each in _variables(name, value))
        return {n.Clock, *descendants(flow, n.Clock)}

    def _spread(self, expr: n.Expr) -> Spread:
        if expr not in self._spreads:
            value = self.constant(expr)
            self._spreads[expr] = self._varying(expr) if value is None else _of_values(value)
        return self._spreads[expr]

    def _varying(self, expr: n.Expr) -> Spread:
        match expr:
            case n.Convert():
                return self._spread(expr.operand)
            case n.Invoke():
                return self._spread(expr.function.body)
            case n.Local() if expr in self.lets:
                return self._spread(self.lets[expr])
            case n.Element():
                return self._spread(expr.base)
            case n.Conditional(values=options) | n.Build(items=options):
                return _either(*map(self._spread, options))
            case n.Arithmetic(op="+" | "-" | "*" | "/"):
                return _combined(expr.op, self._spread(expr.left), self._spread(expr.right))
            case n.Call() if expr.site:
                return self._drawn(expr)
            case n.Call() if expr.builtin.name in ("min", "max") and len(expr.args) == 2:
                a, b = map(self._spread, expr.args)
                negative = (a.negative and b.negative) if expr.builtin.name == "max" else None
                both = a | b
                negative = both.negative if negative is None else negative
                return Spread(both.zero, both.fixed, negative, both.endless)
            case n.Call() if expr.builtin.name in ("abs", "sqrt", "exp", "**"):
                first = self._spread(expr.args[0])
                return Spread(first.zero, not first.continuous, endless=first.endless)
            case n.Call() if expr.builtin.name in ("floor", "ceil", "round", "int"):
                first = self._spread(expr.args[0])
                return Spread(True, True, first.negative, first.endless)
        return _ANYTHING

    def _drawn(self, call: n.Call) -> Spread:
        name = call.builtin.name
        args = {
            key: call.args[i] for key, i in zip(call.builtin.parameters, call.order, strict=True)
        }
        known = {key: self.constant(arg) for key, arg in args.items()}
        if name in ("choice", "sequence", "cycle"):
            return self._spread(call.args[call.order[0]]) | Spread(endless=name == "sequence")
        low = known.get("low")
        negative = low < 0 if low is not None else name == "normal" and known["sd"] != 0
        if not call.builtin.continuous:
            return Spread(zero=low is None or low <= 0, fixed=True, negative=negative)
        scales = ("sd", "sigma", "scale", *(["mean"] if "sd" not in args else []))
        if any(known.get(key) == 0 for key in scales) or (low is not None and low == known["high"]):
            return Spread(zero=True, fixed=True, negative=negative)
        rates = known.get("rates")
        stops = not known.get("rate", 1) or ("rates" in args and not any(rates or ()))
        mean = known.get("mean", 0)
        stops = stops or mean == math.inf or (mean is None and self._mentions_infinity)
        return Spread(negative=negative, endless=stops)

    @cached_property
    def _mentions_infinity(self) -> bool:
        parts = reach(*self._program.event_list)
        return any(isinstance(part, n.Literal) and part.value == math.inf for part in parts)


def _of_values(value: Any) -> Spread:
    if isinstance(value, tuple):
        return _either(*map(_of_values, set(value)))
    return Spread(value == 0, 0 < abs(value) < math.inf, value < 0, value == math.inf)


def _either(*spreads: Spread) -> Spread:
    return Spread(*map(any, zip(*(vars(spread).values() for spread in spreads), strict=True)))


def _combined(op: str, a: Spread, b: Spread) -> Spread:
    both = a | b
    if op in ("+", "-"):
        atoms = not (a.continuous or b.continuous)
        zero = (a.zero and b.zero) or op == "-" or both.negative
        return Spread(atoms and zero, atoms, both.negative, both.endless)
    zero = a.zero or (b.zero and op == "*")
    return Spread(zero, a.fixed and b.fixed, both.negative, both.endless)


def _used_once(event: n.Event) -> dict[n.Local, n.Expr]:
    """Find the uses of a local that stand for its `let`: no other delay can share the value."""
    if not event.edges:
        return {}
    lets = {
        each.root.key: each.value
        for each in event.body.statements
        if isinstance(each, n.Assign) and isinstance(each.root, n.Local)
    }
    passive = [part.value for part in walk(event.body) if isinstance(part, n.Observe)]
    passive += [edge.condition for edge in event.edges if edge.condition]
    uses = Counter(part.key for part in walk(event) if isinstance(part, n.Local))
    uses.subtract(part.key for part in walk(*passive) if isinstance(part, n.Local))
    delays = [e.delay for e in event.edges if isinstance(e, n.Schedule) and e.delay and not e.loops]
    return {
        part: lets[part.key]
        for part in walk(*delays)
        if isinstance(part, n.Local) and part.key in lets and uses[part.key] == 2
    }


def _variable(event: str, node: n.Local | n.Cell) -> object:
    return (event, node.key) if isinstance(node, n.Local) else node.name


def _variables(event: str, expr: Node) -> set[object]:
    return {
        _variable(event, part) if isinstance(part, n.Local | n.Cell) else n.Clock
        for part in reach(expr)
        if isinstance(part, n.Local | n.Cell | n.Clock | n.TimeStatistic)
    }


def _flows(events: Any, event: str, node: Node) -> list[tuple[object, n.Expr]]:
    """Return the variables that a node gives values to, with those values."""
    match node:
        case n.Assign():
            return [(_variable(event, node.root), node.value)]
        case n.ListCall(list=cell, argument=n.Expr() as value) | n.Observe(tally=cell, value=value):
            return [(cell.name, value)]
        case n.Each():
            return [(_variable(event, node.variable), node.over)]
        case n.Schedule():
            pairs = zip(events[node.target].parameters, node.args, strict=True)
            return [(_variable(node.target, parameter), arg) for parameter, arg in pairs]
    return []
