"""Types arithmetic and comparisons, of numbers and of tables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..._diagnostics.catalogue import meaning as say
from ..._diagnostics.catalogue import syntax as say_syntax
from ..._diagnostics.errors import ModelError
from ..._diagnostics.source import Span
from ..._syntax import tree
from .. import nodes as n
from .. import types
from ..library import BUILTINS
from ..types import BOOL, FLOAT, INT, UNKNOWN, Type
from . import enums, tables
from .literals import literal
from .places import Use
from .scope import Scope, unknown, widened

_LARGEST_ALLOWANCE = 1e-6


def binary(scope: Scope, node: tree.Binary) -> n.Expr:
    left, right = scope.value(node.left), scope.value(node.right)
    collections = [each for each in (left, right) if isinstance(each.type, types.Collection)]
    # During a run, `line + 1` is far more likely to lack `len` or an index.
    is_meant = Use.BUILD in scope.place.allows or all(
        isinstance(each.type, types.Table) for each in collections
    )
    if collections and is_meant and node.op != "**":
        return _itemwise(scope, node, left, right)
    return arithmetic(scope, node.span, node.op, left, right)


def arithmetic(scope: Scope, span: Span, op: str, left: n.Expr, right: n.Expr) -> n.Expr:
    left, right = (_number(scope, side, f"each side of `{op}`") for side in (left, right))
    if stand_in := unknown(span, left, right):
        return stand_in
    enums.keep_apart(left, right)
    whole = FLOAT not in (left.type, right.type) and op != "/"
    of = INT if whole and not (op == "**" and _negative(scope, right)) else FLOAT
    left, right = widened(left, of), widened(right, of)
    if op == "**":
        return n.Call(span, of, (left, right), (0, 1), BUILTINS["**"][of == FLOAT], None)
    return n.Arithmetic(span, of, op, left, right)


def _itemwise(scope: Scope, node: tree.Binary, left: n.Expr, right: n.Expr) -> n.Expr:
    if node.op in ("+", "*"):
        _refuse_brackets(node, left, right)
    if stand_in := unknown(node.span, left, right):
        return stand_in
    items = [n.Invalid(each.span, types.innermost(each.type)) for each in (left, right)]
    for side, item in zip((left, right), items, strict=True):
        holds_lists = isinstance(getattr(side.type, "cell", None), types.List)
        if holds_lists or not types.is_number(item.type):
            needed, hint = "a number or a table of numbers", "pick the numbers in a comprehension"
            raise ModelError(scope.mismatch(side, needed, f"each side of `{node.op}`", hint))
    axes = [types.axes_of(each.type) for each in (left, right)]
    if all(axes) and len(axes[0]) != len(axes[1]):
        hint = "give both the same shape, or pick the items in a comprehension"
        what = f"the other side of `{node.op}`"
        raise ModelError(scope.mismatch(right, "a table of the same shape", what, hint))
    enums.keep_apart(*items)
    of: Type = FLOAT if node.op == "/" or FLOAT in (each.type for each in items) else INT
    for a, b in reversed(list(zip(axes[0] or axes[1], axes[1] or axes[0], strict=True))):
        if error := enums.clash(n.Invalid(right.span, b or INT), a):
            raise ModelError(error)
        of = types.Table(of, a or b)
    table = n.Itemwise(node.span, of, node.op, left, right)
    return tables.built(scope, node, table, "this arithmetic on tables is not constant")


def _refuse_brackets(node: tree.Binary, left: n.Expr, right: n.Expr) -> None:
    sides = (node.left, node.right, right), (node.right, node.left, left)
    for table, other, value in sides:
        in_brackets = table.span.text.lstrip("( ").startswith("[")  # as a statistic's is not
        if isinstance(table, tree.Table | tree.Comprehension) and in_brackets:
            a, b, op = table.span.text, other.span.text, node.op
            if not isinstance(value.type, types.Collection):
                each = f"`[x {op} {b} for x in {a}]`"
                joined = f"`[x for i in range({b}) for x in {a}]`"
                joined = joined if op == "*" else f"`[x for part in [{a}, [{b}]] for x in part]`"
            else:
                each = f"`a {op} b`, with a param for each"
                both = f"{node.left.span.text}, {node.right.span.text}"
                joined = f"`[x for part in [{both}] for x in part]`"
            hint = f"item by item, write {each}"
            if op == "+" or not isinstance(value.type, types.Collection):
                hint += f"; to {'repeat it' if op == '*' else 'join them'}, write {joined}"
            raise ModelError(say.WRITTEN_TABLE.at(node.span, op=op, hint=hint))


def _negative(scope: Scope, exponent: n.Expr) -> bool:
    """As in Python, a negative exponent gives a float, if that shows before the run."""
    try:
        negative: bool = scope.symbols.constant(exponent) < 0
    except ModelError:
        return isinstance(exponent, n.Negate)
    reads = tuple(p.name for p in tree.walk(exponent) if isinstance(p, n.ParamRef))
    scope.symbols.decisions[exponent.span, reads] = negative
    return negative


def _number(scope: Scope, expr: n.Expr, what: str) -> n.Expr:
    return expr if types.fits(expr.type, FLOAT) else scope.as_type(expr, FLOAT, what)


def signed(scope: Scope, node: tree.Unary) -> n.Expr:
    if node.op == "-" and isinstance(node.operand, tree.Literal):
        return literal(node.span, -node.operand.value)
    inner = node.operand.operand if isinstance(node.operand, tree.Unary) else None
    if isinstance(inner, tree.Name | tree.Index) and node.span.text.startswith(2 * node.op):
        instead = f"`{inner.span.text} {node.op}= 1`"
        raise ModelError(say_syntax.FOREIGN.at(node.span, written=2 * node.op, instead=instead))
    operand = _number(scope, scope.value(node.operand), f"the operand of `{node.op}`")
    operand = widened(operand, FLOAT if operand.type == FLOAT else INT)
    return operand if node.op == "+" else n.Negate(node.span, operand.type, operand)


def compare(scope: Scope, node: tree.Compare) -> n.Expr:
    operands = [scope.value(operand) for operand in node.operands]
    equality = set(node.ops) <= {"==", "!="}
    if not (equality and any(isinstance(each.type, types.Entity) for each in operands)):
        operands = [_number(scope, operand, "what is compared") for operand in operands]
    of = common(operands, "what is compared")
    sides = tuple(widened(each, of) for each in operands)
    return n.Compare(node.span, BOOL, node.ops, sides, _are_times(scope, sides))


def _are_times(scope: Scope, sides: Sequence[n.Expr]) -> bool:
    """Say whether the clock is a term of a comparison that has no allowance of its own for
    rounding, as `clock < due + 1e-9` has."""
    terms = [term for side in sides for _, term in signed_terms(side, 1)]
    if any(each.type != FLOAT for each in sides) or not any(map(_is_time, terms)):
        return False
    for term in terms:
        if isinstance(term, n.Literal | n.ParamRef):
            is_allowance = 0 < abs(scope.symbols.constant(term)) <= _LARGEST_ALLOWANCE
            if isinstance(term, n.ParamRef):
                scope.symbols.decisions["allowance", term.name] = is_allowance
            if is_allowance:
                return False
    return True


def _is_time(term: n.Expr) -> bool:
    if isinstance(term, n.Invoke | n.Computed):
        value = term.function.body if isinstance(term, n.Invoke) else term.value
        return any(_is_time(each) for _, each in signed_terms(value, 1))
    return isinstance(term, n.Clock)


def signed_terms(total: n.Expr, sign: int) -> Iterator[tuple[int, n.Expr]]:
    """Yield the terms of a sum of floats, each with 1 if it is added and -1 if it is taken off."""
    if total.type == FLOAT and isinstance(total, n.Arithmetic) and total.op in ("+", "-"):
        yield from signed_terms(total.left, sign)
        yield from signed_terms(total.right, sign if total.op == "+" else -sign)
    else:
        yield sign, total


def common(values: Sequence[n.Expr], what: str) -> Type:
    """Return the narrowest type that holds all of some values."""
    enums.keep_apart(*values)
    of: Type = UNKNOWN
    for value in values:
        if (joined := types.join(of, value.type)) is None:
            first, second = types.describe(of), types.describe(value.type)
            mixed = say.MIXED.at(value.span, what=what, first=first, second=second)
            raise ModelError(enums.clash(value, of) or mixed)
        of = joined
    return of
