"""Types what follows a dot: fields, statistics, and the methods of lists and tallies."""

from __future__ import annotations

from collections.abc import Sequence

from ..._diagnostics.catalogue import meaning as say
from ..._diagnostics.errors import ModelError
from ..._diagnostics.phrases import listing, suggest
from ..._diagnostics.source import Span
from ..._syntax import tree
from .. import nodes as n
from .. import types
from ..library import BUILTINS
from ..nodes import EVENT_STATISTICS, TALLY_STATISTICS, TIME_STATISTICS
from ..types import FLOAT, INT, NOTHING, UNKNOWN, Type
from . import names
from .arguments import bind
from .inference import Unusable
from .scope import Scope, Use

TALLY_METHODS = {"add": ["x"], "quantile": ["p"]}
LIST_METHODS = {"push": ["x"], "pop": [], "pop_last": [], "remove": ["position"], "clear": []}

# What other languages and tools call our members.
_ELSEWHERE = {
    **dict.fromkeys(("append", "add", "put", "enqueue", "insert"), "push"),
    **dict.fromkeys(("popleft", "get", "dequeue", "shift"), "pop"),
    **dict.fromkeys(("push", "record", "observe", "tally"), "add"),
    **dict.fromkeys(("avg", "average", "time_mean"), "mean"),
    **dict.fromkeys(("std", "stdev"), "sd"),
    **dict.fromkeys(("median", "percentile"), "quantile"),
    **{name: f"time_{name}" for name in ("mean", "sd", "min", "max")},
    "index": "find",
    "total": "sum",
}


def attribute(scope: Scope, node: tree.Attribute) -> n.Expr:
    name, span = node.name.name, node.span
    if isinstance(node.base, tree.Name) and scope.names(node.base, "event"):
        if name not in EVENT_STATISTICS:
            raise _no_member(node, "an event", EVENT_STATISTICS)
        scope.use(Use.STATISTICS if name == "observed" else Use.EVENTS, span)
        return n.EventStatistic(span, INT, name, node.base.name)
    if tally := _tally(scope, node.base):
        if name not in TALLY_STATISTICS:
            raise _no_member(node, "a tally", [*TALLY_STATISTICS, *TALLY_METHODS])
        scope.use(Use.STATISTICS, span)
        return n.TallyStatistic(span, INT if name == "count" else FLOAT, name, tally)
    base = _owner(scope, node)
    if isinstance(base.type, types.Entity) and name in base.type.field_names:
        position = base.type.field_names.index(name)
        return n.Field(span, base.type.field_types[position], base, position)
    if name in TIME_STATISTICS and (subject := _timed(base)):
        scope.use(Use.STATISTICS, span)
        statistic = n.TimeStatistic(span, FLOAT, name, subject)
        if name in ("time_min", "time_max") and subject.type != FLOAT:
            to_int = next(form for form in BUILTINS["int"] if form.kinds == ("float",))
            return n.Call(span, INT, (statistic,), (0,), to_int, None)
        return statistic
    raise _not_of_value(node, base)


def method(scope: Scope, node: tree.Call, callee: tree.Attribute) -> n.Expr:
    name, span = callee.name.name, node.span
    args = [scope.value(argument.value) for argument in node.arguments]
    if name in TALLY_METHODS and (tally := _tally(scope, callee.base)):
        bind(name, span, node.arguments, TALLY_METHODS[name])
        scope.use(Use.CHANGE if name == "add" else Use.STATISTICS, span)
        if name == "add":
            return n.Observe(span, NOTHING, tally, scope.as_type(args[0], FLOAT, "an observation"))
        return n.TallyStatistic(span, FLOAT, name, tally, scope.as_type(args[0], FLOAT, "`p`"))
    root = _root(callee.base)
    if not (root and scope.names(root, "tally", "event")):
        base = _owner(scope, callee)
        if name == "find" and _searchable(base.type):
            return _find(scope, node, base, args)
        if name in LIST_METHODS and isinstance(base.type, types.List):
            return _change(scope, node, name, base, args)
    read = attribute(scope, callee)
    values = {"name": read.span.text, "kind": "a value", "hint": "remove the `()`"}
    raise ModelError(say.NOT_CALLABLE.at(span, **values))


def changes_list(scope: Scope, cell: n.Cell, span: Span) -> None:
    """Refuse a change inside a loop over the list. For an array of lists, the run has to tell."""
    if not cell.indices and any(cell.name == looped.name for looped in scope.looped_lists):
        scope.fail(say.CHANGED_IN_LOOP.at(span, name=cell.name))


