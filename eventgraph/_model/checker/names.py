"""Resolves a bare name, and says what was probably meant when it cannot be used."""

import math
import re
from dataclasses import replace

from ..._diagnostics.catalogue import meaning as say
from ..._diagnostics.errors import ModelError
from ..._diagnostics.phrases import listing, suggest
from ..._lowering.composition import EACH
from ..._lowering.core import OUTPUT, Lasting
from ..._syntax import tree
from .. import nodes as n
from .. import types
from ..library import BUILTINS
from ..types import FLOAT
from . import arrays, enums
from .inference import Unusable
from .places import Use
from .scope import Part, Scope

SPECIAL_FORMS = (
    "len",
    "more",
    "csv",
    "excel",
    "range",
    "truncate",
    "count",
    "any",
    "next",
    "whole",
)
"""Built-in names that look like functions, but take something other than values."""

_IMPORTABLE = re.compile(r"^(?:func|entity|enum) +(\w+)", re.MULTILINE)
"""Only those that a model uses are among its declarations."""
_ELSEWHERE = {
    "True": "true",
    "False": "false",
    "now": "clock",
    "time": "clock",
    "CLK": "clock",
    "elapsed": "observed",
    "infinity": "inf",
    "ln": "log",
    "pow": "**",
    "length": "len",
    "size": "len",
    "rand": "uniform",
    "random": "uniform",
    "RND": "uniform",
    "expo": "exponential",
    "expovariate": "exponential",
    "gauss": "normal",
    "tria": "triangular",
    "xlsx": "excel",
}
_ADVICE = {
    "print": "`eg trace` shows every change; for a result, declare an `output`",
    **dict.fromkeys(
        ("none", "None", "null", "NULL", "nil", "nothing"),
        "every variable has a value; use -1 for no index, `inf` for no time, or a bool beside it",
    ),
    **dict.fromkeys(
        ("discrete", "Discrete", "DISC", "disc", "categorical", "choices", "pick"),
        "write `choice([1, 2, 3], [0.5, 0.3, 0.2])`: the values, then the chance of each",
    ),
    **dict.fromkeys(
        ("delay", "hold", "sleep", "timeout"),
        "declare it; or, to let time pass, write `schedule Next after 5`, or `wait 5` in a process",
    ),
    "pass": "a block may simply be empty: `{ }`",
    "_": "`_` stands for any value only among the arguments of `cancel`, `.due` and `.pending`",
}
_OFTEN_NAMES = ("count", "next", "mean", "sd", "diff", "whole")
"""Built-ins that, without parentheses, are more likely to be something left undeclared."""
_HOW_TO_READ = {
    "tally": "read a statistic, such as `{0}.mean`, or add to it with `{0}.add(x)`",
    "event": "read `{0}.count` or `{0}.pending`, or write `schedule {0}`",
    "entity": "build one with `{0}(...)`",
    "resource": "read `{0}.busy`, `{0}.free` or `{0}.queue`, or hold it: `with {0} {{ ... }}`",
}


