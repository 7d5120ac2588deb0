"""Tries a little of a run in the interpreter, to see whether compiling would repay."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from .._diagnostics.catalogue import running as say
from .._diagnostics.errors import RunError
from .._model.effects import reach
from .interpreter.simulation import Simulation
from .plan import Plan

WORTH_BULK = 500
"""So many replications repay compiling the module that runs them in bulk."""

_BREAK_EVEN = 40_000  # events that the interpreter executes while a small model is compiled
_EVENTS_PER_NODE = 150  # and as many more for each node of the model
_EVENTS_PER_HANDOVER = 12  # and while a native replication is set up and read out
_EVENTS_SAVED_IN_BULK = 25  # of the interpreter's own setting up and reading out
_SECONDS, _SECONDS_PER_NODE = 0.25, 0.0002  # the same break-even, for events that are few but slow
_MEASURABLE = 0.01  # seconds


class _TooSlow(Exception):
    pass


class _Trial(Simulation):
    """It raises _TooSlow, even in the middle of an event, once it has taken too long."""

    def __init__(self, plan: Plan, seconds: float) -> None:
        super().__init__(plan)
        self._seconds, self._started = seconds, time.thread_time()

    def paced(self, turns: Iterable[Any]) -> Iterator[Any]:
        for number, turn in enumerate(turns, 1):
            if number % 16 == 0:
                self.check_time()
            yield turn

    def check_time(self, share: float = 1.0) -> None:
        """`share` is how much of the run is thought to be done."""
        if time.thread_time() - self._started > max(self._seconds * share, _MEASURABLE):
            raise _TooSlow


def is_short(plan: Plan, replications: int) -> bool:
    program = plan.instance.program
    nodes = sum(1 for _ in reach(*program.event_list))
    compiling = _BREAK_EVEN + _EVENTS_PER_NODE * nodes
    affordable = compiling / replications + _EVENTS_PER_HANDOVER
    if replications >= WORTH_BULK:
        affordable = min(affordable, 2 * compiling / replications - _EVENTS_SAVED_IN_BULK)
    turns = min(plan.limits.iterations, max(int(4 * affordable), 1))
    limited = replace(plan, limits=replace(plan.limits, iterations=turns))
    run, step = _Trial(limited, (_SECONDS + _SECONDS_PER_NODE * nodes) / replications), 1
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
