"""Writes the Python for adding to a tally, and for reading any statistic."""

from __future__ import annotations

from math import inf

from ..._diagnostics.catalogue import running as say
from ..._model import nodes as n
from ..._model.times import least_meant
from .. import bins
from ..statistics import quantile
from .pieces import Pieces
from .writer import tuple_of


def observe(writer: Pieces, expr: n.Observe) -> str:
    out, name = writer.out, expr.tally.name
    cell, value = writer.cell(expr.tally), writer.value(expr.value)
    out.line(f"{out.part('tallies', name)}[{cell}].add({value})", expr)
    if name in writer.program.sampled:
        kept = out.let(f"{out.part('samples', name)}[{cell}]")
        writer.require(f"len({kept}) < limits._kept", expr, say.TOO_MANY_KEPT, limit="limits._kept")
        out.line(f"{kept}.append({value})")
    if bounds := writer.program.binned.get(name):
        meant = f"{out.constant(least_meant)}({value}, clock)"
        bound = out.let(f"{out.constant(bins.bin_of)}({writer.value(bounds)}, {meant})")
        writer.add_to_bin(name, cell, bound, "1.0", expr)
    writer.tell("observe", out.constant(name), cell, value)
    return "None"


def statistic(writer: Pieces, expr: n.Expr) -> str:
    out = writer.out
    if isinstance(expr, n.EventStatistic):
        writer.tell("read", out.constant(expr.place), "0", "1")
        return out.let(_of_event(writer, expr))
    if isinstance(expr, n.TallyStatistic):
        name, cell = expr.tally.name, writer.cell(expr.tally)
        reading = f"{out.part('tallies', name)}[{cell}].{expr.attribute}()"
        if expr.probability:
            samples, p = out.part("samples", name), writer.value(expr.probability)
            reading = f"{out.constant(quantile)}({samples}[{cell}], {p})"
        elif expr.bound:
            reading = _of_bins(writer, name, cell, expr.attribute, expr.bound)
    else:
        assert isinstance(expr, n.TimeStatistic)
        name, subject = expr.name, expr.subject
        is_state = isinstance(subject, n.Cell)
        indices = subject.indices if isinstance(subject, n.Cell) else subject.args
        cell = writer.cell_of(name, indices, subject)
        held = f"{out.part('cells', name)}[{cell}]"
        level = writer.level(held if is_state else writer.value(subject), subject.type)
        if expr.argument or not is_state:
            # A track's cell is as the last event left it, which is right for the time so far.
            writer.hold(name, cell, level if is_state else held, expr)
        levels = out.part("levels", name)
        reading = f"{levels}[{cell}].{expr.attribute}({level}, clock, memory.start)"
        if expr.argument:
            reading = _of_bins(writer, name, cell, expr.attribute, expr.argument)
    writer.tell("read", out.constant(name), cell, "1")
    result = out.let(reading, expr)
    # During the run an undefined statistic is NaN; in an output it makes the whole undefined.
    writer.require_defined(result, expr, "a statistic", otherwise="not memory.ended")
    return result


def _of_bins(writer: Pieces, name: str, cell: str, attribute: str, argument: n.Expr) -> str:
    out, given = writer.out, writer.value(argument)
    pairs = f"{out.constant(sorted)}({out.part('bins', name)}[{cell}].items())"
    return f"{out.constant(getattr(bins, attribute))}({pairs}, {given})"


def _of_event(writer: Pieces, expr: n.EventStatistic) -> str:
    number = writer.program.event_numbers[expr.event]
    if isinstance(expr, n.Matching):
        args = [writer.value(arg) for arg in expr.args]
        method, none = ("due", inf) if expr.attribute == "due" else ("count", 0)
        found = f"event_list.{method}(({number}, {expr.matched}, {tuple_of(args)}))"
        return f"{found} if {writer.are_defined(args, expr.args)} else {writer.out.constant(none)}"
    counts = "event_list.pending" if expr.attribute == "pending" else "memory.counts"
    earlier = f" - memory.unobserved[{number}]" * (expr.attribute == "observed")
    return f"{counts}[{number}]{earlier}"
