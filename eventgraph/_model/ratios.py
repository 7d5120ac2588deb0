"""Splits an output that is a ratio into its numerator and its denominator.

    wait.mean                 wait.sum                   wait.count
    100 * (1 - lost / came)   100 * (1 * came - lost)    came

Their sums over the replications give the pooled ratio. For a table of ratios each side is a
table, or else one number that serves for all its items.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

from .._diagnostics.catalogue import experiments as say
from .._diagnostics.errors import ModelError
from .._limits import room_for_large_models
from .._lowering.readings import POOLED, stated
from .._syntax.tree import Node, children
from . import nodes as n
from . import types
from .effects import reach
from .program import Program

_ADDITIVE = ("count", "sum", "area")


class Ratio(NamedTuple):
    numerator: n.Expr
    denominator: n.Expr


class _Nature(IntEnum):
    FIXED = 0
    TOTAL = 1
    """It varies, and its sum over several runs has a meaning."""
    OTHER = 2
    """It is an average already, or an extreme."""


_Natures = dict[int, _Nature]
"""Those of the locals, by their keys. A local that is missing is fixed."""


def ratios_of(program: Program) -> dict[str, Ratio]:
    """Return the outputs that are ratios. Raises ModelError if `pooled` stands round another."""
    words, found = stated(program.written), {}
    for name, expr in program.outputs.items():
        is_asked = name in words and words[name].name == POOLED
        with room_for_large_models():
            ratio = _Splitter(program, is_asked).split(expr, {})
        if ratio and not any(map(_draws, _with_outputs(program, expr))):
            found[name] = ratio
        elif is_asked:
            raise ModelError(say.NOT_A_RATIO.at(words[name].span, name=name))
    return found


def check_pooled(program: Program) -> None:
    if stated(program.written):
        ratios_of(program)


def _draws(part: Node) -> bool:
    """Working out such an output a second time would give another value."""
    return isinstance(part, n.Call) and part.site is not None


def _with_outputs(program: Program, expr: n.Expr) -> Iterator[Node]:
    pending, seen = [expr], set()
    while pending:
        for part in reach(pending.pop()):
            yield part
            if isinstance(part, n.OutputRef) and part.name not in seen:
                seen.add(part.name)
                pending.append(program.outputs[part.name])


class _Splitter:
    """Unless the modeller has asked for it, a quotient of averages is not taken for a ratio."""

    def __init__(self, program: Program, is_asked: bool) -> None:
        self._program, self._is_asked = program, is_asked
        self._of_outputs: dict[str, _Nature] = {}

    def split(self, expr: n.Expr, known: _Natures) -> Ratio | None:
        match expr:
            case n.TallyStatistic(attribute="mean" | "share_at_most"):
                return _of_tally(expr)
            case n.TimeStatistic(attribute="time_mean") if self._is_asked:
                return Ratio(replace(expr, attribute="area"), n.Observed(expr.span, types.FLOAT))
            case n.OutputRef():
                return self.split(self._program.outputs[expr.name], {})
            case n.Convert():
                return self.split(expr.operand, known)
            case n.Negate():
                inner = self.split(expr.operand, known)
                return inner and Ratio(_apply("*", _number(expr, -1), inner[0]), inner[1])
            case n.Arithmetic():
                return self._of_arithmetic(expr, known)
            case n.Conditional():
                return self._of_conditional(expr, known)
            case n.Build():
                return self._of_items(expr, known)
            case n.Element():
                return self._of_element(expr, known)
            case n.Comprehension() | n.Computed():
                inner = self.split(expr.value, known | self._locals_of(expr, known))
                return inner and Ratio(*(_around(expr, side) for side in inner))
            case n.Invoke():
                inner = self.split(expr.function.body, known | self._locals_of(expr, known))
                return inner and Ratio(*(_around(expr, side) for side in inner))
        return None

    def _of_arithmetic(self, expr: n.Arithmetic, known: _Natures) -> Ratio | None:
        op, left, right = expr.op, expr.left, expr.right
        natures = self._nature(left, known), self._nature(right, known)
        if op in ("+", "-", "*", "/") and natures[1] is _Nature.FIXED:
            inner = self.split(left, known)
            if inner is None:
                return None
            operand = right if op in "*/" else _apply("*", right, inner.denominator)
            return Ratio(_apply(op, inner.numerator, operand), inner.denominator)
        if op in ("+", "-", "*") and natures[0] is _Nature.FIXED:
            inner = self.split(right, known)
            if inner is None:
                return None
            operand = left if op == "*" else _apply("*", left, inner.denominator)
            return Ratio(_apply(op, operand, inner.numerator), inner.denominator)
        if op == "/" and (self._is_asked or max(natures) is _Nature.TOTAL):
            return Ratio(_as_float(left), _as_float(_unguarded(right)))
        return None

    def _of_conditional(self, expr: n.Conditional, known: _Natures) -> Ratio | None:
        """In `lost / came if came > 0 else 0`, a run without anybody adds to neither sum."""
        branches = [self.split(each, known) for each in expr.values]
        others = [each for each, ratio in zip(expr.values, branches, strict=True) if not ratio]
        if not (any(branches) and types.is_number(expr.type)):
            return None
        if any(self._nature(each, known) is not _Nature.FIXED for each in others):
            return None
        nothing = Ratio(_number(expr, 0), _number(expr, 0))
        sides = zip(*(each or nothing for each in branches), strict=True)
        return Ratio(*(replace(expr, type=types.FLOAT, values=side) for side in sides))

    def _of_items(self, expr: n.Build, known: _Natures) -> Ratio | None:
        """Among single numbers, an item that is no ratio counts once in each run."""
        ratios = [self.split(each, known) for each in expr.items]
        are_numbers = all(types.is_number(each.type) for each in expr.items)
        if not any(ratios) or not (are_numbers or all(ratios)):
            return None
        items = [
            ratio or Ratio(_as_float(item), _number(item, 1))
            for item, ratio in zip(expr.items, ratios, strict=True)
        ]
        sides = list(zip(*items, strict=True))
        if any(types.join(each.type, side[0].type) is None for side in sides for each in side):
            return None
        return Ratio(*(n.Build(expr.span, types.Table(side[0].type), side) for side in sides))

    def _of_element(self, expr: n.Element, known: _Natures) -> Ratio | None:
        def picked(side: n.Expr) -> n.Expr:
            if not isinstance(side.type, types.Collection):
                return side
            return replace(expr, type=side.type.element, base=side)

        inner = self.split(expr.base, known)
        return inner and Ratio(*map(picked, inner))

    def _locals_of(self, expr: n.Expr, known: _Natures) -> _Natures:
        """Return the natures of the locals that an expression gives to the value inside it."""
        if isinstance(expr, n.Invoke):
            pairs = zip(expr.function.parameters, expr.order, strict=True)
            return {local.key: self._nature(expr.args[at], known) for local, at in pairs}
        found = dict(known)
        for part in reach(expr):
            if isinstance(part, n.Each):
                found[part.variable.key] = self._nature(part.over, found)
            elif isinstance(part, n.Assign) and isinstance(part.root, n.Local):
                # How often a local is added to may vary, even if what is added does not.
                least = _Nature.FIXED if part.declares else _Nature.TOTAL
                before = found.get(part.root.key, least)
                found[part.root.key] = max(least, before, self._nature(part.value, found))
        return found

    def _nature(self, node: Node, known: _Natures) -> _Nature:
        match node:
            case n.TallyStatistic() | n.TimeStatistic():
                return _Nature.TOTAL if node.attribute in _ADDITIVE else _Nature.OTHER
            case n.Length(of=n.Expr(type=types.Array())):
                return _Nature.FIXED
            case n.Cell() | n.Clock() | n.EventStatistic() | n.More():
                return _Nature.TOTAL
            case n.Local():
                return known.get(node.key, _Nature.FIXED)
            case n.OutputRef():
                if node.name not in self._of_outputs:
                    self._of_outputs[node.name] = self._nature(self._program.outputs[node.name], {})
                return self._of_outputs[node.name]
            case n.Invoke():
                return self._nature(node.function.body, self._locals_of(node, known))
            case n.Arithmetic(op="/") if self._nature(node.right, known) is not _Nature.FIXED:
                return _Nature.OTHER
        return max((self._nature(each, known) for each in children(node)), default=_Nature.FIXED)


def _of_tally(expr: n.TallyStatistic) -> Ratio:
    size = _as_float(n.TallyStatistic(expr.span, types.INT, "count", expr.tally))
    if expr.attribute == "mean":
        return Ratio(replace(expr, attribute="sum"), size)
    zero = _number(expr, 0)
    has_values = n.Compare(expr.span, types.BOOL, (">",), (size, zero))
    options = _apply("*", expr, size), zero
    return Ratio(n.Conditional(expr.span, types.FLOAT, (has_values,), options), size)


def _unguarded(denominator: n.Expr) -> n.Expr:
    """`max(came, 1)` only keeps a run without anybody from dividing by 0."""
    inner = denominator.operand if isinstance(denominator, n.Convert) else denominator
    if isinstance(inner, n.Call) and inner.builtin.name == "max" and len(inner.args) == 2:
        for guard, other in (inner.args, inner.args[::-1]):
            if isinstance(guard, n.Literal) and guard.value == 1 and other.type == types.INT:
                return other
    return denominator


def _around(expr: n.Comprehension | n.Computed | n.Invoke, side: n.Expr) -> n.Expr:
    """Return the same expression with one side of a ratio in place of its value."""
    if isinstance(expr, n.Invoke):
        return replace(expr, type=side.type, function=replace(expr.function, body=side))
    if isinstance(expr, n.Computed):
        return replace(expr, type=side.type, value=side)
    return replace(expr, type=types.Table(side.type), value=side)


def _number(like: n.Expr, value: float) -> n.Expr:
    return n.Literal(like.span, types.FLOAT, float(value))


def _as_float(expr: n.Expr) -> n.Expr:
    if expr.type == types.FLOAT:
        return expr
    if isinstance(expr.type, types.Collection):
        return _apply("*", expr, _number(expr, 1))
    return n.Convert(expr.span, types.FLOAT, expr)


def _apply(op: str, left: n.Expr, right: n.Expr) -> n.Expr:
    depth = max(len(types.axes_of(each.type)) for each in (left, right))
    if not depth:
        return n.Arithmetic(left.span, types.FLOAT, op, _as_float(left), _as_float(right))
    of: types.Type = types.FLOAT
    for _ in range(depth):
        of = types.Table(of)
    return n.Itemwise(left.span, of, op, left, right)
