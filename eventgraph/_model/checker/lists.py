"""Types the methods of lists, and `find`."""

from __future__ import annotations

from dataclasses import replace

from ..._diagnostics.catalogue import meaning as say
from ..._diagnostics.errors import ModelError
from ..._diagnostics.phrases import listing, suggest
from ..._diagnostics.source import Span
from ..._syntax import tree
from ..._syntax.arguments import bind
from .. import nodes as n
from .. import types
from ..types import BOOL, INT, NOTHING, Type
from . import arrays
from .inference import Unusable
from .places import Use
from .scope import Scope, let

METHODS = {
    "push": ["x"],
    "push_first": ["x"],
    "insert": ["position", "x"],
    "pop": [],
    "pop_last": [],
    "remove": ["position"],
    "discard": ["x"],
    "clear": [],
}


def is_searchable(of: Type) -> bool:
    return isinstance(of, types.Collection) and not isinstance(of.element, types.Collection)


def note_change(scope: Scope, cell: n.Cell, span: Span) -> None:
    """Refuse a change inside a loop over the list. For an array of lists, the run has to tell."""
    names = (each.name for each in scope.looped if isinstance(each, n.Cell))
    if not cell.indices and cell.name in names:
        scope.fail(say.CHANGED_IN_LOOP.at(span, name=cell.name))


def rank_of(scope: Scope, cell: n.Cell) -> str:
    declaration = scope.symbols.declared[cell.name]
    assert isinstance(declaration, tree.State)
    return ", ".join(each.span.text for each in declaration.rank)


def change(scope: Scope, node: tree.Call, name: str, base: n.Expr) -> n.Expr:
    span, arguments = node.span, node.arguments
    if not scope.use(Use.CHANGE, span):
        raise Unusable
    assert isinstance(base, n.Cell)  # only a func can name a list otherwise, and it changes none
    assert isinstance(base.type, types.List)
    note_change(scope, base, span)
    if name == "discard":
        return _discard(scope, node, base)
    if base.type.rank and name in ("push_first", "insert"):
        words = {"name": base.name, "rank": rank_of(scope, base), "method": name}
        raise ModelError(say.RANK_IGNORED.at(span, **words))
    method = "remove" if name == "pop" and arguments else name
    order = bind(name, span, arguments, METHODS[method])
    given = {key: arguments[at].value for key, at in zip(METHODS[method], order, strict=True)}
    position = _position(scope, name, base, given["position"]) if "position" in given else None
    if "x" not in given:
        of = NOTHING if name == "clear" else base.type.element
        return n.ListCall(span, of, method, base, position, None)
    item = scope.value(given["x"])
    item = scope.as_type(item, holding(scope, base.name, item), f"an item of `{base.name}`")
    if name == "push_first":
        method, position = "insert", n.Literal(span, INT, 0)
    return n.ListCall(span, NOTHING, method, base, position, item)


def holding(scope: Scope, name: str, item: n.Expr) -> Type:
    """Return the type of a list's items. If that was left open, it widens to hold this one."""
    slot = scope.symbols.state_slots[name]
    held = slot.type
    assert isinstance(held, types.List)
    if slot.is_open and not isinstance(item.type, types.Collection):
        held = replace(held, element=types.join(held.element, item.type) or held.element)
        scope.inference.widen(slot, held, item.span)
    elif held.element == types.UNKNOWN:
        scope.single(item, f"an item of `{name}`")
    return held.element


def _position(scope: Scope, name: str, base: n.Cell, written: tree.Expr) -> n.Expr:
    if isinstance(written, tree.Unary):
        return arrays.index(scope, base.type, written)
    if not types.fits((value := scope.value(written)).type, INT):
        line, text = base.span.text, written.span.text
        hint = f"write `{line}.discard({text})`, or `{line}.pop({line}.find({text}))` to get it"
        hint = f"write `{line}.insert(position, x)`" if name == "insert" else hint
        return scope.fail(scope.mismatch(value, "a position", f"what `{name}` takes", hint))
    return scope.as_type(value, INT, "a position")


def _discard(scope: Scope, node: tree.Call, base: n.Cell) -> n.Expr:
    """It gives whether there was such an item."""
    span, lets = node.span, list[n.Statement]()
    line = replace(base, indices=tuple(scope.once(each, lets) for each in base.indices))
    assert isinstance(line.type, types.List)
    at = scope.temporary(span, INT, node)
    found = n.Compare(span, BOOL, (">=",), (at, n.Literal(span, INT, 0)))
    removal = n.Perform(
        span, n.ListCall(span, line.type.element, "remove", replace(line), at, None)
    )
    test = n.If(span, (found,), (n.Block(span, (removal,)),))
    steps = (*lets, let(at, find(scope, node, "discard", line)), test)
    return n.Computed(span, BOOL, n.Block(span, steps), found)


def find(scope: Scope, node: tree.Call, name: str, base: n.Expr) -> n.Expr:
    args = [scope.value(argument.value) for argument in node.arguments]
    assert isinstance(base.type, types.Collection)
    item = base.type.element
    named = [argument.name for argument in node.arguments if argument.name]
    if item == types.UNKNOWN:
        raise Unusable
    if not (named and len(named) == len(args) and isinstance(item, types.Entity)):
        bind(name, node.span, node.arguments, ["x"])
        return n.Find(node.span, INT, base, (), (scope.as_type(args[0], item, "what is sought"),))
    fields = []
    for position, field in enumerate(named):
        if field.name not in item.field_names:
            hint = suggest(field.name, item.field_names, f"it has {listing(item.field_names)}")
            values = {"owner": item.name, "kind": "an entity", "name": field.name, "hint": hint}
            raise ModelError(say.UNKNOWN_MEMBER.at(field.span, **values))
        fields.append(item.field_names.index(field.name))
        of = item.field_types[fields[-1]]
        args[position] = scope.as_type(args[position], of, f"`{field.name}`")
    return n.Find(node.span, INT, base, tuple(fields), tuple(args))
