"""Reads a run's memory out as plain values, and computes its outputs."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from heapq import nsmallest
from math import inf
from typing import Any

from ..._lowering.outline import generated, is_hidden
from ..._model import types
from ..._model.nodes import TALLY_STATISTICS, TIME_STATISTICS
from ..._model.program import Program, Variable
from ..results import Notice, Run
from ..statistics import Level, Tally
from . import failures
from .event_list import Entry
from .memory import Memory, level_of
from .roster import Roster
from .simulation import Simulation
from .undefined import CAUGHT, or_undefined
from .waiting import deadlock, waiting

SHOWN_NOTICES = 10
_OF_LEVELS = {key: getattr(Level, key) for key in TIME_STATISTICS}
_OF_TALLIES = {key: getattr(Tally, key) for key in TALLY_STATISTICS}


def result(run: Simulation) -> Run:
    """Return the results of a run. One that has not ended counts as interrupted."""
    memory, program = run.memory, run.program
    memory.ended = memory.ended or "interrupted"
    roster = Roster(program, memory)
    return Run(
        replication=run.replication,
        clock=memory.clock,
        events=memory.executed,
        ended=memory.ended,
        state=state(program, memory),
        statistics=_statistics(run),
        outputs=outputs(run),
        pending=pending(roster, nsmallest(SHOWN_NOTICES, run.event_list.entries())),
        waiting=waiting(roster) if program.outline else (),
        _deadlock=deadlock(roster) if program.outline else None,
    )


def ending(run: Simulation) -> Run:
    """Return where a run stands, without its state or its results."""
    memory, first = run.memory, nsmallest(SHOWN_NOTICES, run.event_list.entries())
    position = run.replication, memory.clock, memory.executed, memory.ended or "interrupted"
    return Run(*position, {}, {}, {}, pending(Roster(run.program, memory), first))


def state(program: Program, memory: Memory) -> dict[str, Any]:
    return {
        name: types.plain(memory.cells[name] if each.shape else memory.cells[name][0], each.type)
        for name, each in program.shown_states.items()
    }


def pending(roster: Roster, entries: Iterable[Entry]) -> tuple[Notice, ...]:
    """Describe the first notices. The processes whose turn it is come before all but one."""
    found = [roster.notice(entry) for entry in entries if roster.is_shown(entry)]
    if roster.program.outline:
        first = sum(each.priority == inf and each.time == roster.memory.clock for each in found)
        found[first:first] = roster.ready()
    return tuple(found)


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
        if name in program.timed and not is_hidden(name):
            cells = [
                _read(_OF_LEVELS, level, level_of(value), memory.clock, memory.start)
                for level, value in zip(memory.levels[name], values, strict=True)
            ]
            found[name] = _nested(cells, program.variables[name])
    for name, tallies in memory.tallies.items():
        cells = [_read(_OF_TALLIES, tally) for tally in tallies]
        found[name] = _nested(cells, program.tallies[name])
    for name, count, due in zip(program.events, memory.counts, run.event_list.pending, strict=True):
        if name in program.named_events:
            found[name] = {"count": count, "pending": due}
    for name in program.outline.resources if program.outline else ():
        shares = ({"utilisation": each} for each in _utilisation(memory, name))
        found[name] = _nested(list(shares), program.states[generated(name, "busy")])
    return found


def _utilisation(memory: Memory, resource: str) -> list[float | None]:
    """It is undefined unless a model asks for it, or has no outputs."""

    def means(member: str) -> list[float]:
        name = generated(resource, member)
        pairs = zip(memory.levels.get(name, ()), memory.cells.get(name, ()), strict=False)
        return [Level.time_mean(x, float(now), memory.clock, memory.start) for x, now in pairs]

    pairs = zip(means("busy"), means("scale"), strict=False)
    shares = [min(busy / scale, 1.0) if scale > 0 else None for busy, scale in pairs]
    return shares or [None] * len(memory.cells[generated(resource, "busy")])


def _read(readings: dict[str, Callable[..., float]], *args: Any) -> dict[str, float | None]:
    return {key: x if (x := read(*args)) == x else None for key, read in readings.items()}


def _nested(cells: list[Any], of: Variable) -> Any:
    return types.nest(cells, of.shape, of.axes)
