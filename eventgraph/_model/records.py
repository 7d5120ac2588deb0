"""The tables that a model's `record` statements fill."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from . import nodes as n
from . import types
from .effects import reach
from .program import Program

Columns = Mapping[str, types.Type]


class Part(NamedTuple):
    """Where a statement has the number for a column: in which of its values, and which field."""

    value: int
    fields: tuple[int, ...]
    type: types.Type


def tables_of(program: Program) -> dict[str, Columns]:
    """Return each table's columns, in the order of its first statement, and wide enough for all."""
    tables: dict[str, dict[str, types.Type]] = {}
    found = (node for node in reach(*program.event_list) if isinstance(node, n.Record))
    for statement in sorted(found, key=lambda node: node.span.start):
        columns = tables.setdefault(statement.name, {})
        for name, part in parts_of(statement).items():
            columns[name] = types.join(columns.get(name, part.type), part.type) or part.type
    return dict(tables)


def parts_of(statement: n.Record) -> dict[str, Part]:
    """An entity gives a column for each of its fields, such as `job.due`."""

    def parts(name: str, part: Part) -> Iterator[tuple[str, Part]]:
        if not isinstance(of := part.type, types.Entity):
            yield name, part
            return
        for i, (field, kind) in enumerate(zip(of.field_names, of.field_types, strict=True)):
            yield from parts(f"{name}.{field}", Part(part.value, (*part.fields, i), kind))

    named = enumerate(zip(statement.columns, statement.values, strict=True))
    return dict(each for i, (name, v) in named for each in parts(name, Part(i, (), v.type)))


def recording(program: Program) -> Program:
    """Return the program for which the engines work out the rows."""
    return replace(program, records=tables_of(program), signature=(program.signature, "records"))
