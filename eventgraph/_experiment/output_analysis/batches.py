"""Batch means: one long run, cut into equal periods that each give the outputs afresh."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ..._diagnostics.catalogue import experiments as say
from ..._diagnostics.errors import UsageError
from ..._diagnostics.phrases import show
from ..._engine.interpreter import readout
from ..._engine.results import Run
from ..._engine.running import started
from ..._engine.stepper import Monitor, Stepper
from ..._limits import room_for_large_models
from ..._model import nodes as n
from ..._model import types
from ..._model.effects import reach
from ..._model.program import Program
from ..._syntax.tree import Node, children
from ..scenario import Parts, Record, Scenario
from ..statistics.warmup import total, watched

_GROWING = ("count", "sum", "min", "max", "area", "time_min", "time_max")  # with the time observed
_BIASED = ("quantile", "sd", "time_sd")
_PARTS, _MOST_PARTED = 9, 1000


def batches(
    scenario: Scenario, whole: Run, count: int, engine: str, monitor: Monitor
) -> Iterator[tuple[Record, Parts]]:
    """Repeat a finished run, restarting its statistics for each batch."""
    plan = scenario.plan
    if whole.ended == "condition":  # `stop when` may count observations, which now restart
        plan = replace(plan, max_events=whole.events)
    start = plan.warmup if plan.warmup < math.inf else 0.0
    if whole.clock <= start:
        raise UsageError(say.TOO_FEW_BATCHES.at(None, clock=show(whole.clock)))
    ends = [start + (whole.clock - start) * batch / count for batch in range(1, count)]
    names = watched(plan.instance.program) if count <= _MOST_PARTED else []
    with started(replace(plan, warmup=math.inf), whole.replication, engine, monitor) as stepper:
        for begin, end in pairwise([start, *ends, math.inf]):
            if begin > 0:
                stepper.go(pause_at=begin)
                stepper.restart_statistics(begin)
            parts = _parts(stepper, names, begin, min(end, whole.clock))
            goes_on = stepper.go(pause_at=end)
            if stepper.interrupted:
                return
            view = stepper.simulation()
            if goes_on:
                view.memory.clock, view.memory.ended = end, "time"
            run = readout.result(view)
            yield Record(run, tuple([measure.of(run) for measure in scenario.measures])), parts
            if not goes_on:
                return


def _parts(stepper: Stepper, names: list[str], begin: float, end: float) -> Parts:
    """Pause at all but the last of a batch's parts, which is left to the caller."""
    totals = []
    for time in np.linspace(begin, end, _PARTS + 1)[1:-1].tolist() if names else ():
        if not stepper.go(pause_at=time):
            return {}
        memory = stepper.memory()
        totals.append([total(memory, name, time) for name in names])
    steps = np.diff(totals, axis=0, prepend=0) if totals else np.empty((0, 0, 2))
    return {name: steps[:, i] for i, name in enumerate(names)}


def check_restartable(program: Program, option: str) -> None:
    for part in reach(*program.event_list, *program.invariants):
        if n.restarts(part):
            raise UsageError(say.STEERED_BY_STATISTICS.at(part.span, option=option))


def cumulative_outputs(program: Program) -> set[str]:
    """Return the outputs whose value for a batch says nothing of their value for the whole."""
    return _outputs_reading(program, _GROWING, n.Cell | n.Clock | n.EventStatistic)


def biased_outputs(program: Program) -> set[str]:
    """Return the outputs whose mean over short batches stays off, however many there are."""
    return _outputs_reading(program, _BIASED, ())


def _outputs_reading(program: Program, statistics: tuple[str, ...], others: Any) -> set[str]:
    found: set[str] = set()

    def reads(node: Node) -> bool:
        if isinstance(node, n.TimeStatistic | n.TallyStatistic):
            return node.attribute in statistics
        if isinstance(node, n.OutputRef):
            return node.name in found
        if isinstance(node, n.Length) and isinstance(node.of.type, types.Array):
            return False
        parts = [*children(node), *([node.function.body] if isinstance(node, n.Invoke) else [])]
        return isinstance(node, others) or any(map(reads, parts))

    with room_for_large_models():
        for name in program.output_order:
            found.update([name] * reads(program.outputs[name]))
    return found
