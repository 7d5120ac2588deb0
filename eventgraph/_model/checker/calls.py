"""Types a call of a name: a func, a stream, an entity, or a built-in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..._diagnostics.catalogue import meaning as say
from ..._diagnostics.errors import ModelError
from ..._diagnostics.phrases import listing
from ..._syntax import tree
from .. import nodes as n
from .. import types
from ..effects import reach
from ..library import BUILTINS
from ..library.builtin import Builtin
from ..types import BOOL, FLOAT, INT, SCALARS, UNKNOWN, Type
from . import names
from .arguments import bind
from .data_calls import ARGUMENTS, data_call
from .inference import Unusable
from .scope import Scope, Use, unknown

_ELEMENTS = {"int": INT, "float": FLOAT, "Number": FLOAT}


def call(scope: Scope, node: tree.Call) -> n.Expr:
    callee = node.callee
    name = callee.name if isinstance(callee, tree.Name) else callee.span.text
    keyword = "local" if name in scope.locals else scope.symbols.keyword(name)
    if keyword is None and name in ("len", "more"):
        return (_length if name == "len" else _more)(scope, node)
    if keyword is None and name in ARGUMENTS:
        return data_call(scope, node, name)
    args = [scope.value(argument.value) for argument in node.arguments]
    if not isinstance(callee, tree.Name):
        hint = "to multiply, write `*`"
        raise ModelError(say.NOT_CALLABLE.at(callee.span, name=name, kind="a value", hint=hint))
    if keyword in ("func", "stream"):
        return _invoke(scope, node, callee, args)
    if keyword == "entity":
        entity = scope.symbols.entity(callee)
        order = bind(name, node.span, node.arguments, entity.field_names)
        for field, of, position in zip(entity.field_names, entity.field_types, order, strict=True):
            args[position] = scope.as_type(args[position], of, f"`{field}`")
        return n.Construct(node.span, entity, tuple(args), order)
    if keyword:
        raise _not_callable(scope, node, callee, keyword)
    if name in BUILTINS:
        return _builtin(scope, node, name, args)
    if name == "range":
        hint = "it can only follow `for i in`"
        raise ModelError(say.NOT_A_VALUE.at(node.span, name=name, kind="part of a loop", hint=hint))
    raise names.unknown_name(scope, callee, f"declare it: `stream {name} = ...` or `func`")


def _not_callable(scope: Scope, node: tree.Call, callee: tree.Name, keyword: str) -> ModelError:
    name = callee.name
    if name in BUILTINS or name in names.SPECIAL_FORMS:
        hint = f"it hides the built-in `{name}`; give it another name"
    elif keyword == "event":
        hint = f"write `schedule {node.span.text}`"
    elif keyword == "tally":
        hint = f"write `{name}.add(...)`"
    else:
        hint = f"for an element write `{name}[...]`" if node.arguments else "remove the `()`"
    kind = "a local" if keyword == "local" else scope.symbols.kind(name)
    return ModelError(say.NOT_CALLABLE.at(callee.span, name=name, kind=kind, hint=hint))


def _invoke(scope: Scope, node: tree.Call, callee: tree.Name, args: list[n.Expr]) -> n.Expr:
    symbols = scope.symbols
    symbols.used.add(callee.name)
    declaration = symbols.declared[callee.name]
    assert isinstance(declaration, tree.Definition)
    parameters = declaration.parameters
    order = bind(callee.name, node.span, node.arguments, [p.name.name for p in parameters])
    for parameter, position in zip(parameters, order, strict=True):
        arg, what = args[position], f"`{parameter.name.name}`"
        if parameter.annotation:
            args[position] = _as_annotated(scope, arg, parameter.annotation, what)
        if isinstance(arg.type, types.Array) and isinstance(arg.type.element, types.Collection):
            raise ModelError(say.NEEDS_INDEX.at(arg.span, text=arg.span.text))
    found = symbols.function(callee, tuple(args[position].type for position in order))
    if not scope.use(found.uses, node.span, callee.name):
        raise Unusable
    return n.Invoke(node.span, found.function.body.type, tuple(args), order, found.function)


def _as_annotated(scope: Scope, arg: n.Expr, annotation: tree.TypeName, what: str) -> n.Expr:
    needed = scope.symbols.resolve(annotation, types.List)
    if not isinstance(needed, types.List):
        return scope.as_type(arg, needed, what)
    if isinstance(arg.type, types.Collection) and types.fits(arg.type.element, needed.element):
        return arg
    return unknown(arg.span, arg) or scope.fail(scope.mismatch(arg, types.describe(needed), what))


# Built-ins from the table


def _builtin(scope: Scope, node: tree.Call, name: str, args: list[n.Expr]) -> n.Expr:
    if name in ("min", "max") and len(args) > 2 and not any(a.name for a in node.arguments):
        pair = replace(node, arguments=node.arguments[:2])
        while len(args) > 1:  # pairwise, so that a long list does not make a deep tree
            pairs = (args[i : i + 2] for i in range(0, len(args), 2))
            args = [_builtin(scope, pair, name, two) if two[1:] else two[0] for two in pairs]
        return args[0]
    forms = _forms_that_bind(node, name)
    use = Use.DRAW if forms[0][0].draws else Use.NONE
    if not scope.use(use, node.span) or unknown(node.span, *args):
        raise Unusable
    for form, order in forms:
        if all(_accepts(form, k, args[p].type) for k, p in zip(form.kinds, order, strict=True)):
            break
    else:  # complain about the most lenient form
        form, order = next((pair for pair in forms if "float" in pair[0].kinds), forms[0])
    for parameter, kind, position in zip(form.parameters, form.kinds, order, strict=True):
        arg, what = args[position], f"`{parameter}` of `{name}`"
        if kind in SCALARS:
            args[position] = scope.as_type(arg, SCALARS[kind], what)
        elif not _accepts(form, kind, arg.type):
            needed = "a table, array or list" + " of numbers" * ("Item" not in kind)
            raise ModelError(scope.mismatch(arg, needed, what, f"write `{name}([1, 2, 3])`"))
    if unknown(node.span, *args):
        raise Unusable
    of = SCALARS.get(form.result) or _element(form, args[order[0]].type)
    site = scope.symbols.site(scope.owner, scope.name, node) if form.draws else None
    return n.Call(node.span, of, tuple(args), order, form, site)


def _forms_that_bind(node: tree.Call, name: str) -> list[tuple[Builtin, tuple[int, ...]]]:
    forms, fitting, errors = BUILTINS[name], [], []
    for given in (
        a.name for a in node.arguments if name == "exp" and a.name and a.name.name != "x"
    ):
        hint = f"`exp` is e to a power; for a random time, write `exponential{node.span.text[3:]}`"
        raise ModelError(
            say.UNKNOWN_ARGUMENT.at(given.span, name=name, argument=given.name, hint=hint)
        )
    if forms[0].named and any(argument.name is None for argument in node.arguments):
        spelled = listing((f"`{_spell(form, node.arguments)}`" for form in forms), "or")
        raise ModelError(say.MUST_BE_NAMED.at(node.span, name=name, forms=spelled))
    for form in forms:
        try:
            fitting.append((form, bind(name, node.span, node.arguments, form.parameters)))
        except ModelError as error:
            errors.append(error.diagnostics)  # the error would keep its callers' frames alive
    if fitting:
        return fitting
    spellings = dict.fromkeys(f"`{form}`" for form in forms if form.parameters != ("rows",))
    if len(spellings) == 1 and not forms[0].named:
        raise ModelError(*errors[0])
    raise ModelError(say.NO_FORM.at(node.span, name=name, forms=listing(spellings, "or")))


def _spell(form: Builtin, arguments: Sequence[tree.Argument]) -> str:
    texts = [argument.value.span.text for argument in arguments] + ["..."] * len(form.parameters)
    pairs = zip(form.parameters, texts, strict=False)
    return f"{form.name}({', '.join(f'{parameter} = {text}' for parameter, text in pairs)})"


def _accepts(form: Builtin, kind: str, given: Type) -> bool:
    if kind in SCALARS:
        return types.fits(given, SCALARS[kind])
    if not isinstance(given, types.Collection):
        return False
    inner = kind.removeprefix("Sequence[").removesuffix("]")
    if inner.startswith("Sequence"):
        return isinstance(given, types.Table) and _accepts(form, inner, given.element)
    whole = isinstance(given, types.Array) and form.name in ("min", "max", "sum")
    element = given.cell if whole and isinstance(given, types.Array) else given.element
    if inner == "Item":
        return not isinstance(element, types.Array | types.List)
    return types.fits(element, _ELEMENTS[inner])


def _element(form: Builtin, of: Type) -> Type:
    assert isinstance(of, types.Collection)
    return of.element if form.result == "Item" else types.innermost(of)


# Special forms


def _length(scope: Scope, node: tree.Call) -> n.Expr:
    bind("len", node.span, node.arguments, ["values"])
    written = node.arguments[0].value
    if isinstance(written, tree.Name) and scope.names(written, "tally"):
        shape = scope.symbols.shape(written)
        if shape:
            return n.Literal(node.span, INT, shape[0])
    of = scope.value(written)
    if of.type != UNKNOWN and not isinstance(of.type, types.Collection):
        hint = "a number needs no `len`; compare it directly"
        raise ModelError(scope.mismatch(of, "a list, array or table", "what `len` measures", hint))
    return n.Length(node.span, INT, of)


def _more(scope: Scope, node: tree.Call) -> n.Expr:
    """Any stream but a sequence always has more, so that `--set` can swap one for the other."""
    stream = node.arguments[0].value if len(node.arguments) == 1 else None
    if not (isinstance(stream, tree.Name) and scope.names(stream, "stream")):
        if isinstance(stream, tree.Name) and not scope.symbols.keyword(stream.name):
            raise names.unknown_name(scope, stream, "`more` takes the name of a stream")
        raise ModelError(say.NOT_A_SEQUENCE.at(node.span))
    scope.use(Use.STATISTICS, node.span)
    tests: list[n.Expr] = []
    for part in reach(scope.symbols.function(stream).function.body):
        if isinstance(part, n.Call) and part.site and part.builtin.name == "sequence":
            if not _stands_alone(part.args[0]):
                raise ModelError(say.NOT_A_SEQUENCE.at(node.span))
            tests.append(n.More(node.span, BOOL, part.site, part.args[0]))
    if len(tests) > 1:
        return n.Logic(node.span, BOOL, "and", tuple(tests))
    return tests[0] if tests else n.Literal(node.span, BOOL, True)


def _stands_alone(table: n.Expr) -> bool:
    """Say whether a table can be evaluated again elsewhere, with no effect."""
    draws = any(isinstance(part, n.Call) and part.site for part in reach(table))
    return not draws and not any(isinstance(part, n.Local) for part in tree.walk(table))
