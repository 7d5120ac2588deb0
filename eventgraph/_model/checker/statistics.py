"""Types the statistics of tallies, of states and tracks, and of events."""

from __future__ import annotations

from dataclasses import replace

from ..._diagnostics.catalogue import meaning as say
from ..._diagnostics.errors import ModelError
from ..._syntax import tree
from ..._syntax.arguments import bind
from .. import nodes as n
from .. import types
from ..library import BUILTINS
from ..totals import slot_of
from ..types import FLOAT, INT, NOTHING, Type
from . import edges, enums
from .places import Use
from .scope import Scope, after

TALLY_METHODS = {"add": ["x"], "quantile": ["p"], "share_at_most": ["x"]}
TIME_METHODS = {"time_share": ["value"], "time_quantile": ["p"]}
_TO_INT = next(form for form in BUILTINS["int"] if form.kinds == ("float",))


def of_event(scope: Scope, node: tree.Attribute, event: tree.Name) -> n.Expr:
    name, span = node.name.name, node.span
    scope.use(Use.STATISTICS if name == "observed" else Use.EVENTS, span)
    arguments = node.base.arguments if isinstance(node.base, tree.Call) else None
    if name == "due" or (name == "pending" and arguments is not None):
        args = edges.arguments(scope, event, arguments, wildcards=True)
        of = FLOAT if name == "due" else INT
        return n.Matching(span, of, name, event.name, tuple(args.values()), tuple(args))
    if arguments is not None:
        hint = f"write `{event.name}.{name}`; to count by argument, keep an array of counts"
        words = {"owner": node.base.span.text, "kind": "a pattern of notices", "name": name}
        raise ModelError(say.UNKNOWN_MEMBER.at(node.name.span, **words, hint=hint))
    return n.EventStatistic(span, INT, name, event.name)


def has_growth(base: n.Expr) -> bool:
    return base.type in (INT, FLOAT) and slot_of(base) is not None


def growth(scope: Scope, node: tree.Attribute, base: n.Expr) -> n.Expr:
    """Type `x.observed`. Whether x is a running total is known only once all events are typed."""
    found = slot_of(base)
    assert found
    cell, slot = found
    scope.use(Use.STATISTICS, node.span)
    return n.Growth(node.span, base.type, cell, slot.fields)


def tally_method(scope: Scope, node: tree.Call, name: str, tally: n.Cell) -> n.Expr:
    bind(name, node.span, node.arguments, TALLY_METHODS[name])
    scope.use(Use.CHANGE if name == "add" else Use.STATISTICS, node.span)
    what = "an observation" if name == "add" else f"`{TALLY_METHODS[name][0]}`"
    value = scope.as_type(scope.value(node.arguments[0].value), FLOAT, what)
    if name == "add":
        return n.Observe(node.span, NOTHING, tally, value)
    if name == "quantile":
        return n.TallyStatistic(node.span, FLOAT, name, tally, value)
    return n.TallyStatistic(node.span, FLOAT, name, tally, None, value)


def timed(base: n.Expr) -> n.Cell | n.Invoke | None:
    """Return the expression, if it has time-weighted statistics."""
    if isinstance(base, n.Invoke) and base.function.keyword == "track":
        return base
    has_level = types.is_number(base.type) or isinstance(base.type, types.List)
    return base if isinstance(base, n.Cell) and has_level else None


def over_time(
    scope: Scope, node: tree.Attribute | tree.Call, name: str, subject: n.Cell | n.Invoke
) -> n.Expr:
    span, lets, argument = node.span, list[n.Statement](), None
    scope.use(Use.STATISTICS, span)
    if isinstance(subject, n.Invoke):  # the indices of a track pick both its value and its past
        subject = replace(subject, args=tuple(scope.once(each, lets) for each in subject.args))
    if isinstance(node, tree.Call):
        argument = _argument(scope, node, name, subject)
    value: n.Expr = n.TimeStatistic(span, FLOAT, name, subject, argument)
    if name in ("time_min", "time_max", "time_quantile") and subject.type != FLOAT:
        of: Type = subject.type if isinstance(subject.type, types.Enum) else INT
        value = n.Call(span, of, (value,), (0,), _TO_INT, None)
    return after(lets, value)


def _argument(scope: Scope, node: tree.Call, name: str, subject: n.Expr) -> n.Expr:
    (parameter,) = TIME_METHODS[name]
    bind(name, node.span, node.arguments, [parameter])
    if isinstance(subject, n.Cell) and subject.type == FLOAT:
        text = subject.span.text
        hint = (
            f"declare `track low = {text} < 5` and read `low.time_mean`, or track `round({text})`"
        )
        needed = "an int, a bool, an enum's value, a list or a track"
        raise ModelError(scope.mismatch(subject, needed, f"what has a `{name}`", hint))
    value = scope.value(node.arguments[0].value)
    enums.keep_apart(subject, value)
    return scope.as_type(value, FLOAT, f"`{parameter}`")
