"""Matches the arguments of a call or an edge with the parameters that they are for."""

from collections.abc import Sequence

from ..._diagnostics.catalogue import meaning as say
from ..._diagnostics.errors import ModelError
from ..._diagnostics.phrases import count, listing, suggest
from ..._diagnostics.source import Span
from ..._syntax import tree


def bind(
    name: str, span: Span, arguments: Sequence[tree.Argument], parameters: Sequence[str]
) -> tuple[int, ...]:
    """Return the position of each parameter's argument. Raises ModelError if they do not pair."""
    form = f"write `{name}({', '.join(parameters)})`"
    given: dict[str, int] = {}
    named = False
    for position, argument in enumerate(arguments):
        if argument.name:
            parameter, named = argument.name.name, True
            if parameter not in parameters:
                hint = suggest(parameter, parameters, form)
                values = {"name": name, "argument": parameter, "hint": hint}
                raise ModelError(say.UNKNOWN_ARGUMENT.at(argument.name.span, **values))
            if parameter in given:
                raise ModelError(say.REPEATED_ARGUMENT.at(argument.span, argument=parameter))
        elif named:
            raise ModelError(say.POSITION_AFTER_NAME.at(argument.span))
        elif position < len(parameters):
            parameter = parameters[position]
        else:
            break
        given[parameter] = position
    if named and len(given) < len(parameters):
        missing = listing(f"`{parameter}`" for parameter in parameters if parameter not in given)
        raise ModelError(say.MISSING_ARGUMENT.at(span, name=name, missing=missing, hint=form))
    if len(arguments) != len(parameters):
        needed = count(len(parameters), "argument") if parameters else "no arguments"
        values = {"name": name, "needed": needed, "given": str(len(arguments) or "none")}
        raise ModelError(say.ARGUMENT_COUNT.at(span, **values, hint=form))
    return tuple(given[parameter] for parameter in parameters)
