"""Reads a run's memory out as plain values, and computes its outputs."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from heapq import nsmallest
from typing import Any

from ..._model import types
from ..._model.nodes import TALLY_STATISTICS, TIME_STATISTICS
from ..._model.program import Program, Variable
from ..results import Notice, Run
from ..statistics import Level, Tally
from . import failures
from .event_list import Entry
from .memory import Memory, level_of
from .simulation import Simulation
from .undefined import CAUGHT, or_undefined

SHOWN_NOTICES = 10
_OF_LEVELS = {key: getattr(Level, key) for key in TIME_STATISTICS}
_OF_TALLIES = {key: getattr(Tally, key) for key in TALLY_STATISTICS}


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
        try:
            run.outputs[name] = value = or_undefined(run.results[name], run.memory.clock)
        except CAUGHT as error:
            raise failures.explain(run, error, name) from None
        found[name] = types.plain(value, program.outputs[name].type)
    return found


def _statistics(run: Simulation) -> dict[str, Any]:
    program, memory = run.program, run.memory
    found: dict[str, Any] = {}
    for name, values in memory.cells.items():
        if name in program.timed:
            cells = [
                _read(_OF_LEVELS, level, level_of(value), memory.clock, memory.start)
                for level, value in zip(memory.levels[name], values, strict=True)
            ]
            found[name] = _nested(cells, program.variables[name])
    for name, tallies in memory.tallies.items():
        cells = [_read(_OF_TALLIES, tally) for tally in tallies]
        found[name] = _nested(cells, program.tallies[name])
    for name, count, pending in zip(
        program.events, memory.counts, run.event_list.pending, strict=True
    ):
        found[name] = {"count": count, "pending": pending}
    return found


def _read(readings: dict[str, Callable[..., float]], *args: Any) -> dict[str, float | None]:
    return {key: x if (x := read(*args)) == x else None for key, read in readings.items()}


def _nested(cells: list[Any], of: Variable) -> Any:
    return types.nest(cells, of.shape, of.axes)
