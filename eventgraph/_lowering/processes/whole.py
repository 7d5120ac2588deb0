"""Runs the passes that turn processes into events.

1. `references` finds the resources, also where funcs are given them.
2. The funcs that wait are inlined, and `locals` makes the locals fit to last.
3. `survey` notes which features each resource and process needs.
4. `statements` flattens each process, and `steps` cuts it into events.
5. `resources`, `lives`, `turns` and `sleepers` add what those events call.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import product

from ..._diagnostics.catalogue import processes as say
from ..._syntax import tree
from .. import core, exits, funcs, starts
from ..outline import GO_ON, Outline, generated
from ..rewriting import Context, Pass, Rewritten, declared_in
from . import lives, references, resources, sketch, turns
from .changes import changed_by_each, read_by
from .edges import Edges
from .locals import lasting
from .sleepers import Sleepers
from .statements import Running
from .steps import Steps
from .survey import Resource, Survey, mentioned

Declarations = list[tree.Declaration]


def as_events(context: Context, file: tree.File, is_sketch: bool) -> tuple[tree.File, Outline]:
    found = references.resolved(context, map(_with_one_size, file.declarations))
    found = _inlined(_seeing(context, found), found)
    survey = Survey(_seeing(context, found), found, file.is_logged)
    flattening = sketch.Sketching if is_sketch else Running
    steps: dict[tree.Declaration, Declarations] = {}
    for each in survey.processes.values():
        steps[each.node] = Steps(survey, each, flattening(survey, each).flattened()).events()
    found = [part for each in found for part in steps.get(each) or _plain(survey, each)]
    found = starts.begun(context, found, is_sketch, survey.processes)
    found = sketch.completed(survey, found) if is_sketch else _completed(survey, found)
    return replace(file, declarations=tuple(found)), survey.outline()


def _seeing(context: Context, declarations: Declarations) -> Context:
    return replace(context, declared=declared_in(declarations))


def _with_one_size(node: tree.Declaration) -> tree.Declaration:
    if not (isinstance(node, tree.Resource) and node.sizes[1:]):
        return node
    words = {
        "problem": "an array of resources has one index",
        "hint": "number them in a row, as `r[i * n + j]`",
    }
    error = core.Mistake(node.span, say.BAD_REQUEST.at(node.sizes[1].span, **words))
    return replace(node, sizes=node.sizes[:1], capacity=error)


def _inlined(context: Context, declarations: Declarations) -> Declarations:
    """Write out the funcs that wait in the processes that call them, and refuse any other call."""
    bodies = {k: each for k, each in context.declared.items() if isinstance(each, tree.Func)}
    own = {
        name: first
        for name, func in bodies.items()
        if (first := next((p for p in tree.walk(func) if isinstance(p, tree.OfProcess)), None))
    }
    causes = {
        name: own[min(called)] if name not in own else own[name]
        for name, func in bodies.items()
        if (called := own.keys() & mentioned(context.declared, [func]))
    }
    waiting = {name: exits.with_a_value_each_way(bodies[name]) for name in causes}
    inlining, refusing = funcs.Inlining(context, waiting, {}), _Refusing(context, causes)
    found: Declarations = []
    for each in declarations:
        if isinstance(each, tree.Process):
            body = replace(each.body, statements=(exits.region(context, each.body),))
            found.append(lasting(context, inlining.visit(replace(each, body=body))))
        elif (
            isinstance(each, tree.Func)
            and bodies.get(each.name.name) is each
            and each.name.name in waiting
        ):
            found.append(references.emptied(each))
        else:
            found.append(refusing.visit(each) if waiting else each)
    return found


class _Refusing(Pass):
    def __init__(self, context: Context, causes: dict[str, tree.OfProcess]) -> None:
        super().__init__(context)
        self._causes = causes

    def rewrite(self, node: tree.Node) -> Rewritten:
        func = self.declaration(node.callee) if isinstance(node, tree.Call) else None
        if not (func and (cause := self._causes.get(func.name.name))):
            return node
        words = {"name": func.name.span.text, "word": cause.word, "line": cause.span.line}
        return core.Mistake(node.span, say.WAITING_CALL.at(node.span, **words))


def _plain(survey: Survey, node: tree.Declaration) -> Declarations:
    """`allow tie` speaks of every step of a process."""
    if isinstance(node, tree.Process):  # its name is taken, which the checker will say
        return [tree.Named(node.span, "process", node.name)]
    if not isinstance(node, tree.AllowTie):
        return [node]

    def events(name: tree.Name) -> list[tree.Name]:
        own = [each for each in survey.points if each.process == name.name]
        tying = [p.name for p in own if p.kind in ("start", "wait", "until")]
        names = [*tying, *(each.expiry for each in own if each.timeout)] or [name.name]
        return [replace(name, name=each) for each in names]

    return [replace(node, events=(a, b)) for a, b in product(*map(events, node.events))]


def _completed(survey: Survey, declarations: Declarations) -> Declarations:
    edges = Edges(survey)
    found = [edges.visit(each) for each in declarations]
    found += [*resources.declarations(survey), *lives.declarations(survey)]
    found += (edges.visit(each) for each in turns.declarations(survey))
    found = Sleepers(survey, _seeing(survey.context, found)).applied(found)
    found += turns.last_of_all(survey)
    return _with_tails(survey, found)


def _with_tails(survey: Survey, declarations: Declarations) -> Declarations:
    """End each event with what it may have made necessary: pre-emptions that were put off, new
    capacities, and the next turn."""
    context = _seeing(survey.context, declarations)
    changes = changed_by_each(context)
    capacities = [
        read_by(context.declared, r.node.capacity) for r in survey.resources.values() if r.varies
    ]
    resumed = {p.name for p in survey.points if p.kind not in ("start", "wait", "until")}
    resumed |= {name for name, each in survey.processes.items() if each.is_joined}
    found: Declarations = []
    for each in declarations:
        if isinstance(each, tree.Event) and (name := each.name.name) in changes and name != GO_ON:
            put_off = _put_off_for(survey, name)
            retries = [f"@{r.outline.name}:retry($me)\n" for r in put_off if r.is_contested]
            adjusts = any(r.varies and r.node.preempts for r in put_off) or any(
                read is None or read & changes[name] or name == "Run" for read in capacities
            )
            wakes = adjusts or retries or name in resumed or generated("", "ready") in changes[name]
            lines = [*retries, "@settle()\n"] if retries else []
            if adjusts:
                lines.append("@adjust()\n")
            if wakes and GO_ON in context.declared:
                lines.append(turns.TAIL)
            me = each.parameters[0].name if retries else None
            if tail := survey.code.at(each.name.span, me=me).statements("".join(lines)):
                body = exits.event(context, each).body
                each = replace(each, body=replace(body, statements=(*body.statements, *tail)))
        found.append(each)
    return found


def _put_off_for(survey: Survey, event: str) -> list[Resource]:
    """Return the resources whose pre-emption may have been put off until this step has run.

    A holder whose timed wait is due goes on from there, unless it is interrupted first.
    """
    for point in survey.points:
        if point.name == event and point.kind in ("wait", "interrupt"):
            held = survey.processes[point.process].resources.values()
            return [each for each in held if each.outline.is_preemptible]
    return []
