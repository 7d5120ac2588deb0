"""What the player shows for each event, as text, in a size that does not grow with the model."""

from __future__ import annotations

from collections import deque
from heapq import nsmallest
from typing import Any

from ..._diagnostics.errors import RunError
from ..._diagnostics.phrases import show, show_call
from ..._engine.interpreter import readout
from ..._engine.interpreter.event_list import EDGE, EVENT, Args, Entry
from ..._engine.interpreter.probe import How, Probe
from ..._engine.interpreter.simulation import Simulation
from ..._engine.plan import Plan
from ..._model import types
from ..._model.program import Program
from ..run_text import DIGITS, cell, ending

_ROWS = 60  # of state
_NOTICES = 12  # from the head of the event list
_EXTRAS = 6  # each of: new notices further down, cancelled ones, other changes, observations
TIME_DIGITS = 8
_WORK = 20_000_000  # notices and list items that may be looked through in all

Place = tuple[str, int]


def frames(plan: Plan, most: int) -> dict[str, Any]:
    """Return the first events of replication 0, for `player.js`."""
    camera = _Camera(plan)
    run, failure = camera.run, None
    taken: list[dict[str, Any]] = []
    first = [camera.value(place) for place in camera.rows]
    try:
        while len(taken) < most and camera.work < _WORK and (entry := run.step()):
            taken.append(camera.frame(entry))
    except RunError as error:
        failure = error.diagnostics[0]
        if run.failed:
            taken.append(camera.frame(run.failed) | {"failed": True})
    memory = run.memory
    if failure:
        last = f"The run fails here: {failure.message} (line {failure.line})."
    elif memory.ended:
        last = ending(memory.ended, memory.clock, memory.executed)
    else:
        last = f"The player holds only the first {len(taken):,} events."
    return {
        "rows": [camera.name(place) for place in camera.rows],
        "hidden": sum(state.size for state in run.program.states.values()) - len(camera.rows),
        "first": first,
        "notices": list(camera.notices),
        "head": _NOTICES,
        "frames": taken,
        "last": last,
        "fails": failure is not None,
    }


def _rows(program: Program) -> list[Place]:
    """Give each state an equal share of the rows, and what it does not need to the others."""
    sizes = {name: state.size for name, state in program.states.items()}
    fitting = (s for s in range(_ROWS, 0, -1) if sum(min(n, s) for n in sizes.values()) <= _ROWS)
    share = next(fitting, 1)
    return [(name, i) for name, size in sizes.items() for i in range(min(size, share))][:_ROWS]


class _Camera(Probe):
    def __init__(self, plan: Plan) -> None:
        self.run = Simulation(plan, 0, self)
        self.rows = {place: row for row, place in enumerate(_rows(self.run.program))}
        self.notices: dict[tuple[str, str, str], int] = {}
        """The time, event and priority of each notice that a frame refers to by number."""
        self.work = 0
        self._numbers: dict[Entry, int] = {}
        self._clear()

    def _clear(self) -> None:
        self._before: dict[Place, Any] = {}
        self._observed: list[tuple[str, int, float]] = []
        self._made: list[Entry] = []
        self._removed: list[Entry] = []
        self._edges: dict[int, None] = {}

    def change(self, name: str, cell: int, how: How, value: Any) -> None:
        self._before.setdefault((name, cell), self.run.memory.cells[name][cell])

    def observe(self, name: str, cell: int, value: float) -> None:
        self._observed.append((name, cell, value))

    def scheduled(self, entry: Entry) -> None:
        self._made.append(entry)
        self._edges[entry[EDGE]] = None

    def cancelled(self, edge: int, values: Args, entries: list[Entry]) -> None:
        self._removed += entries
        self._edges[edge] = None

    def frame(self, entry: Entry) -> dict[str, Any]:
        """Describe the event that has just been executed. What would be empty is left out."""
        program, cells = self.run.program, self.run.memory.cells
        notice, pending = readout.notice(program, entry), self.run.event_list.entries()
        self.work += len(pending) + 10 * (len(self._before) + len(self._observed))
        changed = [
            (name, i)
            for (name, i), before in self._before.items()
            if isinstance(before, deque) or cells[name][i] != before
        ]
        unlisted = [place for place in changed if place not in self.rows]
        head, new = nsmallest(_NOTICES, pending), set(self._made) - set(self._removed)
        listed = head + nsmallest(_EXTRAS, new - set(head))
        notes = [f"{self.name(place)} = {self.value(place)}" for place in unlisted[:_EXTRAS]]
        notes += [
            f"{program.tallies[name].cell_name(i)}.add({cell(value)})"
            for name, i, value in self._observed[:_EXTRAS]
        ]
        more = len(unlisted) + len(self._observed) - len(notes)
        parts = {
            "edges": list(self._edges),
            "changes": [[self.rows[at], self.value(at)] for at in changed if at in self.rows],
            "notes": notes + [f"… and {more:,} more"] * (more > 0),
            "list": list(map(self._number, listed)),
            "fresh": [position for position, each in enumerate(listed) if each in new],
            "cancelled": list(map(self._number, self._removed[:_EXTRAS])),
            "more": len(pending) - len(listed),
        }
        self._clear()
        return {
            "time": show(notice.time, TIME_DIGITS),
            "event": entry[EVENT],
            "call": show_call(notice.event, notice.args, DIGITS),
        } | {key: part for key, part in parts.items() if part}

    def name(self, place: Place) -> str:
        return self.run.program.states[place[0]].cell_name(place[1])

    def value(self, place: Place) -> str:
        value, of = self.run.memory.cells[place[0]][place[1]], self.run.program.states[place[0]]
        if not isinstance(of.cell, types.List):
            return cell(types.plain(value, of.cell))
        self.work += len(value) // 10
        items = list(value)
        for i in (*range(len(items))[:8], *range(len(items))[8:][-1:]):  # no others are shown
            items[i] = types.plain(items[i], of.cell.element)
        return cell(items, 120)

    def _number(self, entry: Entry) -> int:
        if entry not in self._numbers:
            notice = readout.notice(self.run.program, entry)
            call = show_call(notice.event, notice.args, DIGITS)
            texts = show(notice.time, TIME_DIGITS), call, show(notice.priority, DIGITS)
            self._numbers[entry] = self.notices.setdefault(texts, len(self.notices))
        return self._numbers[entry]
