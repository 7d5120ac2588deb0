"""Processes that ended a run waiting for each other."""

from collections.abc import Iterator, Sequence

from ..._diagnostics.catalogue import processes as say
from ..._diagnostics.diagnostic import Diagnostic, noted
from ..._diagnostics.phrases import count, show
from ..._engine.results import Run
from ..._model.program import Program

_MOST_LINKS = 6


def deadlocks(program: Program, runs: Sequence[Run], total: int) -> Iterator[Diagnostic]:
    stuck = [(run.replication, run._deadlock) for run in runs if run._deadlock]
    if not (stuck and program.outline):
        return
    replication, first = stuck[0]
    notes = list(first.links)
    if len(notes) > _MOST_LINKS:
        notes[_MOST_LINKS - 2 : -1] = [f"... {len(notes) - _MOST_LINKS + 1:,} more"]
    if total > 1:
        share = f"{len(stuck):,} of {count(total, 'replication')}"
        notes.append(f"{share} ended in a deadlock; this is replication {replication}")
    span = program.outline.points[first.point].span
    yield noted(say.DEADLOCK.at(span, time=show(first.time)), *notes)
