"""Finds what stands for a resource, and names the statistics of resources and processes.

    func load(r) = r.busy + r.queue              func load(till)(r) = till.busy[r] + till.queue[r]
    argmin(load(t) for t in till)                argmin(load(till)(t) for t in range(n))

A func gets a copy for each resource that it is given, and an element is passed as its index.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ..._diagnostics.catalogue import meaning as say_meaning
from ..._diagnostics.catalogue import processes as say
from ..._diagnostics.errors import ModelError
from ..._diagnostics.phrases import listing, suggest
from ..._syntax import tree
from ..._syntax.arguments import bind
from .. import core
from ..funcs import target_of
from ..outline import OF_EVENTS, OF_PROCESSES, OF_RESOURCES, generated
from ..rewriting import Context, Pass, Rewritten, in_scope, mapped, refused

_ELSEWHERE = {"utilization": "utilisation", "count": "busy", "users": "busy", "available": "free"}
_ELSEWHERE |= {"level": "free", "waiting": "queue", "size": "capacity"}
_ELSEWHERE |= dict.fromkeys(("balked", "reneged", "abandoned", "lost"), "gave_up")
_AS_METHODS = {"request": "seize {0}", "seize": "seize {0}", "release": "release {0}"}


@tree.node
class Reference(tree.Expr):
    """A resource, an array of them, or one element."""

    resource: str
    index: tree.Expr | None


def resolved(context: Context, declarations: Iterable[tree.Declaration]) -> list[tree.Declaration]:
    """Return the declarations with the copies of funcs, in which only claims hold references."""
    references = _References(context)
    found = [references.visit(each) for each in declarations]
    found += references.copies()
    idle = _idle_funcs(found, references.copied)
    return [emptied(e) if e in idle else _without_references(e) for e in found]


def _idle_funcs(declarations: list[Any], copied: set[str]) -> set[tree.Named]:
    """Return those that need a resource, and that nothing calls as they are written."""
    funcs = {each.name.name: each for each in reversed(declarations) if each.keyword == "func"}
    reached = [each for each in declarations if each.keyword != "func"]
    for each in reached:
        reached += (funcs.pop(name) for name in _callees(each) & funcs.keys())
    idle = {name for name, each in funcs.items() if name in copied or _needs_resource(each)}
    while more := {name for name, each in funcs.items() if _callees(each) & idle} - idle:
        idle |= more
    return {funcs[name] for name in idle}


def _callees(root: tree.Node) -> set[str]:
    return {getattr(p.callee, "name", "") for p in tree.walk(root) if isinstance(p, tree.Call)}


def _needs_resource(func: tree.Node) -> bool:
    for part in tree.walk(func):
        if isinstance(part, core.Mistake) and part.diagnostic.code == say.NOT_A_RESOURCE.code:
            root = part.diagnostic._span.text.partition("[")[0] if part.diagnostic._span else ""
        elif isinstance(part, tree.Attribute) and part.name.name in OF_RESOURCES:
            root = tree.root_of(part.base)[0].span.text
        else:
            continue
        if any(not p.annotation and p.name.name == root for p in getattr(func, "parameters", ())):
            return True
    return False


def in_setting(context: Context, value: tree.Expr) -> tree.Expr:
    lowered: tree.Expr = _without_references(_References(context).visit(value))
    return lowered


def emptied(func: tree.Named) -> tree.Func:
    """What is left of a func that only its copies use: a name that nothing else may have."""
    return tree.Func(func.span.made, "func", func.name, (), tree.Block(func.span, ()))


def positions(context: Context, resource: tree.Resource) -> tree.Expr:
    """Return what a loop over the elements of an array goes through."""
    size, span = in_scope(resource.sizes[0], context.fresh()), resource.span.made
    if enum_of(context, resource):
        assert isinstance(size, tree.Name)
        return size
    return tree.Call(span, tree.Name(span, "range", -1), (tree.Argument(span, None, size),))


def size_of(context: Context, resource: tree.Resource) -> tree.Expr:
    if enum := enum_of(context, resource):
        return tree.Literal(resource.span.made, len(enum.members))
    size: tree.Expr = in_scope(resource.sizes[0], context.fresh())
    return size


def enum_of(context: Context, resource: tree.Resource) -> tree.Enum | None:
    named = (context.declared.get(getattr(size, "name", "")) for size in resource.sizes)
    return next((each for each in named if isinstance(each, tree.Enum)), None)


class _References(Pass):
    """A local stands for a Reference. If that has an index, the local holds it."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.copied: set[str] = set()
        self._wanted: dict[str, tuple[Any, dict[str, Reference]]] = {}
        self._given: dict[str, Reference] = {}

    def copies(self) -> list[tree.Declaration]:
        made: dict[str, tree.Declaration] = {}
        while name := next((each for each in self._wanted if each not in made), None):
            func, self._given = self._wanted[name]
            copy = self.visit(func)
            self.locals, given, self._given = {}, self._given, {}
            kept = (p for p in copy.parameters if getattr(given.get(p.name.name), "index", True))
            made[name] = replace(copy, name=replace(func.name, name=name), parameters=tuple(kept))
        return list(made.values())

    def stands_for(self, declaration: tree.Node, rewritten: Rewritten) -> object:
        match declaration:
            case tree.Parameter():
                return self._given.get(declaration.name.name)
            case tree.Let(value=Reference() as reference):
                return reference
            case tree.Loop(over=Reference() as array) if self._is_array(array):
                return replace(array, index=declaration.variable)
        return None

    def rewrite(self, node: tree.Node) -> Rewritten:
        try:
            return self._rewritten(node)
        except ModelError as error:
            if isinstance(node, tree.Statement):
                return refused(node, error.diagnostics[0])
            return core.Mistake(node.span, error.diagnostics[0])

    def _rewritten(self, node: tree.Node) -> Rewritten:
        match node:
            case tree.Name() if known := self.locals.get(node.key):
                return Reference(node.span, known.resource, node if known.index else None)
            case tree.Name() if isinstance(self.declaration(node), tree.Resource):
                return Reference(node.span, node.name, None)
            case tree.Index(base=Reference() as base) if self._is_array(base):
                return Reference(node.span, base.resource, node.index)
            case tree.Index(base=Reference()):
                words = {"text": node.base.span.text, "actual": "one resource"}
                raise ModelError(say_meaning.NOT_INDEXABLE.at(node.span, **words))
            case tree.Attribute(base=Reference() as base):
                return _of_resource(node, base)
            case tree.Attribute() if isinstance(self.declaration(node.base), tree.Process):
                return _of_process(node)
            case tree.Let(value=Reference() as reference):
                return replace(node, value=reference.index) if reference.index else []
            case tree.Loop(over=Reference() as array) if self._is_array(array):
                return replace(node, over=positions(self.context, self._resource(array)))
            case tree.Call(callee=core.Mistake() as mistake):
                return mistake
            case tree.Assign():
                self._refuse_change(target_of(node)[0])
            case tree.Call(callee=tree.Attribute(name=tree.Name(name="add")) as method):
                self._refuse_change(tree.root_of(method.base)[0])
            case tree.Call() if any(isinstance(each.value, Reference) for each in node.arguments):
                return self._call(node)
            case tree.Request() | tree.Release():
                for claim in node.claims:
                    self._check(claim)
        return node

    def _refuse_change(self, root: tree.Expr) -> None:
        if isinstance(root, tree.Name) and "." in root.name and not self.declaration(root):
            hint = "keep your own in a `state` or a `tally`"
            if root.name.endswith(".capacity"):
                hint = "let the capacity read a state, as in `resource r = staff`, and change that"
            raise ModelError(say.KEPT_BY_THE_RUN.at(root.span, text=root.span.text, hint=hint))

    def _resource(self, reference: Reference) -> tree.Resource:
        declared = self.context.declared[reference.resource]
        assert isinstance(declared, tree.Resource)
        return declared

    def _is_array(self, reference: Reference) -> bool:
        return bool(self._resource(reference).sizes) and not reference.index

    def _call(self, node: tree.Call) -> tree.Expr:
        first, func = node.arguments[0].value, self.declaration(node.callee)
        if self.is_builtin(node.callee, "len") and isinstance(first, Reference):
            return size_of(self.context, self._resource(first)) if self._is_array(first) else node
        if not isinstance(func, tree.Func | tree.Definition) or func.keyword != "func":
            return node
        names = [each.name.name for each in func.parameters]
        order = bind(func.name.name, node.span, node.arguments, names)
        values = {name: node.arguments[at].value for name, at in zip(names, order, strict=True)}
        given = {name: each for name, each in values.items() if isinstance(each, Reference)}
        forms = (
            each.resource + "[]" * bool(each.index) if isinstance(each, Reference) else "_"
            for each in values.values()
        )
        name = f"{func.name.name}({', '.join(forms)})"
        self._wanted.setdefault(name, (func, given))
        self.copied.add(func.name.name)
        passed = (
            replace(each, value=value)
            for each in node.arguments
            if (value := each.value.index if isinstance(each.value, Reference) else each.value)
        )
        return tree.Call(node.span, tree.Name(node.callee.span, name), tuple(passed))

    def _check(self, claim: tree.Claim) -> None:
        reference, text = claim.resource, claim.resource.span.text
        if isinstance(reference, core.Mistake):
            raise ModelError(reference.diagnostic)
        if not isinstance(reference, Reference):
            known = [k for k, each in self.context.declared.items() if each.keyword == "resource"]
            root = tree.root_of(reference)[0]
            hint = f"declare it: `resource {root.span.text} = 1`"
            if self.declaration(root) or getattr(root, "key", "") in self.locals:
                hint = "a resource is declared with `resource`; for a number, use `wait until`"
            if not isinstance(root, tree.Name):
                hint = "write `r`, `r[i]` or `2 of r`; to choose, put each request in an `if`"
            hint = suggest(root.span.text, known, hint)
            raise ModelError(say.NOT_A_RESOURCE.at(reference.span, text=text, hint=hint))
        if self._is_array(reference) == bool(claim.chosen):
            return
        problem, hint = f"`{text}` is an array", f"write `{text}[i]`, or `i = one of {text}`"
        if claim.chosen:
            problem, hint = f"`{text}` is not an array", f"ask for it plainly: `with {text}`"
        raise ModelError(say.BAD_REQUEST.at(reference.span, problem=problem, hint=hint))


