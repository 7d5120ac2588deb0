"""The edges that start, end or interrupt a process from outside.

interrupt Machine(i)        let at = Machine.living.find(i = i, exposed = true)
                            if at >= 0 { interrupt(Machine.living[at].who) }
                            settle()
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..._diagnostics.catalogue import meaning as say_meaning
from ..._diagnostics.catalogue import processes as say
from ..._diagnostics.catalogue import syntax as say_syntax
from ..._diagnostics.errors import ModelError
from ..._diagnostics.phrases import suggest
from ..._syntax import tree
from ..._syntax.arguments import bind
from .. import core
from ..outline import generated
from ..rewriting import Pass, Rewritten, refused
from .code import Code
from .flattening import Statements
from .survey import Process, Survey, locals_in, mentioned

_JOINED = """
$lets
$enlist
@$p:frames.push(@$p:Frame($newest, $start$arguments))
@rest($newest, $start)                             # if is_managed
@children.push(@Child($newest, $parent))
@ready.push(@Turn($newest, $start))
$children += 1
"""


def code_for(survey: Survey, process: Process) -> Code:
    name, kinds = process.name, len(survey.processes)
    return survey.code.at(
        process.node.name.span,
        p=name,
        copies=(copies := process.node.copies),
        size="[$copies]" * bool(copies),
        first=copies and process.node.parameters[0].name,
        own="[$first]" * bool(copies),
        newest=f"@$p:made * {kinds} + {process.outline.number}" if kinds > 1 else "@$p:made",
        is_joined=process.is_joined,
        is_managed=process.is_managed,
        is_sought=process.is_sought,
        counts=survey.wants(generated(name, "active")),
        times=survey.wants(generated(name, "time")),
    )


def enlisting(survey: Survey, process: Process, arguments: Sequence[tree.Expr]) -> Statements:
    """Return what makes the next of a process known. It is `$newest` then."""
    code, values = code_for(survey, process).listed("x", arguments)
    text = f"""
        @$p:made += 1
        @lives.push(@Life($newest))  # if is_managed
        @$p:living.push(@$p:Living({", ".join(["$newest", "false", *values])}))  # if is_sought
    """
    return code.statements(text)


def joined(survey: Survey, parent: Process, edge: tree.Edge, children: tree.Name) -> Statements:
    child = process_of(survey, edge)
    _check_recursion(survey, parent, edge)
    given = _arguments(child, replace(edge, arguments=edge.arguments or ()))
    span = edge.span.made
    locals_ = [core.Passing(span, f"its_{child.fields[scope].name}", scope) for scope in given]
    pairs = zip(locals_, given.values(), strict=True)
    lets = [
        tree.Let(span, name, None, core.Expect(x.span, x, "single", "a process's argument"))
        for name, x in pairs
    ]
    code, values = code_for(survey, child).at(edge.span).listed("x", locals_)
    body = code.statements(
        _JOINED,
        lets=lets,
        enlist=enlisting(survey, child, locals_),
        start=survey.starts[child.name].number,
        arguments="".join(f", {each}" for each in values),
        parent=parent.me,
        children=children,
    )
    return within_clauses(edge, body)


def _check_recursion(survey: Survey, parent: Process, edge: tree.Edge) -> None:
    """Refuse a `join` that is sure to come back to itself before any time has passed."""
    if edge.span not in (each.span for each in _first_joins(parent)):
        return
    started = [edge.target.name]
    for name in started:
        children = _first_joins(survey.processes[name]) if name in survey.processes else []
        started += {each.target.name for each in children} - {*started}
    if parent.name in started:
        raise ModelError(say.ENDLESS_JOIN.at(edge.span, name=parent.name))


def _first_joins(process: Process) -> list[tree.Edge]:
    """Return the children that a process surely joins before it can wait or end."""
    ways_out = tree.Wait, tree.Until, tree.Request, tree.Join, tree.Stop, core.Exit
    statements = [] if process.is_cancelled else list(process.node.body.statements)
    while statements:
        first = statements.pop(0)
        if isinstance(first, tree.Join):
            return [each for each in first.children if not (each.loops or each.clauses)]
        if isinstance(first, core.Region):
            statements[:0] = first.body.statements
        elif any(isinstance(part, ways_out) for part in tree.walk(first)):
            break
    return []


def may_cancel(survey: Survey, process: Process, node: tree.Statement) -> bool:
    """Say whether a statement of a process can cancel that very process."""
    if any(isinstance(each, tree.Block) for each in tree.children(node)):
        return False
    funcs = (
        survey.context.declared.get(name) for name in mentioned(survey.context.declared, [node])
    )
    parts = tree.walk(node, *(each for each in funcs if isinstance(each, tree.Func)))
    cancels = (each for each in parts if isinstance(each, tree.Edge) and "cancel" in each.kind)
    return any(each.target.name == process.name for each in cancels)


def is_fixed(survey: Survey, value: tree.Expr) -> bool:
    """Say whether it has one value throughout a run."""
    varying = (isinstance(part, tree.Call | tree.Clock) for part in tree.walk(value))
    return not (any(varying) or locals_in(value) or survey.varies(value))


def process_of(survey: Survey, edge: tree.Edge) -> Process:
    name = edge.target.name
    if name in survey.processes:
        return survey.processes[name]
    declared = survey.context.declared.get(name)
    keyword = declared.keyword if declared else ""
    kind = f"{'an' if keyword[0] == 'e' else 'a'} {keyword}" if keyword else "not declared"
    hint = {
        "event": f"write `process {name}` in place of `event {name}`",
        "func": "a func that waits is simply called",
    }.get(keyword) or suggest(name, survey.processes, f"declare it: `process {name} {{ ... }}`")
    words = {"word": edge.kind.split()[0], "name": name, "kind": kind, "hint": hint}
    raise ModelError(say.NOT_A_PROCESS.at(edge.target.span, **words))


def within_clauses(edge: tree.Edge, body: Statements) -> Statements:
    """Put an edge's `for` and `if` round some statements."""
    span, word = edge.span.made, edge.kind.split()[0]
    inner: tree.Statement = core.Region(span, 0, tree.Block(span, tuple(body)))
    for clause in edge.clauses:
        if clause.keyword != "if":
            problem = f"`{word}` acts at once, so it takes no `{clause.keyword}`"
            hint = "put a `wait` before it, or in the process that it starts"
            raise ModelError(say.BAD_REQUEST.at(clause.span, problem=problem, hint=hint))
        if clause is not edge.clauses[0]:
            hint = "join the conditions with `and`"
            raise ModelError(say_syntax.REPEATED_CLAUSE.at(clause.span, keyword="if", hint=hint))
        inner = tree.If(span, (clause.value,), (tree.Block(span, (inner,)),))
    for loop in reversed(edge.loops):
        inner = tree.For(span, loop, tree.Block(span, (inner,)))
    return [inner]


