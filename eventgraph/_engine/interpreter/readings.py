"""Writes the Python for adding to a tally, and for reading any statistic."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..._diagnostics.catalogue import running as say
from ..._model import nodes as n
from ..statistics import quantile

if TYPE_CHECKING:
    from .expressions import Expressions


def observe(writer: Expressions, expr: n.Observe) -> str:
    out, name = writer.out, expr.tally.name
    cell, value = writer.cell(expr.tally), writer.value(expr.value)
    out.line(f"{out.part('tallies', name)}[{cell}].add({value})", expr)
    if name in writer.program.sampled:
        kept = out.let(f"{out.part('samples', name)}[{cell}]")
        writer.require(f"len({kept}) < limits._kept", expr, say.TOO_MANY_KEPT, limit="limits._kept")
        out.line(f"{kept}.append({value})")
    writer.tell("observe", out.constant(name), cell, value)
    return "None"


def statistic(writer: Expressions, expr: n.Expr) -> str:
    out = writer.out
    if isinstance(expr, n.EventStatistic):
        writer.tell("read", out.constant(expr.place), "0", "1")
        number = writer.program.event_numbers[expr.event]
        counts = "event_list.pending" if expr.attribute == "pending" else "memory.counts"
        earlier = f" - memory.unobserved[{number}]" * (expr.attribute == "observed")
        return out.let(f"{counts}[{number}]{earlier}")
    if isinstance(expr, n.TallyStatistic):
        name, cell = expr.tally.name, writer.cell(expr.tally)
        reading = f"{out.part('tallies', name)}[{cell}].{expr.attribute}()"
        if expr.probability:
            samples, p = out.part("samples", name), writer.value(expr.probability)
            reading = f"{out.constant(quantile)}({samples}[{cell}], {p})"
    else:
        assert isinstance(expr, n.TimeStatistic)
        name, subject = expr.name, expr.subject
        cell = writer.cell(subject) if isinstance(subject, n.Cell) else "0"
        level = writer.level(f"{out.part('cells', name)}[{cell}]", subject.type)
        if isinstance(subject, n.Invoke):
            # A track's cell is as the last event left it, which is right for the time so far.
            level = writer.level(writer.value(subject), subject.type)
            held = f"{out.part('cells', name)}[0]"
            out.line(f"{out.part('levels', name)}[0].hold({held}, clock)")
        reading = (
            f"{out.part('levels', name)}[{cell}].{expr.attribute}({level}, clock, memory.start)"
        )
    writer.tell("read", out.constant(name), cell, "1")
    result = out.let(reading, expr)
    # During the run an undefined statistic is NaN; in an output it makes the whole undefined.
    writer.require_defined(result, expr, "a statistic", otherwise="not memory.ended")
    return result
