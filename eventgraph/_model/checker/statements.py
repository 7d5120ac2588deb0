"""Types the statements of an event."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import zip_longest

from ..._diagnostics.catalogue import meaning as say
from ..._diagnostics.catalogue import syntax as say_syntax
from ..._diagnostics.errors import ModelError
from ..._diagnostics.source import Span
from ..._syntax import tree
from .. import nodes as n
from .. import types
from ..types import INT, UNKNOWN
from .expressions import Typer
from .inference import Slot, Unusable
from .members import changes_list
from .scope import CONDITION, Binding

_FIXED = {
    "param": "a param stays the same throughout a run; declare it with `state` to change it",
    "track": "it follows the state that it is computed from; change that instead",
    "tally": "add an observation: `{0}.add(x)`",
}


def block(scope: Typer, span: Span, statements: Iterable[tree.Statement]) -> n.Block:
    """Check statements in the current block of locals."""
    checked = []
    for statement in statements:
        try:
            checked.append(_statement(scope, statement))
        except ModelError as error:
            scope.inference.report(*error.diagnostics)
    return n.Block(span, tuple(checked))


def _inner(scope: Typer, body: tree.Block, keyword: str, header: str | None = None) -> n.Block:
    """`header` is the test or the loop that leads here, if it alone does."""
    for edge in body.statements:
        if isinstance(edge, tree.Edge):
            hint = _how_to_move(edge, keyword, header)
            scope.fail(say_syntax.NESTED_EDGE.at(edge.span, keyword=keyword, hint=hint))
    with scope.within():
        return block(scope, body.span, (s for s in body.statements if not isinstance(s, tree.Edge)))


def _how_to_move(edge: tree.Edge, keyword: str, header: str | None) -> str:
    """An edge is tested after the statements, which may have changed what the `if` read."""
    text, start = edge.span.text, "move it to the end of the event"
    if keyword != "if":
        return f"{start}, with a clause of its own: `{text} {header or 'for i in range(n)'}`"
    tested = any(clause.keyword == "if" for clause in edge.clauses)
    moved = "add `go and` to its condition" if tested else f"write `{text} if go`"
    keep = (
        f"`let go = {header}` above the `if`"
        if header
        else "`let go = false` at the top and `go = true` here"
    )
    return f"{start}. It is tested after the statements, so put {keep}, and {moved}"


def _condition(scope: Typer, node: tree.Expr) -> n.Expr:
    with scope.within(CONDITION):
        return scope.condition(node)


def _statement(scope: Typer, node: tree.Statement) -> n.Statement:
    span = node.span
    match node:
        case tree.Assign():
            return _assign(scope, node)
        case tree.Let():
            return _let(scope, node)
        case tree.If():
            conditions = tuple(_condition(scope, condition) for condition in node.conditions)
            outermost = len(scope.locals.maps) == 1
            alone = node.conditions[0].span.text if outermost else None
            blocks = zip_longest(node.blocks, [alone])
            return n.If(span, conditions, tuple(_inner(scope, b, "if", c) for b, c in blocks))
        case tree.For():
            with scope.within():
                header = loop(scope, node.loop)
                return n.For(span, header, _inner(scope, node.body, "for", node.loop.span.text))
        case tree.While():
            condition = _condition(scope, node.condition)
            return n.While(span, condition, _inner(scope, node.body, "while"))
        case tree.Assert():
            return n.Assert(span, scope.condition(node.condition))
        case tree.Perform():
            return _perform(scope, node)
    return n.Stop(span)


def _perform(scope: Typer, node: tree.Perform) -> n.Statement:
    value = scope.check(node.value)
    if isinstance(node.value, tree.Call) or value.type == UNKNOWN:
        return n.Perform(node.span, value)
    hint = f"to change it, write `{node.span.text} = ...` or `{node.span.text} += 1`"
    raise ModelError(say_syntax.NO_EFFECT.at(node.span, text=node.span.text, hint=hint))


def _let(scope: Typer, node: tree.Let) -> n.Statement:
    value = scope.value(node.value)
    is_table = isinstance(value.type, types.Table) and not node.annotation
    value = value if is_table else scope.single(value, "a local")
    slot = scope.symbols.slot(node.name, node.annotation)
    value = scope.give(slot, value, first=True)
    local = scope.declare(Binding(node.name, slot))
    return n.Assign(node.span, local, None, (), value, "", declares=True)


def _assign(scope: Typer, node: tree.Assign) -> n.Statement:
    value = scope.value(node.value)
    written = node.target
    if isinstance(written, tree.Name) and scope.names(written, *_FIXED):
        hint = _FIXED[scope.symbols.keyword(written.name) or ""].format(written.name)
        raise _not_assignable(written.span, scope.symbols.kind(written.name), hint)
    target = scope.value(written)
    if isinstance(target, n.Invalid):
        raise Unusable
    root, position, fields = _place(scope, target)
    if node.op:
        value = scope.arithmetic(node.span, node.op, n.Previous(target.span, target.type), value)
    value = scope.single(value, "what is assigned")
    if position or fields:
        value = scope.as_type(value, target.type, f"`{target.span.text}`")
    elif isinstance(root, n.Cell):
        value = scope.give(scope.symbols.state_slots[root.name], value)
    else:
        value = scope.give(scope.locals[root.name].slot, value)
    return n.Assign(node.span, root, position, fields, value, node.op)


def _place(scope: Typer, target: n.Expr) -> tuple[n.Local | n.Cell, n.Expr | None, tuple[int, ...]]:
    """Split a target into its variable, its position in a list, and its fields."""
    if isinstance(target.type, types.Collection):
        hint = "set one element at a time; a list changes by `push`, `pop` and `clear`"
        raise _not_assignable(target.span, types.describe(target.type), hint)
    root, position = target, None
    fields: list[int] = []
    while isinstance(root, n.Field):
        fields.insert(0, root.position)
        root = root.base
    if isinstance(root, n.Element) and isinstance(of := root.base.type, types.List):
        position = root.index
        root = root.base
        assert isinstance(root, n.Cell)
        changes_list(scope, root, target.span)
        if isinstance(of.element, types.Entity) and of.rank is not None:
            field = of.element.field_names[of.rank]
            if fields[:1] in ([], [of.rank]):
                raise ModelError(say.RANK_CHANGED.at(target.span, name=root.name, field=field))
    if isinstance(root, n.Local) and not (binding := scope.locals[root.name]).assignable:
        hint = "it is a copy; to change an item, loop over positions and assign to `line[i]`"
        raise _not_assignable(root.span, binding.kind, hint * (root is not target))
    if isinstance(root, n.Local | n.Cell):
        return root, position, tuple(fields)
    if isinstance(root, n.Clock):
        raise _not_assignable(root.span, "the time", "to let time pass, write `schedule E after 5`")
    kind = "part of a table" if isinstance(root, n.Element) else "not a variable"
    raise _not_assignable(target.span, kind, "only a state or a local can change")


def _not_assignable(span: Span, kind: str, hint: str) -> ModelError:
    return ModelError(say.NOT_ASSIGNABLE.at(span, text=span.text, kind=kind, hint=hint))


def loop(scope: Typer, node: tree.Loop) -> n.Loop:
    """Check the head of a loop, and declare its variable in the current block."""

    def declare(of: types.Type) -> n.Local:
        slot = Slot(node.variable.name, of, fixed=True)
        return scope.declare(Binding(node.variable, slot, "a loop variable", assignable=False))

    over = node.over
    callee = over.callee if isinstance(over, tree.Call) else None
    is_range = isinstance(callee, tree.Name) and callee.name == "range"
    if isinstance(over, tree.Call) and is_range and "range" not in scope.symbols.declared:
        bounds = [scope.as_type(scope.value(a.value), INT, "a bound") for a in over.arguments]
        if not 1 <= len(bounds) <= 3 or any(argument.name for argument in over.arguments):
            forms = "`range(stop)`, `range(start, stop)` or `range(start, stop, step)`"
            bounds = [scope.fail(say.NO_FORM.at(over.span, name="range", forms=forms))]
        if len(bounds) == 1:
            bounds.insert(0, n.Literal(over.span, INT, 0))
        start, stop, step, *_ = *bounds, n.Literal(over.span, INT, 1)
        return n.Range(node.span, declare(INT), start, stop, step)
    items = scope.value(over)
    element = items.type.element if isinstance(items.type, types.Collection) else UNKNOWN
    if isinstance(element, types.Array | types.List) or element == UNKNOWN != items.type:
        size = items.span.text if element == UNKNOWN else f"len({items.span.text})"
        hint = f"to count, write `for {node.variable.name} in range({size})`"
        scope.fail(scope.mismatch(items, "a range, or a list of values", "what is looped", hint))
        element = UNKNOWN
    if isinstance(items, n.Cell) and isinstance(items.type, types.List):
        scope.looped_lists.append(items)
    return n.Each(node.span, declare(element), items)
