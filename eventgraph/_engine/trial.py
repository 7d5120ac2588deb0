"""Tries a little of a run in the interpreter, to see whether to compile it, and how."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from operator import length_hint
from typing import Any

from .._diagnostics.catalogue import running as say
from .._diagnostics.errors import RunError
from .._model import nodes as n
from .._model.effects import reach
from .._model.program import Program
from .interpreter.simulation import Simulation
from .plan import Plan
from .sink import Sink

WORTH_BULK = 500
"""So many replications repay compiling the module that runs them in bulk."""

_BREAK_EVEN = 50_000  # events that the interpreter executes while a small model is compiled
_EVENTS_PER_NODE = 150  # and as many more for each node of the model
_EVENTS_FOR_LONG_LISTS = 80_000  # and for the code of their long form
_EVENTS_PER_HANDOVER = 12  # and while a native replication is set up and read out
_EVENTS_SAVED_IN_BULK = 25  # of the interpreter's own setting up and reading out
_SECONDS_PER_EVENT = 6e-6  # the same break-even in time, for events that are few but slow
_MEASURABLE = 0.02  # seconds
_FEW_NOTICES = 8
_GLIMPSE = 500  # events
_STRIDE = 16  # turns between two looks at the time


class _TooSlow(Exception):
    pass


class _Trial(Simulation):
    """It raises _TooSlow, even in the middle of an event, once it has taken too long."""

    def __init__(self, plan: Plan, seconds: float) -> None:
        super().__init__(plan)
        self._seconds, self._started = seconds, time.thread_time()

    def paced(self, turns: Iterable[Any]) -> Iterator[Any]:
        total = length_hint(turns)
        since = time.thread_time() if total > _STRIDE else 0.0
        for number, turn in enumerate(turns, 1):
            if number % _STRIDE == 0:
                self.check_time()
                if total > _STRIDE:
                    self.check_time(number / total, since)
            yield turn

    def check_time(self, share: float = 1.0, since: float | None = None) -> None:
        """`share` is how much is thought to be done: of the run, or of a loop since some time."""
        spent = time.thread_time() - (self._started if since is None else since)
        if spent > max(self._seconds * share, _MEASURABLE):
            raise _TooSlow


def _compiling(program: Program) -> int:
    """Estimate the cost of compiling, in interpreted events."""
    parts = list(reach(*program.event_list))
    is_ranked = any(state.rank for state in program.states.values())
    reaches_inside = any(
        isinstance(part, n.Find) or (isinstance(part, n.ListCall) and part.position)
        for part in parts
    )
    lists = _EVENTS_FOR_LONG_LISTS * (is_ranked or reaches_inside)
    return _BREAK_EVEN + _EVENTS_PER_NODE * len(parts) + lists


def is_short(plan: Plan, replications: int) -> bool:
    compiling = _compiling(plan.instance.program)
    affordable = compiling / replications + _EVENTS_PER_HANDOVER
    if replications >= WORTH_BULK:
        affordable = min(affordable, 2 * compiling / replications - _EVENTS_SAVED_IN_BULK)
    turns = min(plan.limits.iterations, max(int(4 * affordable), 1))
    limited = replace(plan, limits=replace(plan.limits, iterations=turns))
    run, step = _Trial(limited, _SECONDS_PER_EVENT * compiling / replications), 1
    try:
        while run.run(step):
            clock, done = run.position
            timed = clock > 0 and plan.until < math.inf and done >= 512
            expected = min(done * plan.until / clock, plan.max_events) if timed else done
            if expected > affordable:
                return False
            run.check_time(done / expected)
            step = min(2 * step, 64)
        run.check_time()
    except _TooSlow:
        return False
    except RunError as error:
        return error.diagnostics[0].code != say.TOO_MANY_ITERATIONS.code
    return run.memory.executed <= affordable


def has_few_notices(plan: Plan) -> bool:
    """Say whether the event list stays short while a run begins."""
    limits = replace(plan.limits, pending=_FEW_NOTICES)
    events = min(plan.max_events, _GLIMPSE)
    sink = Sink(plan.instance.program.records, lambda *rows: None)
    try:
        run = _Trial(replace(plan, limits=limits, max_events=events, sink=sink), _MEASURABLE)
        while run.run(1):
            run.check_time()
    except (_TooSlow, RunError):
        return False
    return True
