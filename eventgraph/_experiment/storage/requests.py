"""Joins the notes of a logged run into a row for each request of a resource.

Only the requests that are still open are held. A row is given when its request is over.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import nan
from typing import Any

import numpy as np

from ..._engine.sink import Block
from ..._lowering import log
from ..._lowering.outline import generated
from ..._model import types
from ..._model.program import Program
from ..._model.records import Columns

OUTCOMES = "served", "gave_up", "interrupted", "cancelled", "preempted", "waiting", "holding"
_SERVED, _GAVE_UP, *_, _WAITING, _HOLDING = range(len(OUTCOMES))
_CAUSES = {log.INTERRUPTED: 2, log.CANCELLED: 3, log.PREEMPTED: 4}
_TIMES = "requested", "started", "ended"
HEADINGS = "process", "instance", "resource", *_TIMES, "outcome", "units", "suspended"


@dataclass(slots=True, eq=False)
class _Request:
    who: int
    resource: int
    cell: int
    at: int
    units: int
    requested: float
    started: float = nan
    ended: float = nan
    outcome: int = _WAITING
    suspended: float = 0.0
    lost_at: float | None = None


class Requests:
    """In a block that it hands on, `clock` is when the wait ended, as its statistic has it."""

    def __init__(self, program: Program, take: Callable[[Block, Columns], None]) -> None:
        assert program.outline
        self._take, self._kinds = take, len(program.outline.processes)
        names, self._places = list[str](), list[tuple[int, int]]()
        for name in program.outline.resources:
            whole = replace(program.states[generated(name, "busy")], name=name)
            self._places.append((len(names), whole.size))
            names += [*map(whole.cell_name, range(whole.size)), name]  # the last is any element
        enums = {"process": program.outline.processes, "resource": names, "outcome": OUTCOMES}
        self._columns: dict[str, types.Type] = dict.fromkeys(HEADINGS, types.FLOAT)
        self._columns |= dict.fromkeys(("instance", "units"), types.INT)
        self._columns |= {name: types.Enum(name, tuple(each)) for name, each in enums.items()}
        kinds = [(name, "f8" if of == types.FLOAT else "i8") for name, of in self._columns.items()]
        self._form = np.dtype([("clock", "f8"), *kinds])
        self._open: dict[int, list[_Request]] = {}
        self._rows: list[tuple[Any, ...]] = []
        self._dropped: _Request | None = None
        """The next note may show that it goes on: with fewer units, or without any for now."""
        self._cause = _SERVED

    def add(self, notes: Block) -> None:
        for clock, what, who, *claim, lost in notes.tolist():
            if (dropped := self._dropped) is not None:
                self._dropped = None
                if what == log.KEEPS or (what == log.QUEUES and lost):
                    dropped.ended, dropped.lost_at = nan, clock if lost else None
                    dropped.outcome, self._cause = _HOLDING, _SERVED
                    self._open.setdefault(who, []).append(dropped)
                    continue
                self._give(dropped, clock)
            if what == log.QUEUES:
                self._open.setdefault(who, []).append(_Request(who, *claim))
            elif what == log.TAKES:
                self._start(_Request(who, *claim), clock, lost)
            elif what == log.DROPS:
                self._dropped = self._end(self._held(_Request(who, *claim)), clock, self._cause)
            elif what in _CAUSES:
                self._cause = _CAUSES[what]
            else:
                outcome, self._cause = _GAVE_UP if what == log.GIVES_UP else self._cause, _SERVED
                for each in [r for r in self._open.get(who, ()) if r.outcome == _WAITING]:
                    self._give(self._end(each, clock, outcome), clock)
        self._hand_on()

    def finish(self, clock: float) -> None:
        """Give the requests that are open at the end of a run."""
        left = [each for requests in self._open.values() for each in requests]
        for each in (*filter(None, [self._dropped]), *sorted(left, key=lambda r: r.requested)):
            _resume(each, clock)
            self._give(each, clock)
        self._open, self._dropped, self._cause = {}, None, _SERVED
        self._hand_on()

    def _start(self, new: _Request, clock: float, lost: bool) -> None:
        if lost:
            _resume(self._held(new), clock)
            return
        own, size = self._open.setdefault(new.who, []), self._places[new.resource][1]
        for each in own:
            waits_here = each.outcome == _WAITING and each.resource == new.resource
            if waits_here and (each.cell == new.cell or each.cell >= size):
                own.remove(each)
                break
        new.started, new.outcome = clock, _HOLDING
        own.append(new)
        if not new.units:
            self._give(self._end(new, clock, _SERVED), clock)

    def _held(self, like: _Request) -> _Request:
        key = like.resource, like.cell, like.at, like.requested, _HOLDING
        own = self._open[like.who]
        return next(r for r in own if (r.resource, r.cell, r.at, r.requested, r.outcome) == key)

    def _end(self, request: _Request, clock: float, outcome: int) -> _Request:
        self._open[request.who].remove(request)
        if not self._open[request.who]:
            del self._open[request.who]
        _resume(request, clock)
        request.ended, request.outcome = clock, outcome
        return request

    def _give(self, r: _Request, clock: float) -> None:
        (instance, process), (first, size) = divmod(r.who, self._kinds), self._places[r.resource]
        waited_until = r.started if r.started == r.started else clock
        who = process, instance, first + min(r.cell, size)
        times = r.requested, r.started, r.ended
        self._rows.append((waited_until, *who, *times, r.outcome, r.units, r.suspended))

    def _hand_on(self) -> None:
        if self._rows:
            self._take(np.array(self._rows, self._form), self._columns)
            self._rows.clear()


def _resume(request: _Request, clock: float) -> None:
    if request.lost_at is not None:
        request.suspended, request.lost_at = request.suspended + clock - request.lost_at, None
