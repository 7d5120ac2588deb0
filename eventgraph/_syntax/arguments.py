"""Matches the arguments of a call or an edge with the parameters that they are for."""

from collections.abc import Collection, Sequence

from .._diagnostics.catalogue import meaning as say
from .._diagnostics.errors import ModelError
from .._diagnostics.phrases import count, listing, suggest
from .._diagnostics.source import Span
from . import tree


def bind(
    name: str,
    span: Span,
    arguments: Sequence[tree.Argument],
    parameters: Sequence[str],
    optional: Collection[str] = (),
) -> tuple[int, ...]:
    """Return the position of each parameter's argument. Raises ModelError if they do not pair.

    The optional ones that are left out get the positions after the last argument.
    """
    if not (arguments or parameters):
        return ()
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
    left_out = [each for each in parameters if each not in given]
    if (named or optional) and (missing := [each for each in left_out if each not in optional]):
        names = listing(f"`{parameter}`" for parameter in missing)
        raise ModelError(say.MISSING_ARGUMENT.at(span, name=name, missing=names, hint=form))
    if len(arguments) > len(parameters) or (left_out and not optional):
        needed = count(len(parameters), "argument") if parameters else "no arguments"
        values = {"name": name, "needed": needed, "given": str(len(arguments) or "none")}
        raise ModelError(say.ARGUMENT_COUNT.at(span, **values, hint=form))
    given |= {parameter: len(arguments) + i for i, parameter in enumerate(left_out)}
    return tuple(given[parameter] for parameter in parameters)
