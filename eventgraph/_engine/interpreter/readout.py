"""Reads a run's memory out as plain values, and computes its outputs."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from heapq import nsmallest
from typing import Any

from ..._diagnostics.catalogue import running as say
from ..._model import nodes as n
from ..._model import types
from ..._model.nodes import TALLY_STATISTICS, TIME_STATISTICS
from ..._model.program import Program
from ..results import Notice, Run
from ..statistics import Level, Tally
from . import failures
from .event_list import Entry
from .memory import Memory, level_of
from .prepared import prepare_expression
from .simulation import Simulation

SHOWN_NOTICES = 10
_OF_LEVELS = {key: getattr(Level, key) for key in TIME_STATISTICS}
_OF_TALLIES = {key: getattr(Tally, key) for key in TALLY_STATISTICS}
_UNDEFINED = (say.DIVISION_BY_ZERO, say.DOMAIN, say.UNDEFINED, say.NO_VALUES, say.NEGATIVE_POWER)


def result(run: Simulation) -> Run:
    """Return the results of a run. One that has not ended counts as interrupted."""
    memory, program = run.memory, run.program
    memory.ended = memory.ended or "interrupted"
    return Run(
        replication=run.replication,
        clock=memory.clock,
        events=memory.executed,
        ended=memory.ended,
        state=state(program, memory),
        statistics=_statistics(run),
        outputs=outputs(run),
        pending=notices(program, nsmallest(SHOWN_NOTICES, run.event_list.entries())),
    )


def ending(run: Simulation) -> Run:
    """Return where a run stands, without its state or its results."""
    memory, first = run.memory, nsmallest(SHOWN_NOTICES, run.event_list.entries())
    position = run.replication, memory.clock, memory.executed, memory.ended or "interrupted"
    return Run(*position, {}, {}, {}, notices(run.program, first))


def state(program: Program, memory: Memory) -> dict[str, Any]:
    return {
        name: types.plain(memory.cells[name] if each.shape else memory.cells[name][0], each.type)
        for name, each in program.states.items()
    }


def notices(program: Program, entries: Iterable[Entry]) -> tuple[Notice, ...]:
    return tuple([notice(program, entry) for entry in entries])


def notice(program: Program, entry: Entry) -> Notice:
    time, rank, _, number, args, _ = entry
    event = program.event_list[number]
    plain = tuple(map(types.plain, args, [parameter.type for parameter in event.parameters]))
    return Notice(time, event.name, plain, int(-rank) if rank.is_integer() else -rank)


def outputs(run: Simulation) -> dict[str, Any]:
    program, found = run.program, dict.fromkeys(run.program.outputs)
    for name in program.output_order:
        run.outputs[name] = value = _evaluated(run, name, run.results[name])
        found[name] = _plain(run, name, program.outputs[name], value)
    return found


def _evaluated(run: Simulation, name: str, function: Callable[[float], Any]) -> Any:
    try:
        return _defined(function(run.memory.clock))
    except failures.CAUGHT as error:
        if failures.as_failure(error).entry not in _UNDEFINED:
            raise failures.explain(run, error, name) from None
        return None


def _plain(run: Simulation, name: str, expr: n.Expr, value: Any) -> Any:
    """In a table that is written out, an undefined item leaves the others their values."""
    if value is not None:
        return types.plain(value, expr.type)
    while isinstance(expr, n.Invoke) and not expr.args:
        expr = expr.function.body
    if not isinstance(expr, n.Build):
        return None
    functions = (run.bind(prepare_expression(run.program, i))["evaluate"] for i in expr.items)
    return [
        _plain(run, name, item, _evaluated(run, name, function))
        for item, function in zip(expr.items, functions, strict=True)
    ]


def _statistics(run: Simulation) -> dict[str, Any]:
    program, memory = run.program, run.memory
    found: dict[str, Any] = {}
    for name, values in memory.cells.items():
        if name in program.timed:
            cells = [
                _read(_OF_LEVELS, level, level_of(value), memory.clock, memory.start)
                for level, value in zip(memory.levels[name], values, strict=True)
            ]
            found[name] = types.nest(
                cells, program.states[name].shape if name in program.states else ()
            )
    for name, tallies in memory.tallies.items():
        cells = [_read(_OF_TALLIES, tally) for tally in tallies]
        found[name] = types.nest(cells, program.tallies[name].shape)
    for name, count, pending in zip(
        program.events, memory.counts, run.event_list.pending, strict=True
    ):
        found[name] = {"count": count, "pending": pending}
    return found


def _read(readings: dict[str, Callable[..., float]], *args: Any) -> dict[str, float | None]:
    return {key: x if (x := read(*args)) == x else None for key, read in readings.items()}


def _defined(value: Any) -> Any:
    return None if isinstance(value, float) and math.isnan(value) else value
