"""Runs a model one event at a time, noting what each does."""

from __future__ import annotations

from collections.abc import Container, Iterator
from typing import Any

from ..._diagnostics.catalogue import running as say
from ..._diagnostics.errors import RunError
from ..._model import types
from ..plan import Plan
from ..results import Step
from . import readout
from .event_list import EDGE, EVENT, Args, Entry
from .probe import How, Probe
from .simulation import Simulation


class _Journal(Probe):
    """What the current event has done."""

    def __init__(self) -> None:
        self.cells: dict[str, list[Any]] = {}
        self.clear()

    def clear(self) -> None:
        self.before: dict[tuple[str, int], Any] = {}
        self.observations: list[tuple[str, int, float]] = []
        self.made: list[Entry] = []
        self.removed: list[Entry] = []
        self.edges: dict[int, None] = {}

    def change(self, name: str, cell: int, how: How, value: Any) -> None:
        self.before.setdefault((name, cell), self.cells[name][cell])

    def observe(self, name: str, cell: int, value: float) -> None:
        self.observations.append((name, cell, value))

    def scheduled(self, entry: Entry) -> None:
        self.made.append(entry)
        self.edges[entry[EDGE]] = None

    def cancelled(self, edge: int, values: Args, entries: list[Entry]) -> None:
        self.removed += entries
        self.edges[edge] = None


class Trace(Iterator[Step]):
    """Iterates over the steps of one replication. `run` is the simulation behind it."""

    def __init__(
        self,
        plan: Plan,
        replication: int = 0,
        events: Container[str] | None = None,
        start: float = 0.0,
    ) -> None:
        self._journal = _Journal()
        self.run = Simulation(plan, replication, self._journal)
        self._journal.cells = self.run.memory.cells
        self._steps = self._follow(events, start)

    def __next__(self) -> Step:
        return next(self._steps)

    def _follow(self, events: Container[str] | None, start: float) -> Iterator[Step]:
        run = self.run

        def wanted(notice: Entry) -> bool:
            name = run.program.event_list[notice[EVENT]].name
            return (events is None or name in events) and run.memory.clock >= start

        try:
            while notice := run.step():
                if wanted(notice):
                    yield self._describe(notice)
                self._journal.clear()
        except RunError as error:
            # The event that breaks an invariant has been executed, and is the one worth seeing.
            finished = error.diagnostics[0].code == say.BROKEN_INVARIANT.code
            if finished and run.failed and wanted(run.failed):
                yield self._describe(run.failed)
            raise

    def _describe(self, entry: Entry) -> Step:
        """Return the step of the notice that has just been executed."""
        program, memory, journal = self.run.program, self.run.memory, self._journal
        changes = {}
        for (name, cell), before in journal.before.items():
            state, value = program.states[name], memory.cells[name][cell]
            if value != before or isinstance(state.cell, types.List):
                changes[state.cell_name(cell)] = types.plain(value, state.cell)
        notice = readout.notice(program, entry)
        return Step(
            time=notice.time,
            event=notice.event,
            args=notice.args,
            state=readout.state(program, memory),
            pending=readout.notices(program, sorted(self.run.event_list.entries())),
            changes=changes,
            observations=tuple(
                (program.tallies[name].cell_name(cell), value)
                for name, cell, value in journal.observations
            ),
            scheduled=readout.notices(program, journal.made),
            cancelled=readout.notices(program, journal.removed),
            _edges=tuple(journal.edges),
        )