def _change(scope: Scope, node: tree.Call, name: str, base: n.Expr, args: list[n.Expr]) -> n.Expr:
    bind(name, node.span, node.arguments, LIST_METHODS[name])
    if not scope.use(Use.CHANGE, node.span):
        raise Unusable
    assert isinstance(base, n.Cell)  # only a func can name a list otherwise, and it changes none
    assert isinstance(base.type, types.List)
    changes_list(scope, base, node.span)
    item, argument = base.type.element, None
    if name == "push":
        argument = scope.as_type(args[0], item, f"an item of `{base.name}`")
    elif name == "remove":
        argument = args[0]
        if not types.fits(argument.type, INT):
            hint = f"find it first: `{base.span.text}.remove({base.span.text}.find(x))`"
            scope.fail(scope.mismatch(argument, "a position", "what `remove` takes", hint))
        else:
            argument = scope.as_type(argument, INT, "a position")
    return n.ListCall(
        node.span, NOTHING if name in ("push", "clear") else item, name, base, argument
    )


def _find(scope: Scope, node: tree.Call, base: n.Expr, args: list[n.Expr]) -> n.Expr:
    assert isinstance(base.type, types.Collection)
    item = base.type.element
    named = [argument.name for argument in node.arguments if argument.name]
    if not (named and len(named) == len(args) and isinstance(item, types.Entity)):
        bind("find", node.span, node.arguments, ["x"])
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


def _searchable(of: Type) -> bool:
    return isinstance(of, types.Collection) and not isinstance(of.element, types.Collection)


def _root(node: tree.Expr) -> tree.Name | None:
    while isinstance(node, tree.Index):
        node = node.base
    return node if isinstance(node, tree.Name) else None


def _tally(scope: Scope, node: tree.Expr) -> n.Cell | None:
    """Return the one tally that an expression names, if it starts with a tally's name."""
    root = _root(node)
    if not (root and scope.names(root, "tally")):
        return None
    indices: list[n.Expr] = []
    part = node
    while isinstance(part, tree.Index):
        indices.insert(0, scope.as_type(scope.value(part.index), INT, "an index"))
        part = part.base
    rank = len(scope.symbols.shape(root))
    if len(indices) < rank:
        raise ModelError(say.NEEDS_INDEX.at(node.span, text=node.span.text))
    if len(indices) > rank:
        raise ModelError(say.NOT_INDEXABLE.at(node.span, text=root.name, actual="one tally"))
    return n.Cell(node.span, NOTHING, root.name, tuple(indices))


def _owner(scope: Scope, node: tree.Attribute) -> n.Expr:
    """Check what stands before the dot. There, a name never means an output that shares it."""
    if isinstance(node.base, tree.Name) and scope.names(node.base, "param", "state", "track"):
        base = names.declared_value(scope, node.base)
    else:
        base = scope.value(node.base)
    if base.type == UNKNOWN:
        raise Unusable
    return base


def _timed(base: n.Expr) -> n.Cell | n.Invoke | None:
    if isinstance(base, n.Invoke) and base.function.keyword == "track":
        return base
    timed = base.type in types.NUMBERS or isinstance(base.type, types.List)
    return base if isinstance(base, n.Cell) and timed else None


def _not_of_value(node: tree.Attribute, base: n.Expr) -> ModelError:
    name, text, of = node.name.name, base.span.text, base.type
    known = list(TIME_STATISTICS) if _timed(base) else []
    known += of.field_names if isinstance(of, types.Entity) else ()
    known += LIST_METHODS if isinstance(of, types.List) else ()
    known += ["find"] if _searchable(of) else ()
    hint = ""
    if isinstance(of, types.Collection) and name in ("len", "length", "size", "count"):
        hint = f"write `len({text})`"
    elif isinstance(of, types.Array) and name not in known:
        return ModelError(say.NEEDS_INDEX.at(base.span, text=text))
    elif name in TIME_STATISTICS:
        hint = "states and tracks have it; declare `track name = ...`, and read it from that"
    elif isinstance(base, n.Local) and not known:
        hint = f"if it should be an entity, say which where it is declared: `{text}: Job`"
    elif name == "add" and of in types.NUMBERS:
        hint = f"write `{text} += ...`, or declare it with `tally`"
    return _no_member(node, types.describe(of), known, hint)


def _no_member(node: tree.Attribute, kind: str, known: Sequence[str], hint: str = "") -> ModelError:
    name = node.name.name
    if name in known:
        arguments = "" if LIST_METHODS.get(name) == [] else "..."
        values = {"name": node.span.text, "kind": "a method", "arguments": arguments}
        return ModelError(say.NEEDS_CALL.at(node.span, **values))
    if not hint and _ELSEWHERE.get(name) in known:
        hint = f"did you mean `{_ELSEWHERE[name]}`?"
    hint = hint or suggest(name, known, f"it has {listing(known)}" if known else "")
    values = {"owner": node.base.span.text, "kind": kind, "name": name, "hint": hint}
    return ModelError(say.UNKNOWN_MEMBER.at(node.name.span, **values))