def value_of(scope: Scope, node: tree.Name) -> n.Expr:
    """Return what a name stands for as a value: a local, then a declaration, then an output."""
    name, symbols = node.name, scope.symbols
    if binding := scope.locals.get(node.key):
        if isinstance(binding.stands_for, Part):
            return arrays.read(scope, node.span, binding.stands_for)
        other = binding.stands_for
        return replace(other, span=node.span) if other else scope.local(node)
    if scope.bare_enum and name in scope.bare_enum.members:
        return enums.member(node.span, scope.bare_enum, node)
    keyword = None if node.scope == OUTPUT else scope.keyword(node)
    may_be_output = node.scope == OUTPUT or (node.scope >= 0 and "." not in name)
    is_output = may_be_output and name in symbols.outputs
    other_output = is_output and symbols.outputs[name] is not scope.owner
    reads_output = other_output and Use.OUTPUTS in scope.place.allows
    if keyword in ("param", "state", "track"):
        expr = declared_value(scope, node)
        differs = reads_output and symbols.outputs[name].value.span.text != name
        if differs and not isinstance(expr.type, types.Collection):
            raise ModelError(say.AMBIGUOUS_OUTPUT.at(node.span, name=name, kind=symbols.kind(name)))
        return expr
    if name == "observed" and not (keyword or reads_output):
        scope.use(Use.STATISTICS, node.span)
        return n.Observed(node.span, FLOAT)
    if reads_output or (keyword is None and is_output):
        if not scope.use(Use.OUTPUTS, node.span):
            raise Unusable
        return n.OutputRef(node.span, symbols.output(node).type, name)
    if keyword == "enum":
        return enums.values(node.span, symbols.enum(node))
    if keyword in _HOW_TO_READ:
        kind, hint = symbols.kind(name), _HOW_TO_READ[keyword].format(name)
        raise ModelError(say.NOT_A_VALUE.at(node.span, name=name, kind=kind, hint=hint))
    if keyword or ((name in BUILTINS or name in SPECIAL_FORMS) and name not in _OFTEN_NAMES):
        kind = symbols.kind(name) if keyword else "a built-in function"
        arguments = "" if keyword == "stream" else "..."
        raise ModelError(say.NEEDS_CALL.at(node.span, name=name, kind=kind, arguments=arguments))
    if name == "pi":
        return n.Literal(node.span, FLOAT, math.pi)
    raise unknown_name(scope, node, f"declare it: `param {name} = ...` or `state {name} = 0`")


def declared_value(scope: Scope, node: tree.Name) -> n.Expr:
    """Return the value of a param, a state or a track."""
    symbols = scope.symbols
    symbols.used.add(node.name)
    if symbols.keyword(node.name) == "param":
        return n.ParamRef(node.span, symbols.param(node)[0], node.name)
    return arrays.read(scope, node.span, Part(node, ()))


def unknown_name(scope: Scope, node: tree.Name, otherwise: str) -> ModelError:
    """Return the error for a name that nothing declares."""
    name = node.name
    names = (each.name for each in scope.locals.values())
    own = [
        e.name for e in names if e.scope == node.scope or (isinstance(e, Lasting) and e.scope > 0)
    ]
    declared = [key for key, each in scope.symbols.declared.items() if not each.name.span.is_made]
    declared += scope.symbols.outputs if Use.OUTPUTS in scope.place.allows else ()
    if part := node.span.source.part:
        declared = [each.replace(EACH, ".").partition(f"{part}.")[2] for each in declared]
    own += declared
    imported = scope.symbols.composition.sources if scope.symbols.composition else ()
    own += (x for each in imported for x in _IMPORTABLE.findall(each.text) if x != name)
    built_in = [
        *BUILTINS,
        *SPECIAL_FORMS,
        "clock",
        "pi",
        "inf",
        "true",
        "false",
        "stop",
    ]
    elsewhere = (
        each.name.span.line
        for each in tree.walk(scope.owner)
        if isinstance(each, tree.Let) and each.name.key == node.key
    )
    enum = next(
        (
            each.name.name
            for each in scope.symbols.declared.values()
            if isinstance(each, tree.Enum) and name in (member.name for member in each.members)
        ),
        None,
    )
    if line := next(elsewhere, None):
        hint = f"the `let` on line {line} is visible only from there to the end of its own block"
    elif scope.bare_enum:
        members = scope.bare_enum.members
        hint = suggest(name, members, f"`{scope.bare_enum}` has {listing(members)}")
    elif enum:
        hint = f"write `{enum}.{name}`"
    elif name in _ELSEWHERE:
        hint = f"did you mean `{_ELSEWHERE[name]}`?"
    else:
        hint = _ADVICE.get(name) or suggest(name, own) or suggest(name, built_in, otherwise)
    return ModelError(say.UNKNOWN_NAME.at(node.span, name=name, hint=hint))
