"""Types the head of a loop: of a `for`, an edge, a comprehension or a `when` event."""

from __future__ import annotations

from ..._diagnostics.catalogue import meaning as say
from ..._diagnostics.diagnostic import Diagnostic
from ..._diagnostics.errors import ModelError
from ..._lowering import core
from ..._syntax import tree
from .. import nodes as n
from .. import types
from ..types import INT, UNKNOWN, Type
from . import arrays
from .inference import Slot
from .scope import Binding, Part, Scope


def loop(scope: Scope, node: tree.Loop) -> n.Loop:
    """Check it, and declare its variable in the current block."""
    found = _loop(scope, node)
    is_list = isinstance(found, n.Each) and isinstance(found.over.type, types.List)
    scope.looped.append(found.over if isinstance(found, n.Each) and is_list else None)
    return found


def _loop(scope: Scope, node: tree.Loop) -> n.Loop:
    over = node.over
    if isinstance(over, tree.Call) and _is_range(scope, over.callee):
        return _range(scope, node, over)
    array = over.value if isinstance(over, core.Expect) else over
    array = over.array if isinstance(over, core.Positions) else array
    if keyword := arrays.keyword_of(scope, array):
        part = arrays.part(scope, array)
        if isinstance(of := arrays.type_of(scope, part), types.Array):
            by_place = isinstance(of.element, types.Collection) or keyword != "state"
            if isinstance(over, core.Positions):
                return _positions(node, _declare(scope, node, of.axis or INT), of)
            is_flat = not (
                isinstance(over, core.Expect) and isinstance(of.element, types.Collection)
            )
            if is_flat and (by_place or scope.is_computing) and _stays(scope, part):
                position = scope.temporary(node.span, of.axis or INT, node)
                _declare(scope, node, of.element, Part(part.name, (*part.indices, position)))
                return _positions(node, position, of)
    items = scope.value(array if isinstance(over, core.Positions) else over)
    element = items.type.element if isinstance(items.type, types.Collection) else UNKNOWN
    is_single = items.type != UNKNOWN and not isinstance(items.type, types.Collection)
    if isinstance(element, types.Array | types.List) or is_single:
        scope.fail(_not_looped(scope, node.variable.name, items))
        element, items = UNKNOWN, n.Invalid(items.span, UNKNOWN)
    return n.Each(node.span, _declare(scope, node, element), items)


def check_waiting_loop(scope: Scope, use: tree.Expr, single: n.Expr) -> None:
    """Lowering writes a loop that waits with `len` and an index. If such a use is given a single
    value, tell the mistake in the loop's own terms."""
    words = use.span.text.split()
    if use.span.is_made and words[0] == "for":
        raise ModelError(_not_looped(scope, words[1], single))


def _not_looped(scope: Scope, variable: str, items: n.Expr) -> Diagnostic:
    """Return the error for a loop over a single value, or over lists."""
    text = items.span.text
    size = f"len({text})" if isinstance(items.type, types.Collection) else text
    size = f"floor({size})" if items.type == types.FLOAT else size
    hint = f"to count, write `for {variable} in range({size})`"
    return scope.mismatch(items, "a range, or a list of values", "what is looped", hint)


def _is_range(scope: Scope, callee: tree.Expr) -> bool:
    if not (isinstance(callee, tree.Name) and callee.name == "range"):
        return False
    return callee.scope < 0 or "range" not in scope.symbols.declared


def _range(scope: Scope, node: tree.Loop, call: tree.Call) -> n.Loop:
    bounds = [scope.as_type(scope.value(a.value), INT, "a bound") for a in call.arguments]
    if not 1 <= len(bounds) <= 3 or any(argument.name for argument in call.arguments):
        forms = "`range(stop)`, `range(start, stop)` or `range(start, stop, step)`"
        bounds = [scope.fail(say.NO_FORM.at(call.span, name="range", forms=forms))]
    if len(bounds) == 1:
        bounds.insert(0, n.Literal(call.span, INT, 0))
    start, stop, step, *_ = *bounds, n.Literal(call.span, INT, 1)
    return n.Range(node.span, _declare(scope, node, INT), start, stop, step)


def _positions(node: tree.Loop, variable: n.Local, of: types.Array) -> n.Loop:
    start, stop, step = (n.Literal(node.over.span, INT, each) for each in (0, of.shape[0], 1))
    return n.Range(node.span, variable, start, stop, step)


def _stays(scope: Scope, part: Part) -> bool:
    """Say whether its indices pick the same part in every turn."""
    for each in tree.walk(*part.indices):
        if isinstance(each, n.Local) and each.name and not scope.is_computing:
            targets = (p.target for p in tree.walk(scope.owner) if isinstance(p, tree.Assign))
            if any(getattr(p, "name", None) == each.name for p in tree.walk(*targets)):
                return False
        elif isinstance(each, n.Cell | n.Invoke | n.Call | n.ListCall | n.Computed):
            return False
    return True


def _declare(scope: Scope, node: tree.Loop, of: Type, part: Part | None = None) -> n.Local:
    slot = Slot(node.variable.name, of, fixed=True)
    return scope.declare(Binding(node.variable, slot, "a loop variable", False, part))
