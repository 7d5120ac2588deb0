"""The numbers of a run that are summarised: its outputs, or else its tallies' and levels' means."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

from .._engine.results import Run
from .._model import types
from .._model.program import Program

_MOST_ELEMENTS = 1_000  # a larger array stays in the runs, but out of summaries and CSV files


@dataclass(frozen=True)
class Measure:
    name: str
    type: types.Type
    path: tuple[str | int, ...]
    """The keys that lead to it, in a run's outputs if the model has any, or in its statistics."""

    def of(self, run: Run) -> float | None:
        value: Any = run.outputs or run.statistics
        for key in self.path:
            value = None if value is None else value[key]
        return None if value != value else value


def measures(program: Program) -> list[Measure]:
    if program.outputs:
        return [m for name, e in program.outputs.items() for m in _numbers(name, e.type, (name,))]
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


def _numbers(name: str, of: types.Type, path: tuple[str | int, ...]) -> Iterator[Measure]:
    """Lists and tables are left out, since their lengths can differ from run to run."""
    if isinstance(of, types.Scalar):
        yield Measure(name, of, path)
    elif isinstance(of, types.Entity):
        for field, kind in zip(of.field_names, of.field_types, strict=True):
            yield from _numbers(f"{name}.{field}", kind, (*path, field))
    elif isinstance(of, types.Array) and math.prod(of.shape) <= _MOST_ELEMENTS:
        for indices in product(*map(range, of.shape)):
            yield from _numbers(name + "".join(f"[{i}]" for i in indices), of.cell, path + indices)
