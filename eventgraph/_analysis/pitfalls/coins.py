"""Tests that are written as the cases of one draw, but each draw for themselves."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from ..._diagnostics.catalogue import pitfalls as say
from ..._diagnostics.diagnostic import Diagnostic
from ..._model import nodes as n
from ..._model import types
from ..._model.effects import reach
from ..._model.operators import OPPOSITES
from ..._syntax.tree import walk
from .flow import Text

_MOST = 30  # tests of one group that are compared with each other
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_BOTH = "use `drawn` in both places"


class _Test(NamedTuple):
    """That `subject op bound` holds; or, with no bound, that the subject is true or is not."""

    written: n.Expr
    subject: n.Expr
    op: str
    bound: n.Expr | None


def drawn_twice(text: Text) -> Iterator[Diagnostic]:
    if not text.program.sites:
        return
    for event in text.program.event_list:
        conditions = [edge.condition for edge in event.edges if edge.condition]
        yield from _cases(text, conditions)
        yield from _shares(text, conditions)
        yield from _tested_and_used(event.edges)
    for node in reach(*text.program.event_list):
        if isinstance(node, n.Block):
            ifs = (each for each in node.statements if isinstance(each, n.If))
            yield from _cases(text, [each.conditions[0] for each in ifs])
        elif isinstance(node, n.If | n.Conditional):
            yield from _cases(text, node.conditions)
        elif isinstance(node, n.Logic) and node.op == "or":
            yield from _cases(text, node.operands)
        elif isinstance(node, n.Logic):
            yield from _between(node)


def _cases(text: Text, conditions: Sequence[n.Expr]) -> Iterator[Diagnostic]:
    """Find two conditions that would exclude each other, if only they shared their draw."""
    drawing = [list(_tests(each)) for each in conditions if conditions[1:] and _draws(each)]
    for first, second in combinations(drawing[:_MOST], 2):
        apart = [(a, b) for a in first for b in second if _exclusive(text, a, b)]
        if apart and all(_two_draws(a.subject, b.subject) for a, b in apart):
            a, b = apart[0]
            yield _warning(b.written, a.written, a.subject, "test `drawn` in each condition")
            return


def _between(both: n.Logic) -> Iterator[Diagnostic]:
    """Find `x() > 2 and x() < 5`."""
    tests = [test for each in both.operands[:_MOST] if _draws(each) for test in _tests(each)]
    for a, b in combinations(tests, 2):
        ranged = {a.op[0], b.op[0]} == {"<", ">"} and a.written is not b.written
        if ranged and _alike(a.subject, b.subject) and _two_draws(a.subject, b.subject):
            yield _warning(b.written, a.written, a.subject, _BOTH)


def _shares(text: Text, conditions: Sequence[n.Expr]) -> Iterator[Diagnostic]:
    """Find edges whose chances add up to 1, as those of one choice would."""
    coins = [(each, _opened(each)) for each in conditions]
    calls = [(e, c) for e, c in coins if isinstance(c, n.Call) and c.builtin.name == "bernoulli"]
    chances = [_bare(call.args[0]) for _, call in calls]
    known = [p for p in map(text.constant, chances) if p is not None and 0 < p < 1]
    whole = len(known) == len(chances) and len(set(known)) > 1 and math.isclose(sum(known), 1)
    spelled = len(calls) == 2 and any(
        isinstance(b, n.Arithmetic)
        and b.op == "-"
        and text.constant(b.left) == 1
        and _alike(a, b.right)
        for a, b in (chances, chances[::-1])
    )
    if not (whole or spelled):
        return
    (first, call), (second, _), *others = calls
    if others:
        numbers, weights = range(len(calls)), (each.span.text for each in chances)
        draw = f"choice({list(numbers)}, [{', '.join(weights)}])"
        yield _warning(second, first, draw, "write `if drawn == 0`, `if drawn == 1` and so on")
    else:
        yield _warning(second, first, call, "write `if drawn` and `if not drawn`")


def _tested_and_used(edges: Sequence[n.Edge]) -> Iterator[Diagnostic]:
    """Find `after gap() if clock + gap() < closing`."""
    for edge in edges:
        if isinstance(edge, n.Schedule) and edge.condition:
            compared = [p for p in walk(edge.condition) if isinstance(p, n.Compare)]
            tested = [part for part in walk(*compared) if _is_draw(part)]
            for used in walk(*filter(None, (edge.delay, *edge.args))) if tested else ():
                for each in tested:
                    assert isinstance(each, n.Expr)
                    if isinstance(used, n.Expr) and _alike(each, used) and _two_draws(each, used):
                        yield _warning(used, each, each, _BOTH)
                        return


def _warning(here: n.Expr, other: n.Expr, draw: n.Expr | str, then: str) -> Diagnostic:
    values = {"other": other.span.text, "line": other.span.line, "then": then}
    written = draw if isinstance(draw, str) else draw.span.text
    return say.DRAWN_TWICE.at(here.span, **values, draw=written)


def _tests(condition: n.Expr, holds: bool = True, written: n.Expr | None = None) -> Iterator[_Test]:
    """Yield what has to be so for a condition to hold, or for it not to."""
    written, inner = written or condition, _opened(condition)
    if isinstance(inner, n.Not):
        yield from _tests(inner.operand, not holds, written)
    elif isinstance(inner, n.Logic) and (inner.op == "and") == holds:
        for operand in inner.operands:
            yield from _tests(operand, holds, None if inner is condition else written)
    elif isinstance(inner, n.Compare) and (holds or len(inner.ops) == 1):
        for op, left, right in zip(inner.ops, inner.operands, inner.operands[1:], strict=False):
            op = op if holds else OPPOSITES[op]
            if _draws(right) and not _draws(left):
                op, left, right = _MIRRORED[op], right, left
            yield _Test(written, _bare(left), op, _bare(right))
    else:
        yield _Test(
            written,
            condition if isinstance(inner, n.Call) else inner,
            "==" if holds else "!=",
            None,
        )


def _exclusive(text: Text, a: _Test, b: _Test) -> bool:
    if not _alike(a.subject, b.subject) or (a.bound is None) != (b.bound is None):
        return False
    if a.bound is None or b.bound is None:
        return a.op != b.op
    x, y = text.constant(a.bound), text.constant(b.bound)
    if _alike(a.bound, b.bound) or (x is not None and x == y):
        seamless = a.subject.type == types.FLOAT and {a.op, b.op} == {"<=", ">="}
        return seamless or not set(a.op.replace("!=", "<>")) & set(b.op.replace("!=", "<>"))
    if not (isinstance(x, int | float) and isinstance(y, int | float)):
        return False
    lower, upper = (a.op, b.op) if x < y else (b.op, a.op)
    return lower[0] in "<=" and upper[0] in ">="


def _two_draws(a: n.Expr, b: n.Expr) -> bool:
    """Two `sequence` calls each take their own turn, and so stay in step; one stream does not."""
    first, second = (
        {p for p in reach(each) if isinstance(p, n.Call) and p.site} for each in (a, b)
    )
    return bool(first & second) or any(call.builtin.random for call in first)


def _draws(expr: n.Expr) -> bool:
    return any(isinstance(part, n.Call) and part.site for part in reach(expr))


def _is_draw(node: object) -> bool:
    return isinstance(node, n.Invoke | n.Call) and _draws(node)


def _alike(a: n.Expr, b: n.Expr) -> bool:
    return n.form(_opened(a)) == n.form(_opened(b))


def _bare(expr: n.Expr) -> n.Expr:
    return expr.operand if isinstance(expr, n.Convert) else expr


def _opened(expr: n.Expr) -> n.Expr:
    """Return what a stream, or a func of no arguments, stands for."""
    expr = _bare(expr)
    return _opened(expr.function.body) if isinstance(expr, n.Invoke) and not expr.args else expr