def _arguments(process: Process, edge: tree.Edge) -> dict[int, tree.Expr]:
    """Return them by the scope of their parameter. `_` is left out."""
    if edge.arguments is None:
        return {}
    parameters = [each.name for each in process.node.parameters]
    names = [each.name for each in parameters]
    order = bind(process.name, edge.target.span, edge.arguments, names)
    if list(order) != sorted(order):
        raise ModelError(say_meaning.ARGUMENT_ORDER.at(edge.target.span, names=", ".join(names)))
    pairs = zip(parameters, (each.value for each in edge.arguments), strict=True)
    return {p.scope: x for p, x in pairs if edge.kind == "join" or getattr(x, "name", "") != "_"}


class Edges(Pass):
    """Also keeps the priorities `inf` and `-inf` for the edges that lowering makes."""

    def __init__(self, survey: Survey) -> None:
        super().__init__(survey.context)
        self._survey = survey

    def rewrite(self, node: tree.Node) -> Rewritten:
        if isinstance(node, tree.Clause) and node.keyword == "priority" and not node.span.is_made:
            return replace(node, value=finite(node.value))
        if not isinstance(node, tree.Edge) or node.kind == "schedule" or node.span.is_made:
            return node
        if node.kind.startswith("cancel") and node.target.name not in self._survey.processes:
            return node
        try:
            return self._edge(node, process_of(self._survey, node))
        except ModelError as error:
            return refused(node, error.diagnostics[0])

    def _edge(self, edge: tree.Edge, process: Process) -> Statements:
        interrupts, every, span = (
            edge.kind.startswith("interrupt"),
            " " in edge.kind,
            edge.span.made,
        )
        if interrupts:
            check_handler(self._survey, process, edge)
        given = _arguments(process, edge)
        fields = [process.fields[scope] for scope in given]
        if not every:
            process.outline.patterns.add(tuple(each.name for each in fields))
        names = {
            scope: tree.Name(x.span, "sought", -self.context.fresh()) for scope, x in given.items()
        }
        lets = [tree.Let(span, names[scope], None, value) for scope, value in given.items()]
        code, values = code_for(self._survey, process).at(edge.span).listed("x", names.values())
        code, keys = code.listed("f", (tree.Name(span, each.name) for each in fields))
        terms = [f"{key} = {value}" for key, value in zip(keys, values, strict=True)]
        terms += ["exposed = true"] * interrupts
        first = f"@$p:living.find({', '.join(terms)})" if terms else "min(0, len(@$p:living) - 1)"
        act = f"{'@interrupt' if interrupts else '@$p:cancel'}(@$p:living[at].who)"
        text = f"while at >= 0 {{ {act}; at = {first} }}" if every else f"if at >= 0 {{ {act} }}"
        if not interrupts:  # those that have not started are notices, like any other
            text += "\n$unstarted" if every else " else { $unstarted }"
        wildcard = tree.Name(span, "_")
        sought = (names.get(each.name.scope, wildcard) for each in process.node.parameters)
        arguments = tuple(tree.Argument(span, None, each) for each in sought)
        unstarted = tree.Edge(span, edge.kind, edge.target, (), arguments, ())
        body = [*lets, *code.statements(f"let at = {first}\n{text}", unstarted=unstarted)]
        return [*within_clauses(edge, body), *code.statements("@settle()  # if asks")]


def check_handler(survey: Survey, process: Process, edge: tree.Edge) -> None:
    handlers = (each for each in tree.walk(process.node) if isinstance(each, tree.Handler))
    if all(each.keyword != "interrupt" for each in handlers):
        raise ModelError(say.NO_HANDLER.at(edge.target.span, name=process.name))


def finite(priority: tree.Expr) -> tree.Expr:
    """Return a priority that is the largest number where it would be infinite."""
    return core.Expect(priority.span, priority, "priority", "a priority")