def _of_resource(node: tree.Attribute, base: Reference) -> tree.Expr:
    name = node.name.name
    if name not in OF_RESOURCES:
        hint = suggest(name, OF_RESOURCES, f"it has {listing(OF_RESOURCES)}")
        hint = f"did you mean `{_ELSEWHERE[name]}`?" if name in _ELSEWHERE else hint
        hint = (
            f"write `{_AS_METHODS[name].format(base.span.text)}`" if name in _AS_METHODS else hint
        )
        raise _no_member(node, "a resource", hint)
    member = tree.Name(node.span, generated(base.resource, name))
    if name == "utilisation":
        return _utilisation(node, base, member)
    own = tree.Index(node.span, member, base.index) if base.index else member
    if name == "gave_up":  # it is kept as a tally, so that it restarts with the statistics
        return tree.Attribute(node.span, own, replace(node.name, name="count"))
    return own


def _utilisation(node: tree.Attribute, base: Reference, func: tree.Name) -> tree.Expr:
    """Without an index, the func gives that of the whole: a number, or a table."""
    if not base.index:
        return tree.Call(node.span, func, ())
    one = replace(func, name=generated(base.resource, "utilisation_of"))
    return tree.Call(node.span, one, (tree.Argument(node.span, None, base.index),))


def _of_process(node: tree.Attribute) -> tree.Expr:
    assert isinstance(node.base, tree.Name)
    name, known = node.name.name, (*OF_PROCESSES, *OF_EVENTS)
    if name not in known:
        raise _no_member(node, "a process", suggest(name, known, f"it has {listing(known)}"))
    return tree.Name(node.span, generated(node.base.name, name)) if name in OF_PROCESSES else node


def _no_member(node: tree.Attribute, kind: str, hint: str) -> ModelError:
    words = {"owner": node.base.span.text, "kind": kind, "name": node.name.name, "hint": hint}
    return ModelError(say_meaning.UNKNOWN_MEMBER.at(node.name.span, **words))


def _without_references(node: Any, key: str = "") -> Any:
    """Any other use of a resource is an error, which the checker words."""
    inner = mapped(node, _without_references)
    is_stray = isinstance(inner, Reference) and key != "resource"
    return tree.Name(inner.span, inner.resource) if is_stray else inner
