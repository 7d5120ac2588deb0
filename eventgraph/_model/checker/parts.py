"""What the checker has to know of parts: who may change what, and what holds for a whole array."""

from __future__ import annotations

from ... import _limits
from ..._diagnostics.catalogue import components as say
from ..._diagnostics.catalogue import running as say_running
from ..._diagnostics.errors import ModelError
from ..._lowering import core
from ..._syntax import tree
from .. import nodes as n
from ..constants import NotConstant
from ..types import BOOL
from .inference import Unusable
from .places import PLACES
from .scope import Part, Scope, after, unknown


def check_change(scope: Scope, place: tree.Expr) -> None:
    """Refuse a change to a part's state or tally from outside it."""
    root = place
    while isinstance(root, tree.Index | tree.Attribute):
        root = root.base
    if isinstance(root, tree.Name) and (binding := scope.locals.get(root.key)):
        root = binding.stands_for.name if isinstance(binding.stands_for, Part) else root
    if isinstance(root, tree.Name) and root.scope == core.OUTSIDE:
        raise ModelError(say.CHANGED_OUTSIDE.at(place.span, text=place.span.text))


def of_parts(scope: Scope, node: core.OfParts) -> n.Expr:
    if node.kind == "true":
        return _holding(scope, node)
    value = scope.value(node.value)
    if any(isinstance(each, n.Invalid) for each in tree.walk(value)):
        raise Unusable
    if node.kind == "few":
        _check_number(scope, node, value)
    elif len(set(scope.symbols.constant(value))) > 1:
        raise ModelError(say.NOT_ALIKE.at(node.span, what=node.what, text=node.span.text))
    return value


def _holding(scope: Scope, node: core.OfParts) -> n.Expr:
    with scope.within(PLACES["invariant"]):
        test = scope.condition(node.value)
    span, words = node.value.span, (("text", node.span.text),)
    fail = n.Block(span, (n.Fail(span, say_running.BROKEN_INVARIANT, words, test),))
    check = n.If(span, (n.Not(span, BOOL, test),), (fail,))
    return unknown(span, test) or after([check], n.Literal(node.span, BOOL, True))


def _check_number(scope: Scope, node: core.OfParts, rows: n.Expr) -> None:
    """Count no further than the limit, so that the answer comes at once."""
    turns: list[n.Loop | n.Expr] = []
    while isinstance(rows, n.Comprehension) and (not turns or rows.span == node.span):
        turns, rows = [*turns, *rows.turns], rows.value
    try:
        is_many = (
            len(scope.symbols.evaluate.each_turn({}, turns, _limits.PARTS + 1)) > _limits.PARTS
        )
    except NotConstant:
        raise Unusable from None
    except ModelError as error:
        is_many = error.diagnostics[0].code == say_running.TOO_MANY_CONSTANT_TURNS.code
    if is_many:
        raise ModelError(say.TOO_MANY_PARTS.at(node.span, name=node.what, limit=_limits.PARTS))
