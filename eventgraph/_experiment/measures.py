"""The numbers of a run that are summarised: its outputs, or else its tallies' and levels' means."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from .._diagnostics.errors import ModelError
from .._engine.results import Run
from .._lowering.outline import generated, is_hidden
from .._model import types
from .._model.constants import NotConstant
from .._model.program import Instance, Program
from .outlines import MOST_ELEMENTS, Outline, outline

Path = tuple[str | int, ...]


@dataclass(frozen=True)
class Measure:
    name: str
    type: types.Type
    path: Path
    """The keys that lead to it, in a run's outputs if the model has any, or in its statistics."""
    in_table: bool = False
    member: str | None = None
    """For the value of an enum: it measures whether that is this one."""

    def of(self, run: Run) -> float | None:
        value: Any = run.outputs or run.statistics
        for key in self.path:
            value = None if value is None else value[key]
        if self.member and value is not None:
            return value == self.member if isinstance(value, str) else None
        return None if value != value else value

    def of_each(self, outputs: Mapping[str, list[Any]]) -> list[float | None]:
        """Like `of`, given each output's values in many runs."""
        values = outputs[str(self.path[0])]
        for key in self.path[1:]:
            values = [None if value is None else value[key] for value in values]
        if self.member:
            return [value == self.member if isinstance(value, str) else None for value in values]
        return [None if value != value else value for value in values]


def title_of(program: Program, name: str) -> str:
    """Return the name of an output or of one of its parts, with its label in place of its own."""
    output, part = re.split(r"(?=[\[.]|\Z)", name, maxsplit=1)
    label = program.labels.get(output)
    return f"{label} {part.removeprefix('.')}".rstrip() if label else name


def measures(instance: Instance) -> list[Measure]:
    program = instance.program
    if program.outputs:
        return [each for name in program.outputs for each in _of_output(instance, name)]
    return _of_statistics(program)


def _of_statistics(program: Program) -> list[Measure]:
    timed = (name for name in (*program.states, *program.tracks) if name in program.timed)
    groups = [
        ("time_mean", [program.variables[name] for name in timed if not is_hidden(name)]),
        ("mean", list(program.tallies.values())),
    ]
    if outline := program.outline:
        busy = ((name, program.states[generated(name, "busy")]) for name in outline.resources)
        groups.insert(0, ("utilisation", [replace(each, name=name) for name, each in busy]))
    return [
        Measure(f"{cell.name}.{key}", types.FLOAT, (*cell.path, key))
        for key, variables in groups
        for each in variables
        for cell in _numbers(
            each.name, types.Array(types.FLOAT, each.shape, each.axes), (each.name,)
        )
    ] + [
        Measure(f"{name}.count", types.INT, (name, "count"))
        for name in (outline.processes if outline else ())
        if name != "Run"
    ]


def _of_output(instance: Instance, name: str) -> Iterator[Measure]:
    expr = instance.program.outputs[name]
    if not isinstance(expr.type, types.Table):
        yield from _numbers(name, expr.type, (name,))
        return
    try:
        places = _places(outline(instance, expr))
    except (NotConstant, ModelError):
        return
    for indices in places if len(places) <= MOST_ELEMENTS else ():
        parts = _numbers(
            types.indexed(name, indices, types.axes_of(expr.type)),
            types.innermost(expr.type),
            (name, *indices),
        )
        yield from (replace(part, in_table=True) for part in parts)


def _numbers(name: str, of: types.Type, path: Path) -> Iterator[Measure]:
    """Lists are left out, since their lengths can differ from run to run."""
    if isinstance(of, types.Enum):
        yield from (Measure(f"{name}.{each}", types.BOOL, path, member=each) for each in of.members)
    elif isinstance(of, types.Scalar):
        yield Measure(name, of, path)
    elif isinstance(of, types.Entity):
        for field, kind in zip(of.field_names, of.field_types, strict=True):
            yield from _numbers(f"{name}.{field}", kind, (*path, field))
    elif isinstance(of, types.Array) and math.prod(of.shape) <= MOST_ELEMENTS:
        for indices in product(*map(range, of.shape)):
            yield from _numbers(types.indexed(name, indices, of.axes), of.cell, path + indices)


def _places(outline: Outline) -> list[tuple[int, ...]]:
    if outline is None:
        return [()]
    return [(i, *rest) for i, item in enumerate(outline) for rest in _places(item)]
