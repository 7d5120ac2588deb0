"""Turns `as` and `words`, and the arguments that name fields, into what the reader takes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..._data.request import Field
from ..._data.sheet import matches
from ..._diagnostics.catalogue import data as say
from ..._diagnostics.errors import Failure
from ..._diagnostics.phrases import count, listing, suggest
from ..._syntax import tree
from .. import types
from .scope import Scope

_RENAMED = {"sort": "sort_by", "gaps": "gaps_of", "durations": "lengths"}


@dataclass(frozen=True, eq=False)
class Named:
    """An enum or an entity as an argument, with what is written for its fields."""

    name: tree.Name
    type: types.Enum | types.Entity
    given: Mapping[str, Any]


class _Misfit(Exception):
    """Its text says why the arguments do not fit together."""


def with_fields(scope: Scope, function: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments as those of a `Request`. Raises Failure."""
    arguments = dict(given)
    shape, words = arguments.pop("as"), arguments.pop("words", None)
    try:
        if isinstance(shape.type, types.Enum):
            fields = [_column_of_words(shape.type, arguments)]
        else:
            fields = _fields(scope, shape, arguments)
            _name_fields(shape.type, fields, arguments)
        if words is not None:
            fields = _spelled(shape, fields, words)
        for each in () if arguments.get("by_position") else fields:
            _check_order(each)
    except _Misfit as misfit:
        raise Failure(say.DATA_ARGUMENTS, name=function, problem=str(misfit)) from None
    return arguments | {"fields": tuple(fields)}


def _column_of_words(enum: types.Enum, arguments: dict[str, Any]) -> Field:
    for key in ("unit", "gaps", "decimal"):
        if arguments.get(key):
            raise _Misfit(f"`as = {enum}` reads words, so it takes no `{key}`")
    headings = (arguments.pop("column"),) if "column" in arguments else ()
    return Field("", "enum", headings, members=enum.members)


def _fields(scope: Scope, shape: Named, arguments: Mapping[str, Any]) -> list[Field]:
    entity = shape.type
    assert isinstance(entity, types.Entity)
    if not entity.field_names:
        raise _Misfit(f"`{entity}` has no fields to read")
    if "column" in arguments:
        example = f'as = {entity}({entity.field_names[0]} = "Heading")'
        raise _Misfit(f"each field has its own column: leave out `column`, and write `{example}`")
    defaults, fields = scope.symbols.defaults(shape.name), []
    for name, of in zip(entity.field_names, entity.field_types, strict=True):
        given = shape.given.get(name, ())
        headings = given if isinstance(given, tuple) else (given,)
        default = scope.symbols.constant(defaults[name]) if name in defaults else None
        if given is False:
            if default is None:
                raise _Misfit(f"`{name} = false` asks for its default, but it has none")
            fields.append(Field(name, "entity", (), default))
            continue
        if isinstance(of, types.Entity) and (headings or default is None):
            raise _Misfit(
                f"`{name}` is {types.describe(of)}, but a column holds single values: read an "
                f"entity that has its fields in its place, or give `{name}` a default and no column"
            )
        if headings[1:] and of != types.FLOAT:
            raise _Misfit(f"a date and a time give a float: declare `{name}: float`")
        if isinstance(of, types.Enum):
            fields.append(Field(name, "enum", headings, default, of.members))
        else:
            kind = "entity" if isinstance(of, types.Entity) else str(of)
            fields.append(Field(name, kind, headings, default))
        by_name = any(isinstance(each, str) for each in headings) or (
            not headings and default is None
        )
        if arguments.get("header") is False and by_name:
            example = f"as = {entity}({name} = {len(fields) - 1})"
            raise _Misfit(f"without a header, each field needs a position: `{example}`")
    return fields


def _name_fields(entity: types.Entity, fields: list[Field], arguments: dict[str, Any]) -> None:
    """Check the arguments that name fields, and give them the names that they have in `Request`."""
    known = {each.name: each for each in fields}
    if arguments.get("durations") is True:
        example = next((each.name for each in fields[::-1] if each.type == "float"), "field")
        raise _Misfit(f'say which fields are lengths of time, as in `durations = ["{example}"]`')
    if arguments.get("overnight") is False:
        arguments["overnight"] = ()
    for key in ("sort", "gaps", "durations", "times", "overnight"):
        value = arguments.get(key, False)
        if isinstance(value, bool):
            continue
        for name in [value] if isinstance(value, str) else value:
            if name not in known:
                hint = suggest(name, known, f"it has {listing(known)}")
                raise _Misfit(f"`{key}` names `{name}`, which is no field of `{entity}`; {hint}")
            if key == "gaps" and known[name].type not in ("int", "float"):
                raise _Misfit(f"`{name}` is not a number, so it has no `gaps`")
            if key not in ("sort", "gaps") and known[name].type != "float":
                raise _Misfit(
                    f"`{key}` names `{name}`, but times are floats: declare `{name}: float`"
                )
        if key in _RENAMED:
            arguments[_RENAMED[key]], arguments[key] = value, key != "durations"
    for name in arguments.get("lengths", ()):
        if known[name].headings[1:]:
            raise _Misfit(f"lengths of time stand in one column, but `{name}` has two")
        if name in (*arguments.get("times", ()), *arguments.get("overnight", ())):
            raise _Misfit(f"`{name}` is named both as a length of time and as a time")


def _spelled(shape: Named, fields: list[Field], words: Named | tuple[Any, ...]) -> list[Field]:
    """A plain list serves all the fields of one enum."""
    enums = {each.name: each for each in fields if each.type == "enum"}
    if not enums:
        raise _Misfit(f"`words` spells the values of an enum, but `{shape.type}` has no such field")
    if not isinstance(words, Named):
        if len({each.members for each in enums.values()}) > 1:
            example = ", ".join(f"{name} = [...]" for name in enums)
            raise _Misfit(
                f"`{shape.type}` has several enums, so say whose words they are: "
                f"`words = {shape.type}({example})`, with only those that need it"
            )
        lists: Mapping[str, Any] = dict.fromkeys(enums, words)
    elif words.type == shape.type:
        lists = words.given
    else:
        raise _Misfit(f"`words` is for `{words.type}`, but `as` reads `{shape.type}`")
    for name, written in lists.items():
        if name not in enums:
            raise _Misfit(f"`{name}` is not of an enum, so it has no `words`")
        members, spelled = enums[name].members, tuple(str(word).strip() for word in written)
        if len(spelled) != len(members):
            raise _Misfit(
                f"`words` has {count(len(spelled), 'word')}, but needs one for each value, "
                f"in order: {listing(members)}"
            )
        for word in spelled:
            if spelled.count(word) > 1:
                raise _Misfit(f"`words` has `{word}` for two values")
        enums[name] = enums[name]._replace(words=spelled)
    return [enums.get(each.name, each) for each in fields]


def _check_order(field: Field) -> None:
    """Refuse a word that is the name of another value than the one that it would stand for."""
    for position, word in enumerate(field.words):
        named = matches(word, field.members)
        if named and position not in named:
            raise _Misfit(
                f"`{word}` would be read as `{field.members[position]}`, since `words` goes in the "
                f"enum's order: {listing(field.members)}. Put the words in that order; or, if this "
                "is meant, add `by_position = true`"
            )
