"""Types expressions: names, operators and indexing. Calls and members have files of their own."""

from __future__ import annotations

from collections.abc import Sequence

from ..._diagnostics.catalogue import meaning as say
from ..._diagnostics.catalogue import syntax as say_syntax
from ..._diagnostics.errors import ModelError
from ..._diagnostics.source import Span
from ..._syntax import tree
from .. import nodes as n
from .. import types
from ..library import BUILTINS
from ..types import BOOL, FLOAT, INT, UNKNOWN, Type
from . import calls, members, names
from .scope import Scope, Use, unknown, widened


class Typer(Scope):
    def check(self, node: tree.Expr) -> n.Expr:
        try:
            return self._check(node)
        except ModelError as error:
            self.inference.report(*error.diagnostics)
            return n.Invalid(node.span, UNKNOWN)

    def condition(self, node: tree.Expr, what: str = "a condition") -> n.Expr:
        return self.as_type(self.value(node), BOOL, what)

    def _check(self, node: tree.Expr) -> n.Expr:
        span = node.span
        match node:
            case tree.Literal():
                return literal(span, node.value)
            case tree.Clock():
                self.use(Use.CLOCK, span)
                return n.Clock(span, FLOAT)
            case tree.Name():
                return names.value_of(self, node)
            case tree.Table():
                return self._table(node)
            case tree.Unary(op="not"):
                return n.Not(span, BOOL, self.condition(node.operand, "the operand of `not`"))
            case tree.Unary():
                return self._signed(node)
            case tree.Binary():
                return self.arithmetic(span, node.op, self.value(node.left), self.value(node.right))
            case tree.Compare():
                return self._compare(node)
            case tree.Logic():
                what = f"each side of `{node.op}`"
                operands = tuple(self.condition(operand, what) for operand in node.operands)
                return n.Logic(span, BOOL, node.op, operands)
            case tree.Conditional():
                conditions = tuple(map(self.condition, node.conditions))
                of, values = self._unify(node.values, "the values of `if ... else`")
                return unknown(span, *values) or n.Conditional(span, of, conditions, values)
            case tree.Index():
                return self._index(node)
            case tree.Attribute():
                return members.attribute(self, node)
            case tree.Call(callee=tree.Attribute() as callee):
                return members.method(self, node, callee)
            case tree.Call():
                return calls.call(self, node)
        hint = "text only names files and columns in `csv`; number the kinds with params instead"
        raise ModelError(say.NOT_A_VALUE.at(span, name=span.text, kind="text", hint=hint))

    def arithmetic(self, span: Span, op: str, left: n.Expr, right: n.Expr) -> n.Expr:
        left, right = (self._number(side, f"each side of `{op}`") for side in (left, right))
        if stand_in := unknown(span, left, right):
            return stand_in
        whole = FLOAT not in (left.type, right.type) and op != "/"
        of = INT if whole and not (op == "**" and self._negative(right)) else FLOAT
        left, right = widened(left, of), widened(right, of)
        if op == "**":
            return n.Call(span, of, (left, right), (0, 1), BUILTINS["**"][of == FLOAT], None)
        return n.Arithmetic(span, of, op, left, right)

    def _negative(self, exponent: n.Expr) -> bool:
        """As in Python, a negative exponent gives a float, if that shows before the run."""
        try:
            negative: bool = self.symbols.constant(exponent) < 0
        except ModelError:
            return isinstance(exponent, n.Negate)
        self.symbols.decisions[exponent.span] = negative
        return negative

    def _number(self, expr: n.Expr, what: str) -> n.Expr:
        return expr if types.fits(expr.type, FLOAT) else self.as_type(expr, FLOAT, what)

    def _signed(self, node: tree.Unary) -> n.Expr:
        if node.op == "-" and isinstance(node.operand, tree.Literal):
            return literal(node.span, -node.operand.value)
        inner = node.operand.operand if isinstance(node.operand, tree.Unary) else None
        if isinstance(inner, tree.Name | tree.Index) and node.span.text.startswith(2 * node.op):
            instead = f"`{inner.span.text} {node.op}= 1`"
            raise ModelError(say_syntax.FOREIGN.at(node.span, written=2 * node.op, instead=instead))
        operand = self._number(self.value(node.operand), f"the operand of `{node.op}`")
        operand = widened(operand, FLOAT if operand.type == FLOAT else INT)
        return operand if node.op == "+" else n.Negate(node.span, operand.type, operand)

    def _compare(self, node: tree.Compare) -> n.Expr:
        operands = [self.value(operand) for operand in node.operands]
        equality = set(node.ops) <= {"==", "!="}
        if not (equality and any(isinstance(each.type, types.Entity) for each in operands)):
            operands = [self._number(operand, "what is compared") for operand in operands]
        of = self._common(operands, "what is compared")
        return n.Compare(node.span, BOOL, node.ops, tuple(widened(o, of) for o in operands))

    def _table(self, node: tree.Table) -> n.Expr:
        of, items = self._unify(node.items, "the values of a table")
        table = types.Table(of if items else INT)
        values = tuple(item.value for item in items if isinstance(item, n.Literal))
        if len(values) == len(items):
            return n.Literal(node.span, table, values)
        return unknown(node.span, *items) or n.Build(node.span, table, items)

    def _unify(self, nodes: Sequence[tree.Expr], what: str) -> tuple[Type, tuple[n.Expr, ...]]:
        """Check values that must share one type: single values, or tables."""
        values = [self.value(node) for node in nodes]
        values = [v if isinstance(v.type, types.Table) else self.single(v, what) for v in values]
        of = self._common(values, what)
        unified = tuple(widened(value, of) for value in values)
        # During a run a table is only pointed to, so it cannot be copied to widen its values.
        for part in tree.walk(*unified) if isinstance(of, types.Table) else ():
            in_run = self.place.allows & Use.EVENTS
            if in_run and isinstance(part, n.Convert) and isinstance(part.type, types.Table):
                hint = "annotate it, as in `param p: float = [1, 2]`"
                raise ModelError(self.mismatch(part.operand, types.describe(part.type), what, hint))
        return of, unified

    def _common(self, values: Sequence[n.Expr], what: str) -> Type:
        of: Type = UNKNOWN
        for value in values:
            if (joined := types.join(of, value.type)) is None:
                first, second = types.describe(of), types.describe(value.type)
                raise ModelError(say.MIXED.at(value.span, what=what, first=first, second=second))
            of = joined
        return of

    def _index(self, node: tree.Index) -> n.Expr:
        base = self.value(node.base)
        index = self.as_type(self.value(node.index), INT, "an index")
        if base.type == UNKNOWN:
            return n.Invalid(node.span, UNKNOWN)
        if not isinstance(base.type, types.Collection):
            text, actual = base.span.text, types.describe(base.type)
            raise ModelError(say.NOT_INDEXABLE.at(node.span, text=text, actual=actual))
        if isinstance(base, n.Cell) and isinstance(base.type, types.Array):
            return n.Cell(node.span, base.type.element, base.name, (*base.indices, index))
        return n.Element(node.span, base.type.element, base, index)


def literal(span: Span, value: object) -> n.Literal:
    """Type a number, or nested tuples of numbers."""
    of = _type_of(span, value)
    return n.Literal(span, of, types.convert(value, of))


def _type_of(span: Span, value: object) -> Type:
    if not isinstance(value, tuple):
        if isinstance(value, int) and not types.INT_MIN <= value <= types.INT_MAX:
            hint = "write it as a float, such as `1e20`"
            raise ModelError(say_syntax.HUGE_NUMBER.at(span, kind="an int", hint=hint))
        return BOOL if isinstance(value, bool) else INT if isinstance(value, int) else FLOAT
    of: Type = UNKNOWN
    kinds = set(map(type, value))
    for item in value if tuple in kinds or not value else _samples(value, kinds):
        if (joined := types.join(of, given := _type_of(span, item))) is None:
            first, second = types.describe(of), types.describe(given)
            what = "the values of a table"
            raise ModelError(say.MIXED.at(span, what=what, first=first, second=second))
        of = joined
    return types.Table(of if value else INT)


def _samples(numbers: tuple[float, ...], kinds: set[type]) -> list[object]:
    """Return a few values that need the same type as all of these do."""
    return [0.0] if float in kinds else [min(numbers), max(numbers), 0 if int in kinds else False]
