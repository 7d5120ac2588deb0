"""Runs one replication on either engine, in slices short enough to answer Ctrl-C."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import cache
from typing import Protocol

from .._diagnostics.catalogue import inputs as say_inputs
from .._diagnostics.catalogue import running as say
from .._diagnostics.errors import RunError, UsageError
from .._model.effects import reach
from .interpreter import readout
from .interpreter.simulation import Simulation
from .plan import NO_LIMIT, Plan, bad_setting
from .results import Run

ENGINES = ("auto", "native", "python")
Monitor = Callable[[float, int], bool]
"""Is told the clock and the events executed, and says whether to go on."""

_SLICE_SECONDS = 0.02
_LONGEST_SLICE = 1 << 20
_BREAK_EVEN = 40_000  # events that the interpreter executes while a small model is compiled
_EVENTS_PER_NODE = 150  # and as many more for each node of the model


class _Running(Protocol):
    def run(self, most: int) -> bool: ...

    @property
    def position(self) -> tuple[float, int]: ...


def replicate(plan: Plan, replication: int, engine: str, monitor: Monitor | None = None) -> Run:
    """Return a replication's results, which are partial if the monitor stops it."""
    try:
        if engine == "native":
            return readout.result(_run_natively(plan, replication, monitor))
        run = Simulation(plan, replication)
        _drive(run, monitor, 16)
        return readout.result(run)
    except MemoryError:
        raise RunError(say.OUT_OF_MEMORY.at(None)) from None


def _drive(run: _Running, monitor: Monitor | None, size: int, last: int = NO_LIMIT) -> None:
    """Run to the end, or until the `last` event is executed."""
    done = 0
    while done < last:
        started = time.perf_counter()
        going = run.run(min(size, last - done))
        clock, done = run.position
        if not going or (monitor and not monitor(clock, done)):
            return
        quick = time.perf_counter() - started < _SLICE_SECONDS
        size = min(4 * size, _LONGEST_SLICE) if quick else max(size // 2, 1)


def _run_natively(plan: Plan, replication: int, monitor: Monitor | None) -> Simulation:
    from .native.handover import hand_over
    from .native.machine import Failed, Machine

    with closing(Machine(plan, replication)) as machine:
        try:
            _drive(machine, monitor, _LONGEST_SLICE // 16)
            return hand_over(machine)
        except Failed:
            before, clock = machine.kernel.executed_before, machine.kernel.clock
    # The run is repeated up to the instant at which it fails, for the interpreter to go through.
    with closing(Machine(plan, replication)) as machine:
        _drive(machine, monitor, _LONGEST_SLICE // 16, before)
        run = hand_over(machine, to_continue=True)
    if run.memory.executed < before:
        return run
    while run.memory.clock <= clock and run.run(1):
        if monitor and not run.memory.executed % 1024 and not monitor(*run.position):
            return run
    raise MemoryError  # the one failure that the interpreter need not share


def choose(engine: str, plan: Plan, replications: int) -> str:
    """Return `native` or `python`. `auto` tries a little of the run to see how long it is."""
    if engine not in ENGINES:
        raise bad_setting("engine", "auto, native or python", engine)
    if engine == "python" or (engine == "auto" and _is_short(plan, replications)):
        return "python"
    if (obstacle := _obstacle_to_native()) and engine == "native":
        raise UsageError(say_inputs.NO_NATIVE.at(None, reason=obstacle))
    return "python" if obstacle else "native"


def _is_short(plan: Plan, replications: int) -> bool:
    nodes = sum(1 for _ in reach(*plan.instance.program.event_list))
    affordable = (_BREAK_EVEN + _EVENTS_PER_NODE * nodes) / replications
    turns = min(plan.limits.iterations, max(int(4 * affordable), 1))
    run = Simulation(replace(plan, limits=replace(plan.limits, iterations=turns)))
    deadline = time.perf_counter() + 0.5 + nodes / 5000  # for events that are few but slow
    try:
        while run.run(64):
            clock, done = run.position
            timed = clock > 0 and plan.until < float("inf") and done >= 512
            expected = min(done * plan.until / clock, plan.max_events) if timed else done
            if expected > affordable or time.perf_counter() > deadline:
                return False
    except RunError as error:
        return error.diagnostics[0].code != say.TOO_MANY_ITERATIONS.code
    return run.memory.executed <= affordable


@cache
def _obstacle_to_native() -> str | None:
    try:
        from .native.compiler import prepare_llvm

        prepare_llvm()
    except (ImportError, OSError, RuntimeError) as error:
        return str(error)
    return None
