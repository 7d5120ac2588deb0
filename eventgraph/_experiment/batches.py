"""Batch means: one long run, cut into equal periods that each give the outputs afresh."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from .._diagnostics.catalogue import experiments as say
from .._diagnostics.errors import UsageError
from .._diagnostics.phrases import show
from .._engine.interpreter import readout
from .._engine.results import Run
from .._engine.running import started
from .._engine.stepper import Monitor
from .._limits import room_for_large_models
from .._model import nodes as n
from .._model import types
from .._model.effects import reach
from .._model.program import Program
from .._syntax.tree import Node, children
from .study import Record, Scenario

_GROWING = ("count", "sum", "min", "max", "area", "time_min", "time_max")  # with the time observed
_BIASED = ("quantile", "sd", "time_sd")
_CORRELATED = 2.05  # independent batches pass 98 times in 100


def batches(
    scenario: Scenario, whole: Run, count: int, engine: str, monitor: Monitor
) -> Iterator[Record]:
    """Repeat a finished run, restarting its statistics for each batch."""
    plan = scenario.plan
    if whole.ended == "condition":  # `stop when` may count observations, which now restart
        plan = replace(plan, max_events=whole.events)
    start = plan.warmup if plan.warmup < math.inf else 0.0
    if whole.clock <= start:
        raise UsageError(say.TOO_FEW_BATCHES.at(None, clock=show(whole.clock)))
    ends = [start + (whole.clock - start) * batch / count for batch in range(1, count)]
    with started(replace(plan, warmup=math.inf), whole.replication, engine, monitor) as stepper:
        for begin, end in pairwise([start, *ends, math.inf]):
            if begin > 0:
                stepper.go(pause_at=begin)
                stepper.restart_statistics(begin)
            goes_on = stepper.go(pause_at=end)
            if stepper.interrupted:
                return
            view = stepper.simulation()
            if goes_on:
                view.memory.clock, view.memory.ended = end, "time"
            run = readout.result(view)
            yield Record(run, tuple([measure.of(run) for measure in scenario.measures]))
            if not goes_on:
                return


def check_batchable(program: Program) -> None:
    for part in reach(*program.event_list, *program.invariants):
        if isinstance(part, n.TimeStatistic | n.TallyStatistic):
            raise UsageError(say.STEERED_BY_STATISTICS.at(part.span))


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


def correlated(values: Sequence[float | None]) -> bool:
    """Von Neumann's test: are neighbours closer than independent values would be?"""
    x = [value for value in values if value is not None and math.isfinite(value)]
    if len(x) < 4 or math.isclose(min(x), max(x), rel_tol=1e-9):
        return False
    mean, size = math.fsum(x) / len(x), len(x)
    ratio = math.hypot(*(b - a for a, b in pairwise(x))) / math.hypot(*(v - mean for v in x))
    return 1 - ratio**2 / 2 > _CORRELATED * math.sqrt((size - 2) / (size**2 - 1))
