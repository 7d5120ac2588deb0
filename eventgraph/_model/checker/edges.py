"""Types an edge, and the arguments by which notices are made and matched."""

from __future__ import annotations

from collections.abc import Sequence

from ..._diagnostics.catalogue import meaning as say
from ..._diagnostics.catalogue import processes as say_processes
from ..._diagnostics.catalogue import syntax as say_syntax
from ..._diagnostics.errors import ModelError
from ..._diagnostics.phrases import suggest
from ..._syntax import tree
from ..._syntax.arguments import bind
from .. import nodes as n
from ..types import FLOAT
from . import loops
from .inference import Slot
from .places import EDGE
from .scope import Scope
from .symbols import Symbols


def edge(scope: Scope, node: tree.Edge) -> n.Edge:
    """Its position and its path are filled in once the whole event is known."""
    place = scope.place
    if node.kind.startswith("interrupt"):  # lowering leaves it only in a model without processes
        name, hint = node.target.name, "use `cancel` to remove a notice, or make it a `process`"
        kind = scope.symbols.kind(name) if scope.symbols.keyword(name) else "not declared"
        words = {"word": "interrupt", "name": name, "kind": kind, "hint": hint}
        raise ModelError(say_processes.NOT_A_PROCESS.at(node.target.span, **words))
    with scope.within(EDGE):
        heads = tuple(loops.loop(scope, each) for each in node.loops)
        clauses = _clauses(scope, node)
        schedules = node.kind == "schedule"
        written = node.arguments or () if schedules else node.arguments
        with scope.within(place):
            args = arguments(scope, node.target, written, wildcards=not schedules)
    start = node.span, scope.name, 0, n.Path(), node.target.name
    common = *start, heads, clauses.get("if"), tuple(args.values())
    if schedules:
        return n.Schedule(*common, clauses.get("after"), clauses.get("priority"))
    return n.Cancel(*common, tuple(args), node.kind == "cancel all")


def arguments(
    scope: Scope, event: tree.Name, written: Sequence[tree.Argument] | None, wildcards: bool
) -> dict[int, n.Expr]:
    """Return them by the position of their parameter. `_` is left out; None stands for all `_`."""
    given = [
        None
        if wildcards and isinstance(each.value, tree.Name) and each.value.name == "_"
        else scope.single(scope.value(each.value), "an event's argument")
        for each in written or ()
    ]
    target = find_event(scope.symbols, event)
    if target.when:
        raise ModelError(say.CONDITIONAL_TARGET.at(event.span, name=event.name))
    if written is None:
        return {}
    parameters = [parameter.name.name for parameter in target.parameters]
    order = () if event.span.is_made else bind(event.name, event.span, written, parameters)
    if list(order) != sorted(order):
        raise ModelError(say.ARGUMENT_ORDER.at(event.span, names=", ".join(parameters)))
    pairs = enumerate(zip(parameter_slots(scope.symbols, target), given, strict=True))
    return {index: scope.give(slot, arg, first=True) for index, (slot, arg) in pairs if arg}


def parameter_slots(symbols: Symbols, node: tree.Event) -> list[Slot]:
    return [symbols.slot(parameter.name, parameter.annotation) for parameter in node.parameters]


def find_event(symbols: Symbols, name: tree.Name) -> tree.Event:
    """Return the event of that name, or raise ModelError."""
    found = symbols.declared.get(name.name)
    if isinstance(found, tree.Event):
        return found
    hint = f"declare it: `event {name.name} {{ ... }}`"
    if found:
        hint = f"`{name.name}` is {symbols.kind(name.name)}"
    own = (name for name, each in symbols.declared.items() if not each.name.span.is_made)
    events = (each for each in own if symbols.keyword(each) == "event")
    hint = suggest(name.name, events, hint)
    raise ModelError(say.UNKNOWN_EVENT.at(name.span, name=name.name, hint=hint))


def _clauses(scope: Scope, node: tree.Edge) -> dict[str, n.Expr]:
    clauses: dict[str, n.Expr] = {}
    for clause in node.clauses:
        keyword = clause.keyword
        if keyword in clauses:
            hint = "join the conditions with `and`" if keyword == "if" else "keep one of them"
            scope.fail(say_syntax.REPEATED_CLAUSE.at(clause.span, keyword=keyword, hint=hint))
        if keyword == "if":
            clauses[keyword] = scope.condition(clause.value)
        elif node.kind == "schedule":
            what = "a delay" if keyword == "after" else "a priority"
            clauses[keyword] = scope.as_type(scope.value(clause.value), FLOAT, what)
        else:
            scope.fail(say_syntax.CLAUSE_ON_CANCEL.at(clause.span, keyword=keyword))
    return clauses
