"""Short ways to make the nodes that these passes need most."""

from __future__ import annotations

from collections.abc import Sequence

from ..._diagnostics.source import Span
from ..._syntax import tree


def name(span: Span, text: str) -> tree.Name:
    return tree.Name(span.made, text)


def index(base: tree.Expr, *indices: tree.Expr | None) -> tree.Expr:
    for each in filter(None, indices):
        base = tree.Index(base.span, base, each)
    return base


def arguments(*values: tree.Expr | None) -> tuple[tree.Argument, ...]:
    return tuple(tree.Argument(each.span, None, each) for each in values if each)


def builtin(span: Span, function: str, *values: tree.Expr) -> tree.Call:
    """No name of the modeller's can hide it."""
    return tree.Call(span, tree.Name(span, function, -1), arguments(*values))


def counting(variable: tree.Name, size: tree.Expr) -> tree.Loop:
    return tree.Loop(variable.span, builtin(variable.span, "range", size), variable)


def equal(left: tree.Expr, right: tree.Expr) -> tree.Expr:
    return tree.Compare(right.span, ("==",), (left, right))


def all_of(tests: Sequence[tree.Expr]) -> tree.Expr:
    return tree.Logic(tests[0].span, "and", tuple(tests)) if tests[1:] else tests[0]


def first_of(cases: Sequence[tuple[tree.Expr, tree.Expr]], otherwise: tree.Expr) -> tree.Expr:
    """Each case is a test and a value."""
    if not cases:
        return otherwise
    tests, values = zip(*cases, strict=True)
    return tree.Conditional(values[0].span, (*values, otherwise), tests)


def param(title: str, value: tree.Expr) -> tree.Definition:
    span = value.span.made
    return tree.Definition(span, "param", name(span, title), (), value)


def mentions(node: tree.Node, local: str) -> bool:
    return any(isinstance(each, tree.Name) and each.name == local for each in tree.walk(node))
