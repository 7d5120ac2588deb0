"""Types an event: its parameters, its condition, its statements and then its edges."""

from __future__ import annotations

import math

from ..._diagnostics.catalogue import meaning as say
from ..._diagnostics.catalogue import syntax as say_syntax
from ..._diagnostics.errors import ModelError
from ..._diagnostics.phrases import show, suggest
from ..._diagnostics.source import Span
from ..._syntax import tree
from .. import nodes as n
from ..types import FLOAT
from . import statements
from .arguments import bind
from .expressions import Typer
from .inference import Slot
from .scope import EDGE, STATEMENT, WHEN, WHEN_PRIORITY, Binding
from .symbols import Symbols


def event(symbols: Symbols, node: tree.Event) -> n.Event:
    name = node.name.name
    scope = Typer(symbols, node, name, STATEMENT)
    if name == "Run" and (node.parameters or node.when):
        what = "parameters" if node.parameters else "a `when` condition"
        scope.fail(say.RUN_IS_PLAIN.at(node.name.span, what=what))
    elif node.when and node.parameters:
        scope.fail(say.CONDITIONAL_PARAMETERS.at(node.parameters[0].span))
    parameters = tuple(
        scope.declare(Binding(parameter.name, slot, "a parameter"))
        for parameter, slot in zip(node.parameters, parameter_slots(symbols, node), strict=True)
    )
    with scope.within(WHEN):
        when = scope.condition(node.when) if node.when else None
    priority, written_at = _priority(scope, node.priority)
    written = [item for item in node.body.statements if isinstance(item, tree.Edge)]
    steps = [item for item in node.body.statements if not isinstance(item, tree.Edge)]
    for late in steps:
        if written and late.span.start > written[0].span.start:
            scope.fail(say_syntax.STATEMENT_AFTER_EDGE.at(late.span, line=written[0].span.line))
    body = statements.block(scope, node.body.span, steps)
    edges = []
    for position, edge in enumerate(written):
        try:
            with scope.within(EDGE):
                edges.append(_edge(scope, edge, position))
        except ModelError as error:
            symbols.inference.report(*error.diagnostics)
    checked = n.Event(
        node.name.span, name, parameters, when, body, tuple(edges), priority, written_at
    )
    symbols.extent(checked)
    return checked


def _priority(scope: Typer, node: tree.Expr | None) -> tuple[float | None, Span | None]:
    if node is None:
        return None, None
    with scope.within(WHEN_PRIORITY):
        expr = scope.as_type(scope.value(node), FLOAT, "a priority")
    try:
        scope.symbols.decisions[node.span] = priority = scope.symbols.constant(expr)
    except ModelError as error:
        scope.inference.report(*error.diagnostics)
        return None, None
    if not math.isfinite(priority):
        values = {"what": "a priority", "needed": "a finite number", "value": show(priority)}
        scope.fail(say.BAD_CONSTANT.at(node.span, **values))
    return priority, node.span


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
    events = (each for each in symbols.declared if symbols.keyword(each) == "event")
    hint = suggest(name.name, events, hint)
    raise ModelError(say.UNKNOWN_EVENT.at(name.span, name=name.name, hint=hint))


def _edge(scope: Typer, node: tree.Edge, position: int) -> n.Edge:
    loops = tuple(statements.loop(scope, loop) for loop in node.loops)
    clauses = _clauses(scope, node)
    arguments = node.arguments or ()
    given = [
        None
        if node.kind != "schedule" and isinstance(each.value, tree.Name) and each.value.name == "_"
        else scope.single(scope.value(each.value), "an event's argument")
        for each in arguments
    ]
    target = find_event(scope.symbols, node.target)
    name = node.target.name
    if target.when:
        raise ModelError(say.CONDITIONAL_TARGET.at(node.target.span, name=name))
    args: dict[int, n.Expr] = {}
    if node.kind == "schedule" or node.arguments is not None:
        parameters = [parameter.name.name for parameter in target.parameters]
        order = bind(name, node.target.span, arguments, parameters)
        if list(order) != sorted(order):
            raise ModelError(say.ARGUMENT_ORDER.at(node.target.span, names=", ".join(parameters)))
        for index, slot in enumerate(parameter_slots(scope.symbols, target)):
            if arg := given[index]:
                args[index] = scope.give(slot, arg, first=True)
    common = node.span, scope.name, position, name, loops, clauses.get("if"), tuple(args.values())
    if node.kind == "schedule":
        return n.Schedule(*common, clauses.get("after"), clauses.get("priority"))
    return n.Cancel(*common, tuple(args), node.kind == "cancel all")


def _clauses(scope: Typer, node: tree.Edge) -> dict[str, n.Expr]:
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
