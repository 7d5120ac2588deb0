"""Types what follows a dot, and says what was probably meant when nothing of that name does."""

from __future__ import annotations

from collections.abc import Sequence

from ..._diagnostics.catalogue import meaning as say
from ..._diagnostics.errors import ModelError
from ..._diagnostics.phrases import listing, suggest
from ..._syntax import tree
from .. import nodes as n
from .. import types
from ..nodes import EVENT_STATISTICS, TALLY_STATISTICS, TIME_STATISTICS
from ..types import FLOAT, INT, UNKNOWN
from . import arrays, enums, lists, names, parts, statistics
from .inference import Unusable
from .places import Use
from .scope import Scope
from .statistics import TALLY_METHODS, TIME_METHODS

# What other languages and tools call our members.
_ELSEWHERE = {
    **dict.fromkeys(("append", "add", "put", "enqueue"), "push"),
    **dict.fromkeys(("appendleft", "push_front", "prepend", "unshift"), "push_first"),
    **dict.fromkeys(("popleft", "get", "dequeue", "shift"), "pop"),
    **dict.fromkeys(("push", "record", "observe", "tally"), "add"),
    **dict.fromkeys(("avg", "average", "time_mean"), "mean"),
    **dict.fromkeys(("std", "stdev"), "sd"),
    **dict.fromkeys(("median", "percentile"), "quantile"),
    **{name: f"time_{name}" for name in ("mean", "sd", "min", "max", "quantile", "share")},
    "index": "find",
    "total": "sum",
    "observed": "count",
}


def attribute(scope: Scope, node: tree.Attribute) -> n.Expr:
    name, span = node.name.name, node.span
    owner = node.base.callee if isinstance(node.base, tree.Call) else node.base
    if isinstance(owner, tree.Name) and scope.names(owner, "event"):
        if name not in EVENT_STATISTICS:
            raise _no_member(node, "an event", EVENT_STATISTICS)
        return statistics.of_event(scope, node, owner)
    if isinstance(node.base, tree.Name) and scope.names(node.base, "enum"):
        return enums.member(span, scope.symbols.enum(node.base), node.name)
    if arrays.keyword_of(scope, node.base) == "tally":
        if name not in TALLY_STATISTICS:
            raise _no_member(node, "a tally", [*TALLY_STATISTICS, *TALLY_METHODS])
        scope.use(Use.STATISTICS, span)
        tally = arrays.tally(scope, node.base)
        return n.TallyStatistic(span, INT if name == "count" else FLOAT, name, tally)
    base = _owner(scope, node)
    if isinstance(base.type, types.Entity) and name in base.type.field_names:
        position = base.type.field_names.index(name)
        return n.Field(span, base.type.field_types[position], base, position)
    if name in TIME_STATISTICS and (subject := statistics.timed(base)):
        return statistics.over_time(scope, node, name, subject)
    if name == "observed" and statistics.has_growth(base):
        return statistics.growth(scope, node, base)
    raise _not_of_value(node, base)


def method(scope: Scope, node: tree.Call, callee: tree.Attribute) -> n.Expr:
    name, is_tally = callee.name.name, arrays.keyword_of(scope, callee.base) == "tally"
    if name in ("add", *lists.METHODS):
        parts.check_change(scope, callee.base)
    if name in TALLY_METHODS and is_tally:
        return statistics.tally_method(scope, node, name, arrays.tally(scope, callee.base))
    owner = callee.base.callee if isinstance(callee.base, tree.Call) else callee.base
    if not (is_tally or scope.names(owner, "event", "enum")):
        base = _owner(scope, callee)
        if name == "find" and lists.is_searchable(base.type):
            return lists.find(scope, node, name, base)
        if name in lists.METHODS and isinstance(base.type, types.List):
            return lists.change(scope, node, name, base)
        if name in TIME_METHODS and (subject := statistics.timed(base)):
            return statistics.over_time(scope, node, name, subject)
    read = attribute(scope, callee)
    values = {"name": read.span.text, "kind": "a value", "hint": "remove the `()`"}
    raise ModelError(say.NOT_CALLABLE.at(node.span, **values))


def _owner(scope: Scope, node: tree.Attribute) -> n.Expr:
    """Check what stands before the dot. There, a name never means an output that shares it."""
    if isinstance(node.base, tree.Name) and scope.names(node.base, "param", "state", "track"):
        base = names.declared_value(scope, node.base)
    else:
        base = scope.value(node.base)
    if base.type == UNKNOWN:
        raise Unusable
    return base


def _not_of_value(node: tree.Attribute, base: n.Expr) -> ModelError:
    name, text, of = node.name.name, base.span.text, base.type
    known = [*TIME_STATISTICS, *TIME_METHODS] if statistics.timed(base) else []
    known += ["observed"] if statistics.has_growth(base) else []
    known += of.field_names if isinstance(of, types.Entity) else ()
    known += lists.METHODS if isinstance(of, types.List) else ()
    known += ["find"] if lists.is_searchable(of) else ()
    hint = ""
    if isinstance(of, types.Collection) and name in ("len", "length", "size", "count"):
        hint = f"write `len({text})`"
    elif isinstance(of, types.Array) and name not in known:
        return ModelError(say.NEEDS_INDEX.at(base.span, text=text))
    elif (
        isinstance(of, types.Collection)
        and name in ("mean", "sd", "sum")
        and not statistics.timed(base)
    ):
        hint = f"write `{name}({text})`"
    elif isinstance(of, types.Collection) and name in getattr(of.element, "field_names", ()):
        hint = f"each item has it: write `{text}[i].{name}`, or `[x.{name} for x in {text}]`"
    elif name in (*TIME_STATISTICS, *TIME_METHODS) and name not in known:
        hint = "states and tracks have it; declare `track name = ...`, and read it from that"
    elif name == "observed":
        hint = "only an event, or a state that holds a number, has it; read it from that directly"
    elif isinstance(base, n.Local) and not known:
        hint = f"if it should be an entity, say which where it is declared: `{text}: Job`"
    elif name == "add" and of in types.NUMBERS:
        hint = f"write `{text} += ...`, or declare it with `tally`"
    return _no_member(node, types.describe(of), known, hint)


def _no_member(node: tree.Attribute, kind: str, known: Sequence[str], hint: str = "") -> ModelError:
    name = node.name.name
    if name in known:
        arguments = "" if lists.METHODS.get(name) == [] else "..."
        values = {"name": node.span.text, "kind": "a method", "arguments": arguments}
        return ModelError(say.NEEDS_CALL.at(node.span, **values))
    if not hint and _ELSEWHERE.get(name) in known:
        hint = f"did you mean `{_ELSEWHERE[name]}`?"
    hint = hint or suggest(name, known, f"it has {listing(known)}" if known else "")
    values = {"owner": node.base.span.text, "kind": kind, "name": name, "hint": hint}
    return ModelError(say.UNKNOWN_MEMBER.at(node.name.span, **values))
