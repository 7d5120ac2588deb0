"""Everything about a run that changes, apart from its event list and its random values."""

from __future__ import annotations

from array import array
from collections import deque
from dataclasses import dataclass, replace
from math import nan
from typing import Any

from ..._model import types
from ..._model.program import Program
from .. import agenda
from ..gauges import Gauge
from ..plan import Plan
from ..statistics import Level, Tally


@dataclass(slots=True)
class Memory:
    """Each dict gives a flat list of cells for a name. A scalar is an array of one cell."""

    cells: dict[str, list[Any]]
    """The states, and the tracks as they were after the last event. A list is a deque."""
    baselines: dict[str, list[Any]]
    """The cells of the program's `baselined` states, as they were when statistics began."""
    levels: dict[str, list[Level]]
    tallies: dict[str, list[Tally]]
    samples: dict[str, list[array[float]]]
    bins: dict[str, list[dict[float, float]]]
    agendas: dict[str, list[int]]
    """The words of each watch's agenda."""
    counts: list[int]
    """The executions of each event."""
    unobserved: list[int]
    """Those of them that came before statistics began."""
    gauges: list[Gauge]
    """For each of the program's `gauged` edges."""
    items: int
    """In all lists together."""
    warmup: float
    """When statistics will restart. Infinite once they have."""
    start: float = 0.0
    """When statistics began."""
    clock: float = 0.0
    executed: int = 0
    executed_before: int = 0
    """The events executed before the current instant."""
    ended: str | None = None
    turns: int = 0
    """Those that the loops of the current event or rule have taken."""

    @classmethod
    def initial(cls, plan: Plan) -> Memory:
        names = *plan.instance.initial, *plan.instance.program.tracks
        cells: dict[str, list[Any]] = {name: [] for name in names}
        memory = cls(cells, {}, {}, {}, {}, {}, {}, [], [], [], 0, plan.warmup)
        memory.restart(plan)
        return memory

    def restart(self, plan: Plan) -> None:
        """Go back to before `Run`. Our own lists stay, since generated code holds them."""
        program, self.items = plan.instance.program, 0
        for name, first in plan.instance.initial.items():
            if isinstance(program.states[name].cell, types.List):
                self.cells[name][:] = map(deque, first)
                self.items += sum(map(len, first))
            else:
                self.cells[name][:] = first
        for name in program.tracks:
            self.cells[name][:] = [nan] * program.variables[name].size
        for name, watch in program.watches.items():
            self.agendas.setdefault(name, [])[:] = [0] * agenda.words(watch.size)
        self.counts[:] = [0] * len(program.events)
        self.gauges = [Gauge() for _ in program.gauged]
        self.warmup, self.clock, self.ended = plan.warmup, 0.0, None
        self.executed = self.executed_before = 0
        self.restart_statistics(program, 0.0)

    def restart_statistics(self, program: Program, now: float) -> None:
        self.start, self.unobserved = now, self.counts.copy()
        for name in program.baselined:
            self.baselines.setdefault(name, [])[:] = self.cells[name]
        for name in program.timed:
            self.levels.setdefault(name, [])[:] = [Level(now) for _ in self.cells[name]]
        for name, tally in program.tallies.items():
            self.tallies.setdefault(name, [])[:] = [Tally() for _ in range(tally.size)]
        for name in program.sampled:
            self.samples.setdefault(name, [])[:] = [array("d") for _ in self.tallies[name]]
        for name in program.binned:
            self.bins.setdefault(name, [])[:] = [{} for _ in range(program.variables[name].size)]

    def release(self) -> None:
        for group in (
            self.cells,
            self.baselines,
            self.levels,
            self.tallies,
            self.samples,
            self.bins,
        ):
            for cells in group.values():
                cells.clear()

    def copy(self) -> Memory:
        return replace(
            self,
            cells={name: _copied(cells) for name, cells in self.cells.items()},
            baselines={name: cells.copy() for name, cells in self.baselines.items()},
            levels={name: [x.copy() for x in cells] for name, cells in self.levels.items()},
            tallies={name: [x.copy() for x in cells] for name, cells in self.tallies.items()},
            samples={name: [x[:] for x in cells] for name, cells in self.samples.items()},
            bins={name: [x.copy() for x in cells] for name, cells in self.bins.items()},
            agendas={name: words.copy() for name, words in self.agendas.items()},
            counts=self.counts.copy(),
            gauges=[each.copy() for each in self.gauges],
        )

    def take_over(self, other: Memory) -> None:
        """Take another memory's contents. Our own lists stay, as in `restart`."""
        for group in ("cells", "baselines", "levels", "tallies", "samples", "bins", "agendas"):
            theirs = getattr(other, group)
            for name, cells in getattr(self, group).items():
                cells[:] = theirs[name]
        self.counts[:], self.unobserved, self.gauges = other.counts, other.unobserved, other.gauges
        for scalar in ("items", "warmup", "start", "clock", "executed", "executed_before", "ended"):
            setattr(self, scalar, getattr(other, scalar))


def level_of(cell: Any) -> float:
    """Return what time-weighted statistics see of a cell: its number, or its list's length."""
    return float(len(cell) if type(cell) is deque else cell)


def _copied(cells: list[Any]) -> list[Any]:
    return [each.copy() for each in cells] if cells and type(cells[0]) is deque else cells.copy()
