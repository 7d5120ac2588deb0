"""The numbers of a run that are summarised: its outputs, or else its tallies' and levels' means."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from .._diagnostics.errors import ModelError
from .._engine.results import Run
from .._model import nodes as n
from .._model import types
from .._model.constants import Evaluator, NotConstant
from .._model.program import Instance, Program

MOST_ELEMENTS = 1_000  # a larger array stays in the runs, but out of summaries and CSV files

Path = tuple[str | int, ...]
Outline = tuple[Any, ...] | None
"""A table's items, each as its own outline; None for a single value."""


@dataclass(frozen=True)
class Measure:
    name: str
    type: types.Type
    path: Path
    """The keys that lead to it, in a run's outputs if the model has any, or in its statistics."""
    in_table: bool = False

    def of(self, run: Run) -> float | None:
        value: Any = run.outputs or run.statistics
        for key in self.path:
            value = None if value is None else value[key]
        return None if value != value else value


def measures(instance: Instance) -> list[Measure]:
    program = instance.program
    if program.outputs:
        return [each for name in program.outputs for each in _of_output(instance, name)]
    return _of_statistics(program)


def _of_statistics(program: Program) -> list[Measure]:
    shapes = {
        name: each.shape for name, each in (*program.states.items(), *program.tallies.items())
    }
    levels = filter(program.timed.__contains__, (*program.states, *program.tracks))
    return [
        Measure(f"{cell.name}.{key}", types.FLOAT, (*cell.path, key))
        for key, names in (("time_mean", levels), ("mean", program.tallies))
        for name in names
        for cell in _numbers(name, types.Array(types.FLOAT, shapes.get(name, ())), (name,))
    ]


def _of_output(instance: Instance, name: str) -> Iterator[Measure]:
    expr = instance.program.outputs[name]
    if not isinstance(expr.type, types.Table):
        yield from _numbers(name, expr.type, (name,))
        return
    try:
        places = _places(_outline(instance, expr, {}))
    except (NotConstant, ModelError):
        return
    for indices in places if len(places) <= MOST_ELEMENTS else ():
        parts = _numbers(_indexed(name, indices), types.innermost(expr.type), (name, *indices))
        yield from (replace(part, in_table=True) for part in parts)


def _numbers(name: str, of: types.Type, path: Path) -> Iterator[Measure]:
    """Lists are left out, since their lengths can differ from run to run."""
    if isinstance(of, types.Scalar):
        yield Measure(name, of, path)
    elif isinstance(of, types.Entity):
        for field, kind in zip(of.field_names, of.field_types, strict=True):
            yield from _numbers(f"{name}.{field}", kind, (*path, field))
    elif isinstance(of, types.Array) and math.prod(of.shape) <= MOST_ELEMENTS:
        for indices in product(*map(range, of.shape)):
            yield from _numbers(_indexed(name, indices), of.cell, path + indices)


def _indexed(name: str, indices: tuple[int, ...]) -> str:
    return name + "".join(f"[{i}]" for i in indices)


def _outline(instance: Instance, expr: n.Expr, given: Mapping[int, Outline]) -> Outline:
    """Raises NotConstant if the table's lengths can differ from run to run."""
    constant = Evaluator(instance.params.__getitem__)
    match expr:
        case _ if not isinstance(expr.type, types.Table):
            return None
        case n.Build():
            return tuple(_outline(instance, item, given) for item in expr.items)
        case n.Convert():
            return _outline(instance, expr.operand, given)
        case n.OutputRef():
            return _outline(instance, instance.program.outputs[expr.name], {})
        case n.Local() if expr.key in given:
            return given[expr.key]
        case n.Invoke():
            pairs = zip(expr.function.parameters, expr.order, strict=True)
            args = {p.key: _outline(instance, expr.args[i], given) for p, i in pairs}
            return _outline(instance, expr.function.body, args)
        case n.Conditional() | n.Element():
            options = (
                {_outline(instance, value, given) for value in expr.values}
                if isinstance(expr, n.Conditional)
                else set(_outline(instance, expr.base, given) or ())
            )
            if len(options) == 1:
                return options.pop()
    return _outline_of(constant(expr), expr.type)


def _outline_of(value: Any, of: types.Type) -> Outline:
    if not isinstance(of, types.Table):
        return None
    if len(value) > MOST_ELEMENTS:
        raise NotConstant
    return tuple(_outline_of(item, of.element) for item in value)


def _places(outline: Outline) -> list[tuple[int, ...]]:
    if outline is None:
        return [()]
    return [(i, *rest) for i, item in enumerate(outline) for rest in _places(item)]
